// The branches of a what-if: plots, two boards side by side, and tables.
const MOST_GROUPS = 24;

function experimentPlots({choices, metrics, signs, main, suite, seeds, rounds, rows}) {
  const hidden = name => suite && name === "design";
  const named = (values, skipped) => choices.flatMap((name, index) => skipped?.includes(name) || hidden(name) || values[index] === null ? [] : `${name}=${figure(values[index])}`).join(" ");
  const varies = metric => new Set(rows.map(row => row[1][metric]).filter(value => value !== null)).size > 1;
  const first = main.map(name => metrics.indexOf(name)).find(varies) ?? 0, heads = metrics.map(headOf);
  const [spread, pareto, against] = ["distributions", "pareto", "against"].map(id => html("div", {id}));
  const metric = chooser("Metric", heads, first, draw), up = chooser("Up", heads, first, draw), plotted = chooser("Plotted", heads, first, draw);
  const across = chooser("Across", heads, metrics.length - 1, draw);
  const choice = chooser("Choice", choices, Math.max(choices.findIndex(name => !seeds.includes(name) && !hidden(name)), 0), draw);
  const designs = suite ? [...new Set(rows.map(row => row[0][choices.indexOf("design")]))] : [], design = chooser("Design", designs, 0, draw);
  // Branches that ended at different `best`s have had different work done on them.
  const endings = new Map(), ending = row => rounds.length > 1 && row[4] < rounds.length && row[2] === "dropped" ? `dropped at ${rounds[row[4] - 1]}, round ${row[4]}` : "in the last round";
  for (const row of [...rows].sort((one, other) => other[4] - one[4])) endings.set(ending(row));
  const round = chooser("Round", [...endings.keys()], 0, draw);

  function measured(...wanted) {
    const own = row => !suite || row[0][choices.indexOf("design")] === designs[design.selectedIndex];
    return rows.filter(row => row[2] !== "failed" && own(row) && ending(row) === round.value && wanted.every(one => row[1][one.selectedIndex] !== null));
  }

  function drawSpread() {
    const groups = new Map(), median = values => values[values.length >> 1], sign = signs[metric.selectedIndex] || 1;
    for (const [values, found] of measured(metric)) {
      const name = named(values, seeds) || "all seeds";
      groups.get(name)?.push(found[metric.selectedIndex]) ?? groups.set(name, [found[metric.selectedIndex]]);
    }
    const sorted = [...groups].map(([name, values]) => [name, values.sort((one, other) => one - other)]).sort((one, other) => sign * (median(one[1]) - median(other[1])));
    spread.replaceChildren(html("div", {}, sorted.length > 0 && distributionChart(sorted.slice(0, MOST_GROUPS), metric.value),
      sorted.length > MOST_GROUPS && html("p", {class: "faint"}, `The best ${MOST_GROUPS} of ${figure(sorted.length)}, by their medians.`)));
  }

  function draw() {
    drawSpread();
    const points = measured(across, up).map(([values, found]) => [found[across.selectedIndex], found[up.selectedIndex], named(values)]);
    pareto.replaceChildren(...points.length ? paretoChart(points, across.value, up.value, signs[across.selectedIndex] || 1, signs[up.selectedIndex] || 1) : ["No branch has both."]);
    const chosen = measured(plotted).filter(([values]) => (values[choice.selectedIndex] ?? null) !== null).map(([values, found]) => [values[choice.selectedIndex], found[plotted.selectedIndex], named(values)]);
    against.replaceChildren(chosen.length ? choiceChart(chosen, choice.value, plotted.value) : "No branch has both.");
  }

  draw();
  return [
    (suite || endings.size > 1) && html("div", {class: "bar"}, `Plot the branches${suite ? " of" : ""}`, suite && design, endings.size > 1 && round),
    html("div", {class: "charts"},
      html("div", {}, html("h3", {}, "Over the seeds: ", metric), spread),
      html("div", {}, html("h3", {}, plotted, " against the choice ", choice), against),
      html("div", {}, html("h3", {}, "Pareto front: ", up, " against ", across), pareto))];
}

function sideBySide(gallery) {
  const names = gallery.map(one => one.name + (one.status === "ok" ? "" : ` (${one.status})`));
  return html("div", {class: "pair"}, ["Left", "Right"].map((side, first) => {
    const shown = html("div"), branch = chooser(side, names, first, show);
    function show() {
      const {metrics, boards} = gallery[branch.selectedIndex];
      shown.replaceChildren(html("p", {}, Object.entries(metrics).map(([name, value]) => `${headOf(name)} ${figure(value)}`).join(", ")),
        ...boards.map((src, board) => html("img", {src, alt: `Board ${board + 1} of ${branch.value}`})));
    }
    show();
    return html("figure", {}, branch, shown);
  }));
}

function experimentSection(experiment) {
  const {choices, metrics, rounds, rows, tables} = experiment, failures = rows.some(row => row[3]), raced = rounds.length > 1;
  const branches = {
    columns: [...choices, "status", ...raced ? ["round"] : [], ...metrics.map(headOf), ...failures ? ["error"] : []],
    rows: rows.map(([values, found, status, error, round]) => [...values, status, ...raced ? [round] : [], ...found, ...failures ? [error] : []])};
  return [experimentPlots(experiment), tables.map(one => [html("h3", {}, one.title), table(one)]),
    html("h3", {}, "Every branch"), html("div", {id: "branches"}, table(branches))].flat();
}

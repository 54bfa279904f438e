// The branches of a what-if: a table, distributions over the seeds, and a Pareto plot.
const MOST_GROUPS = 24;

function experimentSection({choices, metrics, rows, tables}) {
  const named = (values, skipped) => choices.flatMap((name, index) => name === skipped || values[index] === null ? [] : `${name}=${values[index]}`).join(" ");
  const varied = metrics.map((_, metric) => metric).filter(metric => new Set(rows.map(row => row[1][metric] ?? rows[0][1][metric])).size > 1);
  const main = varied.findLast(metric => metrics[metric] !== "seconds") ?? Math.max(metrics.length - 2, 0);
  const measured = (...wanted) => rows.filter(row => row[2] !== "failed" && wanted.every(metric => row[1][metric] !== null));
  const spread = html("div", {id: "distributions"}), pareto = html("div", {id: "pareto"});
  const metric = chooser("Metric", metrics, main, drawSpread);
  const up = chooser("Up", metrics, main, drawPareto), across = chooser("Across", metrics, varied.find(one => one !== main) ?? metrics.length - 1, drawPareto);

  function drawSpread() {
    const groups = new Map(), median = values => values[values.length >> 1];
    for (const [values, found] of measured(metric.selectedIndex)) {
      const name = named(values, "seed") || "all seeds";
      groups.get(name)?.push(found[metric.selectedIndex]) ?? groups.set(name, [found[metric.selectedIndex]]);
    }
    const sorted = [...groups].map(([name, values]) => [name, values.sort((one, other) => one - other)]).sort((one, other) => median(one[1]) - median(other[1]));
    spread.replaceChildren(html("div", {}, sorted.length > 0 && distributionChart(sorted.slice(0, MOST_GROUPS), metric.value),
      sorted.length > MOST_GROUPS && html("p", {class: "faint"}, `The best ${MOST_GROUPS} of ${figure(sorted.length)}, by their medians.`)));
  }

  function drawPareto() {
    const points = measured(across.selectedIndex, up.selectedIndex).map(([values, found]) => [found[across.selectedIndex], found[up.selectedIndex], named(values)]);
    pareto.replaceChildren(points.length ? paretoChart(points, across.value) : "No branch has both.");
  }

  drawSpread();
  drawPareto();
  const failures = rows.some(row => row[3]);
  const branches = {columns: [...choices, ...metrics, "status", ...failures ? ["error"] : []], rows: rows.map(row => row.slice(0, failures ? 4 : 3).flat())};
  return [
    html("div", {class: "charts"},
      html("div", {}, html("h3", {}, "Over the seeds: ", metric), spread),
      html("div", {}, html("h3", {}, "Pareto front: ", up, " against ", across), pareto)),
    tables.map(one => [html("h3", {}, one.title), table(one)]),
    html("h3", {}, "Every branch"), html("div", {id: "branches"}, table(branches))];
}

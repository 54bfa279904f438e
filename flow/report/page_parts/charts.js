// Curves, scatter plots and distributions, as SVG.
const CHART = {width: 560, height: 240, left: 78, right: 24, top: 10, bottom: 40};
const MOST_NAMES = 16;  // along an axis
const MOST_DOTS = 200;  // in one row of a distribution

function scale(values, from, to) {
  let [low, high] = extent(values);
  const margin = (high - low) * 0.04 || Math.abs(low) * 0.01 || 1;
  [low, high] = [low - margin, high + margin];
  const power = 10 ** Math.floor(Math.log10((high - low) / 5));
  let step = power * [1, 2, 5, 10].find(factor => (high - low) / (power * factor) <= 5.5);
  if (values.every(Number.isInteger)) step = Math.max(step, 1);
  const map = value => from + (value - low) / (high - low) * (to - from);
  map.ticks = [0, 1, 2, 3, 4, 5].map(count => (Math.ceil(low / step) + count) * step + 0).filter(tick => tick <= high);
  return map;
}

// An axis of names, evenly spaced.
function namedScale(names, from, to) {
  const map = index => from + (index + 0.5) / names.length * (to - from), every = Math.ceil(names.length / MOST_NAMES);
  return Object.assign(map, {ticks: [...names.keys()].filter(index => index % every === 0), names});
}

function tickLabel(x, tick, floor) {
  const name = x.names ? String(x.names[tick]) : figure(tick), text = name.length > 22 ? `${name.slice(0, 21)}…` : name;
  const slanted = x.names && x.ticks.some(one => String(x.names[one]).length * 7 * x.ticks.length > CHART.width - CHART.left);
  const pose = slanted ? {"text-anchor": "end", transform: `rotate(-25 ${x(tick)} ${floor + 12})`} : {"text-anchor": "middle"};
  return svg("text", {x: x(tick), y: floor + 15, ...pose}, text);
}

function chart(height, x, xName, y, yName, marks) {
  const floor = height - CHART.bottom, whole = height + (x.names ? 36 : 0);
  return svg("svg", {class: "chart", viewBox: `0 0 ${CHART.width} ${whole}`, role: "img"},
    x.ticks.map(tick => [svg("line", {class: "rule", x1: x(tick), x2: x(tick), y1: CHART.top, y2: floor}), tickLabel(x, tick, floor)]),
    (y?.ticks ?? []).map(tick => [
      svg("line", {class: "rule", x1: CHART.left, x2: CHART.width - CHART.right, y1: y(tick), y2: y(tick)}),
      svg("text", {x: CHART.left - 6, y: y(tick) + 4, "text-anchor": "end"}, figure(tick))]),
    svg("text", {x: CHART.width - CHART.right, y: whole - 6, "text-anchor": "end"}, xName),
    svg("text", {transform: `translate(12 ${CHART.top}) rotate(-90)`, "text-anchor": "end"}, yName), marks);
}

function scalesFor(points) {
  return [scale(points.map(point => point[0]), CHART.left, CHART.width - CHART.right),
    scale(points.map(point => point[1]), CHART.height - CHART.bottom, CHART.top)];
}

const curveThrough = (points, x, y) => svg("polyline", {class: "curve", points: points.map(([a, b]) => `${x(a)},${y(b)}`).join(" ")});

// With `names`, x counts through them.
function lineChart(points, xName, yName, names) {
  let [x, y] = scalesFor(points);
  if (names) x = namedScale(names, CHART.left, CHART.width - CHART.right);
  return chart(CHART.height, x, xName, y, yName, curveThrough(points, x, y));
}

// A point is x, y and a name. Points that would hide each other are drawn once.
function dots(points, x, y, kind) {
  const spots = new Set();
  return points.filter(([a, b]) => spots.size < spots.add(`${x(a) >> 1} ${y(b) >> 1}`).size).map(([a, b, name]) =>
    svg("circle", {cx: x(a), cy: y(b), r: kind ? 5 : 3, class: kind}, svg("title", {}, `${name}: ${figure(x.names?.[a] ?? a)}, ${figure(b)}`)));
}

// A sign is 1 where lower is better, and -1 where higher is. The points of the front are numbered, and named below.
function paretoChart(points, xName, yName, xSign, ySign) {
  const [x, y] = scalesFor(points), front = [];
  for (const point of [...points].sort((one, other) => xSign * (one[0] - other[0]) || ySign * (one[1] - other[1]))) {
    if (!front.length || ySign * point[1] < ySign * front.at(-1)[1]) front.push(point);
  }
  const numbers = front.map(([a, b], index) => svg("text", {x: x(a) + 7, y: y(b) - 6}, index + 1));
  return [chart(CHART.height, x, xName, y, yName, [dots(points, x, y, ""), curveThrough(front, x, y), dots(front, x, y, "best"), numbers]),
    html("ol", {class: "faint"}, front.slice(0, MOST_NAMES).map(([a, b, name]) => html("li", {}, `${name}: ${figure(b)} at ${figure(a)}`)))];
}

// Each branch as a dot over the value of one of its choices, and a line through the means.
function choiceChart(points, xName, yName) {
  const numeric = points.every(([value]) => typeof value === "number"), names = [...new Set(points.map(([value]) => value))];
  const [low, high] = numeric ? extent(names) : [], even = !numeric || (low > 0 && high > 30 * low && names.length <= MOST_NAMES);
  if (numeric) names.sort((one, other) => one - other);
  const position = new Map(names.map((name, index) => [name, even ? index : name])), sums = new Map();
  const placed = points.map(([value, ...rest]) => [position.get(value), ...rest]);
  let [x, y] = scalesFor(placed);
  if (even) x = namedScale(names.map(figure), CHART.left, CHART.width - CHART.right);
  for (const [at, value] of placed) sums.set(at, [(sums.get(at)?.[0] ?? 0) + value, (sums.get(at)?.[1] ?? 0) + 1]);
  const means = [...sums].map(([at, [sum, count]]) => [at, sum / count, "mean"]).sort((one, other) => one[0] - other[0]);
  return chart(CHART.height, x, xName, y, yName, [dots(placed, x, y, ""), numeric && curveThrough(means, x, y), dots(means, x, y, "best")]);
}

// One row for each name and its sorted values: the middle half as a box, the median as a line, and the values as dots.
function distributionChart(groups, xName) {
  const x = scale(groups.flatMap(([, values]) => [values[0], values.at(-1)]), CHART.left, CHART.width - CHART.right);
  const marks = groups.map(([name, values], row) => {
    const top = CHART.top + 44 * row + 17, at = share => x(values[Math.round(share * (values.length - 1))]);
    const dots = Math.min(values.length, MOST_DOTS);
    return [
      svg("text", {x: CHART.left, y: top - 4}, name),
      svg("rect", {class: "quartiles", x: at(0.25), y: top, width: at(0.75) - at(0.25), height: 20}),
      svg("line", {class: "curve", x1: at(0.5), x2: at(0.5), y1: top, y2: top + 20}),
      Array.from({length: dots}, (_, dot) => svg("circle", {cx: at(dot / Math.max(dots - 1, 1)), cy: top + 4 + dot * 7 % 13, r: 2.5}))];
  });
  return chart(CHART.top + 44 * groups.length + CHART.bottom, x, xName, null, "", marks);
}

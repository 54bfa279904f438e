// Curves, scatter plots and distributions, as SVG.
const CHART = {width: 560, height: 240, left: 78, right: 24, top: 10, bottom: 40};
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

function chart(height, x, xName, y, marks) {
  const floor = height - CHART.bottom;
  return svg("svg", {class: "chart", viewBox: `0 0 ${CHART.width} ${height}`, role: "img"},
    x.ticks.map(tick => [
      svg("line", {class: "rule", x1: x(tick), x2: x(tick), y1: CHART.top, y2: floor}),
      svg("text", {x: x(tick), y: floor + 15, "text-anchor": "middle"}, figure(tick))]),
    (y?.ticks ?? []).map(tick => [
      svg("line", {class: "rule", x1: CHART.left, x2: CHART.width - CHART.right, y1: y(tick), y2: y(tick)}),
      svg("text", {x: CHART.left - 6, y: y(tick) + 4, "text-anchor": "end"}, figure(tick))]),
    svg("text", {x: CHART.width - CHART.right, y: height - 6, "text-anchor": "end"}, xName), marks);
}

function scalesFor(points) {
  return [scale(points.map(point => point[0]), CHART.left, CHART.width - CHART.right),
    scale(points.map(point => point[1]), CHART.height - CHART.bottom, CHART.top)];
}

const curveThrough = (points, x, y) => svg("polyline", {class: "curve", points: points.map(([a, b]) => `${x(a)},${y(b)}`).join(" ")});

function lineChart(points, xName) {
  const [x, y] = scalesFor(points);
  return chart(CHART.height, x, xName, y, curveThrough(points, x, y));
}

// A point is x, y and a name. Lower is better on both axes. Points that would hide each other are drawn once.
function paretoChart(points, xName) {
  const [x, y] = scalesFor(points), front = [], spots = new Set();
  for (const point of [...points].sort((one, other) => one[0] - other[0] || one[1] - other[1])) {
    if (!front.length || point[1] < front.at(-1)[1]) front.push(point);
  }
  const dot = ([a, b, name], kind) =>
    svg("circle", {cx: x(a), cy: y(b), r: kind ? 5 : 3, class: kind}, svg("title", {}, `${name}: ${figure(a)}, ${figure(b)}`));
  const apart = points.filter(([a, b]) => spots.size < spots.add(`${x(a) >> 1} ${y(b) >> 1}`).size);
  return chart(CHART.height, x, xName, y, [apart.map(point => dot(point, "")), curveThrough(front, x, y), front.map(point => dot(point, "best"))]);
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
  return chart(CHART.top + 44 * groups.length + CHART.bottom, x, xName, null, marks);
}

// The placed design: its arrays, what follows from one set of poses, and how that is painted.
const MIRRORED = 1, BACK = 2, FIXED = 4;
const MOST_WIRED = 40000;  // pads in sight, past which only the chosen nets are drawn
const WIDEST_TREE = 400;  // a larger net is drawn as a star
const HEAT_CELLS = 48;

function unpacked(text, Kind) {
  const letters = atob(text), bytes = new Uint8Array(letters.length);
  for (let index = 0; index < bytes.length; index++) bytes[index] = letters.charCodeAt(index);
  return new Kind(bytes.buffer);
}

function unpackedDesign(source) {
  const design = {...source, supplies: new Set(source.supplies)};
  for (const name of ["board", "host", "pattern", "padStart"]) design[name] = unpacked(source[name], Int32Array);
  for (const name of ["box", "padXy"]) design[name] = unpacked(source[name], Float32Array);
  design.patterns = source.patterns.map(([body, pads]) => [new Path2D(body), pads.map(([path, ...pen]) => [new Path2D(path), ...pen])]);
  design.copper = source.copper.map(([layers, vias, opens, errors]) => ({
    layers: layers.map(([name, colour, fills, tracks]) => ({name, colour, fills: new Path2D(fills), tracks: tracks.map(([width, path]) => [width, new Path2D(path)])})),
    vias: vias.map(([diameter, drill, path]) => [diameter, drill, new Path2D(path)]), opens: new Path2D(opens), errors: new Path2D(errors),
  }));
  let padNet;
  design.frames = source.frames.map(frame => {
    padNet = frame.padNet === undefined ? padNet : unpacked(frame.padNet, Int32Array);
    return {stage: frame.stage, pose: unpacked(frame.pose, Float32Array), flags: unpacked(frame.flags, Uint8Array), padNet};
  });
  return design;
}

// One board in one frame.
class Scene {
  constructor(design, frame, board) {
    Object.assign(this, {design, frame, board, parts: [], nets: new Map()});
    const pads = frame.padNet.length;
    [this.x, this.y, this.bounds] = [pads, pads, design.box.length].map(length => new Float32Array(length));
    design.board.forEach((own, part) => own === board && this.add(part));
  }

  // From a part's own frame to the board's, as a canvas takes it.
  matrix(part) {
    const {pose, flags} = this.frame, angle = pose[3 * part + 2] * Math.PI / 180, mirror = flags[part] & MIRRORED ? -1 : 1;
    const cos = Math.cos(angle), sin = Math.sin(angle);
    return [mirror * cos, -mirror * sin, sin, cos, pose[3 * part], pose[3 * part + 1]];
  }

  add(part) {
    const {padStart, padXy, box} = this.design, [a, b, c, d, x, y] = this.matrix(part);
    const u = (box[4 * part] + box[4 * part + 2]) / 2, v = (box[4 * part + 1] + box[4 * part + 3]) / 2;
    const wide = box[4 * part + 2] - u, high = box[4 * part + 3] - v;
    this.parts.push(part);
    this.bounds.set([x + a * u + c * v, y + b * u + d * v, Math.abs(a * wide) + Math.abs(c * high), Math.abs(b * wide) + Math.abs(d * high)], 4 * part);
    for (let pad = padStart[part]; pad < padStart[part + 1]; pad++) {
      const dx = padXy[2 * pad] ?? 0, dy = padXy[2 * pad + 1] ?? 0, net = this.frame.padNet[pad];
      this.x[pad] = x + a * dx + c * dy;
      this.y[pad] = y + b * dx + d * dy;
      if (net >= 0) this.nets.get(net)?.push(pad) ?? this.nets.set(net, [pad]);
    }
  }

  netsOf(part) {
    return [...new Set(this.frame.padNet.subarray(this.design.padStart[part], this.design.padStart[part + 1]))].filter(net => net >= 0);
  }

  // The smallest part that covers a point.
  partAt(x, y) {
    const bounds = this.bounds, size = part => bounds[4 * part + 2] * bounds[4 * part + 3];
    const under = this.parts.filter(part => Math.abs(bounds[4 * part] - x) <= bounds[4 * part + 2] && Math.abs(bounds[4 * part + 1] - y) <= bounds[4 * part + 3]);
    return under.sort((one, other) => size(one) - size(other))[0];
  }

  // Prim's algorithm: pairs of pads, each with its length.
  tree(net) {
    const [root, ...others] = this.nets.get(net) ?? [], edges = [];
    const apart = (one, other) => Math.abs(this.x[one] - this.x[other]) + Math.abs(this.y[one] - this.y[other]);
    const waiting = others.map(pad => [root, pad, apart(root, pad)]);
    while (waiting.length && others.length <= WIDEST_TREE) {
      const nearest = waiting.reduce((best, edge, index) => edge[2] < waiting[best][2] ? index : best, 0);
      const joined = waiting[nearest][1];
      edges.push(...waiting.splice(nearest, 1));
      for (const edge of waiting) if (apart(joined, edge[1]) < edge[2]) [edge[0], edge[2]] = [joined, apart(joined, edge[1])];
    }
    return edges.concat(waiting);
  }

  // RUDY: each signal net's half perimeter, spread over the cells of its box.
  heat([left, top, right, bottom]) {
    const cell = Math.max(right - left, bottom - top) / HEAT_CELLS, demand = new Float32Array(HEAT_CELLS ** 2);
    const cellOf = offset => Math.min(Math.max(Math.floor(offset / cell), 0), HEAT_CELLS - 1);
    for (const [net, pads] of this.nets) {
      if (this.design.supplies.has(net)) continue;
      const xs = extent(pads.map(pad => this.x[pad] - left)), ys = extent(pads.map(pad => this.y[pad] - top));
      const [first, last] = xs.map(cellOf), [upper, lower] = ys.map(cellOf);
      const density = (xs[1] - xs[0] + ys[1] - ys[0]) / ((last - first + 1) * (lower - upper + 1) * cell ** 2);
      for (let row = upper; row <= lower; row++) for (let column = first; column <= last; column++) demand[row * HEAT_CELLS + column] += density;
    }
    return {left, top, cell, demand, peak: extent(demand)[1]};
  }
}

class Painter {
  // `view` has the design's point in the canvas's middle, and the pixels for one of its units.
  constructor(canvas, scene, view) {
    const ratio = window.devicePixelRatio, up = scene.design.yUp ? -1 : 1;
    [canvas.width, canvas.height] = [canvas.clientWidth * ratio, canvas.clientHeight * ratio];
    const zoom = view.zoom * ratio, pen = canvas.getContext("2d");
    this.base = [zoom, 0, 0, zoom * up, canvas.width / 2 - view.x * zoom, canvas.height / 2 - view.y * zoom * up];
    Object.assign(this, {pen, scene, up, design: scene.design, pixel: 1 / view.zoom});
    const bounds = scene.bounds, wide = canvas.width / zoom / 2, high = canvas.height / zoom / 2;
    this.seen = scene.parts.filter(part =>
      Math.abs(bounds[4 * part] - view.x) < wide + bounds[4 * part + 2] && Math.abs(bounds[4 * part + 1] - view.y) < high + bounds[4 * part + 3]);
    pen.setTransform(...this.base);
  }

  rings(rings, fill, stroke, width = 1) {
    const path = new Path2D();
    for (const ring of rings) ring.forEach(([x, y], index) => index ? path.lineTo(x, y) : path.moveTo(x, y));
    this.path(path, fill, stroke, width * this.pixel);
  }

  path(path, fill, stroke, width, rule = "evenodd") {
    Object.assign(this.pen, {fillStyle: fill, strokeStyle: stroke, lineWidth: width, lineCap: "round", lineJoin: "round"});
    this.pen.fill(path, rule);
    if (width) this.pen.stroke(path);
  }

  board() {
    const [edge, barred] = this.design.outlines[this.scene.board];
    this.path(new Path2D(edge), "#14432f", "#e3d9a8", this.pixel);
    this.path(new Path2D(barred), "#c0504d55", "#0000", 0);
  }

  copper({layers, vias}, hidden) {
    const shown = layers.filter(({name}) => !hidden.has(name));
    for (const {colour, fills} of shown) this.path(fills, colour + (shown.length > 1 ? "22" : "66"), "#0000", 0, "nonzero");
    for (const {colour, tracks} of shown) for (const [width, path] of tracks) this.path(path, "#0000", colour, width);
    for (const [diameter, drill, path] of vias) {
      this.path(path, "#0000", "#e8e8e8", diameter);
      this.path(path, "#0000", "#14432f", drill);
    }
  }

  faults({opens, errors}) {
    this.path(opens, "#0000", "#fff200", 2.5 * this.pixel);
    this.path(errors, "#0000", "#ff2fd099", 16 * this.pixel);
  }

  parts() {
    const {pen, design, scene} = this, bounds = scene.bounds;
    pen.fillStyle = "#b9c9c0aa";
    const large = this.seen.filter(part => {
      const wide = bounds[4 * part + 2], high = bounds[4 * part + 3], small = this.seen.length > 3000 && wide + high < 12 * this.pixel;
      if (small) pen.fillRect(bounds[4 * part] - 0.8 * wide, bounds[4 * part + 1] - 0.8 * high, 1.6 * wide, 1.6 * high);
      return !small;
    });
    for (const part of large) {
      const flags = scene.frame.flags[part];
      this.part(part, flags & FIXED ? "#dfe8e210" : "#dfe8e22c", flags & BACK ? "#6db3f2" : flags & FIXED ? "#8d9b93" : "#dfe8e2");
      pen.transform(...scene.matrix(part));
      const colour = flags & BACK ? "#5f8fb8" : "#d9b44a";
      for (const [path, width, filled] of design.patterns[design.pattern[part]]?.[1] ?? []) this.path(path, filled ? colour : "#0000", colour, width, "nonzero");
      pen.setTransform(...this.base);
    }
  }

  part(part, fill, stroke, width = 1) {
    const [left, top, right, bottom] = this.design.box.subarray(4 * part, 4 * part + 4);
    this.pen.transform(...this.scene.matrix(part));
    const body = this.design.patterns[this.design.pattern[part]]?.[0] ?? new Path2D(`M${left},${top}H${right}V${bottom}H${left}Z`);
    this.path(body, fill, stroke, width * this.pixel);
    this.pen.setTransform(...this.base);
  }

  labels() {
    const pen = this.pen;
    for (const part of this.seen.length < 3000 ? this.seen : []) {
      const [x, y, wide, high] = this.scene.bounds.subarray(4 * part, 4 * part + 4), name = this.design.references[part];
      const size = Math.min(1.2 * Math.min(wide, high) / this.pixel, 2.8 * Math.max(wide, high) / this.pixel / name.length, 16);
      if (size < 7) continue;
      pen.transform(this.pixel, 0, 0, this.pixel * this.up, x, y);
      pen.rotate(high > 1.2 * wide ? -Math.PI / 2 : 0);
      Object.assign(pen, {font: `${size}px sans-serif`, textAlign: "center", textBaseline: "middle", fillStyle: "#fff"});
      const value = this.design.values[part] ?? "", small = Math.min(0.8 * size, 2.8 * Math.max(wide, high) / this.pixel / value.length);
      const both = value && small >= 7 && size + small < 1.7 * Math.min(wide, high) / this.pixel;
      pen.fillText(name, 0, both ? -0.5 * small : 0);
      pen.font = `${small}px sans-serif`;
      if (both) pen.fillText(value, 0, 0.55 * size);
      pen.setTransform(...this.base);
    }
  }

  // The signal nets of the parts in sight, unless they are too many.
  netsInSight() {
    const {padStart, supplies} = this.design;
    if (this.seen.reduce((pads, part) => pads + padStart[part + 1] - padStart[part], 0) > MOST_WIRED) return null;
    return [...new Set(this.seen.flatMap(part => this.scene.netsOf(part)))].filter(net => !supplies.has(net));
  }

  nets(nets, colour, width) {
    const {x, y} = this.scene;
    for (const net of nets) this.rings(this.scene.tree(net).map(([one, other]) => [[x[one], y[one]], [x[other], y[other]]]), "#0000", colour, width);
  }

  heat({left, top, cell, demand, peak}) {
    demand.forEach((own, index) => {
      this.pen.fillStyle = `hsla(${60 - 60 * own / peak}, 100%, 55%, ${0.85 * (own / peak || 0) ** 1.5})`;
      this.pen.fillRect(left + index % HEAT_CELLS * cell, top + Math.floor(index / HEAT_CELLS) * cell, cell, cell);
    });
  }

  markers(points) {
    const radius = 9 * this.pixel;
    this.rings(points.map(([x, y]) => [[x - radius, y], [x, y - radius], [x + radius, y], [x, y + radius], [x - radius, y]]), "#ff5fa255", "#ff5fa2", 2);
  }
}

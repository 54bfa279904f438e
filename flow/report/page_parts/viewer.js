// The board on the page, with its controls: zoom, find, stages, congestion and the replay.
const REPLAY_MS = 250;

class Viewer {
  constructor(source, stages) {
    Object.assign(this, {design: unpackedDesign(source), stages, part: undefined, net: undefined, step: null});
    const boards = this.design.boards;
    const calls = this.design.frames.map(frame => `after ${stages[frame.stage].call}`), button = (name, label, onclick) => html("button", {"aria-label": name, onclick}, label);
    this.board = chooser("Board", boards, 0, () => (this.load(), this.fit()));
    this.stage = chooser("Stage", calls, calls.length - 1, () => this.load());
    [this.wires, this.crowding] = ["nets", "congestion"].map(id => html("input", {type: "checkbox", id, onchange: () => this.paint()}));
    this.wires.checked = true;
    this.hidden = new Set();
    this.layers = html("span", {id: "layers"});
    this.status = html("div", {class: "bar", id: "status", "aria-live": "polite"});
    this.legend = html("span", {class: "faint", id: "legend"});
    this.canvas = html("canvas", {"aria-label": "The board"});
    this.replay = new Replay(this);
    this.element = html("div", {},
      html("div", {class: "bar"}, boards.length > 1 && this.board,
        button("Earlier stage", "◀", () => this.stepStage(-1)), this.stage, button("Later stage", "▶", () => this.stepStage(1)),
        html("input", {type: "search", id: "find", placeholder: "Find a part or a net", oninput: event => this.find(event.target.value)}),
        button("Zoom in", "+", () => this.zoomBy(1.6)), button("Zoom out", "−", () => this.zoomBy(1 / 1.6)), button("Fit", "Fit", () => this.fit()),
        html("label", {}, this.wires, " nets"), html("label", {}, this.crowding, " congestion"), this.layers, this.legend),
      this.canvas, this.status, this.replay.element);
    this.followPointer();
  }

  start() {
    this.load();
    this.fit();
    new ResizeObserver(() => this.paint()).observe(this.canvas);
  }

  get frame() { return this.design.frames[this.stage.selectedIndex]; }

  // Only the last frame has copper.
  get copper() { return this.frame === this.design.frames.at(-1) ? this.design.copper[this.board.selectedIndex] : undefined; }

  layerSwitch({name, colour}) {
    const box = html("input", {type: "checkbox", onchange: () => (box.checked ? this.hidden.delete(name) : this.hidden.add(name), this.paint())});
    box.checked = !this.hidden.has(name);
    box.style.accentColor = colour;
    return html("label", {}, box, ` ${name} `);
  }

  stepStage(by) {
    this.stage.selectedIndex = Math.min(Math.max(this.stage.selectedIndex + by, 0), this.design.frames.length - 1);
    this.load();
  }

  load() {
    this.layers.replaceChildren(...(this.copper?.layers ?? []).map(layer => this.layerSwitch(layer)).reverse());
    this.replay.load(this.stages[this.frame.stage].replay.filter(step => step.board === this.board.selectedIndex));
    this.show(this.frame, null);
  }

  show(frame, step) {
    Object.assign(this, {scene: new Scene(this.design, frame, this.board.selectedIndex), step, heat: null});
    this.choose(this.part, this.net);
  }

  // Round the outline; or round the parts, where there is none.
  get limits() {
    const pose = this.frame.pose, points = this.scene.parts.map(part => [pose[3 * part], pose[3 * part + 1]]);
    const [xs, ys] = [0, 1].map(axis => points.length ? extent(points.map(point => point[axis])) : [0, 1]);
    return this.design.outlines[this.scene.board][2] ?? [xs[0], ys[0], xs[1], ys[1]];
  }

  fit([left, top, right, bottom] = this.limits) {
    const zoom = 0.94 * Math.min(this.canvas.clientWidth / (right - left || 1), this.canvas.clientHeight / (bottom - top || 1));
    this.view = {x: (left + right) / 2, y: (top + bottom) / 2, zoom};
    this.paint();
  }

  zoomBy(factor, [x, y] = [this.view.x, this.view.y]) {
    this.view = {x: x + (this.view.x - x) / factor, y: y + (this.view.y - y) / factor, zoom: this.view.zoom * factor};
    this.paint();
  }

  pointOf(event) {
    const {x, y, zoom} = this.view, up = this.design.yUp ? -1 : 1;
    return [x + (event.offsetX - this.canvas.clientWidth / 2) / zoom, y + up * (event.offsetY - this.canvas.clientHeight / 2) / zoom];
  }

  followPointer() {
    let held = null, travel = 0;
    this.canvas.onwheel = event => {
      event.preventDefault();
      this.zoomBy(event.deltaY < 0 ? 1.25 : 0.8, this.pointOf(event));
    };
    this.canvas.onpointerdown = event => {
      [held, travel] = [this.pointOf(event), 0];
      this.canvas.setPointerCapture(event.pointerId);
    };
    this.canvas.onpointermove = event => {
      if (!held) return;
      const [dx, dy] = this.pointOf(event).map((now, axis) => held[axis] - now);
      travel += Math.hypot(dx, dy) * this.view.zoom;
      Object.assign(this.view, {x: this.view.x + dx, y: this.view.y + dy});
      this.paint();
    };
    this.canvas.onpointerup = event => {
      if (held && travel < 4) this.choose(this.scene.partAt(...this.pointOf(event)), undefined);
      held = null;
    };
  }

  // A whole name wins over a piece of one, and the board in sight over the others.
  find(text) {
    const wanted = text.trim().toLowerCase(), {references, values, nets, board} = this.design;
    if (!wanted) return this.choose(undefined, undefined);
    for (const fits of [name => name.toLowerCase() === wanted, name => name.toLowerCase().includes(wanted)]) {
      const named = part => fits(references[part]) || fits(values[part] ?? "");
      const part = this.scene.parts.find(named) ?? references.findIndex((_, own) => named(own)), net = nets.findIndex(fits);
      if (part < 0 && net < 0) continue;
      const pad = part >= 0 || this.scene.nets.has(net) ? -1 : this.frame.padNet.indexOf(net);
      const owner = pad < 0 ? part : this.design.padStart.findIndex(start => start > pad) - 1;
      if (owner >= 0 && board[owner] !== this.board.selectedIndex) {
        this.board.selectedIndex = board[owner];
        this.load();
      }
      this.choose(part < 0 ? undefined : part, part < 0 ? net : undefined);
      if (part < 0) return this.fit();
      const [x, y, wide, high] = this.scene.bounds.subarray(4 * part, 4 * part + 4), [left, , right] = this.limits;
      const reach = Math.min(8 * (wide + high) || Infinity, (right - left) / 4);
      return this.fit([x - reach, y - reach, x + reach, y + reach]);
    }
    this.choose(undefined, undefined);
    this.status.replaceChildren("No part or net has that name.");
  }

  choose(part, net) {
    const {design, scene} = this;
    [this.part, this.net] = [design.board[part] === this.board.selectedIndex ? part : undefined, net];
    const said = [];
    if (this.part !== undefined) {
      const [x, y, angle] = scene.frame.pose.subarray(3 * part, 3 * part + 3), reason = design.reasons[part];
      said.push(html("b", {}, `${design.references[part]} ${design.values[part] ?? ""}`), `at ${figure(x)}, ${figure(y)}, turned ${figure(angle)}°${reason ? `; stays: ${reason}` : ""}`,
        ...scene.netsOf(part).slice(0, 200).map(own => html("button", {onclick: () => this.choose(part, own)}, design.nets[own])));
    }
    if (net !== undefined) {
      const length = scene.tree(net).reduce((sum, edge) => sum + edge[2], 0);
      said.push(html("b", {}, `net ${design.nets[net]}: ${scene.nets.get(net)?.length ?? 0} pads, length ${figure(length)}`));
    }
    this.status.replaceChildren(...said.length ? said : [html("span", {class: "faint"}, "Click a part, then one of its nets. Drag to move, and use the wheel to zoom. Grey parts stay; blue ones are on the back.")]);
    this.paint();
  }

  paint() {
    this.waiting ||= requestAnimationFrame(() => {
      this.waiting = 0;
      const painter = new Painter(this.canvas, this.scene, this.view), copper = this.copper;
      const nets = this.wires.checked && !copper ? painter.netsInSight() : [];
      painter.board();
      if (copper) painter.copper(copper, this.hidden);
      painter.parts();
      if (copper && this.wires.checked) painter.faults(copper);
      if (this.crowding.checked) painter.heat(this.heat ||= this.scene.heat(this.limits));
      painter.nets(nets ?? [], this.part === undefined && this.net === undefined ? "#7fe0d088" : "#7fe0d030", 1);
      for (const part of this.step?.parts ?? []) painter.part(part, "#ff5fa244", "#ff5fa2", 2);
      painter.markers(this.step?.sites ?? []);
      if (this.part !== undefined) {
        painter.part(this.part, "#ffffff33", "#fff", 3);
        painter.nets(this.scene.netsOf(this.part).filter(net => !this.design.supplies.has(net)), "#7fe0d0", 1.5);
      }
      if (this.net !== undefined) painter.nets([this.net], "#ff5fa2", 3);
      painter.labels();
      this.legend.textContent = [!nets && "zoom in to see the nets", copper && "open connections are yellow, and rule errors pink", this.crowding.checked && `red is ${figure(this.heat.peak)} of wire for each unit of area`].filter(Boolean).join("; ");
    });
  }
}

// A stage's own steps. Their moves lead from the frame before it; steps without any are shown on its own.
class Replay {
  constructor(viewer) {
    this.viewer = viewer;
    this.slider = html("input", {type: "range", min: 0, "aria-label": "Step", oninput: () => this.go(+this.slider.value)});
    this.caption = html("p", {id: "caption"});
    this.player = html("button", {onclick: () => this.play(!this.timer)});
    const step = (by, label) => html("button", {onclick: () => this.go(this.at + by)}, label);
    this.element = html("div", {id: "replay"}, html("div", {class: "bar"}, html("b", {}, "Replay"), this.player, step(-1, "Step back"), step(1, "Step on"), this.slider), this.caption);
  }

  load(steps) {
    Object.assign(this, {steps, at: -1});
    Object.assign(this.slider, {max: steps.length - 1, value: 0});
    this.element.hidden = !steps.length;
    this.caption.textContent = `${figure(steps.length)} steps`;
    this.play(false);
  }

  play(on) {
    clearInterval(this.timer);
    this.timer = on && setInterval(() => this.at + 1 < this.steps.length ? this.go(this.at + 1) : this.play(false), REPLAY_MS);
    this.player.textContent = on ? "Pause" : "Play";
  }

  go(wanted) {
    const {design, stage, frame: own} = this.viewer;
    this.slider.value = this.at = Math.min(Math.max(wanted, 0), this.steps.length - 1);
    const start = this.steps.some(step => step.moves.length) ? design.frames[stage.selectedIndex - 1] ?? own : own;
    const shift = new Float32Array(start.pose.length), step = this.steps[this.at];
    for (const [part, dx, dy] of this.steps.slice(0, this.at + 1).flatMap(one => one.moves)) {
      shift[3 * part] += dx;
      shift[3 * part + 1] += dy;
    }
    design.host.forEach((host, part) => host >= 0 && shift.copyWithin(3 * part, 3 * host, 3 * host + 2));
    this.caption.textContent = `${this.at + 1} of ${this.steps.length}: ${step.caption}`;
    this.viewer.show({...start, pose: start.pose.map((value, index) => value + shift[index])}, step);
  }
}

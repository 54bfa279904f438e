"""Small KiCad boards, as the versions from 5 to 10 spell them."""

import random
from dataclasses import dataclass, field
from uuid import UUID

VERSIONS = {5: 20171130, 6: 20211014, 8: 20240108, 9: 20241229, 10: 20260206}
LAYERS = (
    '(0 "F.Cu" signal) (31 "B.Cu" signal) (36 "B.SilkS" user) (37 "F.SilkS" user) (38 "B.Mask" user) (39 "F.Mask" user)'
    ' (44 "Edge.Cuts" user) (46 "B.CrtYd" user) (47 "F.CrtYd" user) (48 "B.Fab" user) (49 "F.Fab" user)'
)


@dataclass(frozen=True)
class Pattern:
    name: str
    pads: tuple  # x and y, from pad 1 on
    pad: tuple  # width and height
    drill: float
    yard: tuple  # left, top, right and bottom


def two_rows(name, pins, pitch, span, pad, drill):
    ys = [pitch * pin for pin in range(pins // 2)]
    pads = (*((0, y) for y in ys), *((span, y) for y in reversed(ys)))
    return Pattern(name, pads, pad, drill, (-1.1, -pitch * 0.6, span + 1.1, ys[-1] + pitch * 0.6))


def dip(pins):
    return two_rows(f"Package_DIP:DIP-{pins}", pins, 2.54, 7.62, (1.6, 1.6), 0.8)


def soic(pins):
    return two_rows(f"Package_SO:SOIC-{pins}", pins, 1.27, 5, (1.6, 0.6), 0)


def leaded(name, span, half):
    return Pattern(name, ((0, 0), (span, 0)), (1.6, 1.6), 0.8, (-1.1, -half, span + 1.1, half))


def header(pins):
    pads = tuple((0, 2.54 * pin) for pin in range(pins))
    return Pattern(f"Connector:Header_1x{pins:02}", pads, (1.7, 1.7), 1, (-1.8, -1.8, 1.8, pads[-1][1] + 1.8))


CHIP = Pattern("Passive:0603", ((-0.8, 0), (0.8, 0)), (0.8, 0.9), 0, (-1.5, -0.75, 1.5, 0.75))
DISC, AXIAL, LED = (
    leaded("Capacitor:Disc", 2.54, 1.4),
    leaded("Resistor:Axial", 7.62, 1.2),
    leaded("LED:3mm", 2.54, 2.2),
)
HOLE = Pattern("MountingHole:M3", ((0, 0),), (3.2, 3.2), 3.2, (-3, -3, 3, 3))


@dataclass
class Sketch:
    width: float = 70
    height: float = 50
    version: int = 6
    items: list = field(default_factory=list)
    nets: dict = field(default_factory=lambda: {"": 0})
    ids: dict = field(default_factory=dict)

    def identity(self, name):
        found = self.ids[name] = str(UUID(int=len(self.ids) + 1))
        return {5: f"(tstamp {len(self.ids):08X})", 6: f"(tstamp {found})"}.get(self.version, f'(uuid "{found}")')

    def net(self, name, named=True):
        number = self.nets.setdefault(name, len(self.nets))
        return f'(net "{name}")' if self.version == 10 else f'(net {number} "{name}")' if named else f"(net {number})"

    def lines(self, kind, points, layer):
        return [
            f'({kind}_line (start {x:g} {y:g}) (end {u:g} {v:g}) (layer "{layer}") (width 0.1))'
            for (x, y), (u, v) in zip(points, [*points[1:], points[0]], strict=True)
        ]

    def part(self, reference, pattern, at, nets=(), value="", side="F", locked=False, courtyard=True, more=""):
        x, y, angle = [*at, 0][:3]
        lock = "" if not locked else " locked" if self.version < 8 else " (locked yes)"
        rows = [f'({"module" if self.version == 5 else "footprint"} "{pattern.name}"{lock} (layer "{side}.Cu")']
        rows.append(f"{self.identity(reference)} (at {x:g} {y:g}{f' {angle:g}' * bool(angle)}) {more}".rstrip())
        up, (left, top, right, bottom) = 1 if side == "F" else -1, pattern.yard
        for name, text, layer in (("Reference", reference, "SilkS"), ("Value", value or "~", "Fab")):
            head = f'property "{name}"' if self.version >= 8 else f"fp_text {name.lower()}"
            effects = f"(effects (font (size 1 1) (thickness 0.15)){' (justify mirror)' * (side == 'B')})"
            middle = f"{(left + right) / 2:g} {up * (top + bottom) / 2:g} {angle:g}"
            rows.append(f'({head} "{text}" (at {middle}) (layer "{side}.{layer}") {effects})')
        corners = [(left, up * top), (right, up * top), (right, up * bottom), (left, up * bottom)]
        rows += self.lines("fp", corners, f"{side}.CrtYd" if courtyard else f"{side}.Fab")
        for number, ((u, v), net) in enumerate(zip(pattern.pads, [*nets, *[""] * 99], strict=False), 1):
            kind = "smd rect" if not pattern.drill else "thru_hole rect" if number == 1 and nets else "thru_hole circle"
            kind = "np_thru_hole circle" if pattern is HOLE and not nets else kind
            layers = f"(drill {pattern.drill}) (layers *.Cu *.Mask)" if pattern.drill else f'(layers "{side}.Cu")'
            shape = f"(at {u:g} {up * v:g}{f' {angle:g}' * bool(angle)}) (size {pattern.pad[0]} {pattern.pad[1]})"
            rows.append(f'(pad "{number}" {kind} {shape} {layers}{f" {self.net(net)}" * bool(net)})')
        self.items.append("\n    ".join(rows) + ")")
        return self

    def track(self, net, start, end, locked=False, width=0.25):
        lock = "" if not locked else {5: "(status 40000)", 6: "locked"}.get(self.version, "(locked yes)")
        ends = f"(start {start[0]:g} {start[1]:g}) (end {end[0]:g} {end[1]:g})"
        self.items.append(f'(segment {lock} {ends} (width {width}) (layer "F.Cu") {self.net(net, False)})')
        return self

    def via(self, net, at):
        hole = '(size 0.8) (drill 0.4) (layers "F.Cu" "B.Cu")'
        self.items.append(f"(via (at {at[0]:g} {at[1]:g}) {hole} {self.net(net, False)})")
        return self

    def label(self, text, at, layer="F.SilkS"):
        effects = "(effects (font (size 1 1) (thickness 0.15)))"
        self.items.append(f'(gr_text "{text}" (at {at[0]:g} {at[1]:g}) (layer "{layer}") {effects})')
        return self

    def zone(self, box, net=""):
        """A pour, or without a net a keep-out."""
        left, top, right, bottom = box
        points = f"(pts (xy {left} {top}) (xy {right} {top}) (xy {right} {bottom}) (xy {left} {bottom}))"
        if net:
            head, tail = f'{self.net(net, False)} (net_name "{net}")', f'(filled_polygon (layer "F.Cu") {points})'
        else:
            head, tail = "(net 0) (keepout (tracks allowed) (vias allowed) (footprints not_allowed))", ""
        self.items.append(f'(zone {head} (layer "F.Cu") (hatch edge 0.5) (polygon {points}) {tail})')
        return self

    def group(self, *references):
        members = " ".join(self.ids[reference] for reference in references)
        self.items.append(f'(group "" (id {UUID(int=9000 + len(self.items))}) (members {members}))')
        return self

    def text(self, edges=None):
        corners = [(0, 0), (self.width, 0), (self.width, self.height), (0, self.height)]
        table = [f'(net {number} "{name}")' for name, number in self.nets.items() if self.version < 10]
        maker = "(host pcbnew 5.1.9)" if self.version == 5 else "(generator pcbnew)"
        head = f"(kicad_pcb (version {VERSIONS[self.version]}) {maker}"
        edges = self.lines("gr", corners, "Edge.Cuts") if edges is None else edges
        return (
            "\n  ".join([head, "(general (thickness 1.6))", f"(layers {LAYERS})", *table, *self.items, *edges])
            + "\n)\n"
        )


def scattered(version=6, seed=1, **size):
    """Six chips wired in a chain but placed out of order, each with its capacitor; resistors, a header and a LED."""
    sketch, rng = Sketch(version=version, **({"width": 90, "height": 70} | size)), random.Random(seed)
    sketch.part("J1", header(8), (4, 20), ["VCC", "GND", *(f"/s0_{bit}" for bit in range(6))])
    sketch.part("H1", HOLE, (85, 5)).part("D1", LED, (80, 65), ["GND", "/lamp"], "red")
    for chip, spot in enumerate((2, 3, 0, 5, 1, 4)):
        x, y, through = 18 + 22 * (spot % 3), 12 + 28 * (spot // 3), chip % 2 == 0
        inputs, outputs = (rng.sample([f"/s{stage}_{bit}" for bit in range(6)], 6) for stage in (chip, chip + 1))
        sheet = f'(property "Sheetname" "{"early" if chip < 3 else "late"}")' * (version > 5)
        nets = [*inputs, "GND", *outputs, "VCC"]
        sketch.part(f"U{chip + 1}", dip(14) if through else soic(14), (x, y), nets, f"PAL{chip % 2}", more=sheet)
        sketch.part(f"C{chip + 1}", DISC if through else CHIP, (x + 5, y - 4), ["VCC", "GND"], "100n")
    sketch.part("R1", AXIAL, (14, 66), ["/s6_0", "/lamp"], "1k", courtyard=False)
    return sketch.part("R2", CHIP, (70, 4, 30), ["/s3_0", "VCC"], "10k").part(
        "R3", CHIP, (9, 4), ["/s6_1", "GND"], side="B"
    )


def netlist_text(parts):
    """From references, each with its footprint and the net on each pad."""
    components = "".join(f'(comp (ref "{name}") (value "x") (footprint "{part[0]}"))\n' for name, part in parts.items())
    nodes = {}
    for name, (_, nets) in parts.items():
        for pad, net in enumerate(nets, 1):
            nodes.setdefault(net, []).append(f'(node (ref "{name}") (pin "{pad}"))')
    nets = "".join(
        f'(net (code "{n}") (name "{net}") {" ".join(own)})\n' for n, (net, own) in enumerate(nodes.items(), 1)
    )
    return f'(export (version "E")\n(components\n{components})\n(nets\n{nets}))\n'

"""A user's board before and after placing, read and judged from its file alone."""

import cmath
import math
import re
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from .boards import find, parse

SUPPLY = re.compile(r"[ADP]?(GND|VCC|VDD|VSS|VEE)\w*|VBUS|[+-]?\d+(\.\d+)?V\d*[AD]?", re.I)


@dataclass
class Part:
    reference: str
    at: complex
    angle: float
    layer: str
    pads: list  # number, net, position
    box: tuple  # left, top, right and bottom round its lines

    @property
    def pose(self):
        return self.at, self.angle % 360, self.layer


def read_part(node):
    x, y, angle = [*map(float, find(node, "at")[0][1:]), 0][:3]
    fields = find(node, "fp_text") + find(node, "property")
    pads = []
    for pad in find(node, "pad"):
        local = complex(*map(float, find(pad, "at")[0][1:3]))
        net = next((one[-1] for one in find(pad, "net") if one[1:] != ["0"]), "")
        pads.append((pad[1], net, complex(x, y) + local * cmath.rect(1, -math.radians(angle))))
    reference = next(one[2] for one in fields if one[1].lower() == "reference")
    ends = [
        complex(x, y) + complex(*map(float, find(line, "start")[0][1:])) * cmath.rect(1, -math.radians(angle))
        for line in find(node, "fp_line")
    ] or [complex(x, y)]
    box = tuple(pick(axis(ends)) for pick in (min, max) for axis in (np.real, np.imag))
    return Part(reference, complex(x, y), angle, find(node, "layer")[0][1], pads, box)


class Placed:
    def __init__(self, path):
        self.root = parse(Path(path).read_text("utf-8", "replace"))
        self.parts = [read_part(node) for node in self.root if node[0] in ("footprint", "module")]
        self.named = {part.reference: part for part in self.parts}
        self.nets = defaultdict(list)
        for _, net, at in (pad for part in self.parts for pad in part.pads if pad[1]):
            self.nets[net].append(at)
        pours = (zone for zone in find(self.root, "zone") if not find(zone, "keepout") and not find(zone, "attr"))
        self.supplies = {(find(zone, "net_name") or find(zone, "net") or [[""]])[0][-1] for zone in pours}
        self.supplies |= {net for net in self.nets if SUPPLY.fullmatch(net.split("/")[-1])}
        self.signals = [points for net, points in self.nets.items() if net not in self.supplies and points[1:]]

    def connections(self):
        return [[pad[:2] for pad in part.pads] for part in self.parts]

    def tree_edges(self):
        for points in self.signals:
            joined, rest = points[:1], points[1:]
            while rest:
                edge = min(((one, other) for one in joined for other in rest), key=lambda pair: manhattan(*pair))
                rest.remove(edge[1])
                joined.append(edge[1])
                yield edge

    def wire(self):
        return sum(manhattan(*edge) for edge in self.tree_edges())

    def peak_congestion(self, cell, by_edges=False):
        """Each net's length spread evenly over its box, or each tree edge's over its own."""
        demand = defaultdict(float)
        for points in self.tree_edges() if by_edges else self.signals:
            xs, ys = np.real(points), np.imag(points)
            for column, across in shares(xs.min(), xs.max(), cell):
                for row, down in shares(ys.min(), ys.max(), cell):
                    demand[column, row] += across * down * (np.ptp(xs) + np.ptp(ys))
        return max(demand.values()) / cell**2

    def capacitor_distances(self):
        """For each supply pin of a chip, how far the nearest decoupling capacitor's pad on its net is."""
        capacitors = defaultdict(list)
        for part in self.parts:
            if re.fullmatch(r"C\d+", part.reference) and all(pad[1] in self.supplies for pad in part.pads):
                for _, net, at in part.pads:
                    capacitors[net].append(at)
        return {
            (part.reference, index, net): min(abs(at - other) for other in capacitors[net])
            for part in self.parts
            if re.fullmatch(r"(U|IC)\d+", part.reference)
            for index, (_, net, at) in enumerate(part.pads)
            if net and capacitors[net]
        }


def gap(one, other):
    """Between the boxes of two parts; negative where they overlap."""
    dx, dy = (max(one.box[axis] - other.box[axis + 2], other.box[axis] - one.box[axis + 2]) for axis in (0, 1))
    return math.hypot(dx, dy) if min(dx, dy) > 0 else max(dx, dy)


def manhattan(one, other):
    return abs(one.real - other.real) + abs(one.imag - other.imag)


def shares(low, high, cell):
    high = max(high, low + 1e-6)
    for index in range(math.floor(low / cell), math.floor(high / cell) + 1):
        yield index, (min(high, (index + 1) * cell) - max(low, index * cell)) / (high - low)


def abandoned_pins(before, after):
    """Those that had a capacitor within 10 mm, and now have none within 2 mm more."""
    now = after.capacitor_distances()
    return [pin for pin, was in before.capacitor_distances().items() if was <= 10 and now[pin] > was + 2]


def chips_without_capacitor(board):
    nearest = defaultdict(lambda: math.inf)
    for (reference, _, net), distance in board.capacitor_distances().items():
        if "GND" not in net.upper():
            nearest[reference] = min(nearest[reference], distance)
    return sorted(reference for reference, distance in nearest.items() if distance > 10)


def piled(text, free):
    """The board with these parts, by their places in the file, heaped beside it as after an import."""
    count = iter(range(len(text)))

    def heap(found):
        part = next(count)
        return f"{found[1]}(at {900 + part % 7} {100 + part % 5}{found[2]})" if part in free else found[0]

    return re.sub(r"(\((?:footprint|module)\s.*?)\(at\s+\S+\s+[^\s)]+([^)]*)\)", heap, text, flags=re.S)

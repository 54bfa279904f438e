"""A footprint as the board's file has it, and the room that it takes on each side."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import shapely
from shapely import Geometry

from .drawings import (
    BACK,
    FRONT,
    Line,
    drawings_of,
    enclosed,
    layers_of,
    line_of,
    pairs,
    pose_of,
    sides_of,
    string_of,
    turn,
    width_of,
)
from .sexpression import Node

FOOTPRINT = ("footprint", "module")
MARGIN = 0.15  # mm round the pads of a part that has no courtyard
DIAGONAL = (1 + 1j, -1 - 1j)
OCTAGON = tuple(
    complex(math.cos(k * math.pi / 4 + math.pi / 8), math.sin(k * math.pi / 4 + math.pi / 8)) for k in range(8)
)


@dataclass(frozen=True)
class Pad:
    node: Node
    number: str
    net: str
    at: complex  # in the footprint's frame, as its corners are
    corners: Line
    sides: tuple[int, ...]  # where it has copper or a hole
    drilled: bool


def net_of(node: Node) -> str:
    """`(net 3 "GND")` up to KiCad 9, and `(net "GND")` from 10."""
    words = node.words_of("net")
    return "" if words in ([], ["0"]) else words[-1]


def read_pad(node: Node, footprint_angle: float) -> Pad:
    at, angle = pose_of(node)
    number, kind, form = (
        word if index == 0 else word.lower() for index, word in enumerate([*node.words, "", "", ""][:3])
    )
    width, height = (abs(length) / 2 for length in node.numbers_of("size")[:2])
    if form in ("circle", "oval"):
        radius = min(width, height)
        points = [
            complex(math.copysign(width - radius, one.real), math.copysign(height - radius, one.imag))
            + one * radius / OCTAGON[0].real
            for one in OCTAGON
        ]
    else:
        primitives = drawings_of(node.child("primitives") or Node())
        drawn = [one + width_of(item) / 2 * away for item in primitives for one in line_of(item) for away in DIAGONAL]
        slant = node.numbers_of("rect_delta") if node.child("rect_delta") else (0, 0)
        width, height = width + abs(slant[1]) / 2, height + abs(slant[0]) / 2
        xs, ys = zip((-width, -height), (width, height), *pairs(drawn), strict=True)
        points = [
            complex(x, y) for x, y in ((min(xs), min(ys)), (max(xs), min(ys)), (max(xs), max(ys)), (min(xs), max(ys)))
        ]
    drill = node.child("drill")
    offset = complex(*drill.numbers_of("offset")[:2]) if drill and drill.child("offset") else 0
    factor = turn(angle - footprint_angle)
    corners = tuple(at + (one + offset) * factor for one in points)
    drilled = kind.endswith("thru_hole")
    return Pad(node, number, net_of(node), at, corners, (FRONT, BACK) if drilled else tuple(sides_of(node)), drilled)


class Footprint:
    def __init__(self, node: Node) -> None:
        self.node, self.name = node, next(iter(node.words), "")
        self.at, self.angle = pose_of(node)
        self._turn = turn(self.angle)
        self.side = BACK if BACK in sides_of(node) else FRONT
        self.pads = [read_pad(pad, self.angle) for pad in node.children("pad")]
        self.fields = {one.words[0].lower(): one for one in node.children("fp_text", "property") if one.words[1:]}
        self.reference, self.value = self.field("reference"), self.field("value")
        self.sheet = node.word_of("sheetname") or self.field("sheetname") or node.word_of("path").rpartition("/")[0]

    def field(self, name: str) -> str:
        """KiCad 6 may put `locked` before a text."""
        words = self.fields[name].words if name in self.fields else ["", ""]
        return words[2] if words[1] == "locked" and words[2:] else words[1]

    @cached_property
    def drawings(self) -> dict[str, list[Node]]:
        """By layer."""
        found: dict[str, list[Node]] = {}
        for drawing in drawings_of(self.node):
            found.setdefault(next(iter(layers_of(drawing)), ""), []).append(drawing)
        return found

    def lines(self, *layers: str) -> tuple[Line, ...]:
        return tuple(line_of(drawing) for layer in layers for drawing in self.drawings.get(layer, ()))

    def on_board(self, line: Line) -> Line:
        return tuple(self.at + one * self._turn for one in line)

    def room(self, side: int) -> Geometry:
        """In its own frame: its courtyard and pads; without a courtyard, a box round its pads and body."""
        pads = tuple(pad.corners for pad in self.pads if side in pad.sides)
        letter = "fb"[side]
        copper = self.lines(f"{letter}.cu")
        if not (yard := courtyard(self.lines(f"{letter}.crtyd"))).is_empty:
            return with_pads(yard, pads + copper)
        if side == self.side and (self.pads or copper) and courtyard(self.lines(f"{'bf'[side]}.crtyd")).is_empty:
            body = self.lines(f"{letter}.crtyd", f"{letter}.fab") or self.lines(f"{letter}.silks")
            points = [
                one + MARGIN * away
                for line in (*(pad.corners for pad in self.pads), *copper)
                for one in line
                for away in DIAGONAL
            ]
            return string_of((*points, *(one for line in body if self.pads for one in line))).envelope
        return with_pads(shapely.Polygon(), pads + copper)


@lru_cache(maxsize=1024)
def courtyard(lines: tuple[Line, ...]) -> Geometry:
    """An open one is empty."""
    return enclosed(lines) if lines else shapely.Polygon()


@lru_cache(maxsize=1024)
def with_pads(yard: Geometry, pads: tuple[Line, ...]) -> Geometry:
    hulls = [string_of(corners).convex_hull for corners in pads]
    return shapely.union_all([yard, *(hull if hull.area else hull.buffer(0.1, quad_segs=1) for hull in hulls)])

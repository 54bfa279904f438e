"""A footprint as the board's file has it, and the room that it takes on each side."""

import math
import re
from functools import cached_property, lru_cache
from itertools import chain
from typing import Any, NamedTuple, get_args

import shapely
from shapely import Geometry

from ....flow.design import Graphic, Pad, rectangle
from ....flow.design.geometry import DIAGONAL, Line, pad_hull, pairs, swept, turn
from .drawings import BACK, FRONT, drawings_of, enclosed, graphic_of, layers_of, line_of, pose_of, sides_of, string_of
from .sexpression import Node, is_number

FORMS = get_args(Pad.model_fields["form"].annotation)
MARGIN = 0.15  # mm round the pads of a part that has no courtyard


class PadNode(NamedTuple):
    node: Node
    net: str
    number: str
    at: complex  # in the footprint's frame, as its corners are
    corners: Line
    exact: Pad
    sides: tuple[int, ...]  # where it has copper or a hole
    drilled: bool


def net_of(node: Node) -> str:
    """`(net 3 "GND")` up to KiCad 9, and `(net "GND")` from 10."""
    words = node.words_of("net")
    return "" if words in ([], ["0"]) else words[-1]


def text_of(node: Node) -> str:
    """KiCad 6 may put `locked` before a text."""
    words = node.words
    return words[2] if words[1] == "locked" and words[2:] else words[1]


def read_pad(node: Node, footprint_angle: float, known: dict[Any, PadNode]) -> PadNode:
    """`known` holds the pads read so far, of which most are copies."""
    if same := known.get(key := (node.shape_key(), footprint_angle)):
        return PadNode(node, net_of(node), *same[2:])
    at, angle = pose_of(node)
    number, kind, form = [*node.words, "", "", ""][:3]
    (width, height), hole = map(abs, node.numbers_of("size")[:2]), node.child("drill") or Node()
    drilled, form = kind.lower().endswith("thru_hole"), form.lower() if form.lower() in FORMS else "rect"
    drill = [float(word) for word in hole.words if drilled and is_number(word)]
    radius = min(width, height) * node.number_of("roundrect_rratio") * (form == "roundrect")
    primitives = primitives_of(node, form, width / 2, height / 2, radius)
    exact = Pad(
        number=number, x=at.real, y=at.imag, angle=angle - footprint_angle, size=width, height=height, radius=radius,
        form="custom" if primitives and form != "trapezoid" else form, primitives=primitives,
        drill=next(iter(drill), 0), slot=next(iter(drill[1:]), None), plated=not kind.lower().startswith("np_"),
        offset=hole.numbers_of("offset")[:2] if hole.child("offset") else (0, 0),
        hull=(node.child("options") or Node()).word_of("clearance") == "convexhull",
    )  # fmt: skip
    sides = (FRONT, BACK) if drilled else tuple(sides_of(node))
    return known.setdefault(key, PadNode(node, net_of(node), number, at, pad_hull(exact), exact, sides, drilled))


def primitives_of(node: Node, form: str, wide: float, high: float, radius: float) -> list[Graphic]:
    """The copper of a pad that is no rounded rectangle. `wide` and `high` are half its size."""
    if form == "custom":
        drawn = map(graphic_of, drawings_of(node.child("primitives") or Node()))
        if (node.child("options") or Node()).word_of("anchor") == "rect":
            return [Graphic(points=rectangle(-wide, -high, wide, high), filled=True), *drawn]
        return [Graphic(points=[(0, 0)], width=2 * min(wide, high)), *drawn]
    if form == "trapezoid" and node.child("rect_delta"):
        dx, dy = (length / 2 for length in node.numbers_of("rect_delta")[:2])
        ring = [(-wide - dy, high + dx), (wide + dy, high - dx), (wide - dy, dx - high), (dy - wide, -high - dx)]
    elif form in ("rect", "roundrect") and node.words_of("chamfer"):
        cut, line = 2 * min(wide, high) * node.number_of("chamfer_ratio"), list[complex]()
        for name, way in zip(("bottom_right", "bottom_left", "top_left", "top_right"), (1, 1j, -1, -1j), strict=True):
            diagonal, size = way * (1 + 1j), cut if name in node.words_of("chamfer") else radius
            centre = complex(diagonal.real * wide, diagonal.imag * high) - size * diagonal
            curve = swept(centre, centre + size * way, math.pi / 2)
            line += [curve[0], curve[-1]] if name in node.words_of("chamfer") else curve
        ring = pairs(line)
    else:
        return []
    return [Graphic(points=[*ring, ring[0]], filled=True)]


class FootprintNode:
    def __init__(self, node: Node, known: dict[Any, PadNode] | None = None) -> None:
        self.node, self.name = node, next(iter(node.words), "")
        self.at, self.angle = pose_of(node)
        self._turn = turn(self.angle)
        self.side = BACK if BACK in sides_of(node) else FRONT
        self.pads = [read_pad(pad, self.angle, {} if known is None else known) for pad in node.children("pad")]
        self.fields = {one.words[0].lower(): one for one in node.children("fp_text", "property") if one.words[1:]}
        self.reference, self.value = self.field("reference"), self.field("value")
        self.sheet = node.word_of("sheetname") or self.field("sheetname") or node.word_of("path").rpartition("/")[0]

    @property
    def fitted(self) -> bool:
        return "dnp" not in (*self.node.words_of("attr"), *re.split(r"[^a-z]+", self.value.lower()))

    def field(self, name: str) -> str:
        return text_of(self.fields[name]) if name in self.fields else ""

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
            corners = chain(*(pad.corners for pad in self.pads), *copper)
            points = [one + MARGIN * away for one in corners for away in DIAGONAL]
            return string_of((*points, *(one for line in body if self.pads for one in line))).envelope
        return with_pads(shapely.Polygon(), pads + copper)


def texts_of(footprint: FootprintNode) -> list[Node]:
    return [item for item in footprint.node.children("fp_text", "property") if item.words[1:] and item.child("layer")]


@lru_cache(maxsize=1024)
def courtyard(lines: tuple[Line, ...]) -> Geometry:
    """An open one is empty."""
    return enclosed(lines) if lines else shapely.Polygon()


@lru_cache(maxsize=1024)
def with_pads(yard: Geometry, pads: tuple[Line, ...]) -> Geometry:
    hulls = [string_of(corners).convex_hull for corners in pads]
    return shapely.union_all([yard, *(hull if hull.area else hull.buffer(0.1, quad_segs=1) for hull in hulls)])

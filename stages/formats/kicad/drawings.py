"""Lines, arcs, curves and texts as geometry, and the area that loose lines enclose. Points are complex numbers."""

import math
from collections.abc import Sequence

import numpy as np
import shapely
from shapely import Geometry

from ....flow.design import NONE, Graphic
from ....flow.design.geometry import Line, arc_through, pairs, swept, turn
from .sexpression import Malformed, Node

KINDS = ("line", "arc", "circle", "rect", "poly", "curve")
DRAWINGS = {f"{prefix}_{kind}" for prefix in ("gr", "fp") for kind in KINDS}
GAP = 0.05  # mm; ends of lines this near are joined
FRONT, BACK = 0, 1


def point(node: Node, head: str) -> complex:
    return complex(*node.numbers_of(head)[:2])


def pose_of(node: Node) -> tuple[complex, float]:
    x, y, angle = [*node.numbers_of("at"), 0][:3] if node.child("at") else (0, 0, 0)
    return complex(x, y), angle


def layers_of(node: Node) -> list[str]:
    return [layer.lower() for layer in node.words_of("layer", "layers")]


def sides_of(node: Node, kind: str = "cu") -> list[int]:
    """The outer sides on which a node has a layer of this kind."""
    layers = layers_of(node)
    return [side for side, own in enumerate("fb") if {f"{own}.{kind}", f"*.{kind}", f"f&b.{kind}"} & set(layers)]


def arc(node: Node) -> Line:
    start, end = point(node, "start"), point(node, "end")
    if not node.child("mid"):  # KiCad 5 calls the centre `start`, and the first point `end`
        return swept(start, end, math.radians(node.numbers_of("angle", 1)[0]))
    return arc_through(start, point(node, "mid"), end)


def rounded_rectangle(node: Node) -> Line:
    one, other = point(node, "start"), point(node, "end")
    (left, right), (top, bottom) = sorted((one.real, other.real)), sorted((one.imag, other.imag))
    radius = node.number_of("radius")
    radius = max(min(radius, (right - left) / 2, (bottom - top) / 2), 0)
    line: list[complex] = []
    box = complex(right, bottom), complex(left, bottom), complex(left, top), complex(right, top)
    for corner, outwards in zip(box, (1, 1j, -1, -1j), strict=True):
        centre = corner - radius * outwards * (1 + 1j)
        line += swept(centre, centre + radius * outwards, math.pi / 2) if radius else [corner]
    return *line, line[0]


def listed_points(node: Node) -> Line:
    items = points.children("xy", "arc") if (points := node.child("pts")) else []
    return tuple(one for item in items for one in (arc(item) if item.head == "arc" else [complex(*item.numbers()[:2])]))


def line_of(node: Node) -> Line:
    """A drawing, a track or a zone's polygon, as the points of a line."""
    kind = node.head.rpartition("_")[2]
    if kind in ("line", "segment"):
        return point(node, "start"), point(node, "end")
    if kind == "arc":
        return arc(node)
    if kind == "circle":
        line = swept(point(node, "center"), point(node, "end"), math.tau)
        return *line[:-1], line[0]
    if kind == "rect":
        return rounded_rectangle(node)
    points = listed_points(node)
    if kind != "curve":
        return points + points[:1]
    if len(points) != 4:
        raise Malformed(node, "a curve needs four points")
    weights = ([math.comb(3, k) * t**k * (1 - t) ** (3 - k) for k in range(4)] for t in np.linspace(0, 1, 33).tolist())
    return tuple(sum(weight * one for weight, one in zip(row, points, strict=True)) for row in weights)


def drawings_of(node: Node) -> list[Node]:
    return [child for child in node if type(child) is Node and child.head in DRAWINGS]


def string_of(line: Line) -> Geometry:
    return shapely.LineString(pairs(line)) if len(set(line)) > 1 else shapely.MultiPoint(pairs(line[:1]))


def polygon_of(line: Line) -> Geometry:
    return shapely.Polygon(pairs(line)).buffer(0) if len(set(line)) > 2 else shapely.Polygon()


def zone_area(zone: Node) -> Geometry:
    """Its first polygon, less the others, which are holes."""
    first, *holes = [polygon_of(line_of(polygon)) for polygon in zone.children("polygon")] or [shapely.Polygon()]
    return first.difference(shapely.union_all(holes)) if holes else first


def width_of(node: Node) -> float:
    return max((node.child("stroke") or node).number_of("width"), 0)


def is_filled(node: Node) -> bool:
    return node.word_of("fill") in ("yes", "solid") or (node.head.endswith("poly") and not node.child("fill"))


def graphic_of(node: Node, layer: str = "", origin: int = NONE) -> Graphic:
    """KiCad fills a circle or rectangle that has no pen and says nothing of its fill."""
    solid = node.head.endswith(("circle", "rect")) and not width_of(node) and not node.child("fill")
    points, filled = pairs(line_of(node)), solid or is_filled(node)
    return Graphic(layer=layer, points=points, width=width_of(node), filled=filled, origin=origin)


def ink_of(node: Node) -> Geometry:
    """What a drawing, a track or a via covers."""
    if node.head == "via":
        return string_of((pose_of(node)[0],)).buffer(abs(node.numbers_of("size", 1)[0]) / 2, quad_segs=4)
    return (polygon_of if is_filled(node) else string_of)(line_of(node)).buffer(
        max(width_of(node) / 2, 0.01), quad_segs=2
    )


def text_area(node: Node) -> Geometry:
    """About what a text covers: KiCad's letters are about as wide as their stated size."""
    effects = node.child("effects") or Node()
    font, justify = effects.child("font"), effects.words_of("justify")
    high, wide = font.numbers_of("size")[:2] if font and font.child("size") else (1, 1)
    lines = next(iter(node.words), "").split("\n")
    width, height = 0.9 * wide * max(map(len, lines)), high * (1.6 * len(lines) - 0.5)
    across = (("left" in justify) - ("right" in justify)) * (-1 if "mirror" in justify else 1)
    centre, (at, angle) = complex(across * width, (("top" in justify) - ("bottom" in justify)) * height), pose_of(node)
    corners = (complex(x * width, y * height) for x, y in ((1, 1), (1, -1), (-1, -1), (-1, 1)))
    return polygon_of(tuple(at + (centre + corner) / 2 * turn(angle) for corner in corners))


def text_boxes(node: Node) -> list[Geometry]:
    """What a text box covers, or each cell of a table."""
    cells = (node.child("cells") or Node()).children("table_cell") if node.head == "table" else [node]
    return [polygon_of(rounded_rectangle(cell) if cell.child("start") else listed_points(cell)) for cell in cells]


def dimension_area(node: Node) -> Geometry:
    """Round its lines and its text."""
    lines = [string_of(listed_points(one)) for one in [node, *node.children()] if one.child("pts")]
    return shapely.union_all([*lines, *map(text_area, node.children("gr_text"))]).convex_hull.buffer(1, quad_segs=1)


def joined(lines: Sequence[Line]) -> list[Line]:
    """The lines with small gaps between their ends closed."""
    ends: dict[tuple[int, int], complex] = {}

    def end_at(end: complex) -> complex:
        column, row = round(end.real / GAP), round(end.imag / GAP)
        around = (ends.get((column + x, row + y)) for x in (0, -1, 1) for y in (0, -1, 1))
        near = next((one for one in around if one is not None and abs(one - end) <= GAP), None)
        return ends.setdefault((column, row), end) if near is None else near

    return [(end_at(line[0]), *line[1:-1], end_at(line[-1])) for line in lines if len(line) > 1]


def enclosed(lines: Sequence[Line]) -> Geometry:
    """A loop inside another is a hole."""
    strings = [string_of(line) for line in joined(lines) if len(set(line)) > 1]
    return shapely.build_area(shapely.union_all(strings)).buffer(0)

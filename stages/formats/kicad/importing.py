"""A new board from a netlist, as KiCad's import leaves it: the outline, and the parts in a heap beside it."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from ....flow.design import rectangle
from ....flow.design.geometry import Motion
from ....flow.design.pcbs import PAGE_CORNER
from .blank import VERSION, heading, net_codes, outline_lines, stamp
from .board import rooms_of, version_of
from .drawings import arc, drawings_of, layers_of, line_of
from .footprints import FootprintNode
from .netlist import Component
from .posing import move_footprint, spelled
from .sexpression import FOOTPRINT, Document, Edits, Node, quoted

FILL = 0.45  # the share of a board of our own choice that the parts take
ASPECT = 1.4
HEAP_DISTANCE = 300  # mm from the outline, so that no part reaches it
IDENTITY = ("tstamp", "uuid", "path", "sheetname", "sheetfile", "locked", "group", "net")
OWN_TO_A_COPY = (*IDENTITY, "tedit", "version", "generator", "generator_version")


@dataclass(frozen=True)
class Template:
    """A footprint to copy, in the file that holds it."""

    document: Document
    footprint: FootprintNode


def roomy_size(templates: Sequence[Template]) -> tuple[float, float]:
    rooms = [rooms_of(template.footprint)[template.footprint.side] for template in templates]
    sizes = [sorted((right - left, bottom - top)) for left, top, right, bottom in (r.bounds for r in rooms if r.area)]
    area = sum((short + 1) * (long + 1) for short, long in sizes) / FILL
    short, long = (max((size[axis] for size in sizes), default=0) + 5 for axis in (0, 1))
    width = max(math.sqrt(area * ASPECT), long, 10)
    return 5.0 * math.ceil(width / 5), 5.0 * math.ceil(max(area / width, short, 10) / 5)


def imported_board(
    name: str, components: Sequence[Component], templates: Sequence[Template], outline: Document | tuple[float, float]
) -> str:
    """The outline is that of another board, or a width and a height."""
    sources = [template.document for template in templates] + ([outline] if isinstance(outline, Document) else [])
    version = max(VERSION, *map(version_of, sources))  # or the user's KiCad would refuse its own newer words
    nets = net_codes(net for component in components for net in component.nets.values())
    if isinstance(outline, Document):
        drawn = outline_of(outline)
        points = [one for item in drawn for one in line_of(item)]
        edges = list(copies(outline, [*drawn, *fixtures_of(outline, components)]))
        size = max(one.real for one in points) - PAGE_CORNER[0], max(one.imag for one in points) - PAGE_CORNER[1]
    else:
        edges, size = list(outline_lines(name, rectangle(0, 0, *outline))), outline
    heap = complex(*PAGE_CORNER) + size[0] + HEAP_DISTANCE
    parts = [
        copied_part(component, template, heap, nets) for component, template in zip(components, templates, strict=True)
    ]
    return "\n".join([*heading(*size, nets, version), *parts, *edges, ")\n"])


def outline_of(board: Document) -> list[Node]:
    return [item for item in drawings_of(board.root) if "edge.cuts" in layers_of(item)]


def fixtures_of(board: Document, components: Sequence[Component]) -> Iterator[Node]:
    """Keep-outs, and parts such as mounting holes that no schematic knows."""
    yield from (zone for zone in board.root.children("zone") if zone.child("keepout"))
    known = {component.reference for component in components}
    for footprint in map(FootprintNode, board.root.children(*FOOTPRINT)):
        if footprint.reference not in known and not any(pad.net for pad in footprint.pads):
            yield footprint.node


def copies(board: Document, items: Sequence[Node]) -> Iterator[str]:
    for item in items:
        edits = Edits(board.text)
        for drawing in (item, *item.descendants()):
            modernise(edits, drawing)
        yield "  " + edits.applied(item)


def modernise(edits: Edits, drawing: Node) -> None:
    """KiCad reads its old form of arcs, the idle angles of other lines and renamed layers only in old files."""
    if drawing.head in ("layer", "layers") and any(
        n not in edits.text[drawing.start : drawing.end] for n in drawing.words
    ):
        edits.replace(drawing, f"({drawing.head} {' '.join(map(quoted, drawing.words))})")
    start, end, angle = (drawing.child(head) for head in ("start", "end", "angle"))
    if drawing.head.endswith("_arc") and start and end and angle and not drawing.child("mid"):
        points = arc(drawing)
        edits.replace(start, spelled("start", points[0]))
        edits.replace(end, spelled("mid", points[len(points) // 2]))
        edits.replace(angle, spelled("end", points[-1]))
    elif angle and drawing.head.startswith(("gr_", "fp_")):
        edits.remove(angle)


def copied_part(component: Component, template: Template, at: complex, nets: Mapping[str, int]) -> str:
    footprint, text = template.footprint, template.document.text
    node, edits = footprint.node, Edits(text)
    with template.document.reading():
        move_footprint(edits, footprint, Motion(footprint.at, footprint.angle, at, 0), {})
        for item in node.descendants():
            modernise(edits, item)
            if item.head in OWN_TO_A_COPY:
                edits.remove(item)
    for name, new in (("reference", component.reference), ("value", component.value)):
        if field := footprint.fields.get(name):
            edits.retitle(field, f"{field[0]} {quoted(field[1]) if field.head == 'property' else name} {quoted(new)}")
    for pad in footprint.pads:
        if net := pad.number and component.nets.get(pad.number):
            edits.append(pad.node, f"(net {nets[net]} {quoted(net)})")
    edits.retitle(node, f"footprint {quoted(component.footprint)}")
    edits.append(node, f"(tstamp {stamp(component.reference)}) (path {quoted(component.path)})")
    return "  " + edits.applied(node)

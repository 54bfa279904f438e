"""A card as a KiCad board, in the format of KiCad 6, which every later version opens."""

from collections.abc import Iterator, Mapping
from itertools import pairwise

import numpy as np

from ...flow.design import Pad, Role
from ...flow.design.placement import turned
from ...flow.design.shape import Box, Point
from ..formats.kicad import blank
from ..formats.kicad.blank import PAGE_CORNER
from ..formats.kicad.sexpression import number, quoted
from .cards import Card, Label, Mounted


def point(xy: Point, shift: Point = (0, 0)) -> str:
    return f"{number(xy[0] + shift[0])} {number(xy[1] + shift[1])}"


def literal(text: str) -> str:
    """KiCad gives `${...}`, `~{...}` and `^{...}` a meaning; `{brace}` is its own spelling of a mere brace."""
    return text.replace("{", "{brace}")


def plain(text: str) -> str:
    return quoted(literal(text))


def stamp(card: Card, name: str) -> str:
    return blank.stamp(f"{card.name}/{name}")


def effects(size: float, align: str = "") -> str:
    justify = f" (justify {align})" if align else ""
    return f"(effects (font (size {number(size)} {number(size)}) (thickness {number(size * 0.15)})){justify})"


def board_text(card: Card) -> str:
    nets = blank.net_codes(["GND", "VCC", *(net for part in card.parts for net in part.nets)])
    lines = blank.heading(*card.outline, {literal(name): code for name, code in nets.items()})
    for part in card.parts:
        lines += footprint_lines(card, part, nets)
    lines += blank.rectangular_outline(card.name, *card.outline)
    lines += [label_line(label, stamp(card, f"label {count}")) for count, label in enumerate(card.labels)]
    return "\n".join([*lines, ")\n"])


def label_line(label: Label, identity: str) -> str:
    at = point((label.x, label.y), PAGE_CORNER) + " 90" * label.upright
    style = effects(label.size, label.align)
    return f'  (gr_text {quoted(label.text)} (at {at}) (layer "F.SilkS") (tstamp {identity}) {style})'


def footprint_lines(card: Card, part: Mounted, nets: Mapping[str, int]) -> Iterator[str]:
    """The positions of pads and texts are the footprint's own, but their angles are the board's."""
    angle = f" {number(part.angle)}" if part.angle else ""
    drilled, hole = part.shape.pads[0].drill > 0, part.role == Role.HOLE
    chip = drilled and part.role == Role.PACKAGE  # only under a DIP is there room for the value
    caption = turned(np.subtract(part.caption, part.xy), -part.angle).tolist()
    yield f'  (footprint {quoted(part.shape.name)} (layer "F.Cu") (tstamp {stamp(card, part.reference)})'
    yield f"    (at {point(part.xy, PAGE_CORNER)}{angle})"
    yield f"    (attr {'exclude_from_pos_files exclude_from_bom' if hole else 'through_hole' if drilled else 'smd'})"
    where = (
        '(at 0 0) (layer "F.Fab")'
        if hole
        else f'(at {point(caption)}{" 90" * (part.role != Role.CONNECTOR)}) (layer "F.SilkS")'
    )
    yield f"    (fp_text reference {plain(part.reference)} {where} {effects(0.8 if part.small_caption else 1.0)})"
    where = '(at 0 0 90) (layer "F.SilkS")' if chip else '(at 0 0) (layer "F.Fab") hide'
    yield f"    (fp_text value {plain(part.value)} {where} {effects(1.27 if chip else 1.0)})"
    for start, end in (segment for line in part.shape.silk for segment in pairwise(line)):
        yield f'    (fp_line (start {point(start)}) (end {point(end)}) (layer "F.SilkS") (width 0.12))'
    yield from box_lines(part.shape.courtyard, "F.CrtYd", 0.05)
    if part.shape.body:
        yield from box_lines(part.shape.body, "F.Fab", 0.1)
    for pad, net in zip(part.shape.pads, part.nets, strict=True):
        yield pad_line(pad, angle, f" (net {nets[net]} {plain(net)})" if net else "")
    yield "  )"


def box_lines(box: Box, layer: str, width: float) -> Iterator[str]:
    left, top, right, bottom = box
    for start, end in pairwise([(left, top), (right, top), (right, bottom), (left, bottom), (left, top)]):
        yield f'    (fp_line (start {point(start)}) (end {point(end)}) (layer "{layer}") (width {width}))'


def pad_line(pad: Pad, angle: str, net: str) -> str:
    if not pad.drill:
        geometry = f"(at {point((pad.x, pad.y))}{angle}) (size {point((pad.size, pad.height or pad.size))})"
        return f'    (pad {quoted(pad.number)} smd {pad.form} {geometry} (layers "F.Cu" "F.Paste" "F.Mask"){net})'
    kind = "thru_hole" if pad.number else "np_thru_hole"
    geometry = f"(at {point((pad.x, pad.y))}{angle}) (size {point((pad.size, pad.size))}) (drill {number(pad.drill)})"
    return f"    (pad {quoted(pad.number)} {kind} {pad.form} {geometry} (layers *.Cu *.Mask){net})"

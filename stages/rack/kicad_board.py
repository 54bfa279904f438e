"""A card as a KiCad board, in the format of KiCad 6, which every later version opens."""

import uuid
from collections.abc import Iterator, Mapping
from itertools import pairwise

import numpy as np

from ...flow.design import Pad, Role
from ...flow.design.placement import turned
from ...flow.design.shape import Box, Point
from ..formats.sexpression import number, quoted
from .cards import Card, Label, Mounted

VERSION = 20211014
PAGE_CORNER = (25.4, 25.4)  # of the board on its sheet
SHEETS = {"A4": (297, 210), "A3": (420, 297), "A2": (594, 420), "A1": (841, 594)}
LAYERS = """  (layers
    (0 "F.Cu" signal) (31 "B.Cu" signal)
    (34 "B.Paste" user) (35 "F.Paste" user)
    (36 "B.SilkS" user "B.Silkscreen") (37 "F.SilkS" user "F.Silkscreen")
    (38 "B.Mask" user) (39 "F.Mask" user)
    (40 "Dwgs.User" user "User.Drawings") (41 "Cmts.User" user "User.Comments")
    (44 "Edge.Cuts" user) (45 "Margin" user)
    (46 "B.CrtYd" user "B.Courtyard") (47 "F.CrtYd" user "F.Courtyard")
    (48 "B.Fab" user) (49 "F.Fab" user)
  )"""


def point(xy: Point, shift: Point = (0, 0)) -> str:
    return f"{number(xy[0] + shift[0])} {number(xy[1] + shift[1])}"


def plain(text: str) -> str:
    """KiCad gives `${...}`, `~{...}` and `^{...}` a meaning; `{brace}` is its own spelling of a mere brace."""
    return quoted(text.replace("{", "{brace}"))


def stamp(card: Card, name: str) -> str:
    return str(uuid.uuid5(uuid.NAMESPACE_OID, f"{card.name}/{name}"))


def effects(size: float, align: str = "") -> str:
    justify = f" (justify {align})" if align else ""
    return f"(effects (font (size {number(size)} {number(size)}) (thickness {number(size * 0.15)})){justify})"


def board_text(card: Card) -> str:
    nets = {
        name: code
        for code, name in enumerate(dict.fromkeys(["", "GND", "VCC", *(n for p in card.parts for n in p.nets)]))
    }
    width, height = card.outline
    sheet = next((name for name, (w, h) in SHEETS.items() if width + 40 <= w and height + 70 <= h), "A0")
    lines = [
        f"(kicad_pcb (version {VERSION}) (generator boardflow)",
        "  (general (thickness 1.6))",
        f'  (paper "{sheet}")',
        LAYERS,
    ]
    lines.append("  (setup (pad_to_mask_clearance 0))")
    lines += [f"  (net {code} {plain(name)})" for name, code in nets.items()]
    for part in card.parts:
        lines += footprint_lines(card, part, nets)
    for side, (start, end) in enumerate(pairwise([(0, 0), (width, 0), (width, height), (0, height), (0, 0)])):
        ends = f"(start {point(start, PAGE_CORNER)}) (end {point(end, PAGE_CORNER)})"
        lines.append(f'  (gr_line {ends} (layer "Edge.Cuts") (width 0.1) (tstamp {stamp(card, f"edge {side}")}))')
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

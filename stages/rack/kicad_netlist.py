"""A card as a KiCad netlist."""

from ...flow.design import Role
from ..formats.kicad.sexpression import quoted
from .cards import Card
from .kicad_board import plain, stamp


def netlist_text(card: Card) -> str:
    lines = ['(export (version "E")', f'  (design (source {quoted(card.name)}) (tool "boardflow"))', "  (components"]
    nodes: dict[str, list[str]] = {}
    for part in (part for part in card.parts if part.role != Role.HOLE):
        what = f"(ref {quoted(part.reference)}) (value {quoted(part.value)}) (footprint {quoted(part.shape.name)})"
        lines.append(f"    (comp {what} (tstamps {quoted(stamp(card, part.reference))}))")
        for pad, net in part.pads():
            nodes.setdefault(net, []).append(f"(node (ref {quoted(part.reference)}) (pin {quoted(pad)}))")
    lines += ["  )", "  (nets"]
    for code, (net, own) in enumerate(nodes.items(), 1):
        lines.append("\n      ".join([f'    (net (code "{code}") (name {plain(net)})', *own]) + ")")
    return "\n".join([*lines, "  )", ")\n"])

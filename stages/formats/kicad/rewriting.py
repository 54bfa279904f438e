"""A board's own file with its parts where the design has them. Only what moved changes."""

import codecs
from collections import Counter

import numpy as np

from ....dsl.text import encoding_of
from ....flow.context import Context
from ....flow.design import NONE, Netlist, Parts, Placement, Source
from ....flow.design.drawn import has_moved
from ....flow.spreadsheet import csv_text
from .board import TRACKS, BoardFile
from .footprints import FOOTPRINT, Pad
from .posing import Motion, move_footprint, move_item
from .sexpression import Edits, Node


def board_files(
    source: Source, netlist: Netlist, parts: Parts, placement: Placement, keep_copper: bool, context: Context
) -> dict[str, str]:
    """Bytes that are not UTF-8 pass through as surrogates, which the output folder turns back."""
    assert parts.footprints
    content, name = source.document.tobytes(), f"{source.name}.kicad_pcb"
    swapped = np.flatnonzero(parts.pad_net != parts.footprints.pad_net)
    moved = np.flatnonzero(has_moved(parts.footprints, placement))
    context.figure("moved", len(moved))
    if not len(moved) and not len(swapped):
        return {name: content.decode("utf-8", "surrogateescape")}
    encoding = encoding_of(content)
    wide = encoding.startswith(("utf-16", "utf-32"))  # KiCad opens neither these nor a byte-order mark
    text = (
        content.decode(encoding) if wide else content.removeprefix(codecs.BOM_UTF8).decode("utf-8", "surrogateescape")
    )
    board = BoardFile(text.replace("\ufeff", ""), name)
    edits, pads = Edits(board.document.text), [pad for footprint in board.footprints for pad in footprint.pads]
    with board.document.reading():
        motions = move_parts(edits, board, placement, moved.tolist())
        rewire(edits, pads, parts, swapped.tolist())
        if not keep_copper:
            remove_wrong_copper(edits, board, motions, {id(pads[pad].node) for pad in swapped}, context)
    files = {name: edits.applied()}
    return files | ({f"{source.name}.swaps.csv": swap_list(netlist, parts, swapped.tolist())} if len(swapped) else {})


def move_parts(edits: Edits, board: BoardFile, placement: Placement, moved: list[int]) -> dict[int, Motion]:
    """The motion of each item, by the `id` of its node. A group's drawings and copper go with its parts."""
    motions = {}
    for part in moved:
        footprint, flips = board.footprints[part], bool(placement.mirrored[part])
        # A placement mirrors left and right, which is KiCad's flip and half a turn.
        angle = float(placement.angle[part]) + 180 * flips
        motions[id(footprint.node)] = Motion(footprint.at, footprint.angle, complex(*placement.xy[part]), angle, flips)
        move_footprint(edits, footprint, motions[id(footprint.node)])
    for group in board.groups:
        if motion := next((motions[id(item)] for item in group if id(item) in motions), None):
            for item in (item for item in group if item.head not in (*FOOTPRINT, "group")):
                move_item(edits, item, motions.setdefault(id(item), motion))
    return motions


def rewire(edits: Edits, pads: list[Pad], parts: Parts, swapped: list[int]) -> None:
    assert parts.footprints
    spelling = {
        net: edits.text[node.start : node.end]
        for net, pad in zip(parts.footprints.pad_net.tolist(), pads, strict=True)
        if net != NONE and (node := pad.node.child("net"))
    }
    for index in swapped:
        node, new = pads[index].node.child("net"), spelling.get(int(parts.pad_net[index]))
        if node and new:
            edits.replace(node, new)
        elif node:
            edits.remove(node)
        elif new:
            edits.append(pads[index].node, new)


def remove_wrong_copper(
    edits: Edits, board: BoardFile, motions: dict[int, Motion], changed_pads: set[int], context: Context
) -> None:
    wrong: list[Node] = []
    if board.root.children(*TRACKS, "zone"):
        with context.loading():
            from .copper import Wreckage

        wrong = Wreckage(board, motions, changed_pads).wrong_items()
    for item in wrong:
        edits.remove(item)
    gone, heads = {id(item) for item in wrong}, Counter(item.head for item in wrong)
    emptied = sum(any(id(fill) in gone for fill in zone.children()) for zone in board.root.children("zone"))
    context.figure("tracks_removed", heads["segment"] + heads["arc"])
    context.figure("vias_removed", heads["via"])
    context.figure("fills_removed", emptied + heads["zone"])
    if wrong:
        context.note("route the board and fill its zones again; `write(copper=keep)` leaves the old copper in")


def swap_list(netlist: Netlist, parts: Parts, swapped: list[int]) -> str:
    assert parts.footprints
    names, owner = [*netlist.nets, ""], np.searchsorted(parts.pad_start, swapped, "right") - 1
    rows = (
        [
            parts.references[part],
            parts.footprints.pad_number[pad],
            names[parts.footprints.pad_net[pad]],
            names[parts.pad_net[pad]],
        ]
        for part, pad in zip(owner, swapped, strict=True)
    )
    return csv_text(["reference", "pad", "old_net", "new_net"], rows)

"""A user's own file, brought into line with its `Pcb`. Only what differs changes."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator

from ....flow.context import Context
from ....flow.design import NONE, Pcb, Zone
from ....flow.design.geometry import Motion
from ....flow.spreadsheet import csv_text
from .board import TRACKS, BoardFile, board_in
from .footprints import texts_of
from .posing import move_footprint, move_item, put
from .sexpression import FOOTPRINT, Edits, quoted
from .writing import fill_lines, new_items

FILLS = ("filled_polygon", "fill_segments")


def board_files(content: bytes, pcb: Pcb, keep_copper: bool, context: Context) -> dict[str, str]:
    board = board_in(content, name := f"{pcb.name}.kicad_pcb", for_editing=True)
    edits = Edits(board.document.text)
    with board.document.reading():
        context.figure("moved", move_parts(edits, board, pcb))
        move_texts(edits, board, pcb)
        swaps = list(rewire(edits, board, pcb))
        if keep_copper and pcb.routed:
            context.warn("`copper=keep` does not hold after `route`, whose new tracks may run where the old ones did")
        if pcb.routed or not keep_copper:
            remove_copper(edits, board, pcb, context)
        add_items(edits, board, pcb)
    files = {name: edits.applied() if edits.changed else content.decode("utf-8", "surrogateescape")}
    return files | (
        {f"{pcb.name}.swaps.csv": csv_text(["reference", "pad", "old_net", "new_net"], swaps)} if swaps else {}
    )


def move_parts(edits: Edits, board: BoardFile, pcb: Pcb) -> int:
    """A group's drawings and copper go with its parts. Gives the number of parts that moved."""
    motions = {}
    for old, new in zip(board.footprints, pcb.footprints, strict=True):
        flips = new.back != ("B.Cu" in board.layers_of(old.node))
        if flips or (old.at, old.angle) != (complex(new.x, new.y), new.angle):
            motions[id(old.node)] = Motion(old.at, old.angle, complex(new.x, new.y), new.angle, flips)
            move_footprint(edits, old, motions[id(old.node)], board.renamed)
    for group in board.groups:
        if motion := next((motions[id(item)] for item in group if id(item) in motions), None):
            for item in (item for item in group if item.head not in (*FOOTPRINT, "group")):
                move_item(edits, item, motion)
    return len(motions)


def move_texts(edits: Edits, board: BoardFile, pcb: Pcb) -> None:
    """Those that have gone their own way: references that had to make room, and labels that followed a part."""
    items = board.root.children()
    owned = [([items[text.origin] for text in pcb.texts if text.origin != NONE], pcb.texts, 0.0)]
    owned += [(texts_of(old), new.texts, new.angle) for old, new in zip(board.footprints, pcb.footprints, strict=True)]
    for nodes, texts, angle in owned:
        for node, text in zip(nodes, texts, strict=False):
            if text.moved and (at := node.child("at")):
                put(edits, at, complex(text.x, text.y), text.angle + angle)


def rewire(edits: Edits, board: BoardFile, pcb: Pcb) -> Iterator[list[str]]:
    """Gives each changed pad: its reference, its number, and its old and new net."""
    nodes = ((pad.net, pad.node.child("net")) for one in board.footprints for pad in one.pads if pad.net)
    spelling = {board.nets[net]: edits.text[node.start : node.end] for net, node in nodes if node}
    names = [*pcb.nets, ""]
    for old, new in zip(board.footprints, pcb.footprints, strict=True):
        for pad, net in zip(old.pads, new.nets, strict=True):
            if net == (before := board.nets.get(pad.net, NONE)):
                continue
            if not (node := pad.node.child("net")):
                edits.append(pad.node, spelling[net])
            elif net == NONE:
                edits.remove(node)
            else:
                edits.replace(node, spelling[net])
            yield [new.reference, pad.number, names[before], names[net]]


def remove_copper(edits: Edits, board: BoardFile, pcb: Pcb, context: Context) -> None:
    """Whatever the `Pcb` no longer has."""
    zones, removed = {zone.origin: zone for zone in pcb.zones}, Counter[str]()
    kept = {*pcb.tracks.origin.tolist(), *pcb.vias.origin.tolist(), *zones}
    for origin, item in enumerate(board.root.children()):
        gone = [item] if item.head in (*TRACKS, "zone") and origin not in kept else []
        gone = gone or (
            item.children(*FILLS) if item.head == "zone" and not zones[origin].fills and item.child(FILLS[0]) else []
        )
        removed[item.head] += bool(gone)
        for node in gone:
            edits.remove(node)
    if edits.changed:
        context.figure("tracks_removed", removed["segment"] + removed["arc"])
        context.figure("vias_removed", removed["via"])
        context.figure("fills_removed", removed["zone"])
    if removed.total() and not pcb.routed:
        context.note("route the board and fill its zones again; `write(copper=keep)` leaves the old copper in")


def add_items(edits: Edits, board: BoardFile, pcb: Pcb) -> None:
    """From KiCad 10 on, a net goes by its name alone."""
    codes = {words[1]: words[0] for net in board.root.children("net") if (words := net.words)[1:]}
    names, layers = [*board.nets, *pcb.nets[len(board.nets) :], ""], {own: name for name, own in board.layers.items()}

    def code(net: int) -> str:
        return codes.get(names[net]) or quoted(names[net])

    def layer(name: str) -> str:
        return quoted(layers.get(name, name))

    if lines := list(new_items(pcb, (0, 0), code, layer)):
        edits.append(board.root, "\n".join([*lines, ""]))
    if pcb.routed:
        refill(edits, board, pcb, layer)


def refill(edits: Edits, board: BoardFile, pcb: Pcb, layer: Callable[[str], str]) -> None:
    """The file's own pours get their new fills."""
    zones: dict[int, list[Zone]] = defaultdict(list)
    for zone in pcb.zones:
        zones[zone.origin].append(zone)
    for origin, item in enumerate(board.root.children()):
        for node, zone in zip([item] if item.head == "zone" else item.children("zone"), zones[origin], strict=False):
            stored = bool(zone.fills) and all(fill.stored for fill in zone.fills)
            if zone.kind == "pour" and not stored and any(name in (*pcb.layers, "*.Cu") for name in zone.layers):
                for old in node.children(*FILLS):
                    edits.remove(old)
                if zone.fills and (settings := node.child("fill")):
                    edits.retitle(settings, "fill yes")
                if zone.fills:
                    edits.append(node, "\n".join(["", *fill_lines(zone, (0, 0), layer), "  "]))

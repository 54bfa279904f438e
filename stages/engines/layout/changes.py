"""Tell the user what has changed on their board: which parts moved and why, and which copper was replaced."""

import numpy as np

from ....flow.context import Cell, Context
from ....flow.design import NONE, NetKind, Netlist, Parts, Pcb, Placement, has_moved, pad_points
from ....flow.measure.metrics import track_lengths, tree_edges
from ..copper.items import Array
from .keeping import in_file

MOST_ROWS = 200


def track_length_by_net(pcb: Pcb, chosen: Array | slice = slice(None)) -> Array:
    """Last for no net."""
    count = len(pcb.nets) + 1
    return np.bincount(pcb.tracks.net[chosen] % count, track_lengths(pcb.tracks)[chosen], count)


def net_lengths(netlist: Netlist, parts: Parts, placement: Placement) -> Array:
    """Of the signals' spanning trees, and last 0 for no net."""
    signal, lengths = (
        np.append(netlist.net_kind != NetKind.SUPPLY, False)[parts.pad_net],
        np.zeros(len(netlist.nets) + 1),
    )
    nets = parts.pad_net[signal]
    for one, _, length in tree_edges(pad_points(parts, placement)[signal], nets):
        np.add.at(lengths, nets[one], length)
    return lengths


def report_moves(context: Context, netlist: Netlist, parts: Parts, placement: Placement) -> None:
    assert parts.footprints
    home, moved = in_file(parts, placement), np.flatnonzero(has_moved(parts.footprints, placement))
    before, after = (net_lengths(netlist, parts, one) for one in (home, placement))
    context.figure("moved", len(moved))
    rows: list[tuple[float, list[Cell]]] = []
    for part in moved:
        nets = np.unique(parts.pad_net[parts.pad_start[part] : parts.pad_start[part + 1]])
        was, now = before[nets].sum(), after[nets].sum()
        why = (
            f"its signals go from {was:,.0f} to {now:,.0f} mm"
            if now < was - 0.5
            else "it follows others, or makes room"
        )
        far, turn = np.hypot(*(placement.xy[part] - home.xy[part])), (placement.angle[part] - home.angle[part]) % 360
        how = f"{far:.1f} mm" + f", turned {turn:g}°" * bool(turn) + ", flipped" * bool(placement.mirrored[part])
        if parts.footprints.placed[part]:
            rows.append((now - was, [parts.references[part], how, why]))
    if rows:
        rows.sort(key=lambda row: row[0])
        context.table("Parts that moved", ["part", "by", "why"], (row for _, row in rows[:MOST_ROWS]))
    elif not len(moved):
        context.note("nothing is worth moving")


def report_copper(context: Context, old: Pcb, new: Pcb) -> None:
    removed = track_length_by_net(old, ~np.isin(old.tracks.origin, new.tracks.origin))[:-1]
    drawn = track_length_by_net(new, new.tracks.origin == NONE)[:-1]
    context.figure("copper_removed", round(float(removed.sum()), 1))
    context.figure("copper_added", round(float(drawn.sum()), 1))
    nets = np.argsort(-removed, kind="stable")[: min(np.count_nonzero(removed), MOST_ROWS)]
    if len(nets):
        rows = ([old.nets[net], round(float(removed[net]), 1), round(float(drawn[net]), 1)] for net in nets)
        context.table("Copper that was replaced", ["net", "mm removed", "mm added"], rows)

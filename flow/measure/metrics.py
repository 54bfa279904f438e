"""The built-in metrics. Like a plugin's, each is a function of the facets that it names."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..design import (
    NONE,
    Blocks,
    Boards,
    NetKind,
    Netlist,
    Parts,
    Pcb,
    Pcbs,
    Placement,
    Role,
    RuleCheck,
    Timing,
    Tracks,
    owners,
    pad_points,
)
from ..design.geometry import arc_through
from ..design.pcbs import BACKPLANE
from ..figure import metric

NO_SIGNALS = "", "VCC", "GND"  # on a generated card


def boards(blocks: Blocks) -> int:
    """Blocks in use, the backplane aside."""
    return blocks.count


def packages(parts: Parts) -> int | None:
    """Logic packages; not connectors or capacitors."""
    return int(np.count_nonzero(parts.role == Role.PACKAGE)) if parts.sections else None


def cut(netlist: Netlist, blocks: Blocks) -> int:
    """Nets that touch more than one block."""
    net, _ = touches(netlist, blocks)
    return int(np.count_nonzero(np.bincount(net) > 1))


@metric(unit="mm")
def wirelength(
    netlist: Netlist, boards: Boards, parts: Parts, placement: Placement, pcbs: Pcbs | None = None
) -> int | float:
    """QAPLIB: its own cost. Bookshelf: half-perimeter. Boards: rectilinear spanning trees of signal nets, in mm."""
    if parts.flows.size and boards.sites:
        return int((parts.flows * boards.sites.distances[np.ix_(placement.site, placement.site)]).sum())
    if pcbs and parts.sections:  # a card as made may have more parts than were placed
        return round(sum(card_wirelength(pcb) for pcb in pcbs.boards if pcb.name != BACKPLANE), 2)
    part, points = owners(parts.pad_start), pad_points(parts, placement)
    if boards.rows:
        return round(half_perimeters(points, parts.pad_net), 2)
    signal = np.append(netlist.net_kind != NetKind.SUPPLY, False)[parts.pad_net]
    wire = parts.board[part].astype(np.int64) * len(netlist.nets) + parts.pad_net
    return round(tree_length(points[signal], wire[signal]), 2)


def card_wirelength(card: Pcb) -> float:
    pads = [(part, pad, net) for part in card.footprints for pad, net in card.pads(part) if net not in NO_SIGNALS]
    points = np.array([part.on_board(pad.x, pad.y) for part, pad, _ in pads]).reshape(-1, 2)
    return tree_length(points, np.unique([net for _, _, net in pads], return_inverse=True)[1])


def tree_length(points: NDArray[Any], wire: NDArray[Any]) -> float:
    return sum((float(length.sum()) for *_, length in tree_edges(points, wire)), 0.0)


def unrouted(check: RuleCheck) -> int:
    """Connections that are still open."""
    return len(check.opens)


def violations(check: RuleCheck) -> int:
    """Errors that `drc` finds."""
    return len(check.violations)


def vias(pcbs: Pcbs, check: RuleCheck) -> int:
    """Vias on all boards."""
    return sum(len(pcb.vias.net) for pcb in pcbs.boards)


@metric(unit="mm")
def copper(pcbs: Pcbs, check: RuleCheck) -> float:
    """The length of all tracks, in mm."""
    return round(sum(float(track_lengths(pcb.tracks).sum()) for pcb in pcbs.boards), 2)


@metric(unit="ns")
def period_ns(timing: Timing) -> int:
    """The shortest safe clock period."""
    return timing.period_ns


def hazards(timing: Timing) -> int:
    """Races and glitches that timing analysis finds."""
    return len(timing.hazards)


def track_lengths(tracks: Tracks) -> NDArray[np.float64]:
    points = tracks.points.reshape(-1, 3, 2) @ np.array([1, 1j])
    lengths = np.abs(points[:, 2] - points[:, 0])
    for arc in np.flatnonzero(~np.isnan(points[:, 1])):
        lengths[arc] = np.abs(np.diff(arc_through(*points[arc].tolist()))).sum()
    return np.asarray(lengths)


def touches(netlist: Netlist, blocks: Blocks) -> tuple[NDArray[Any], NDArray[Any]]:
    """Each net and block that meet, once, supplies aside."""
    signal = netlist.pin_net != NONE
    signal[signal] = netlist.net_kind[netlist.pin_net[signal]] != NetKind.SUPPLY
    pairs = netlist.pin_net[signal].astype(np.int64) * blocks.count + blocks.block[owners(netlist.pin_start)[signal]]
    pairs.sort()
    return np.divmod(pairs[np.diff(pairs, prepend=-1) != 0], blocks.count)


def leaving(netlist: Netlist, blocks: Blocks) -> tuple[NDArray[Any], NDArray[Any]]:
    """Each net and a block that it leaves, for another block or for a port."""
    net, block = touches(netlist, blocks)
    leaves = np.bincount(net, minlength=len(netlist.nets)) > 1
    leaves[[port.net for port in netlist.ports]] = True
    return net[leaves[net]], block[leaves[net]]


def block_pins(netlist: Netlist, blocks: Blocks) -> NDArray[np.int64]:
    pins = np.bincount(leaving(netlist, blocks)[1], minlength=blocks.count)
    np.add.at(pins, blocks.block, netlist.own_pins)
    return pins


def half_perimeters(points: NDArray[Any], net: NDArray[Any]) -> float:
    order = np.argsort(net, kind="stable")
    first = np.flatnonzero(np.diff(net[order], prepend=-1))
    return float((np.maximum.reduceat(points[order], first) - np.minimum.reduceat(points[order], first)).sum())


def tree_edges(points: NDArray[Any], wire: NDArray[Any]) -> Iterator[tuple[NDArray[Any], ...]]:
    """Prim's algorithm on all wires of one degree at once. Gives an edge for each: its two points and its length."""
    order = np.argsort(wire, kind="stable")
    first = np.flatnonzero(np.diff(wire[order], prepend=-1))
    degrees = np.diff(first, append=len(order))
    for degree in sorted(set(degrees.tolist()) - {1}):
        members = order[first[degrees == degree, None] + np.arange(degree)]
        group, rows, newest = points[members], np.arange(len(members)), np.zeros(len(members), int)
        reach, joined, parent = np.full(members.shape, np.inf), np.zeros(members.shape, bool), members.copy()
        for _ in range(degree - 1):
            joined[rows, newest], apart = True, np.abs(group - group[rows, newest, None]).sum(axis=2)
            np.copyto(parent, members[rows, newest, None], where=apart < reach)
            reach = np.where(joined, np.inf, np.minimum(reach, apart))
            newest = reach.argmin(axis=1)
            yield members[rows, newest], parent[rows, newest], reach[rows, newest]

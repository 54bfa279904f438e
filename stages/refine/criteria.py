"""The thesis's other criteria: the longest wire, crossings, vias and bounding-box area, alone or weighted.

A *wire* is an edge of a net's spanning tree, drawn straight. One that runs neither level nor upright needs a via on
a board with one direction for each layer. The longest wire and the crossings do not add up net by net, so a window
is solved by walking through all its arrangements, one swap at a time.
"""

from typing import NamedTuple

import numpy as np

from ...flow.design.facet import owners
from ..kernels import NONE, Array, fill, floats, inline, inner, kernel
from ..layout.wiring import Layout, Wiring, box_of, nets_of, span, swap_sites
from .shapes import Windows

LENGTH, LONGEST, CROSSINGS, VIAS, AREA = range(5)
STRAIGHT = 1e-6


class Tally(NamedTuple):
    weights: Array  # of the five criteria
    totals: Array
    by_net: Array  # by net and criterion; crossings are only in the totals
    parent: Array  # for each terminal, the other end of its wire; itself for a tree's root
    wire: Array  # the two ends of that wire, as last counted
    net_of: Array
    gap: Array  # scratch, by terminal
    walk: Array  # scratch: the counters of Heap's algorithm, then the best elements


def make_tally(wiring: Wiring, weights: list[float]) -> Tally:
    terminals, nets = len(wiring.owner), len(wiring.weight)
    net_of = owners(wiring.net_start)
    return Tally(
        floats(weights),
        np.zeros(5),
        np.zeros((nets, 5)),
        np.zeros(terminals, np.int64),
        np.zeros((terminals, 4)),
        net_of,
        np.zeros(terminals),
        np.zeros((2, 6), np.int64),
    )


@inline
def side(wire: Array, x: float, y: float) -> float:
    turn = (wire[2] - wire[0]) * (y - wire[1]) - (wire[3] - wire[1]) * (x - wire[0])
    return 0.0 if abs(turn) < STRAIGHT else float(turn)


@inner
def crossings_of(wiring: Wiring, tally: Tally, net: int) -> float:
    """With the wires of other nets. Wires that only touch do not cross; weights multiply."""
    count = 0.0
    for terminal in range(wiring.net_start[net], wiring.net_start[net + 1] * (tally.weights[CROSSINGS] != 0)):
        one = tally.wire[terminal]
        for index in range(len(tally.wire) * (tally.parent[terminal] != terminal)):
            other = tally.wire[index]
            if side(one, other[0], other[1]) * side(one, other[2], other[3]) < 0 and tally.net_of[index] != net:
                count += wiring.weight[tally.net_of[index]] * (
                    side(other, one[0], one[1]) * side(other, one[2], one[3]) < 0
                )
    return float(count * wiring.weight[net])


@inner
def grow_tree(layout: Layout, tally: Tally, first: int, end: int, metric: int) -> None:
    fill(tally.gap[first:end], np.inf)
    newest = tally.parent[first] = first
    while newest != NONE:
        tally.gap[newest], nearest = NONE, NONE
        for terminal in range(first, end):
            apart = span(metric, layout.x[terminal] - layout.x[newest], layout.y[terminal] - layout.y[newest])
            if apart < tally.gap[terminal]:
                tally.gap[terminal], tally.parent[terminal] = apart, newest
            if tally.gap[terminal] != NONE and (nearest == NONE or tally.gap[terminal] < tally.gap[nearest]):
                nearest = terminal
        newest = nearest


@inner
def redraw(wiring: Wiring, layout: Layout, tally: Tally, net: int, metric: int) -> None:
    first, end, own = wiring.net_start[net], wiring.net_start[net + 1], tally.by_net[net]
    tally.totals[CROSSINGS] -= crossings_of(wiring, tally, net)
    for criterion in (LENGTH, VIAS, AREA):
        tally.totals[criterion] -= own[criterion]
    fill(own, 0.0)
    grow_tree(layout, tally, first, end, metric)
    for terminal in range(first, end):
        wire, parent = tally.wire[terminal], tally.parent[terminal]
        wire[0], wire[1], wire[2], wire[3] = layout.x[terminal], layout.y[terminal], layout.x[parent], layout.y[parent]
        length = span(metric, wire[2] - wire[0], wire[3] - wire[1])
        own[LENGTH] += wiring.weight[net] * length
        own[LONGEST] = max(own[LONGEST], length)
        own[VIAS] += wiring.weight[net] * (min(abs(wire[2] - wire[0]), abs(wire[3] - wire[1])) > STRAIGHT)
    width, height = box_of(layout, first, end)
    own[LENGTH] = wiring.weight[net] * span(metric, width, height) if wiring.boxes else own[LENGTH]
    own[AREA] = wiring.weight[net] * width * height
    for criterion in (LENGTH, VIAS, AREA):
        tally.totals[criterion] += own[criterion]
    tally.totals[CROSSINGS] += crossings_of(wiring, tally, net)


@inner
def value_of(tally: Tally) -> float:
    tally.totals[LONGEST] = value = 0.0
    for net in range(len(tally.by_net) * (tally.weights[LONGEST] != 0)):
        tally.totals[LONGEST] = max(tally.totals[LONGEST], tally.by_net[net, LONGEST])
    for criterion in range(5):
        value += tally.weights[criterion] * tally.totals[criterion]
    return value


@kernel
def weigh_all(wiring: Wiring, layout: Layout, tally: Tally, metric: int) -> float:
    fill(tally.totals, 0.0)
    for terminal in range(len(tally.wire)):
        fill(tally.wire[terminal], 0.0)
        fill(tally.by_net[tally.net_of[terminal]], 0.0)
    for net in range(len(wiring.weight)):
        redraw(wiring, layout, tally, net, metric)
    return value_of(tally)


@inner
def exchange(wiring: Wiring, layout: Layout, tally: Tally, one: int, other: int, metric: int) -> None:
    swap_sites(wiring, layout, one, other)
    for site in (one, other):
        for net in nets_of(wiring, layout.element_at[site]):
            redraw(wiring, layout, tally, net, metric)


@kernel
def sweep_by_enumeration(
    wiring: Wiring, layout: Layout, windows: Windows, area: int, metric: int, tally: Tally
) -> float:
    """Solve the windows of one area; return the value saved."""
    counters, best, saved = tally.walk[0], tally.walk[1], 0.0
    for window in windows.window[windows.area_start[area] : windows.area_start[area + 1]]:
        sites = windows.site[windows.site_start[window] : windows.site_start[window + 1]]
        present = least = value_of(tally)
        fill(counters, 0)
        slot, better = 1, True
        while better or slot < len(sites):
            for member in range(len(sites) * better):
                best[member] = layout.element_at[sites[member]]
            better = False
            if slot < len(sites) and counters[slot] < slot:
                exchange(wiring, layout, tally, sites[counters[slot] if slot % 2 else 0], sites[slot], metric)
                counters[slot] += 1
                slot, value = 1, value_of(tally)
                better = value < least - 1e-7 * (1 + abs(least))
                least = value if better else least
            elif slot < len(sites):
                counters[slot] = 0
                slot += 1
        for member in range(len(sites)):
            exchange(wiring, layout, tally, sites[member], layout.site_of[best[member]], metric)
        saved += present - least
    return saved

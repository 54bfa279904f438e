"""The thesis's other criteria: the longest wire, crossings, vias and bounding-box area, alone or weighted.

A *wire* is an edge of a net's spanning tree, drawn straight. One that runs neither level nor upright needs a via on
a board with one direction for each layer. The longest wire and the crossings do not add up net by net, so a window
is solved by walking through all its arrangements, one swap at a time.
"""

from typing import NamedTuple

import numpy as np

from .....flow.design import owners
from ...kernels import Array, fill, floats, inline, inner, kernel
from ..wiring import Layout, Wiring, box_of, grow_tree, nets_of, span, swap_sites
from .windows import Windows

LENGTH, LONGEST, CROSSINGS, VIAS, AREA = range(5)
STRAIGHT = 1e-6


class Scores(NamedTuple):
    weights: Array  # of the five criteria
    totals: Array
    by_net: Array  # by net and criterion; crossings are only in the totals
    wire: Array  # the two ends of each wire, in the rows of its net's terminals, as last counted
    net_of: Array
    tree: Array  # scratch
    walk: Array  # scratch: the counters of Heap's algorithm, then the best elements


def make_scores(wiring: Wiring, weights: list[float]) -> Scores:
    terminals, nets = len(wiring.owner), len(wiring.weight)
    totals, by_net, wire, tree = (np.zeros(shape) for shape in (5, (nets, 5), (terminals, 4), (5, terminals)))
    return Scores(floats(weights), totals, by_net, wire, owners(wiring.net_start), tree, np.zeros((2, 6), np.int64))


@inline
def side(wire: Array, x: float, y: float) -> float:
    turn = (wire[2] - wire[0]) * (y - wire[1]) - (wire[3] - wire[1]) * (x - wire[0])
    return 0.0 if abs(turn) < STRAIGHT else float(turn)


@inner
def crossings_of(wiring: Wiring, scores: Scores, net: int) -> float:
    """With the wires of other nets. Wires that only touch do not cross; weights multiply."""
    count = 0.0
    for terminal in range(wiring.net_start[net], (wiring.net_start[net + 1] - 1) * (scores.weights[CROSSINGS] != 0)):
        one = scores.wire[terminal]
        for index in range(len(scores.wire)):
            other = scores.wire[index]
            if side(one, other[0], other[1]) * side(one, other[2], other[3]) < 0 and scores.net_of[index] != net:
                count += wiring.weight[scores.net_of[index]] * (
                    side(other, one[0], one[1]) * side(other, one[2], one[3]) < 0
                )
    return float(count * wiring.weight[net])


@inner
def redraw(wiring: Wiring, layout: Layout, scores: Scores, net: int, metric: int) -> None:
    first, end, own = wiring.net_start[net], wiring.net_start[net + 1], scores.by_net[net]
    scores.totals[CROSSINGS] -= crossings_of(wiring, scores, net)
    for criterion in (LENGTH, VIAS, AREA):
        scores.totals[criterion] -= own[criterion]
    fill(own, 0.0)
    grow_tree(layout.x, layout.y, scores.tree, first, end, metric, True)
    for edge in range(end - first - 1):
        wire, tree, length = scores.wire[first + edge], scores.tree, scores.tree[2, edge]
        wire[0], wire[1], wire[2], wire[3] = tree[0, edge], tree[1, edge], tree[3, edge], tree[4, edge]
        own[LENGTH] += wiring.weight[net] * length
        own[LONGEST] = max(own[LONGEST], length)
        own[VIAS] += wiring.weight[net] * (min(abs(wire[2] - wire[0]), abs(wire[3] - wire[1])) > STRAIGHT)
    left, top, right, bottom = box_of(layout.x, layout.y, first, end)
    width, height = right - left, bottom - top
    own[LENGTH] = wiring.weight[net] * span(metric, width, height) if wiring.boxes else own[LENGTH]
    own[AREA] = wiring.weight[net] * width * height
    for criterion in (LENGTH, VIAS, AREA):
        scores.totals[criterion] += own[criterion]
    scores.totals[CROSSINGS] += crossings_of(wiring, scores, net)


@inner
def value_of(scores: Scores) -> float:
    scores.totals[LONGEST] = value = 0.0
    for net in range(len(scores.by_net) * (scores.weights[LONGEST] != 0)):
        scores.totals[LONGEST] = max(scores.totals[LONGEST], scores.by_net[net, LONGEST])
    for criterion in range(5):
        value += scores.weights[criterion] * scores.totals[criterion]
    return value


@kernel
def score_all(wiring: Wiring, layout: Layout, scores: Scores, metric: int) -> float:
    fill(scores.totals, 0.0)
    for terminal in range(len(scores.wire)):
        fill(scores.wire[terminal], 0.0)
        fill(scores.by_net[scores.net_of[terminal]], 0.0)
    for net in range(len(wiring.weight)):
        redraw(wiring, layout, scores, net, metric)
    return value_of(scores)


@inner
def exchange(wiring: Wiring, layout: Layout, scores: Scores, one: int, other: int, metric: int) -> None:
    swap_sites(wiring, layout, one, other)
    for site in (one, other):
        for net in nets_of(wiring, layout.element_at[site]):
            redraw(wiring, layout, scores, net, metric)


@kernel
def sweep_by_enumeration(
    wiring: Wiring, layout: Layout, windows: Windows, area: int, metric: int, scores: Scores
) -> float:
    """Solve the windows of one area; return the value saved."""
    counters, best, saved = scores.walk[0], scores.walk[1], 0.0
    for window in windows.window[windows.area_start[area] : windows.area_start[area + 1]]:
        sites = windows.site[windows.site_start[window] : windows.site_start[window + 1]]
        present = least = value_of(scores)
        fill(counters, 0)
        slot, better = 1, True
        while better or slot < len(sites):
            for member in range(len(sites) * better):
                best[member] = layout.element_at[sites[member]]
            better = False
            if slot < len(sites) and counters[slot] < slot:
                exchange(wiring, layout, scores, sites[counters[slot] if slot % 2 else 0], sites[slot], metric)
                counters[slot] += 1
                slot, value = 1, value_of(scores)
                better = value < least - 1e-7 * (1 + abs(least))
                least = value if better else least
            elif slot < len(sites):
                counters[slot] = 0
                slot += 1
        for member in range(len(sites)):
            exchange(wiring, layout, scores, sites[member], layout.site_of[best[member]], metric)
        saved += present - least
    return saved

"""The least cut in two: Fiduccia and Mattheyses' passes on each level of a coarsened netlist."""

from typing import NamedTuple

import numpy as np

from .. import heap as heaps
from ..heap import Heap, make_heap
from ..kernels import NONE, Array, copy, fill, inline, inner, ints, kernel, longs
from ..random import below
from .coarsening import Level, coarsen, contract, lifted
from .graph import elements_of, nets_of

COARSEST = 160
STARTS = 8
MOST_PASSES = 10


class Halves(NamedTuple):
    side: Array
    inside: Array  # by net and side: how many elements
    load: Array  # of each side
    most: Array
    locked: Array
    moves: Array
    leaving: tuple[Heap, Heap]  # for each side, its elements by the gain of moving them


def make_halves(level: Level, side: Array, most: Array) -> Halves:
    count = len(side)
    inside = np.zeros((len(level.multiplicity), 2), np.int32)
    load, locked, moves = np.zeros(2, np.int64), np.zeros(count, np.bool_), np.zeros(count, np.int32)
    return Halves(ints(side), inside, load, longs(most), locked, moves, (make_heap(count), make_heap(count)))


@inline
def excess(halves: Halves) -> int:
    return int(max(halves.load[0] - halves.most[0], 0) + max(halves.load[1] - halves.most[1], 0))


@inner
def enqueue(level: Level, halves: Halves, element: int) -> None:
    graph, own, gain = level.graph, halves.side[element], 0
    for net in nets_of(graph, element):
        gain += graph.weight[net] * ((halves.inside[net, own] == 1) - (halves.inside[net, 1 - own] == 0))
    heaps.put(halves.leaving[own], element, float(gain))


@inner
def move(level: Level, halves: Halves, element: int, updating: bool) -> None:
    graph, old = level.graph, halves.side[element]
    halves.side[element] = 1 - old
    halves.load[old] -= level.load[element]
    halves.load[1 - old] += level.load[element]
    nets = nets_of(graph, element)
    for net in nets:
        halves.inside[net, old] -= 1
        halves.inside[net, 1 - old] += 1
        left, there = halves.inside[net, old], halves.inside[net, 1 - old]
        if updating and (left <= 1 or there <= 2):
            for other in elements_of(graph, net):
                heap = halves.leaving[halves.side[other]]
                change = (there == 1) + (left == 1) if halves.side[other] == old else -((left == 0) + (there == 2))
                if change and heap.position[other] != NONE:
                    heaps.put(heap, other, heap.key[other] + change * graph.weight[net])
    for net in nets[: len(nets) * updating]:
        if halves.inside[net, 1 - old] == 1:
            for other in elements_of(graph, net):
                if not halves.locked[other] and halves.leaving[old].position[other] == NONE:
                    enqueue(level, halves, other)


@inline
def next_side(halves: Halves) -> int:
    """An overfull side gives. Otherwise the better move is made, even if it overfills the other for a moment."""
    if halves.load[0] > halves.most[0] or halves.load[1] > halves.most[1]:
        side = int(halves.load[1] > halves.most[1])
        return side if halves.leaving[side].size[0] else NONE
    zero, one = halves.leaving
    if not (zero.size[0] and one.size[0]):
        return 0 if zero.size[0] else 1 if one.size[0] else NONE
    first, second = zero.key[zero.items[0]], one.key[one.items[0]]
    return int(
        second > first or (second == first and halves.most[1] - halves.load[1] < halves.most[0] - halves.load[0])
    )


@inner
def one_pass(level: Level, halves: Halves, cut: int, rng: Array) -> int:
    """Move elements, each once, and go back to the best moment. Returns the cut there."""
    graph, count = level.graph, len(halves.side)
    fill(halves.locked, False)
    first_net, nets = below(rng, len(graph.weight)), len(graph.weight)
    for turn in range(nets):
        net = first_net + turn - nets * (first_net + turn >= nets)
        if halves.inside[net, 0] and halves.inside[net, 1]:
            for element in elements_of(graph, net):
                if halves.leaving[halves.side[element]].position[element] == NONE:
                    enqueue(level, halves, element)
    for element in range(count * (excess(halves) > 0)):
        enqueue(level, halves, element)
    best, made, kept, patience = (excess(halves), cut), 0, 0, min(30 + count // 10, 300)
    while made - kept < patience:
        side = next_side(halves)
        if side == NONE:
            break
        element = heaps.pop(halves.leaving[side])
        cut -= int(halves.leaving[side].key[element])
        halves.locked[element], halves.moves[made] = True, element
        move(level, halves, element, True)
        made += 1
        if (excess(halves), cut) < best:
            best, kept = (excess(halves), cut), made
    for element in halves.moves[kept:made]:
        move(level, halves, element, False)
    heaps.clear(halves.leaving[0])
    heaps.clear(halves.leaving[1])
    return best[1]


@kernel
def improve(level: Level, halves: Halves, rng: Array) -> tuple[int, int]:
    """Pass until that no longer helps. Returns the load over the limits, and the cut."""
    graph, cut = level.graph, 0
    fill(halves.load, 0)
    for element in range(len(halves.side)):
        halves.load[halves.side[element]] += level.load[element]
    for net in range(len(graph.weight)):
        ones = 0
        for element in elements_of(graph, net):
            ones += halves.side[element]
        halves.inside[net, 0], halves.inside[net, 1] = graph.net_start[net + 1] - graph.net_start[net] - ones, ones
        cut += graph.weight[net] * (ones > 0 and halves.inside[net, 0] > 0)
    for _ in range(MOST_PASSES):
        before = excess(halves), cut
        cut = one_pass(level, halves, cut, rng)
        if (excess(halves), cut) == before:
            break
    return excess(halves), cut


@kernel
def first_cut(level: Level, halves: Halves, rng: Array, best: Array) -> None:
    """The best of several cuts, each grown from one element by draining the overfull side."""
    least = (2**62, 2**62)
    for start in range(STARTS):
        fill(halves.side, start % 2)
        halves.side[below(rng, len(best))] = 1 - start % 2
        found = improve(level, halves, rng)
        if found < least:
            least = found
            copy(best, halves.side)


class Cut(NamedTuple):
    rank: tuple[int, int]  # the load over the limits, then the cut
    side: Array


def bisect(level: Level, most: Array, rng: Array, parents: tuple[Cut, ...] = ()) -> Cut:
    """One multilevel run. With parents it merges nothing that any of them cuts, and starts from the first."""
    label = sum((parent.side << number for number, parent in enumerate(parents)), np.zeros(len(level.load), np.int32))
    heaviest = int(level.load.sum()) // (25 if parents else 60) + 1
    levels, clusters = coarsen(level, label, heaviest, COARSEST // (1 + len(parents)), rng)
    side = lifted(label & 1, clusters)
    if not parents:
        first_cut(levels[-1], make_halves(levels[-1], side, most), rng, side)
    for own, cluster in zip(levels[::-1], [np.arange(len(side)), *clusters[::-1]], strict=True):
        halves = make_halves(own, side[cluster], most)
        rank, side = improve(own, halves, rng), halves.side
    return Cut(rank, side)


def best_bisection(level: Level, most: Array, rng: Array, runs: int) -> Cut:
    cuts = sorted((bisect(level, most, rng) for _ in range(runs)), key=lambda cut: cut.rank)
    return bisect(level, most, rng, tuple(cuts[:2])) if runs > 1 else cuts[0]


def split_into(level: Level, count: int, room: float, counting_pins: bool, rng: Array, runs: int) -> Array:
    """Recursive bisection into blocks that each have at most about `room` of load."""
    if count == 1 or len(level.load) <= count:
        return ints(np.arange(len(level.load)) % count)
    # A net that already leaves costs one more pin if it is cut again, not two; and adds nothing to the cut.
    graph, total = level.graph, level.load.sum()
    weight = level.multiplicity * (2 - graph.port) if counting_pins else graph.weight * ~graph.port
    shares = np.array([count // 2, count - count // 2])
    slack = max(room * count / max(total, 1), 1) ** (1 / np.ceil(np.log2(count)))
    most = np.ceil(total * shares / count * min(slack, 1.15))
    side = best_bisection(level._replace(graph=graph._replace(weight=longs(weight))), most, rng, runs).side
    block = np.zeros(len(side), np.int32)
    for half in (0, 1):
        if (members := side == half).any():
            part = contract(level, np.where(members, np.cumsum(members) - 1, NONE))
            block[members] = half * shares[0] + split_into(part, int(shares[half]), room, counting_pins, rng, runs)
    return block

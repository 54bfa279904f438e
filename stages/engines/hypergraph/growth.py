"""Grow a block from a seed, always taking the neighbour that costs the fewest pins.

Pins rise and fall as a block grows, so it grows to its full size and is then cut back to its best legal moment.
"""

from typing import NamedTuple

import numpy as np

from .. import heap as heaps
from ..heap import Heap, make_heap
from ..kernels import NONE, Array, fill, inner, kernel
from ..sizing.sizes import Sizing, sizing_of
from .graph import Hypergraph, degree, elements_of, hypergraph_of, nets_of, size_of, takes_pin
from .problem import Balance, Job, Limits, too_many_pins

SEEDS = 6  # tried for each block
WIDE_NET = 60  # a net with more elements attracts none of them
ATTRACTION = 0.5  # in pins: what it is worth to have all of a net's other elements inside already
MOST_REFUSALS = 40  # elements too large for the rest of the block, before it counts as full
GROWING, REFUSED = -2, -3
UNLIMITED = 2**62


class Growth(NamedTuple):
    block: Array  # of each element, or NONE
    order: Array  # in which elements joined
    refused: Array
    inside: Array  # for each net, its elements in the growing block
    amounts: Array
    spare: Array
    frontier: Heap


@inner
def net_gain(graph: Hypergraph, net: int, inside: int) -> float:
    """What one net contributes to the gain of taking in one more of its elements."""
    pull = ATTRACTION * inside / degree(graph, net) if degree(graph, net) <= WIDE_NET else 0.0
    return takes_pin(graph, net, inside) - takes_pin(graph, net, inside + 1) + pull


@inner
def join(graph: Hypergraph, growth: Growth, element: int) -> int:
    """Take an element in, and return the change in pins."""
    growth.block[element] = GROWING
    change = graph.own_pins[element]
    for net in nets_of(graph, element):
        before = growth.inside[net]
        growth.inside[net] += 1
        change += takes_pin(graph, net, before + 1) - takes_pin(graph, net, before)
        shift = net_gain(graph, net, before + 1) - net_gain(graph, net, before)
        if shift != 0:
            for other in elements_of(graph, net):
                if growth.frontier.position[other] != NONE:
                    heaps.put(growth.frontier, other, growth.frontier.key[other] + shift)
    for net in nets_of(graph, element):
        if growth.inside[net] == 1 and degree(graph, net) <= WIDE_NET:
            for other in elements_of(graph, net):
                if growth.block[other] == NONE and growth.frontier.position[other] == NONE:
                    heaps.put(growth.frontier, other, gain_of(graph, growth, other))
    return int(change)


@inner
def gain_of(graph: Hypergraph, growth: Growth, element: int) -> float:
    total = -float(graph.own_pins[element])
    for net in nets_of(graph, element):
        total += net_gain(graph, net, growth.inside[net])
    return total


@inner
def undo(graph: Hypergraph, growth: Growth, joined: int, refusals: int) -> None:
    for element in growth.order[:joined]:
        growth.block[element] = NONE
        for net in nets_of(graph, element):
            growth.inside[net] = 0
    for element in growth.refused[:refusals]:
        growth.block[element] = NONE
    fill(growth.amounts, 0)
    heaps.clear(growth.frontier)


@kernel
def grow(
    graph: Hypergraph, sizing: Sizing, growth: Growth, waiting: Array, seed: int, least: int, size: int, most_pins: int
) -> tuple[int, float, int]:
    """Fill `growth.order`, and return its best legal length, load and pins; failing that, 0 and the fewest pins seen.

    With `least`, the best moment has the fewest pins at that size or more. Without, it has the greatest load.
    """
    joined = refusals = pins = cursor = best_length = 0
    load = best_load = 0.0
    best_pins = UNLIMITED
    element = seed
    while element != NONE and refusals < MOST_REFUSALS:
        kind = sizing.kind[element]
        growth.amounts[kind] += sizing.amount[element]
        reached = size_of(sizing, growth.amounts, growth.spare)
        if reached > size:
            growth.amounts[kind] -= sizing.amount[element]
            growth.block[element], growth.refused[refusals] = REFUSED, element
            refusals += 1
        else:
            pins += join(graph, growth, element)
            growth.order[joined] = element
            joined += 1
            load += sizing.amount[element] / sizing.per_package[kind]
            if pins <= most_pins and (least == 0 or (reached >= least and (pins <= best_pins or best_length == 0))):
                best_length, best_load, best_pins = joined, load, pins
            elif best_length == 0:
                best_pins = min(best_pins, pins)
        while cursor < len(waiting) and growth.block[waiting[cursor]] != NONE:
            cursor += 1
        element = waiting[cursor] if cursor < len(waiting) else NONE
        element = heaps.pop(growth.frontier) if growth.frontier.size[0] else element
    undo(graph, growth, joined, refusals)
    return best_length, best_load, best_pins


class Grower:
    def __init__(self, job: Job, sizing: Sizing) -> None:
        self.job, self.graph = job, hypergraph_of(job.netlist)
        self.sizing = Sizing(*map(np.array, sizing))
        self.random = np.random.default_rng(job.seed)
        count, kinds = len(sizing.kind), len(sizing.fallback)
        self.block = np.full(count, NONE, np.int32)
        order, refused, inside = (np.zeros(n, np.int32) for n in (count, MOST_REFUSALS, len(job.netlist.nets)))
        self.growth = Growth(
            self.block, order, refused, inside, np.zeros(kinds, np.int64), np.zeros(kinds, np.int64), make_heap(count)
        )
        self.waiting = self.random.permutation(count)
        self.made = 0

    def add_block(self, least: int, size: int, pins: int, urgent: Array) -> None:
        """Grow from several seeds, `urgent` ones first, and keep the best block."""
        self.job.context.progress(1 - len(self.waiting) / len(self.block), f"block {self.made + 1}")
        urgent = urgent[self.block[urgent] == NONE]
        best: tuple[tuple[float, float], Array] | None = None
        for seed in urgent[:1] if len(urgent) else self.random.permutation(self.waiting[: 50 * SEEDS])[:SEEDS]:
            length, load, used = grow(self.graph, self.sizing, self.growth, self.waiting, int(seed), least, size, pins)
            rank = (used, -load) if least else (-load, used)
            if length and (best is None or rank < best[0]):
                best = rank, self.growth.order[:length].copy()
        if best is None and not least:
            raise too_many_pins(self.job.netlist, int(seed), used, pins)
        self.block[best[1] if best else self.waiting[:1]] = self.made
        self.waiting = self.waiting[self.block[self.waiting] == NONE]
        self.made += 1


def lone_pins(graph: Hypergraph) -> Array:
    """The pins that each element would need in a block of its own."""
    leaves = (np.diff(graph.net_start) > 1) | graph.port
    return np.asarray(
        np.diff(np.concatenate([[0], np.cumsum(leaves[graph.element_net])])[graph.element_start]) + graph.own_pins
    )


def grow_within_limits(job: Job, limits: Limits) -> Array:
    grower = Grower(job, job.sizing)
    alone = lone_pins(grower.graph)
    # These fit only together with their neighbours, so they choose first.
    dependent = np.argsort(-alone, kind="stable")[: np.count_nonzero(alone > limits.pins)]
    while len(grower.waiting):
        grower.add_block(0, limits.size, limits.pins, dependent)
    return grower.block


def grow_balanced(job: Job, balance: Balance) -> Array:
    grower = Grower(job, sizing_of(job.netlist, None, None))
    weights = grower.sizing.amount
    heavy = np.argsort(-weights, kind="stable")[: np.count_nonzero(weights > balance.most - balance.least)]
    for after in range(balance.blocks - 1, 0, -1):
        left = int(weights[grower.waiting].sum())
        even = left / (after + 1)
        slack = min(balance.most - left / (after + 1), left / (after + 1) - balance.least, left / (after + 1) / 2)
        least = max(1, left - after * balance.most, int(even - slack), balance.least)
        grower.add_block(
            least, max(least, min(left - after * balance.least, int(even + slack) + 1, balance.most)), UNLIMITED, heavy
        )
    grower.block[grower.waiting] = grower.made
    return grower.block

"""Refine many blocks at once by annealing, counting each block's own pins and packages.

Limits are soft: each block pays a price for what it has too much of, and the price rises while it does.
"""

from typing import NamedTuple

import numpy as np

from ..kernels import NONE, Array, copy, inline, inner, ints, kernel, wide
from ..random import accepts, below, pick
from ..sizing.sizes import Sizing
from .coarsening import Level
from .graph import elements_of, nets_of, size_of

PINS, SIZE, LOAD, MEMBERS = range(4)
RISE, FALL = 0.1, 0.95  # of a price, after a sweep


class Terms(NamedTuple):
    sizing: Sizing
    size: int
    least: int  # load
    pins: int
    unit: float  # the load of one typical element
    package: int  # the load of one unit of size
    pin_cost: float  # of every pin, even within the limit
    cut_cost: float


class BlockState(NamedTuple):
    """A net's blocks are listed where its elements are, since there are never more of them."""

    block: Array
    spread: Array  # for each net, how many blocks it touches
    net_block: Array
    net_count: Array
    totals: Array  # by block: PINS, SIZE, LOAD, MEMBERS
    amounts: Array  # by block and kind
    price: Array  # by block: of a pin, and of an element, over the limit
    cut: Array  # one number
    scratch: Array  # two rows, by kind
    active: Array
    listed: Array


def make_blocks(level: Level, rules: Terms, block: Array, price: Array) -> BlockState:
    count, kinds, pins = len(price), level.amounts.shape[1], len(level.graph.net_element)
    spread, net_block, net_count, active = (
        np.zeros(n, np.int32) for n in (len(level.multiplicity), pins, pins, len(block))
    )
    totals, amounts, cut, scratch = (np.zeros(shape, np.int64) for shape in ((count, 4), (count, kinds), 1, (2, kinds)))
    listed = np.zeros(len(block), np.bool_)
    blocks = BlockState(ints(block), spread, net_block, net_count, totals, amounts, price, cut, scratch, active, listed)
    count_all(level, rules, blocks)
    return blocks


@inner
def enter(level: Level, blocks: BlockState, element: int, block: int, step: int) -> None:
    """Count an element into a block, or with a step of -1 out of it."""
    graph, totals = level.graph, blocks.totals
    totals[block, PINS] += step * graph.own_pins[element]
    totals[block, LOAD] += step * level.load[element]
    totals[block, MEMBERS] += step
    for kind in range(level.amounts.shape[1]):
        blocks.amounts[block, kind] += step * level.amounts[element, kind]
    for net in nets_of(graph, element):
        first = slot = graph.net_start[net]
        end = first + blocks.spread[net]
        while slot < end and blocks.net_block[slot] != block:
            slot += 1
        blocks.net_block[slot], blocks.net_count[slot] = block, step + (blocks.net_count[slot] if slot < end else 0)
        if slot == end or not blocks.net_count[slot]:
            if step < 0:
                blocks.net_block[slot], blocks.net_count[slot] = blocks.net_block[end - 1], blocks.net_count[end - 1]
            others = blocks.spread[net] - (step < 0)
            blocks.spread[net] += step
            totals[block, PINS] += step * level.multiplicity[net] * (others > 0 or graph.port[net])
            totals[blocks.net_block[first], PINS] += (
                step * level.multiplicity[net] * (others == 1 and not graph.port[net])
            )
            blocks.cut[0] += step * graph.weight[net] * (others == 1)


@kernel
def count_all(level: Level, rules: Terms, blocks: BlockState) -> None:
    for element in range(len(blocks.block)):
        enter(level, blocks, element, blocks.block[element], 1)
    for block in range(len(blocks.price)):
        blocks.totals[block, SIZE] = size_of(rules.sizing, blocks.amounts[block], blocks.scratch[1])


@inline
def overflow(rules: Terms, size: int, load: int) -> float:
    """In typical elements. Between two whole packages, the load shows the way down."""
    over = (size - rules.size) * rules.package + (load - size * rules.package) * 0.1 if size > rules.size else 0.0
    return (max(over, 0.3 * rules.package * (size > rules.size)) + max(rules.least - load, 0)) / rules.unit


@inline
def block_cost(rules: Terms, blocks: BlockState, block: int, pins: int, size: int, load: int) -> float:
    cost = rules.pin_cost * pins + blocks.price[block, 0] * max(pins - rules.pins, 0)
    return float(cost + blocks.price[block, 1] * overflow(rules, size, load))


@inline
def size_with(level: Level, rules: Terms, blocks: BlockState, block: int, element: int, step: int) -> int:
    if rules.package == 1:
        return int(blocks.totals[block, SIZE] + step * level.load[element])
    for kind in range(level.amounts.shape[1]):
        blocks.scratch[0, kind] = blocks.amounts[block, kind] + step * level.amounts[element, kind]
    return size_of(rules.sizing, blocks.scratch[0], blocks.scratch[1])


@inline
def try_move(
    level: Level, rules: Terms, blocks: BlockState, element: int, new: int, rng: Array, temperature: float
) -> None:
    graph, old, totals = level.graph, blocks.block[element], blocks.totals
    old_pins, new_pins, cut = -graph.own_pins[element], graph.own_pins[element], 0
    for net in nets_of(graph, element):
        here = there = 0
        for slot in range(graph.net_start[net], graph.net_start[net] + blocks.spread[net]):
            here += blocks.net_count[slot] * (blocks.net_block[slot] == old)
            there += blocks.net_count[slot] * (blocks.net_block[slot] == new)
        was, becomes = blocks.spread[net] > 1, blocks.spread[net] - (here == 1) + (there == 0) > 1
        old_pins += level.multiplicity[net] * ((here > 1) - (was or graph.port[net]))
        new_pins += level.multiplicity[net] * ((becomes or graph.port[net]) - (there > 0))
        cut += graph.weight[net] * (becomes - was)
    rise = rules.cut_cost * cut
    old_size = size_with(level, rules, blocks, old, element, -1)
    new_size = size_with(level, rules, blocks, new, element, 1)
    for block, pins, size, load in (
        (wide(old), old_pins, old_size, -level.load[element]),
        (wide(new), new_pins, new_size, level.load[element]),
    ):
        rise += block_cost(rules, blocks, block, totals[block, PINS] + pins, size, totals[block, LOAD] + load)
        rise -= block_cost(rules, blocks, block, totals[block, PINS], totals[block, SIZE], totals[block, LOAD])
    if accepts(rng, rise, temperature):
        enter(level, blocks, element, old, -1)
        enter(level, blocks, element, new, 1)
        blocks.block[element], totals[old, SIZE], totals[new, SIZE] = new, old_size, new_size


@inner
def list_active(level: Level, rules: Terms, blocks: BlockState) -> int:
    """The elements on cut nets, and all those of blocks that break a limit."""
    graph, count = level.graph, 0
    for net in range(len(blocks.spread)):
        if blocks.spread[net] > 1 and graph.net_start[net + 1] - graph.net_start[net] < 40 * blocks.spread[net]:
            for element in elements_of(graph, net):
                blocks.listed[element] = True
    for element in range(len(blocks.block)):
        totals = blocks.totals[blocks.block[element]]
        breaks = totals[PINS] > rules.pins or totals[SIZE] > rules.size or rules.least > 0
        if (blocks.listed[element] or breaks) and level.home[element] == NONE:
            blocks.active[count] = element
            count += 1
        blocks.listed[element] = False
    return count


@inner
def reprice(rules: Terms, blocks: BlockState) -> float:
    """Returns how far the blocks are from their limits, in pins and elements."""
    total = 0.0
    for block in range(len(blocks.price)):
        totals = blocks.totals[block]
        faults = float(max(totals[PINS] - rules.pins, 0)), overflow(rules, totals[SIZE], totals[LOAD])
        for limit in range(2):
            price = blocks.price[block, limit]
            blocks.price[block, limit] = min(price + RISE, 20.0) if faults[limit] else max(price * FALL, 0.3)
            total += faults[limit]
    return total


@kernel
def anneal(
    level: Level,
    rules: Terms,
    blocks: BlockState,
    rng: Array,
    hot: float,
    cold: float,
    sweeps: int,
    best: Array,
    record: Array,
) -> int:
    """Anneal. When the fault and the cost beat `record`, note them there and the blocks in `best`. Returns the work."""
    graph, work = level.graph, 0
    for sweep in range(sweeps + 1):
        fault, cost = reprice(rules, blocks), rules.cut_cost * blocks.cut[0]
        for block in range(len(blocks.price)):
            cost += rules.pin_cost * blocks.totals[block, PINS]
        if (fault, cost) < (record[0], record[1]):
            record[0], record[1] = fault, cost
            copy(best, blocks.block)
        count = list_active(level, rules, blocks) if sweep < sweeps else 0
        temperature = hot * (cold / hot) ** (sweep / max(sweeps, 1))
        work += len(blocks.block) // 8
        for _ in range(3 * count):
            element = blocks.active[below(rng, count)]
            nets = graph.element_start[element + 1] - graph.element_start[element]
            if nets and below(rng, 32):
                net = pick(rng, graph.element_start, graph.element_net, element)
                new = wide(blocks.net_block[graph.net_start[net] + below(rng, blocks.spread[net])])
            else:
                new = below(rng, len(blocks.price))
            work += 1
            if new != blocks.block[element]:
                try_move(level, rules, blocks, element, new, rng, temperature)
                work += nets
    return work

"""The search for the fewest blocks, and for the least cut at a given number, by V-cycles of annealing."""

from __future__ import annotations

from dataclasses import dataclass, field
from itertools import count as counting
from math import ceil

import numpy as np

from ....flow.context import Context
from ....flow.design import Netlist, owners
from ....library.columns import SHARES
from ..kernels import NONE, Array, ints
from ..random import make_rng
from ..sizing.offers import PACKAGE
from ..sizing.sizes import Sizing
from .annealing import LOAD, MEMBERS, PINS, Terms, anneal, make_blocks
from .bisection import split_into
from .coarsening import Level, coarsen, contract, finest_level, lifted

LANES = 2  # tries made side by side. Fixed, so that the result does not depend on the threads
SWEEPS = 30  # on each level of a V-cycle
HOT, COLD = 0.7, 0.25  # in pins
HEATING = 0.2  # a level with clusters of n elements is n to this power hotter
PIN_COST, CUT_COST = 0.35, 0.3  # while pins are limited: a cut net of two blocks costs 1
HOPE = 0.9  # the share of a fresh partition's pins that refinement may be expected to leave
PATIENCE = 8  # cycles without progress, before a number of blocks is given up
UNLIMITED = 2**40


@dataclass(frozen=True, order=True)
class Split:
    fault: float  # 0 when every limit holds
    cost: float
    block: Array = field(compare=False)
    price: Array = field(compare=False)

    @property
    def count(self) -> int:
        return len(self.price)


class Search:
    """Works on the netlist with each group that must stay together already merged."""

    def __init__(
        self, netlist: Netlist, sizing: Sizing, group: Array, home: Array, seed: int, context: Context
    ) -> None:
        self.sizing, self.group, self.seed, self.context = Sizing(*map(np.array, sizing)), group, seed, context
        self.package = PACKAGE if sizing.per_package.max() > 1 or len(sizing.fallback) > 1 else 1
        load = sizing.amount * (self.package * sizing.share // SHARES)[sizing.kind] // sizing.per_package[sizing.kind]
        self.level = contract(finest_level(netlist, sizing, load)._replace(home=ints(home)), group)
        self.pinned = int(home.max(initial=NONE)) + 1
        self.draws = counting()
        self.work, self.budget = 0, 0.0
        self.deadline: float | None = None
        self.unit = max(float(load.mean()), 1.0)

    def limit_to(self, size: int, pins: int | None, least: int = 0) -> None:
        weight = max(float(self.level.graph.weight.sum() / max(self.level.multiplicity.sum(), 1)), 1e-9)
        costs = (PIN_COST, CUT_COST / weight) if pins else (0.05, 1 / weight)
        self.rules = Terms(self.sizing, size, least, min(pins or UNLIMITED, UNLIMITED), self.unit, self.package, *costs)

    def allow(self, work: float, seconds: float | None) -> None:
        self.budget, self.deadline = work, seconds

    def spent(self) -> float:
        """The share of the effort, or of the time, that is used."""
        return self.context.seconds / self.deadline if self.deadline else self.work / self.budget

    def rng(self) -> Array:
        return make_rng(self.seed, next(self.draws))

    def start_from(self, block: Array, count: int) -> Split:
        """Number the blocks so that the pinned elements have the least way to go, and put them there."""
        order = list(range(count))
        for element in np.flatnonzero(self.level.home != NONE):
            at, home = order.index(block[element]), int(self.level.home[element])
            if at > home:
                order[at], order[home] = order[home], order[at]
        block = ints(np.where(self.level.home != NONE, self.level.home, np.argsort(order)[block]))
        price, record = np.full((count, 2), 0.5), np.full(2, np.inf)
        blocks = make_blocks(self.level, self.rules, block, price)
        anneal(self.level, self.rules, blocks, self.rng(), 1.0, 1.0, 0, block, record)
        return Split(record[0], record[1], block, price)

    def fresh(self, count: int, runs: int = 2) -> Split:
        room = self.rules.size * self.package * (0.93 if self.package > 1 else 1)
        counting_pins = self.rules.pins < UNLIMITED
        portless = self.level.graph._replace(port=np.zeros_like(self.level.graph.port))
        level = self.level if counting_pins else self.level._replace(graph=portless)
        found = self.context.map(
            lambda rng: split_into(level, count, room, counting_pins, rng, runs), [self.rng() for _ in range(LANES)]
        )
        self.work += 12 * runs * len(level.graph.net_element) * count.bit_length()
        return min(self.start_from(block, count) for block in found)

    def cycle(self, split: Split, rng: Array) -> tuple[Split, int]:
        """Coarsen within the blocks, then anneal on each level on the way down."""
        label = np.where(self.level.home != NONE, split.count + split.block, split.block)
        heaviest = (
            int(min(self.rules.size * self.package, self.level.load.sum() / split.count) / (6 + int(rng[0]) % 12)) + 1
        )
        levels, clusters = coarsen(self.level, label, heaviest, 8 * split.count, rng)
        block, price, work = lifted(split.block, clusters), split.price.copy(), 0
        for level, cluster in zip(levels[::-1], [np.arange(len(block)), *clusters[::-1]], strict=True):
            self.context.progress(min(self.spent(), 1), f"{split.count} blocks")
            blocks, record = make_blocks(level, self.rules, block[cluster], price), np.full(2, np.inf)
            best, heat = blocks.block.copy(), (len(self.level.load) / len(level.load)) ** HEATING
            late = self.deadline and self.spent() >= 1
            work += anneal(level, self.rules, blocks, rng, HOT * heat, COLD * heat, 0 if late else SWEEPS, best, record)
            block = blocks.block
        return Split(record[0], record[1], best, price), work

    def step(self, split: Split) -> Split:
        found = self.context.map(lambda rng: self.cycle(split, rng), [self.rng() for _ in range(LANES)])
        self.work += max(work for _, work in found) + 5 * len(self.level.graph.net_element) + 20_000
        return min((one for one, _ in found), key=lambda one: (one.fault > 0, one.fault + one.cost))

    def repair(self, split: Split, patience: int, until: float = 1.0) -> Split:
        """Cycle until the limits hold, or the fault has stopped falling."""
        best, idle = split, 0
        while best.fault and idle < patience and self.spent() < until:
            split = self.step(split)
            best, idle = min(best, split), 0 if split.fault < 0.95 * best.fault else idle + 1
        return best

    def polish(self, best: Split, patience: int) -> Split:
        split, idle = best, 0
        while idle < patience and self.spent() < 1 and best.cost > 0:
            split = self.step(split)
            best, idle = min(best, split), 0 if split < best or self.deadline else idle + 1
        return best

    def without(self, split: Split, gone: int, variant: int = 0) -> Split:
        """Dissolve the emptiest blocks: their elements go to the neighbour with the most room, from the rim inwards."""
        totals = make_blocks(self.level, self.rules, split.block, split.price).totals
        use = totals[:, LOAD] / (self.rules.size * self.package) + totals[:, PINS] / self.rules.pins
        use += totals[:, MEMBERS] > 0
        ranked = self.pinned + np.argsort(use[self.pinned :], kind="stable")
        kept = np.setdiff1d(np.arange(split.count), np.roll(ranked, -variant)[:gone])
        number = np.full(split.count, NONE)
        number[kept] = np.arange(len(kept))
        return self.start_from(absorbed(self.level, number[split.block], use[kept]), len(kept))

    def descend(self, best: Split, bound: int, patience: int, until: float) -> Split:
        """Take blocks away for as long as the rest can be made to keep the limits."""
        gone, failures = 1, 0
        while (
            best.count > (floor := max(bound, self.pinned)) and self.spent() < until and (failures < 4 or self.deadline)
        ):
            gone = min(gone, best.count - floor)
            start = self.fresh(best.count - 1) if failures % 3 == 2 else self.without(best, gone, failures)
            tried = self.repair(start, patience if gone == 1 else 2, until)
            if not tried.fault:
                best, gone, failures = tried, gone + 1 if best.count > 12 * gone else gone, 0
            else:
                gone, failures = max(1, gone // 2), failures + (gone == 1)
        return best

    def fewest(self, best: Split, bound: int) -> Split:
        """Try fresh partitions, from as few blocks as their pins suggest, until one can be repaired; then descend."""
        count = max(bound, self.pinned, ceil(bound * 1.04) if bound > 10 else 0)
        while (count < best.count or best.fault) and count <= len(best.block) and self.spent() < 0.6:
            tried = self.fresh(count)
            pins = make_blocks(self.level, self.rules, tried.block, tried.price).totals[:, PINS].sum()
            if (wanted := int(HOPE * pins / self.rules.pins)) <= count:
                tried = self.repair(tried, 3, 0.6)
            if not tried.fault or (best.fault and tried < best):
                best = tried
            count = max(count + 1 + count // 25, min(wanted, 2 * count))
        return best if best.fault else self.polish(self.descend(best, bound, PATIENCE, 0.9), 12)


def absorbed(level: Level, block: Array, use: Array) -> Array:
    """Give each element without a block that of a neighbour, the least used one."""
    graph, order = level.graph, np.argsort(use, kind="stable")
    net = owners(graph.net_start)
    rank = np.where(block == NONE, len(use), np.argsort(order)[block])
    while (lost := rank == len(use)).any():
        by_net, offered = np.full(len(graph.weight), len(use)), np.full(len(block), len(use))
        np.minimum.at(by_net, net, rank[graph.net_element])
        np.minimum.at(offered, graph.net_element, by_net[net])
        rank[lost] = offered[lost] if (offered[lost] < len(use)).any() else 0
    return ints(order[rank])

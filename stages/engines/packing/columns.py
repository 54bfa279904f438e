"""Column generation: a linear programme over whole bins, priced by a knapsack in both dimensions.

It gives a lower bound, packings by diving, and for `pack(exact)` the few bins that a better packing could use.
"""

from collections.abc import Callable
from math import ceil
from typing import Any, NamedTuple

import highspy
import numpy as np

from ..highs import new_solver
from ..kernels import Array, kernel
from .exchanges import most_fitting
from .items import Bins

EPSILON = 1e-7
MOST_NODES = 1_000_000  # of one pricing
MOST_COLUMNS = 30_000


class Knapsack(NamedTuple):
    """The items come by falling value for their share of a bin."""

    extent: Array
    share: Array
    value: Array
    capacity: Array
    path: Array
    found: Array  # bins, each as its length and its items
    found_value: Array


@kernel
def find_bins(knapsack: Knapsack, floor: float, every: bool, most_nodes: int) -> tuple[int, int]:
    """Bins worth over `floor`: all, or the best with each first item. Returns their count and the nodes."""
    extent, path, count = knapsack.extent, knapsack.path, len(knapsack.value)
    size, pins, room, value, bar = knapsack.capacity[0], knapsack.capacity[1], 1.0, 0.0, floor
    depth = item = found = nodes = 0
    while nodes < most_nodes and found < len(knapsack.found) - 1:
        nodes += 1
        if item < count and value + room * knapsack.value[item] / knapsack.share[item] > bar:
            if extent[item, 0] <= size and extent[item, 1] <= pins:
                path[depth], depth = item, depth + 1
                size = size - extent[item, 0]
                pins = pins - extent[item, 1]
                room = room - knapsack.share[item]
                value = value + knapsack.value[item]
                if value > bar:
                    knapsack.found[found, 0], knapsack.found_value[found] = depth, value
                    for slot in range(depth):
                        knapsack.found[found, slot + 1] = path[slot]
                    found, bar = found + every, floor if every else value
            item += 1
        elif depth:
            depth -= 1
            item = path[depth]
            size = size + extent[item, 0]
            pins = pins + extent[item, 1]
            room = room + knapsack.share[item]
            value = value - knapsack.value[item]
            item += 1
            if not depth and bar > floor:
                found, bar = found + 1, floor
        else:
            return found, nodes
    return found + (bar > floor), most_nodes


class Master:
    def __init__(self, extent: Array, capacity: Array, bins: Bins, going: Callable[[int], bool]) -> None:
        """`going` is told the work just done, and says whether there is any left."""
        self.extent, self.capacity, self.going = extent, capacity, going
        self.fitting = most_fitting(extent, capacity)
        # The primal simplex, as new columns leave the basis feasible.
        self.solver = covering_model(len(extent), presolve="off", simplex_strategy=4)
        self.columns: Bins = []
        self.wanted = np.ones(len(extent), bool)
        self.prices, self.worth = np.zeros(len(extent)), 0.0  # scaled so that no bin is worth over 1; and their sum
        self.add(bins)

    def add(self, bins: Bins) -> None:
        add_bins(self.solver, bins)
        self.columns += bins

    def price(self, prices: Array, floor: float, every: bool) -> tuple[Bins, float | None]:
        """Bins worth more than `floor`, and the most that any is worth; None for that if the search was cut short."""
        demand = (self.extent / self.capacity)[self.wanted].sum(axis=0) ** 4 + 1e-9
        share = self.extent / self.capacity @ (demand / demand.sum()) * (1 - 1e-9) + 1e-12
        items = np.flatnonzero(self.wanted & (every | (prices > EPSILON)))
        items = items[np.argsort(-prices[items] / share[items], kind="stable")]
        rows = MOST_COLUMNS if every else len(items) + 2
        found, values = np.zeros((rows, self.fitting + 1), np.int32), np.zeros(rows)
        path = np.zeros(self.fitting + 1, np.int64)
        knapsack = Knapsack(self.extent[items], share[items], prices[items], self.capacity, path, found, values)
        most = MOST_NODES * (30 if every else 1)
        count, nodes = find_bins(knapsack, floor, every, most)
        self.going(4 * nodes)
        bins = [items[row[1 : row[0] + 1]].tolist() for row in found[:count]]
        return bins, float(values[:count].max(initial=floor)) if nodes < most else None

    def relax(self, enough: float) -> Array | None:
        """Add columns until none helps, or the bound reaches `enough`. Returns their shares, unless work ran out."""
        while True:
            self.solver.run()
            solution = self.solver.getSolution()
            if not self.going(self.solver.getInfo().simplex_iteration_count * 100 * len(self.extent) + 200_000):
                return None
            prices = np.maximum(np.array(solution.row_dual), 0) * self.wanted
            bins, most = self.price(prices, 1 + EPSILON, every=False)
            if most and self.wanted.all() and prices.sum() / most > self.worth:
                self.prices, self.worth = prices / most, prices.sum() / most
            settled = most and ceil(prices.sum() / most - 1e-5) >= min(ceil(prices.sum() - 1e-5), enough)
            stalled = settled and prices.sum() * (1 - 1 / (most or 1)) < 0.05
            if not bins or stalled or (most and prices.sum() / most > enough - 1 + 1e-5):
                return np.array(solution.col_value)
            self.add(bins)

    @property
    def bound(self) -> int:
        return ceil(self.worth - 1e-6)

    def dive(self, beat: int, random: np.random.Generator) -> Bins:
        """Fix the fullest columns, solve for the rest, and go on while fewer than `beat` bins seem possible."""
        fixed: Bins = []
        while self.wanted.any() and (shares := self.relax(beat - len(fixed))) is not None:
            if len(fixed) + shares.sum() > beat - 1 + 0.05:
                break
            for rank, column in enumerate(
                np.argsort(-shares * (1 + 0.3 * random.random(len(shares))))[: 1 + self.wanted.sum() // 12]
            ):
                own = self.columns[column]
                if not rank or (shares[column] > 0.75 and self.wanted[own].all()):
                    fixed.append([item for item in own if self.wanted[item]])
                    self.want(fixed[-1], False)
        self.want(list(range(len(self.wanted))), True)
        return [own for own in fixed if own]

    def want(self, items: list[int], wanted: bool) -> None:
        self.wanted[items] = wanted
        for item in items:
            self.solver.changeRowBounds(item, float(wanted), highspy.kHighsInf)


def covering_model(items: int, **options: Any) -> Any:
    solver = new_solver(**options)
    nothing = np.zeros(0, np.int32)
    solver.addRows(items, np.ones(items), np.full(items, highspy.kHighsInf), 0, nothing, nothing, np.zeros(0))
    return solver


def add_bins(solver: Any, bins: Bins) -> None:
    first = np.cumsum([0, *map(len, bins)], dtype=np.int32)
    items, count = np.array([item for own in bins for item in own], np.int32), len(bins)
    cost, low, high = np.ones(count), np.zeros(count), np.full(count, highspy.kHighsInf)
    solver.addCols(count, cost, low, high, len(items), first[:-1], items, np.ones(len(items)))

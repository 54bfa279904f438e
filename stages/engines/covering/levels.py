"""Pogrebnoy's covering: reduce, relax, search the unit cube round the optimum, then look outside it.

The paper drops a region whose relaxed optimum lies in a cube seen before, which proves nothing about the rest of
that region. Here each region carries its bounds and is split until its level rules it out, so the method is exact.
"""

import heapq
from collections.abc import Callable, Iterator
from itertools import count
from math import ceil

import numpy as np

from ..kernels import NONE, Array, copy, kernel, longs
from .programme import Covering, load, optimum

EPSILON = 1e-6
WIDEST_CUBE = 18  # fractional coordinates; any further ones are rounded up
Region = tuple[Array, Array]  # lower and upper bounds


def solve_by_levels(problem: Covering, tick: Callable[[], None] = lambda: None) -> Array | None:
    rows, columns = reduce(problem)
    holds, needs = with_roundings(problem.holds[np.ix_(rows, columns)], problem.needs[rows])
    cost, upper = problem.cost[columns], problem.most_of_each()[columns]
    found = np.zeros(len(problem.cost), np.int64)
    if not len(columns):
        return None if (needs > 0).any() else found
    if (best := least(holds, needs, cost, upper, None, tick)) is None:
        return None
    # The tie-break is the same search, held to the level that was reached.
    holds, needs = np.vstack([holds, -cost]), np.append(needs, -cost @ best)
    leanest = least(holds, needs, problem.elements[columns], upper, best, tick)
    assert leanest is not None
    found[columns] = leanest
    return found


def reduce(problem: Covering) -> tuple[Array, Array]:
    """The rows that ask for something, and the columns that no other absorbs."""
    rows = np.flatnonzero((problem.needs > 0) | (problem.holds < 0).any(axis=1))
    holds = problem.holds[rows]
    useful = np.maximum(holds, 0).sum(axis=0) / problem.elements
    kept: list[int] = []
    for column in np.argsort(-useful, kind="stable")[: np.count_nonzero(useful)]:
        # To absorb, a column must be as large on every row and must not spoil the cost or the tie-break.
        rank = (problem.cost[column], problem.elements[column])
        ranks = [(problem.cost[k], problem.elements[k]) for k in kept]
        pairs = list(zip(kept, ranks, strict=True))
        if not any(other <= rank and (holds[:, k] >= holds[:, column]).all() for k, other in pairs):
            kept = [k for k, other in pairs if not (rank <= other and (holds[:, column] >= holds[:, k]).all())] + [
                column
            ]
    return rows, np.array(sorted(kept), int)


def with_roundings(holds: Array, needs: Array) -> tuple[Array, Array]:
    """Add each row divided by each of its own entries and rounded up. Whole points obey these, and levels rise."""
    rows = [(row, need) for row, need in zip(holds, needs, strict=True)]
    rows += [
        (-(-row // d), -(-need // d)) for row, need in rows for d in set(np.abs(row).tolist()) - {0, 1} if need % d
    ]
    return longs([row for row, _ in rows]).reshape(len(rows), holds.shape[1]), longs([need for _, need in rows])


def least(
    holds: Array, needs: Array, cost: Array, upper: Array, best: Array | None, tick: Callable[[], None]
) -> Array | None:
    """The cheapest whole point; `best` is one that is already known."""
    relaxation, columns = load(holds, needs, cost, upper, whole=False), np.arange(len(cost), dtype=np.int32)
    order = count()
    regions = [(0, 0, (np.zeros_like(upper), upper))]
    while regions and (best is None or regions[0][0] < cost @ best):
        tick()
        low, high = heapq.heappop(regions)[2]
        relaxation.changeColsBounds(len(cost), columns, low.astype(float), high.astype(float))
        if (relaxed := optimum(relaxation)) is None:
            continue
        level = ceil(cost @ relaxed - EPSILON * max(1, cost.max()))
        if best is not None and level >= cost @ best:
            continue
        point = best_in_cube(holds, needs, cost, relaxed)
        if point is not None and (best is None or cost @ point < cost @ best):
            best = point
        if best is None or level < cost @ best:
            for region in halves(low, high, relaxed) if point is None else below(low, high, point):
                heapq.heappush(regions, (level, -next(order), region))
    return best


def below(low: Array, high: Array, point: Array) -> Iterator[Region]:
    """A better point is below `point` somewhere. Each region takes one coordinate as the first such."""
    low = low.copy()
    for column in np.flatnonzero(point > low):
        yield low.copy(), np.where(np.arange(len(low)) == column, point - 1, high)
        low[column] = point[column]


def halves(low: Array, high: Array, relaxed: Array) -> Iterator[Region]:
    """Under limits a cube may hold no legal point. Then its most fractional coordinate splits the region."""
    split = np.arange(len(low)) == np.abs(relaxed - np.rint(relaxed)).argmax()
    floor = np.floor(relaxed).astype(np.int64)
    yield low, np.where(split, floor, high)
    yield np.where(split, floor + 1, low), high


def best_in_cube(holds: Array, needs: Array, cost: Array, relaxed: Array) -> Array | None:
    corner = np.floor(relaxed + EPSILON).astype(np.int64)
    loose = np.flatnonzero(relaxed - corner > EPSILON)
    corner[loose[WIDEST_CUBE:]] += 1
    loose = loose[:WIDEST_CUBE]
    lacking = needs - holds @ corner
    chosen = search_cube(longs(holds[:, loose].T), lacking, longs(cost[loose]), lacking.copy())
    if chosen == NONE:
        return None
    corner[loose] += chosen >> np.arange(len(loose)) & 1
    return corner


@kernel
def search_cube(steps: Array, lacking: Array, cost: Array, short: Array) -> int:
    """The cheapest set of steps that leaves no row short, as bits; NONE if there is none. Gray code walks the cube."""
    copy(short, lacking)
    corner = total = 0
    best, best_total = NONE, 2**62
    for visit in range(1, (1 << len(cost)) + 1):
        if total < best_total:
            row = 0
            while row < len(short) and short[row] <= 0:
                row += 1
            if row == len(short):
                best, best_total = corner, total
        axis = 0
        while not visit >> axis & 1:
            axis += 1
        if axis < len(cost):
            corner ^= 1 << axis
            sign = 1 if corner >> axis & 1 else -1
            total += sign * cost[axis]
            for row in range(len(short)):
                short[row] -= sign * steps[axis, row]
    return best

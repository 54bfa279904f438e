"""The fullest block, by dynamic programming.

The paper keeps the greatest size for each count of pins, which can lose the optimum: a smaller size may leave room
for a later item. Here every reachable size is kept, each with the fewest pins that reach it, which is exact.
"""

import numpy as np

from ....dsl.errors import Failure
from ....flow.context import Context
from ..kernels import Array, kernel, longs
from .items import Bins, Items

MAX_TABLE = 2**32  # bits: items by sizes
MAX_SIZE = 50_000_000


@kernel
def tabulate(size: Array, pins: Array, fewest: Array, took: Array) -> None:
    """`fewest[s]` becomes the fewest pins for size `s`; bit `s` of `took[i]` says that item `i` lowered it."""
    for item in range(len(size)):
        for total in range(len(fewest) - 1, size[item] - 1, -1):
            through = fewest[total - size[item]] + pins[item]
            if through < fewest[total]:
                fewest[total] = through
                took[item, total >> 3] |= 1 << (total & 7)


def fullest_block(size: Array, pins: Array, most_size: int, most_pins: int) -> list[int]:
    """The subset of greatest size within both limits and, among those, of fewest pins."""
    # Of the items of one size only so many fit, and those with the fewest pins serve best.
    order = np.lexsort((pins, size))
    rank = np.arange(len(order)) - np.searchsorted(size[order], size[order])
    useful = np.sort(order[(size[order] > 0) & ((rank + 1) * size[order] <= most_size)])
    if not len(useful):
        return []
    unit = int(np.gcd.reduce(size[useful]))
    steps, room = longs(size[useful] // unit), min(most_size, int(size[useful].sum())) // unit
    if room > MAX_SIZE or room * len(useful) > MAX_TABLE:
        remedy = "use `pack(search)`, or coarser sizes"
        raise Failure(f"a knapsack of {len(useful):,} items and {room:,} sizes is too large", remedy)
    fewest = np.full(room + 1, most_pins + 1, np.int64)
    fewest[0] = 0
    took = np.zeros((len(useful), room // 8 + 1), np.uint8)
    tabulate(steps, longs(pins[useful]), fewest, took)
    total, chosen = int(np.flatnonzero(fewest <= most_pins)[-1]), []
    for item in range(len(useful) - 1, -1, -1):
        if took[item, total >> 3] >> (total & 7) & 1:
            chosen.append(int(useful[item]))
            total -= int(steps[item])
    return chosen[::-1]


def fill_one_by_one(items: Items, context: Context) -> Bins:
    free = np.ones(len(items.size), np.bool_)
    bins: Bins = []
    while len(left := np.flatnonzero(free)):
        context.progress(1 - len(left) / len(free), f"block {len(bins) + 1}")
        members = left[
            fullest_block(items.size[left], items.pins[left], items.most_size, items.most_pins) or [0]
        ].tolist()
        free[members] = False
        items.top_up(members, free)
        bins.append(members)
    return bins

"""Pack into one bin fewer: empty a bin into a pool, then trade up to two items of the pool for up to two of a bin.

Bins always keep their limits. An item's weight grows while it waits, so those that are hard to place get their way.
"""

from typing import NamedTuple

import numpy as np

from ..dice import below, uniform
from ..kernels import NONE, Array, inline, inner, kernel
from .items import Bins

MOST_SUBSETS = 300  # of one bin, or of the pool; larger bins offer only some of their pairs


class Packing(NamedTuple):
    """The last bin is the pool. One more item, of no size or weight, stands for none."""

    extent: Array  # by item: size and pins
    capacity: Array
    members: Array  # by bin
    length: Array
    used: Array  # by bin: size and pins
    weight: Array
    base: Array  # an item's first weight, and what it gains in each step in the pool
    stay: Array  # the step until which an item may not leave its bin
    subsets: Array  # scratch for the pool and for a bin: two items, their size and their pins
    worth: Array
    clock: Array  # steps, and work


def make_packing(extent: Array, capacity: Array, bins: Bins) -> Packing:
    """The emptiest bin becomes the pool."""
    base = np.append((extent / capacity).sum(axis=1) + 1e-3, 0)
    bins = sorted(bins, key=lambda own: -base[own].sum())
    fitting = min(int(np.searchsorted(np.cumsum(np.sort(extent[:, axis])), capacity[axis], "right")) for axis in (0, 1))
    members = np.zeros((len(bins), min(len(extent), fitting + MOST_SUBSETS) + 2), np.int32)
    for row, own in zip(members, bins, strict=True):
        row[: len(own)] = own
    used, length = np.array([extent[own].sum(axis=0) for own in bins]), np.array([len(own) for own in bins])
    scratch = np.zeros((2, MOST_SUBSETS + 1, 4), np.int64), np.zeros((2, MOST_SUBSETS + 1))
    return Packing(
        np.vstack([extent, [0, 0]]),
        capacity,
        members,
        length,
        used,
        base.copy(),
        base,
        np.zeros(len(base), np.int64),
        *scratch,
        np.zeros(2, np.int64),
    )


def bins_of(packing: Packing) -> Bins:
    return [row[:length].tolist() for row, length in zip(packing.members, packing.length, strict=True) if length]


@inline
def list_subsets(packing: Packing, bin_: int, row: int, dice: Array) -> int:
    """The empty set, and sets of one or two items that are free to leave."""
    members, length, nothing, count = packing.members[bin_], packing.length[bin_], len(packing.weight) - 1, 0
    shift = below(dice, length) if length * length > MOST_SUBSETS else 0
    for gap in range(-1, length):
        for first in range(length - gap if gap >= 0 else 1):
            one = members[first + shift - length * (first + shift >= length)] if gap >= 0 else nothing
            other = members[first + gap + shift - length * (first + gap + shift >= length)] if gap > 0 else nothing
            if count < MOST_SUBSETS and max(packing.stay[one], packing.stay[other]) <= packing.clock[0]:
                subset = packing.subsets[row, count]
                subset[0], subset[1] = one, other
                subset[2], subset[3] = (
                    packing.extent[one, 0] + packing.extent[other, 0],
                    packing.extent[one, 1] + packing.extent[other, 1],
                )
                packing.worth[row, count] = packing.weight[one] + packing.weight[other]
                count += 1
        if count == MOST_SUBSETS:
            break
    return count


@inner
def transfer(packing: Packing, item: int, source: int, target: int) -> None:
    if item == len(packing.weight) - 1:
        return
    slot = 0
    while packing.members[source, slot] != item:
        slot += 1
    packing.length[source] -= 1
    packing.members[source, slot] = packing.members[source, packing.length[source]]
    packing.members[target, packing.length[target]] = item
    packing.length[target] += 1
    for axis in range(2):
        packing.used[source, axis] -= packing.extent[item, axis]
        packing.used[target, axis] += packing.extent[item, axis]


@kernel
def trade(packing: Packing, dice: Array, until: int) -> bool:
    """Make the best trade again and again, until the pool is empty or so much work is done."""
    pool = len(packing.length) - 1
    incoming, outgoing = packing.subsets[0], packing.subsets[1]
    while packing.length[pool] and packing.clock[1] < until:
        offers = list_subsets(packing, pool, 0, dice)
        best, chosen, items = -np.inf, NONE, (0, 0, 0, 0)
        crowded = packing.length[pool] + 2 >= packing.members.shape[1]
        for bin_ in range(pool):
            size, pins = packing.capacity[0] - packing.used[bin_, 0], packing.capacity[1] - packing.used[bin_, 1]
            count, jitter = list_subsets(packing, bin_, 1, dice), 1e-6 * uniform(dice)
            packing.clock[1] += count * (offers + 4)
            for out in range(min(count, packing.length[bin_] + 1 if crowded else count)):
                room, spare, lost = size + outgoing[out, 2], pins + outgoing[out, 3], packing.worth[1, out] - jitter
                for offer in range(1, offers):
                    if (
                        (incoming[offer, 2] <= room)
                        & (incoming[offer, 3] <= spare)
                        & (packing.worth[0, offer] - lost > best)
                    ):
                        best, chosen = packing.worth[0, offer] - lost, bin_
                        items = incoming[offer, 0], incoming[offer, 1], outgoing[out, 0], outgoing[out, 1]
        packing.clock[0] += 1
        packing.clock[1] += 50
        for slot in range(
            4 * ((chosen != NONE and not crowded) or (chosen != NONE and items[3] == len(packing.weight) - 1))
        ):
            transfer(packing, items[slot], pool if slot < 2 else chosen, chosen if slot < 2 else pool)
            packing.stay[items[slot]] = (packing.clock[0] + 1 + below(dice, 3)) * (
                slot < 2 and items[slot] < len(packing.weight) - 1
            )
        for item in packing.members[pool, : packing.length[pool] * (best < 1e-5)]:
            packing.weight[item] += 0.1 * packing.base[item]
    return not packing.length[pool]


@kernel
def first_fit(extent: Array, capacity: Array, order: Array, used: Array, bin_of: Array) -> None:
    first_open, smallest = 0, extent[order[-1]]
    for item in order:
        bin_ = first_open
        while used[bin_, 0] + extent[item, 0] > capacity[0] or used[bin_, 1] + extent[item, 1] > capacity[1]:
            bin_ += 1
        used[bin_, 0] += extent[item, 0]
        used[bin_, 1] += extent[item, 1]
        bin_of[item] = bin_
        first_open += bin_ == first_open and (
            used[bin_, 0] + smallest[0] > capacity[0] or used[bin_, 1] + smallest[1] > capacity[1]
        )


def first_fit_decreasing(extent: Array, capacity: Array) -> Bins:
    order, bin_of = np.argsort(-(extent / capacity).sum(axis=1), kind="stable"), np.zeros(len(extent), np.int64)
    first_fit(extent, capacity, order, np.zeros((len(extent) + 1, 2), np.int64), bin_of)
    return [own.tolist() for own in np.split(np.argsort(bin_of, kind="stable"), np.cumsum(np.bincount(bin_of))[:-1])]

"""Pack into one bin fewer: spread one bin over the others, then trade items until none overflows.

A trade is up to two items for up to two. Where none helps an overfull bin, the price of its overflow rises, until
passing the overflow on to another bin pays. So the scraps of room find their way to where they are needed.
"""

from typing import NamedTuple

import numpy as np

from ..kernels import NONE, Array, inline, inner, kernel
from ..random import below, uniform
from .items import Bins

MOST_SUBSETS = 300  # of one bin; a larger one offers only some of its pairs
RISE = 1.5
HIGHEST_PRICE = 1e60


class Packing(NamedTuple):
    """One more item, of no size, stands for none."""

    extent: Array  # by item: size and pins
    members: Array  # by bin
    length: Array
    over: Array  # by bin: its size and pins, less the capacity
    price: Array  # by bin: of a unit too much of each
    subsets: Array  # scratch for two bins: two items, their size and their pins
    work: Array  # one number


def most_fitting(extent: Array, capacity: Array) -> int:
    return min(int(np.searchsorted(np.cumsum(np.sort(extent[:, axis])), capacity[axis], "right")) for axis in (0, 1))


def make_packing(extent: Array, capacity: Array, bins: Bins) -> Packing:
    """The items of the emptiest bin go to the next emptiest ones."""
    share = (extent / capacity).sum(axis=1)
    gone, *kept = sorted(bins, key=lambda own: share[own].sum())
    bins = [[*own, *gone[number :: len(kept)]] for number, own in enumerate(kept)]
    members = np.zeros((len(bins), 2 * most_fitting(extent, capacity) + 4), np.int32)
    for row, own in zip(members, bins, strict=True):
        row[: len(own)] = own
    over, length = np.array([extent[own].sum(axis=0) - capacity for own in bins]), np.array(list(map(len, bins)))
    price, subsets = np.tile(1 / capacity, (len(bins), 1)), np.zeros((2, MOST_SUBSETS, 4), np.int64)
    return Packing(np.vstack([extent, [0, 0]]), members, length, over, price, subsets, np.zeros(1, np.int64))


def bins_of(packing: Packing) -> Bins:
    return [row[:length].tolist() for row, length in zip(packing.members, packing.length, strict=True) if length]


@inline
def list_subsets(packing: Packing, bin_: int, subsets: Array, rng: Array) -> int:
    """The empty set, and sets of one or two items."""
    members, length, nothing, count = packing.members[bin_], packing.length[bin_], len(packing.extent) - 1, 0
    shift = below(rng, length) if length * length > MOST_SUBSETS else 0
    for gap in range(-1, length):
        for first in range(min(length - gap if gap >= 0 else 1, MOST_SUBSETS - count)):
            one = members[first + shift - length * (first + shift >= length)] if gap >= 0 else nothing
            other = members[first + gap + shift - length * (first + gap + shift >= length)] if gap > 0 else nothing
            subsets[count, 0], subsets[count, 1] = one, other
            for axis in range(2):
                subsets[count, 2 + axis] = packing.extent[one, axis] + packing.extent[other, axis]
            count += 1
    return count


@inner
def transfer(packing: Packing, item: int, source: int, target: int) -> None:
    if item == len(packing.extent) - 1:
        return
    slot = 0
    while packing.members[source, slot] != item:
        slot += 1
    packing.length[source] -= 1
    packing.members[source, slot] = packing.members[source, packing.length[source]]
    packing.members[target, packing.length[target]] = item
    packing.length[target] += 1
    for axis in range(2):
        packing.over[source, axis] -= packing.extent[item, axis]
        packing.over[target, axis] += packing.extent[item, axis]


@inline
def an_overfull_bin(packing: Packing, rng: Array) -> int:
    chosen, seen = NONE, 0
    for bin_ in range(len(packing.length)):
        if packing.over[bin_, 0] > 0 or packing.over[bin_, 1] > 0:
            seen += 1
            chosen = chosen if below(rng, seen) else bin_
    return chosen


@inline
def penalty(price: tuple[float, float], size: int, pins: int) -> float:
    return price[0] * max(size, 0) + price[1] * max(pins, 0)


@inline
def relieve(packing: Packing, full: int, rng: Array) -> bool:
    """Make the best trade of this bin with any other, if one lowers the price of the overflow."""
    own, theirs, widest = packing.subsets[0], packing.subsets[1], packing.members.shape[1] - 2
    offers, price = list_subsets(packing, full, own, rng), (packing.price[full, 0], packing.price[full, 1])
    size, pins = packing.over[full, 0], packing.over[full, 1]
    best, chosen, items = 1e-9 * penalty(price, size, pins), NONE, (0, 0, 0, 0)
    for bin_ in range(len(packing.length)):
        if bin_ == full or packing.length[bin_] > widest:
            continue
        count, its_price = list_subsets(packing, bin_, theirs, rng), (packing.price[bin_, 0], packing.price[bin_, 1])
        count = min(count, packing.length[bin_] + 1) if packing.length[full] > widest else count
        its_size, its_pins = packing.over[bin_, 0], packing.over[bin_, 1]
        now = (penalty(price, size, pins) + penalty(its_price, its_size, its_pins)) * (1 - 1e-10 * uniform(rng))
        packing.work[0] += count * (offers + 4)
        for out in range(1, offers):
            for back in range(count):
                wider, more = theirs[back, 2] - own[out, 2], theirs[back, 3] - own[out, 3]
                gain = now - penalty(price, size + wider, pins + more)
                gain -= penalty(its_price, its_size - wider, its_pins - more)
                if gain > best:
                    best, chosen, items = gain, bin_, (own[out, 0], own[out, 1], theirs[back, 0], theirs[back, 1])
    for slot in range(4 * (chosen != NONE)):
        transfer(packing, items[slot], full if slot < 2 else chosen, chosen if slot < 2 else full)
    return chosen != NONE


@kernel
def trade(packing: Packing, rng: Array, until: int) -> bool:
    """Go on until no bin overflows, which it returns, or so much work is done."""
    full = an_overfull_bin(packing, rng)
    while full != NONE and packing.work[0] < until:
        packing.work[0] += 50
        if not relieve(packing, full, rng):
            for axis in range(2):
                packing.price[full, axis] *= RISE if packing.over[full, axis] > 0 else 1.0
            for bin_ in range(
                len(packing.length) * (max(packing.price[full, 0], packing.price[full, 1]) > HIGHEST_PRICE)
            ):
                for axis in range(2):
                    packing.price[bin_, axis] = max(packing.price[bin_, axis] / HIGHEST_PRICE, 1 / HIGHEST_PRICE)
        full = an_overfull_bin(packing, rng)
    return full == NONE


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

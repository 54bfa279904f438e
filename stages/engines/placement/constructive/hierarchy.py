"""Hierarchical placement. Each element stands at the centre of its region, so that a split sees the whole board."""

from collections import deque
from math import isqrt
from typing import NamedTuple

import numpy as np

from ... import heap as heaps
from ...heap import Heap, make_heap
from ...kernels import NONE, Array, fill, floats, inline, inner, ints, kernel, wide
from ...random import below, make_rng
from ..floor import Job
from .affinity import Affinity, affinity_of
from .frame import bands, facing_connector

TREES = ("sequential", "parallel", "iterative")
SEQUENTIAL, PARALLEL, ITERATIVE = range(3)
EXCHANGE_PASSES = 12
OUTSIDE = -2


class Split(NamedTuple):
    group: Array  # of each body: OUTSIDE, or in the region being split its group or NONE
    pulls: Array  # between groups; then, by group and subregion, the cost of its links to the outside
    region: Array  # the subregion of each group
    frontier: Heap
    candidates: Array  # by group and wished group: an element that wants to go, or NONE
    rng: Array


@inline
def distance(one: Array, other: Array) -> float:
    return float(abs(one[0] - other[0]) + abs(one[1] - other[1]))


@inner
def grow(affinity: Affinity, split: Split, members: Array, group: int, count: int) -> None:
    """Add so many elements to a group, each time the one most tightly wired to it."""
    heaps.clear(split.frontier)
    for element in members:
        if split.group[element] == NONE:
            pull = 0.0
            for link in range(affinity.start[element], affinity.start[element + 1]):
                other = split.group[affinity.body[link]]
                pull += affinity.strength[link] * (
                    1.0 if other == group else -0.2 if other >= 0 else -0.1 if other == NONE else 0.0
                )
            heaps.put(split.frontier, element, pull)
    for _ in range(count):
        element = heaps.pop(split.frontier)
        split.group[element] = group
        for link in range(affinity.start[element], affinity.start[element + 1]):
            if split.group[affinity.body[link]] == NONE:
                neighbour = affinity.body[link]
                heaps.put(split.frontier, neighbour, split.frontier.key[neighbour] + 1.1 * affinity.strength[link])


@inner
def assignment_cost(split: Split, centres: Array) -> float:
    total = 0.0
    for group in range(len(centres)):
        total += split.pulls[1, group, split.region[group]]
        for other in range(group):
            total += split.pulls[0, group, other] * distance(centres[split.region[group]], centres[split.region[other]])
    return total


@inner
def assign_groups(affinity: Affinity, split: Split, members: Array, centres: Array, room: Array) -> None:
    """Match groups to subregions by swaps. Sizes may differ by one; `even_out` mends that."""
    for group in range(len(centres)):
        split.region[group] = group
        fill(split.pulls[0, group], 0.0)
        fill(split.pulls[1, group], 0.0)
    for element in members:
        for link in range(affinity.start[element], affinity.start[element + 1]):
            own, body = split.group[element], affinity.body[link]
            for place in range(len(centres) if split.group[body] == OUTSIDE else 0):
                split.pulls[1, own, place] += affinity.strength[link] * distance(centres[place], affinity.xy[body])
            split.pulls[0, own, max(split.group[body], 0)] += affinity.strength[link] * (split.group[body] >= 0)
    least, before = assignment_cost(split, centres), np.inf
    while least < before:
        before = least
        for one in range(len(centres)):
            for other in range(one):
                split.region[one], split.region[other] = split.region[other], split.region[one]
                cost = assignment_cost(split, centres)
                if cost < least - 1e-9:
                    least = cost
                else:
                    split.region[one], split.region[other] = split.region[other], split.region[one]
    for element in members:
        put_in_group(affinity, split, element, split.region[split.group[element]], centres)
        room[split.group[element]] -= 1


@inline
def put_in_group(affinity: Affinity, split: Split, element: int, group: int, centres: Array) -> None:
    split.group[element], affinity.xy[element, 0], affinity.xy[element, 1] = group, centres[group, 0], centres[group, 1]


@inline
def cost_at(affinity: Affinity, element: int, point: Array) -> float:
    cost = 0.0
    for link in range(affinity.start[element], affinity.start[element + 1]):
        cost += affinity.strength[link] * distance(point, affinity.xy[affinity.body[link]])
    return cost


@inner
def even_out(affinity: Affinity, split: Split, members: Array, centres: Array, room: Array) -> None:
    """Fill each subregion that has room left with the elements of overfull ones that lose least."""
    for group in range(len(centres)):
        heaps.clear(split.frontier)
        for element in members[: len(members) * (room[group] > 0)]:
            now = cost_at(affinity, element, affinity.xy[element])
            heaps.put(split.frontier, element, now - cost_at(affinity, element, centres[group]))
        while room[group] > 0:
            element = heaps.pop(split.frontier)
            if room[split.group[element]] < 0:
                room[split.group[element]] += 1
                room[group] -= 1
                put_in_group(affinity, split, element, group, centres)


@inner
def exchange(affinity: Affinity, split: Split, members: Array, centres: Array) -> None:
    """Swap an element that would rather be elsewhere with one from there that would rather be here, or with any."""
    for element in members:
        own, target = split.group[element], below(split.rng, len(centres))
        for group in range(len(centres)):
            if group != own and (
                target == own
                or cost_at(affinity, element, centres[group]) < cost_at(affinity, element, centres[target])
            ):
                target = group
        gain = cost_at(affinity, element, centres[own]) - cost_at(affinity, element, centres[target])
        for other in (wide(split.candidates[target, own]), wide(members[below(split.rng, len(members))])):
            if other != NONE and split.group[other] == target and split.group[element] == own and gain >= 0:
                put_in_group(affinity, split, element, target, centres)
                if gain + cost_at(affinity, other, centres[target]) - cost_at(affinity, other, centres[own]) >= 0:
                    put_in_group(affinity, split, other, own, centres)
                else:
                    put_in_group(affinity, split, element, own, centres)
        if gain >= 0 and split.group[element] == own:
            split.candidates[own, target] = element


@kernel
def split_region(affinity: Affinity, split: Split, members: Array, centres: Array, room: Array, tree: int) -> None:
    """Leave each member's subregion in `split.group`."""
    for element in members:
        split.group[element] = NONE
    rounds = 1 if tree == SEQUENTIAL else 6  # growing all at once is growing each a little in turn
    for turn in range(rounds):
        for group in range(len(centres)):
            count = -(-room[group] * (turn + 1) // rounds) + (-room[group] * turn // rounds)
            grow(affinity, split, members, group, count)
    assign_groups(affinity, split, members, centres, room)
    even_out(affinity, split, members, centres, room)
    for _ in range(EXCHANGE_PASSES * (tree == ITERATIVE)):
        exchange(affinity, split, members, centres)


def subregions(sites: Array, xy: Array, ways: int) -> list[Array]:
    """Strips across the longer side, each cut again: about as many sites in each."""
    along = int(np.ptp(xy[sites, 1]) > np.ptp(xy[sites, 0]))
    ways = min(ways, len(sites))
    cuts = np.array([len(strip) for strip in np.array_split(np.arange(ways), -(-ways // isqrt(ways)))])
    ordered = sites[np.lexsort((xy[sites, 1 - along], xy[sites, along]))]
    strips = np.split(ordered, np.cumsum(cuts)[:-1] * len(sites) // ways)
    across = [strip[np.argsort(xy[strip, 1 - along], kind="stable")] for strip in strips]
    return [piece for strip, count in zip(across, cuts, strict=True) for piece in np.array_split(strip, count)]


def split_down(job: Job, ways: int, tree: str) -> None:
    problem, affinity, xy = job.problem, affinity_of(job.problem), job.problem.ground.xy
    count = len(problem.movable)
    band = bands(facing_connector(problem)[0], count)[-1].T.ravel()
    group = np.full(len(affinity.xy), OUTSIDE, np.int32)
    pulls, candidates = np.zeros((2, ways, ways)), np.full((ways, ways), NONE, np.int32)
    split = Split(group, pulls, np.zeros(ways, np.int32), make_heap(count), candidates, make_rng(*job.seed))
    regions = deque([(ints(np.random.default_rng(job.seed).permutation(count)), band[band != NONE][:count])])
    site_of, done = np.zeros(count, int), 0
    while regions:
        members, sites = regions.popleft()
        if len(members) == 1:
            site_of[members], done = sites, done + 1
            continue
        job.context.progress(done / count)
        pieces = subregions(sites, xy, ways)
        centres = floats([xy[piece].sum(axis=0) / len(piece) for piece in pieces])
        split_region(affinity, split, members, centres, ints([len(piece) for piece in pieces]), TREES.index(tree))
        regions += [(members[group[members] == number], piece) for number, piece in enumerate(pieces)]
        group[members] = OUTSIDE
    problem.assign(site_of)

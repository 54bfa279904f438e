"""Pull traces straight, with exact geometry: fewer bends, no right angles, and ends in the middles of their pads.

A stretch of a trace gives way to a dogleg, which is one straight and one diagonal line, if that fits and costs less.
Points are complex numbers.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Container

import numpy as np

from ..kernels import Array, inline, inner, kernel
from .obstacles import MARGIN, ObstacleIndex, Obstacles, lines_along, room
from .profiles import Profiles
from .traces import Trace, Wiring

# In millimetres of track:
BEND, RIGHT_ANGLE, ACUTE, ASKEW, TINY_STEP, CENTRED = 0.3, 1.5, 50.0, 2.0, 0.2, 0.9
SAME = 1e-6  # mm, within which two points are one
LOOK_AHEAD = 10  # points
PASSES = 3


@inline
def turn_cost(before: complex, after: complex) -> float:
    cosine = (before.conjugate() * after).real / (abs(before) * abs(after))
    return 0.0 if cosine > 1 - 1e-9 else BEND if cosine > 0.7 else RIGHT_ANGLE if cosine > -1e-4 else ACUTE


@inner
def cost_of(points: Array, count: int, neighbours: Array) -> float:
    """`neighbours` has, for each end, the directions in which other traces leave it."""
    total = 0.0
    for index in range(1, count):
        step = points[index] - points[index - 1]
        across, down = abs(step.real), abs(step.imag)
        total += (
            abs(step) + ASKEW * (min(across, down, abs(across - down)) > 10 * SAME) + TINY_STEP * (abs(step) < 0.15)
        )
        total += turn_cost(points[index - 1] - points[index - 2], step) if index > 1 else 0.0
    for end in range(2):
        away = points[count - 2] - points[count - 1] if end else points[1] - points[0]
        for other in range(neighbours.shape[1]):
            if neighbours[end, other] != 0 and turn_cost(-neighbours[end, other], away) == ACUTE:
                total += ACUTE
    return total


@inline
def append(points: Array, count: int, point: complex) -> int:
    """A point that repeats the last, or goes straight on from it, takes its place."""
    if count and abs(point - points[count - 1]) < SAME:
        return count
    if count > 1:
        last, step = points[count - 1] - points[count - 2], point - points[count - 1]
        product = last.conjugate() * step
        count -= product.real > 0 and abs(product.imag) < SAME * abs(last + step)
    points[count] = point
    return count + 1


@inline
def knee(start: complex, end: complex, diagonal_first: bool) -> complex:
    step = end - start
    side = min(abs(step.real), abs(step.imag))
    diagonal = complex(math.copysign(side, step.real), math.copysign(side, step.imag))
    return start + diagonal if diagonal_first else end - diagonal


@inner
def fits(own: Obstacles, who: Array, start: complex, end: complex) -> bool:
    return room(own, who[0], who[1], who[2], start.real, start.imag, end.real, end.imag) >= -MARGIN


@inner
def replace(
    own: Obstacles,
    who: Array,
    points: Array,
    count: int,
    first: int,
    last: int,
    new: Array,
    neighbours: Array,
    limit: float,
) -> int:
    """Put the first three points of `new` for those from `first` to `last`, if they fit and the whole costs less.

    Gives the new count, or 0. The rest of `new` is scratch.
    """
    trial, length = new[3:], 0
    for index in range(first):
        length = append(trial, length, points[index])
    for index in range(3):
        length = append(trial, length, new[index])
    for index in range(last + 1, count):
        length = append(trial, length, points[index])
    if length < 2 or length + 8 >= len(points) or cost_of(trial, length, neighbours) >= limit - 1e-4:
        return 0
    if not (fits(own, who, new[0], new[1]) and fits(own, who, new[1], new[2])):
        return 0
    for index in range(length):
        points[index] = trial[index]
    return length


@kernel
def anchor(
    own: Obstacles, who: Array, points: Array, count: int, middle: complex, new: Array, neighbours: Array, reach: int
) -> int:
    """Move the first point to the middle of its pad. Gives the new count, or 0 if it stays."""
    limit = cost_of(points, count, neighbours) + CENTRED
    for last in range(1, min(count, 5, reach + 1)):
        for choice in range(2):
            new[0], new[1], new[2] = middle, knee(middle, points[last], choice == 0), points[last]
            length = replace(own, who, points, count, 0, last, new, neighbours, limit)
            if length:
                return length
    return 0


@kernel
def shorten(own: Obstacles, who: Array, points: Array, count: int, new: Array, neighbours: Array, reach: int) -> int:
    first, cost = 0, cost_of(points, count, neighbours)
    while first < count - 2:
        length = 0
        for choice in range(2 * (min(first + reach, count - 1) - first - 1) - 1, -1, -1):
            last = first + 2 + choice // 2
            new[0], new[1], new[2] = points[first], knee(points[first], points[last], choice % 2 == 0), points[last]
            length = length or replace(own, who, points, count, first, last, new, neighbours, cost)
        corner = points[first + 1]
        before, after = points[first] - corner, points[first + 2] - corner
        side = min(abs(before), abs(after))
        while not length and side > 0.04 and turn_cost(-before, after) >= RIGHT_ANGLE:
            new[0], new[2] = corner + before * (side / abs(before)), corner + after * (side / abs(after))
            new[1], side = new[0], side * 0.7
            length = replace(own, who, points, count, first + 1, first + 1, new, neighbours, cost)
        count, first = length or count, max(first - 1, 0) if length else first + 1
        cost = cost_of(points, count, neighbours) if length else cost
    return count


def list_trace(index: ObstacleIndex, profiles: Profiles, trace: Trace) -> slice:
    radius = profiles.list[trace.profile].width / 2
    return index.add(lines_along(trace.points), radius, 1 << trace.layer, trace.net, profiles.group_of(trace.profile))


def list_vias(index: ObstacleIndex, profiles: Profiles, wiring: Wiring) -> None:
    for via in wiring.vias:
        radius = profiles.list[via.profile].width / 2
        index.add(np.array([via[2:] * 2]), radius, -1, via.net, profiles.group_of(via.profile))


def tighten(
    wiring: Wiring, index: ObstacleIndex, profiles: Profiles, paired: Container[int], tick: Callable[[], None]
) -> None:
    """The wiring is added to the index. The nets of a pair keep their ways."""
    list_vias(index, profiles, wiring)
    listed = {trace: list_trace(index, profiles, trace) for trace in wiring.traces}
    ends: dict[tuple[float, ...], list[tuple[Trace, int]]] = defaultdict(list)
    joints = {(trace, end): ends[trace.layer, *trace.points[end]] for trace in wiring.traces for end in (0, -1)}
    for (trace, end), joint in joints.items():
        joint.append((trace, end))
    waiting = wiring.traces
    for _ in range(PASSES):
        for trace in waiting:
            tick()
            neighbours = np.zeros((2, 8), complex)
            for end in (0, -1):
                others = (
                    one.points[-2 if own else 1] - one.points[own]
                    for one, own in joints[trace, end]
                    if one is not trace
                )
                for number, away in enumerate(others):
                    neighbours[end, number % 8] = complex(*away)
            points = tightened(trace, index.arrays, neighbours, 1 if trace.net in paired else LOOK_AHEAD)
            if points.shape != trace.points.shape or (points != trace.points).any():
                index.remove(listed[trace])
                trace.points = points
                listed[trace] = list_trace(index, profiles, trace)
        waiting = [trace for trace in waiting if len(trace.points) > 3 or any(trace.anchors)]


def tightened(trace: Trace, obstacles: Obstacles, neighbours: Array, reach: int) -> Array:
    count, who = len(trace.points), np.array([trace.profile, trace.net, trace.layer])
    points, new = np.zeros((2, 2 * count + 16), complex)
    points[:count], left = trace.points @ (1, 1j), list(trace.anchors)
    for end, middle in enumerate(trace.anchors):
        there = middle is None or abs(complex(*middle) - points[0]) < SAME
        if there or (
            middle and (length := anchor(obstacles, who, points, count, complex(*middle), new, neighbours, reach))
        ):
            count, left[end] = count if there else length, None
        points[:count], neighbours = points[:count][::-1].copy(), neighbours[::-1].copy()
    count, trace.anchors = shorten(obstacles, who, points, count, new, neighbours, reach), (left[0], left[1])
    return np.column_stack([points[:count].real, points[:count].imag])

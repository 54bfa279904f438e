"""Place one element after another, each at the free site nearest to its placed neighbours."""

from typing import NamedTuple

import numpy as np

from .....flow.design import owners
from ... import heap as heaps
from ...heap import Heap, make_heap
from ...kernels import NONE, Array, floats, inner, ints, kernel
from ..floor import Job
from ..grids import site_grid
from .affinity import Affinity, affinity_of
from .frame import facing_connector

AT_ONCE = 2000  # elements between two looks at the clock
MOST_SIZES = 4


class Growth(NamedTuple):
    grid: Array  # the size class that each free site is kept for, or NONE
    site_xy: Array  # by row and column
    size: Array  # the class of each element
    cell: Array  # the row and column of each element, or NONE
    placed: Array  # for each body
    waiting: Heap


@inner
def best_cell(affinity: Affinity, state: Growth, element: int, row: int, column: int) -> None:
    """Search in rings round a cell, and go on for two rings past the first free one."""
    rows, columns = state.grid.shape
    least, radius, last = np.inf, 0, rows + columns
    while radius <= last:
        for down in range(max(row - radius, 0), min(row + radius + 1, rows)):
            sideways = radius - abs(down - row)
            for across in (column - sideways, column + sideways):
                if 0 <= across < columns and state.grid[down, across] == state.size[element]:
                    cost = 1e-9 * radius
                    for link in range(affinity.start[element], affinity.start[element + 1]):
                        body = affinity.body[link]
                        apart = abs(affinity.xy[body, 0] - state.site_xy[down, across, 0]) + abs(
                            affinity.xy[body, 1] - state.site_xy[down, across, 1]
                        )
                        cost += affinity.strength[link] * apart * state.placed[body]
                    if cost < least:
                        least = cost
                        last = min(last, radius + 2)
                        state.cell[element, 0] = down
                        state.cell[element, 1] = across
        radius += 1


@kernel
def place_next(affinity: Affinity, state: Growth, count: int) -> None:
    rows, columns = state.grid.shape
    low, high = state.site_xy[0, 0], state.site_xy[rows - 1, columns - 1]
    for _ in range(min(count, state.waiting.size[0])):
        element = heaps.pop(state.waiting)
        x, y, total = 1e-9 * affinity.xy[element, 0], 1e-9 * affinity.xy[element, 1], 1e-9
        for link in range(affinity.start[element], affinity.start[element + 1]):
            body, strength = affinity.body[link], affinity.strength[link]
            if state.placed[body]:
                x, y, total = x + strength * affinity.xy[body, 0], y + strength * affinity.xy[body, 1], total + strength
            else:
                heaps.put(state.waiting, body, state.waiting.key[body] + 2 * strength)
        row = min(max((y / total - low[1]) / max(high[1] - low[1], 1e-9), 0.0), 1.0) * (rows - 1)
        column = min(max((x / total - low[0]) / max(high[0] - low[0], 1e-9), 0.0), 1.0) * (columns - 1)
        best_cell(affinity, state, element, int(row + 0.5), int(column + 0.5))
        down, across = state.cell[element, 0], state.cell[element, 1]
        state.grid[down, across], state.placed[element] = NONE, True
        affinity.xy[element, 0] = state.site_xy[down, across, 0]
        affinity.xy[element, 1] = state.site_xy[down, across, 1]


def size_classes(job: Job) -> Array:
    """From the largest down. Where there are many sizes, near ones share a class."""
    parts, own = job.floor.parts, job.problem.parts[job.problem.movable]
    area = np.prod(parts.box[own, 2:] - parts.box[own, :2], axis=1).round(3)
    size = -area - (1e-6 * np.diff(parts.pad_start)[own] if parts.sections else 0)
    values = np.unique(size)
    limits = values[1:] if len(values) <= MOST_SIZES else np.quantile(size, np.arange(1, MOST_SIZES) / MOST_SIZES)
    return ints(np.searchsorted(limits, size, "right"))


def place_sequentially(job: Job, by_size: bool) -> None:
    problem, affinity = job.problem, affinity_of(job.problem)
    grid, count = site_grid(problem.ground), len(problem.movable)
    size = size_classes(job) if by_size else np.zeros(count, int)
    # Each class gets the next columns, from the connector's side; the last one also gets the spare sites.
    order = facing_connector(problem)[0].T.ravel()
    kept_for = np.full(len(problem.ground.xy) + 1, NONE)
    kept_for[order[order != NONE]] = np.pad(np.sort(size), (0, int(np.count_nonzero(order != NONE)) - count), "edge")
    site_xy = problem.ground.xy[grid]
    extremes, absent = [problem.ground.xy.min(axis=0), problem.ground.xy.max(axis=0)], grid[[0, -1], [0, -1]] == NONE
    site_xy[0, 0], site_xy[-1, -1] = np.where(absent[:, None], extremes, site_xy[[0, -1], [0, -1]])
    element = owners(affinity.start)
    everything, anchored = (
        np.bincount(element, affinity.strength * mask, count) for mask in (True, affinity.body >= count)
    )
    # An element's turn comes with its links to the placed, less a little for those to the rest.
    keys = 2 * anchored - 0.1 * everything + 1e-6 * np.random.default_rng(job.seed).random(count)
    keys[everything.argmax()] += 0 if anchored.any() else everything.max() + 1
    waiting = make_heap(count)
    waiting.items[:], waiting.key[:], waiting.size[0] = np.argsort(-keys), keys, count  # a sorted array is a heap
    waiting.position[waiting.items] = np.arange(count)
    cell, placed = np.zeros((count, 2), np.int32), np.arange(len(affinity.xy)) >= count
    state = Growth(ints(kept_for[grid]), floats(site_xy), ints(size), cell, placed, waiting)
    while waiting.size[0]:
        job.context.progress(1 - waiting.size[0] / count)
        place_next(affinity, state, AT_ONCE)
    problem.assign(grid[state.cell[:, 0], state.cell[:, 1]])

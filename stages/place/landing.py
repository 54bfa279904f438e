"""Run the global placer on a floor, and land its answer on real sites."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from scipy.optimize import linear_sum_assignment

from ..kernels import NONE, Array
from ..layout.grids import site_grid
from ..layout.problem import Problem
from ..layout.rows import RowFloor
from .placer import Job
from .spreading import Area, Spreader

TILES = 3000
WORTH_THREADS = 120_000  # terminals


def place_analytically(job: Job) -> None:
    problem, floor = job.problem, job.floor
    if isinstance(floor, RowFloor):
        segments, height = floor.segments, floor.rows.height
        free = np.column_stack(
            [segments.left, segments.bottom, segments.left + segments.length * segments.pitch, segments.bottom + height]
        )
        size = np.column_stack([floor.sites_wide[problem.parts] * segments.pitch, np.full(len(problem.parts), height)])
        floor.legalise(problem, spread(job, size, Area(*floor.bounds(), free)))
        return
    if floor.parts.footprints:
        spread_footprints(job)
        return
    sites, xy, pitch = even_sites(problem)
    area = Area(xy.min(axis=0) - pitch / 2, xy.max(axis=0) + pitch / 2, np.hstack([xy - pitch / 2, xy + pitch / 2]))
    wishes = spread(job, np.tile(pitch, (len(problem.movable), 1)), area)
    problem.seat(sites[linear_sum_assignment(((wishes[:, None] - xy) ** 2).sum(axis=2))[1]])


def spread_footprints(job: Job) -> None:
    """The free area is given as the tiles of a fine grid. The floor itself then makes the answer legal."""
    from ..layout.drawn.floor import DrawnFloor

    assert isinstance(job.floor, DrawnFloor)
    tiles = job.floor.notional_grid(TILES)
    xy = tiles.xy[tiles.group != NONE]
    assert tiles.grid is not None
    low, high = np.reshape(job.floor.free_area().bounds, (2, 2))
    half = (high - low) / tiles.grid.shape[::-1] / 2
    size = job.floor.size
    # Two sides share one field, so the parts may have to shrink.
    size = size * min(1, np.sqrt(0.9 * 4 * half.prod() * len(xy) / size.prod(axis=1).sum()))
    job.problem.move_sites(spread(job, size, Area(low, high, np.hstack([xy - half, xy + half]))))


def even_sites(problem: Problem) -> tuple[Array, Array, Array]:
    """The free sites, their points on a regular grid, and its pitch."""
    grid, ground = site_grid(problem.ground), problem.ground
    sites, steps = grid[grid != NONE], np.argwhere(grid != NONE)[:, ::-1]
    pitch = np.ptp(ground.xy, axis=0) / np.maximum(np.array(grid.shape[::-1]) - 1, 1)
    pitch = np.where(pitch > 1e-3 * pitch.max(), pitch, pitch.max() or 1)
    return sites, ground.xy.min(axis=0) + steps * pitch, pitch


def spread(job: Job, size: Array, area: Area) -> Array:
    problem, layout = job.problem, job.problem.layout
    if not problem.wiring.weight.any():
        return np.asarray(area.low + np.random.default_rng(job.seed).random(size.shape) * (area.high - area.low))
    moving = np.isin(problem.wiring.owner, problem.movable)
    points = np.where(moving[:, None], np.column_stack([layout.dx, layout.dy]), np.column_stack([layout.x, layout.y]))

    def in_turn(work: Callable[[Any], Any], items: Iterable[Any]) -> list[Any]:
        return [work(item) for item in items]

    spreader = Spreader(problem, size, points, area, np.random.default_rng(job.seed))
    mapper = job.context.map if job.alone and len(moving) > WORTH_THREADS else in_turn
    return spreader.spread(mapper, lambda share: job.context.progress(share, "spreading"))

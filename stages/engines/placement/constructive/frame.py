"""A board's free sites as columns that run away from its connector, whichever edge that is on."""

from math import ceil, sqrt

import numpy as np

from ...kernels import NONE, Array
from ..grids import site_grid
from ..problem import Problem


def facing_connector(problem: Problem) -> tuple[Array, Array]:
    """The grid, turned so that most fixed terminals lie to its left; and the nets that come from there."""
    grid, ground = site_grid(problem.ground), problem.ground
    anchors = np.flatnonzero(problem.wiring.owner == NONE)
    from_left = np.zeros(len(problem.wiring.weight), np.bool_)
    if not len(anchors):
        return grid.T if grid.shape[0] > grid.shape[1] else grid, from_left
    low, high = ground.xy.min(axis=0), ground.xy.max(axis=0)
    x, y = (np.column_stack([problem.layout.x[anchors], problem.layout.y[anchors]]) - (low + high) / 2).T
    beyond = np.stack([-x, x, -y, y]) - np.repeat((high - low) / 2, 2)[:, None]
    nearest = beyond.argmax(axis=0)
    side = int(np.bincount(nearest).argmax())
    from_left[problem.terminal_net[anchors[nearest == side]]] = True
    return (grid, grid[:, ::-1], grid.T, grid.T[:, ::-1])[side], from_left


def bands(grid: Array, count: int) -> list[Array]:
    """Strips of rows, about the middle, that hold so many elements. With many spare sites a narrow one is best."""
    rows = grid.shape[0]
    heights = sorted({min(rows, ceil(factor * sqrt(count))) for factor in (0.6, 0.85, 1.2)})
    strips = [grid[(rows - height) // 2 :][:height] for height in heights]
    return [strip for strip in strips if np.count_nonzero(strip != NONE) >= count] or [grid]

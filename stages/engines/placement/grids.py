"""Rows and columns for sites that have none of their own."""

from math import ceil, sqrt

import numpy as np

from ..kernels import NONE, Array
from .problem import Ground


def site_grid(ground: Ground) -> Array:
    """The ground's grid; where it has none, its free sites sorted into one."""
    if ground.grid is not None:
        return ground.grid
    free = np.flatnonzero(ground.group != NONE)
    width, height = np.ptp(ground.xy[free], axis=0) + 1e-9
    rows = min(len(free), max(1, round(sqrt(len(free) * height / width))))
    grid = np.full((ceil(len(free) / rows), rows), NONE)
    by_x = free[np.argsort(ground.xy[free, 0], kind="stable")]
    for column, first in zip(grid, range(0, len(free), rows), strict=True):
        sites = by_x[first : first + rows]
        column[: len(sites)] = sites[np.argsort(ground.xy[sites, 1], kind="stable")]
    return grid.T

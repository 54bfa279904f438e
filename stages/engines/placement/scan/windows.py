"""Which sites form the windows of a scan, and in what order they are visited."""

from collections.abc import Iterator, Sequence
from math import ceil, sqrt
from typing import NamedTuple

import numpy as np

from .....flow.loading import deferred_imports
from ...kernels import NONE, Array, grouped, ints
from ..problem import Ground

with deferred_imports():
    from scipy.spatial import KDTree

Offsets = tuple[tuple[int, int], ...]  # rows and columns


def block(rows: int, columns: int) -> Offsets:
    return tuple((row, column) for row in range(rows) for column in range(columns))


SOLVED_WHOLE: dict[int, tuple[Offsets, ...]] = {
    2: (block(1, 2), block(2, 1), ((0, 0), (1, 1)), ((0, 1), (1, 0))),
    4: (block(2, 2),),
    5: (((0, 1), (1, 0), (1, 1), (1, 2), (2, 1)), ((0, 0), (0, 2), (1, 1), (2, 0), (2, 2))),  # cross and star
    6: (block(2, 3), block(3, 2)),
}
NESTED = {9: ((3, 3),), 12: ((3, 4), (4, 3)), 15: ((3, 5), (5, 3)), 16: ((4, 4),)}
ROTATION = ("rows", "columns", "spiral", "snake", "helix")  # what `alternating` takes in turn


class Windows(NamedTuple):
    """An *area* is one window, or the windows that scan a larger one from inside until none improves."""

    area_start: Array
    window: Array
    site_start: Array
    site: Array


class Level(NamedTuple):
    """The areas of one window size."""

    windows: Windows
    orders: list[Array]  # for each sweep in turn, the areas to visit


def inner_shapes(rows: int, columns: int) -> Iterator[Offsets]:
    """The fives, fours and sixes inside a rectangle: for a nine, a cross, a star, four fours and four sixes."""
    for shape in (*SOLVED_WHOLE[5], *SOLVED_WHOLE[4], *SOLVED_WHOLE[6]):
        height, width = np.max(shape, axis=0) + 1
        for down, across in block(rows - height + 1, columns - width + 1):
            yield tuple((row + down, column + across) for row, column in shape)


def grid_areas(grid: Array, size: int, stride: int) -> Iterator[Array]:
    """Batches of areas, each by area, window and slot. Where the board is too narrow, a window lies in a line."""
    reach = [(length - 1) // stride + 1 for length in grid.shape]
    fitting = [(min(rows, reach[0]), min(columns, reach[1])) for rows, columns in NESTED.get(size, ())]
    families = [[shape] for shape in SOLVED_WHOLE.get(size, ())] or [list(inner_shapes(*one)) for one in fitting]
    families = [family for family in families if family and (np.max(sum(family, ()), axis=0) < reach).all()]
    line = min(size, 6, max(reach))
    for family in families or [[block(1, line) if reach[1] > reach[0] else block(line, 1)]]:
        height, width = np.max(sum(family, ()), axis=0) * stride
        row, column = (axis.ravel() for axis in np.indices((grid.shape[0] - height, grid.shape[1] - width)))
        areas = np.full((len(row), len(family), 6), NONE)
        for number, shape in enumerate(family):
            for slot, (down, across) in enumerate(shape):
                areas[:, number, slot] = grid[row + down * stride, column + across * stride]
        yield areas


def nearest_sites(ground: Ground, count: int) -> Array:
    """For each site, itself and then the nearest others of its group; NONE where the group has no more."""
    found = np.full((len(ground.xy), count), NONE)
    order = np.argsort(ground.group, kind="stable")
    for sites in np.split(order, np.flatnonzero(np.diff(ground.group[order])) + 1):
        if not len(sites) or ground.group[sites[0]] == NONE:
            continue
        wanted = min(count, len(sites))
        if ground.distances is None:
            near = KDTree(ground.xy[sites]).query(ground.xy[sites], k=list(range(1, wanted + 1)), p=1)[1]
        else:
            apart = (ground.distances + ground.distances.T)[np.ix_(sites, sites)].astype(float)
            np.fill_diagonal(apart, -np.inf)
            near = np.argsort(apart, axis=1, kind="stable")[:, :wanted]
        found[sites, :wanted] = sites[near]
    return found


def scattered_areas(ground: Ground, size: int, stride: int) -> Iterator[Array]:
    """Where the sites form no grid, a window is a site and its nearest neighbours."""
    near = nearest_sites(ground, max(size, 9) * stride)
    near = near[near[:, 1] != NONE][:, ::stride]
    if size == 2:
        pairs = np.sort(np.column_stack([np.repeat(near[:, 0], 8), near[:, 1:9].ravel()]), axis=1)
        yield np.unique(pairs, axis=0)[:, None]
    elif size in SOLVED_WHOLE:
        yield np.unique(np.sort(near[:, :size], axis=1), axis=0)[:, None]
    else:
        yield near[:, [[0, *(1 + (first + step) % (size - 1) for step in range(5))] for first in range(0, size - 1, 2)]]


def make_level(ground: Ground, size: int, order: str, stride: int = 1) -> Level:
    batches = list(
        scattered_areas(ground, size, stride) if ground.grid is None else grid_areas(ground.grid, size, stride)
    )
    slots = np.concatenate(
        [np.pad(b.reshape(-1, b.shape[2]), ((0, 0), (0, 6 - b.shape[2])), constant_values=NONE) for b in batches]
    )
    per_area = np.concatenate([np.full(len(batch), batch.shape[1]) for batch in batches]).astype(int)
    area = np.repeat(np.arange(len(per_area)), per_area)
    useful = np.count_nonzero(slots != NONE, axis=1) > 1
    slots, area = slots[useful], np.unique(area[useful], return_inverse=True)[1]
    # Nested areas overlap. A window that they share is one window, so that it is not solved twice in vain.
    slots, window = np.unique(slots, axis=0, return_inverse=True) if size in NESTED else (slots, np.arange(len(slots)))
    row, slot = np.nonzero(slots != NONE)
    windows = Windows(
        *grouped(area, window.ravel(), int(area.max(initial=-1)) + 1), *grouped(row, slots[row, slot], len(slots))
    )
    cells = cells_of(ground)[slots.max(axis=1, initial=0)[windows.window[windows.area_start[:-1]]]]
    names: Sequence[str] = ROTATION if order == "alternating" else (order,)
    orders = (
        sparse_order(windows, len(ground.xy)) if name == "sparse" else visiting_order(cells, name) for name in names
    )
    return Level(windows, list(map(ints, orders)))


def confined(level: Level, inside: Array) -> Level:
    """Only the areas whose sites are all inside."""
    windows = level.windows
    if not len(windows.window):
        return level
    whole = np.logical_and.reduceat(inside[windows.site], windows.site_start[:-1])
    kept = np.logical_and.reduceat(whole[windows.window], windows.area_start[:-1])
    return Level(windows, [order[kept[order]] for order in level.orders])


def cells_of(ground: Ground) -> Array:
    """Each site's row and column; off a grid, those of a notional one."""
    if ground.grid is None:
        steps = ceil(sqrt(len(ground.xy)))
        return np.asarray(
            ((ground.xy - ground.xy.min(axis=0)) / (np.ptp(ground.xy, axis=0) + 1e-9) * steps).astype(int)[:, ::-1]
        )
    cells = np.zeros((len(ground.xy), 2), int)
    cells[ground.grid[ground.grid != NONE]] = np.argwhere(ground.grid != NONE)
    return cells


def visiting_order(cells: Array, name: str) -> Array:
    if not len(cells):
        return np.zeros(0, int)
    row, column = (cells - cells.min(axis=0)).T
    if name in ("spiral", "helix"):  # inwards from the edge, or outwards from the middle
        ring = np.minimum(np.minimum(row, row.max() - row), np.minimum(column, column.max() - column))
        bearing = np.arctan2(row - row.max() / 2, column - column.max() / 2)
        return np.lexsort((bearing, ring if name == "spiral" else -ring))
    keys = {"rows": (column, row), "columns": (row, column), "snake": (np.where(row % 2, -column, column), row)}
    return np.lexsort(keys[name])


def sparse_order(windows: Windows, sites: int) -> Array:
    """In phases, within each of which no two areas share a site."""
    taken = [0] * sites  # as bits, the phases in which each site is in use
    phases = []
    for area in range(len(windows.area_start) - 1):
        own = windows.window[windows.area_start[area] : windows.area_start[area + 1]]
        spans = [slice(*windows.site_start[window : window + 2]) for window in own]
        members = [site for span in spans for site in windows.site[span].tolist()]
        busy = 0
        for site in members:
            busy |= taken[site]
        phase = ~busy & (busy + 1)
        for site in members:
            taken[site] |= phase
        phases.append(phase.bit_length())
    return np.argsort(phases, kind="stable")


def sites_within(ground: Ground, radius: int) -> tuple[Array, Array]:
    """For each site, the others at most so many steps along rows and columns away; off a grid, about as many."""
    if ground.grid is None:
        near = nearest_sites(ground, min(2 * radius * (radius + 1) + 1, len(ground.xy), 200))[:, 1:]
        site, rank = np.nonzero(near != NONE)
        return grouped(site, near[site, rank], len(ground.xy))
    down, across = (min(radius, length - 1, 20) for length in ground.grid.shape)
    padded = np.pad(ground.grid, ((down, down), (across, across)), constant_values=NONE)
    shifts = [(r, c) for r, c in block(2 * down + 1, 2 * across + 1) if 0 < abs(r - down) + abs(c - across) <= radius]
    rows, columns = ground.grid.shape
    others = np.array([padded[r : r + rows, c : c + columns].ravel() for r, c in shifts], int).reshape(
        len(shifts), rows * columns
    )
    own = np.broadcast_to(ground.grid.ravel(), others.shape)
    both = (own != NONE) & (others != NONE)
    return grouped(own[both], others[both], len(ground.xy))

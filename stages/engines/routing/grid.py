"""The routing grid, and what the fixed copper leaves of it to each profile.

A node is a cell on a layer. Each track profile has a word for every node, and each via profile one for every cell.
The word says which steps from there are shut, and which one net, if any, may be there. The tests are exact.
"""

import math
from typing import NamedTuple

import numpy as np
import shapely

from ..copper.items import Pieces
from ..kernels import NONE, Array, inline, inner, ints, kernel, longs
from .fixed_copper import lines_of
from .obstacles import FOREIGN, MARGIN, OWN, Obstacles, line_gap, point_gap
from .pitch import Pitch
from .profiles import Profiles

DX, DY = (1, 1, 0, -1, -1, -1, 0, 1), (0, 1, 1, 1, 0, -1, -1, -1)
NECK = 1 << 8  # wide tracks neck down here at no cost, and vias are small
SURCHARGE, MOST_SURCHARGE = 9, 63  # where it lies in the word; it counts eighths of a step
OWNER = 15
FREE, BARRED, FIRST_NET = 0, 1, 2
WHOLE = 8  # in place of a direction


class Grid(NamedTuple):
    columns: int
    rows: int
    layers: int
    pitch: float
    left: float
    top: float
    words: Array
    start: Array  # of each profile, in `words` and in a lane's `crowding`
    is_via: Array  # of each profile
    via_steps: Array  # of each profile: how many steps its own width takes, with its clearance
    disc_start: Array  # in `discs`: see `disc_number`
    discs: Array  # the offsets of the cells at which the other is too near; those of the inner half twice
    history: Array  # in how many rounds each node had a conflict; after the nodes, the same for a via in each cell


def padding(profiles: Profiles) -> float:
    """Round the board, so that no disc reaches past the grid."""
    numbers = range(len(profiles.list))
    return max(profiles.spacing(one, other) for one in numbers for other in numbers)


def make_grid(area: shapely.Geometry, pitch: Pitch, profiles: Profiles, layers: int) -> Grid:
    size, margin = pitch.size, padding(profiles) + 4 * pitch.size
    left, top, right, bottom = np.add(area.bounds, (-margin, -margin, margin, margin)).tolist()
    left, top = left - (left - pitch.x) % size, top - (top - pitch.y) % size
    columns, rows = math.ceil((right - left) / size) + 1, math.ceil((bottom - top) / size) + 1
    is_via = np.array([one.drill > 0 for one in profiles.list])
    start = longs(np.cumsum([0, *np.where(is_via, 1, layers) * rows * columns]))
    numbers = range(len(is_via))
    spacings = (max(profiles.spacing(one, other), profiles.spacing(other, one)) for one in numbers for other in numbers)
    steps = [*(dy * columns + dx for dx, dy in zip(DX, DY, strict=True)), columns * rows]
    nested = ([disc(spacing / size * share, columns) for share in (1, 0.5)] for spacing in spacings)
    discs = [np.concatenate([np.setdiff1d(own, own - step) for own in both]) for both in nested for step in steps]
    return Grid(
        columns, rows, layers, size, left, top, np.zeros(start[-1], np.int32), start, is_via,
        longs([math.ceil(profiles.spacing(one, one) / size) for one in numbers]),
        longs(np.cumsum([0, *map(len, discs)])), longs(np.concatenate(discs)),
        np.zeros((layers + 1) * rows * columns, np.uint8),
    )  # fmt: skip


def disc(radius: float, columns: int) -> Array:
    """Two steps are nearest at their nodes, unless a node faces the middle of a diagonal step."""
    y, x = np.mgrid[-int(radius) - 1 : int(radius) + 2, -int(radius) - 1 : int(radius) + 2]
    distance = np.where(np.abs(np.abs(x) - np.abs(y)) == 1, (np.abs(x) + np.abs(y)) / math.sqrt(2), np.hypot(x, y))
    return np.asarray((y * columns + x)[distance < radius - 1e-6])


@inline
def disc_number(grid: Grid, one: int, other: int, way: int) -> int:
    """Of the cells that a step in this direction brings into the disc, or of the WHOLE disc."""
    return (one * len(grid.is_via) + other) * (WHOLE + 1) + way


@inline
def way_between(grid: Grid, one: int, other: int) -> int:
    """The direction of a step; WHOLE if the two are no neighbours."""
    way = WHOLE
    for own in range(8):
        way = own if other - one == DY[own] * grid.columns + DX[own] else way
    return way


def own_disc(grid: Grid, profile: int) -> Array:
    number = disc_number.py_func(grid, profile, profile, WHOLE)  # type: ignore[attr-defined]
    return np.unique(grid.discs[grid.disc_start[number] : grid.disc_start[number + 1]])


def words_of(grid: Grid, profile: int) -> Array:
    """By layer, row and column."""
    return grid.words[grid.start[profile] : grid.start[profile + 1]].reshape(-1, grid.rows, grid.columns)


def points_of(grid: Grid, nodes: Array) -> Array:
    row, column = np.divmod(nodes % (grid.rows * grid.columns), grid.columns)
    return np.stack([grid.left + column * grid.pitch, grid.top + row * grid.pitch], axis=-1)


def cells_in(grid: Grid, area: shapely.Geometry) -> Array:
    """By row and column."""
    inside = np.zeros((grid.rows, grid.columns), np.bool_)
    if not area.is_empty:
        mark_crossings(grid, lines_of(shapely.get_parts(area))[0], inside)
    return np.logical_xor.accumulate(inside, axis=1)


@kernel
def mark_crossings(grid: Grid, lines: Array, flips: Array) -> None:
    for line in range(len(lines)):
        x0, x1 = (lines[line, 0] - grid.left) / grid.pitch, (lines[line, 2] - grid.left) / grid.pitch
        y0, y1 = (lines[line, 1] - grid.top) / grid.pitch, (lines[line, 3] - grid.top) / grid.pitch
        for row in range(max(math.ceil(min(y0, y1)), 0), min(math.ceil(max(y0, y1)), grid.rows)):
            column = max(math.ceil(x0 + (row - y0) * (x1 - x0) / (y1 - y0)), 0)
            if column < grid.columns:
                flips[row, column] = not flips[row, column]


@inline
def claim(grid: Grid, slot: int, owner: int) -> None:
    word = grid.words[slot]
    owner = owner if word >> OWNER == FREE or word >> OWNER == owner else BARRED
    grid.words[slot] = (word & ((1 << OWNER) - 1)) | owner << OWNER


@inline
def cells_between(low: float, high: float, origin: float, grid: Grid, count: int) -> range:
    return range(
        max(math.ceil((low - origin) / grid.pitch), 0), min(math.floor((high - origin) / grid.pitch) + 1, count)
    )


@inner
def block_line(grid: Grid, line: Array, one: int, first: int, reach: float, owner: int, steps: bool) -> None:
    """Give the cells within reach to the owner, and shut the steps that cut through between the cells outside."""
    x0, y0, x1, y1 = line[one, 0], line[one, 1], line[one, 2], line[one, 3]
    near, far = (reach - MARGIN) ** 2, math.hypot(reach, 0.71 * grid.pitch) + 0.71 * grid.pitch * (reach < grid.pitch)
    for row in cells_between(min(y0, y1) - far, max(y0, y1) + far, grid.top, grid, grid.rows - 1):
        y = grid.top + row * grid.pitch
        for column in cells_between(min(x0, x1) - far, max(x0, x1) + far, grid.left, grid, grid.columns - 1):
            x, slot = grid.left + column * grid.pitch, first + row * grid.columns + column
            gap = point_gap(x, y, x0, y0, x1, y1)
            if gap < near:
                claim(grid, slot, owner)
            elif steps and gap < far * far and row > 0 and column > 0:
                for way in range(8):
                    u, v = x + DX[way] * grid.pitch, y + DY[way] * grid.pitch
                    if point_gap(u, v, x0, y0, x1, y1) >= near and line_gap(x, y, u, v, x0, y0, x1, y1) < near:
                        grid.words[slot] |= 1 << way
                        grid.words[slot + DY[way] * grid.columns + DX[way]] |= 1 << (way ^ 4)


@kernel
def block_lines(grid: Grid, own: Obstacles, first: int, last: int) -> None:
    for one in range(first, last):
        owner = BARRED if own.net[one] == NONE else FIRST_NET + own.net[one]
        for profile in range(len(grid.is_via)):
            via = grid.is_via[profile]
            for layer in range(grid.layers):
                start = grid.start[profile] + (0 if via else layer * grid.rows * grid.columns)
                for relation in range(2):
                    reach = own.reach[relation, own.group[one], profile, layer]
                    if reach >= 0 and own.layers[one] >> layer & 1:
                        claimant = owner if relation == FOREIGN else BARRED
                        block_line(grid, own.line, one, start, reach + own.line[one, 4], claimant, not via)


@kernel
def block_insides(grid: Grid, lines: Array, start: Array, boxes: Array, columns: Array, reach: Array) -> None:
    """`columns` has the layers, net and group of each polygon."""
    for one in range(len(boxes)):
        for row in cells_between(boxes[one, 1], boxes[one, 3], grid.top, grid, grid.rows):
            for column in cells_between(boxes[one, 0], boxes[one, 2], grid.left, grid, grid.columns):
                x, y, inside = grid.left + column * grid.pitch, grid.top + row * grid.pitch, False
                for line in range(start[one], start[one + 1]):
                    x0, y0, x1, y1 = lines[line, 0], lines[line, 1], lines[line, 2], lines[line, 3]
                    inside ^= (y0 > y) != (y1 > y) and x < x0 + (y - y0) * (x1 - x0) / (y1 - y0)
                if inside:
                    block_cell(
                        grid, row * grid.columns + column, columns[one, 0], columns[one, 1], columns[one, 2], reach
                    )


@inner
def block_cell(grid: Grid, cell: int, layers: int, net: int, group: int, reach: Array) -> None:
    for profile in range(len(grid.is_via)):
        for layer in range(grid.layers):
            if layers >> layer & 1 and reach[FOREIGN, group, profile, layer] >= 0:
                slot = grid.start[profile] + cell + (0 if grid.is_via[profile] else layer * grid.rows * grid.columns)
                claim(grid, slot, BARRED if net == NONE or reach[OWN, group, profile, layer] >= 0 else FIRST_NET + net)


def block_fixed(grid: Grid, area: shapely.Geometry, obstacles: Pieces, listed: Obstacles) -> None:
    grid.words.reshape(-1, grid.rows, grid.columns)[:, ~cells_in(grid, area)] = BARRED << OWNER
    block_lines(grid, listed, 0, int(listed.counts[0]))
    polygons = obstacles[shapely.get_dimensions(obstacles.shape) == 2]
    if len(polygons):
        lines, polygon = lines_of(polygons.shape)
        start, columns = (
            np.searchsorted(polygon, np.arange(len(polygons) + 1)),
            (polygons.layers, polygons.net, polygons.traits),
        )
        block_insides(
            grid, lines, ints(start), shapely.bounds(polygons.shape), longs(np.column_stack(columns)), listed.reach
        )


class Wire(NamedTuple):
    """One net, as the kernels know it."""

    net: int
    wide: int  # its profiles
    narrow: int
    via: int
    small_via: int
    preferred: int = 16  # sixteenths of the usual cost of a step, where it should run
    elsewhere: int = 16
    via_share: int = 16  # sixteenths of the usual cost of a via


@inline
def admits(word: int, net: int) -> bool:
    return word >> OWNER == FREE or word >> OWNER == FIRST_NET + net


@inline
def track_at(grid: Grid, wire: Wire, node: int) -> int:
    """The profile that the net's track has at a node, or NONE."""
    word = grid.words[grid.start[wire.wide] + node]
    if wire.narrow == wire.wide:
        return wire.wide if admits(word, wire.net) else NONE
    if admits(word, wire.net) and not word & NECK:
        return wire.wide
    return wire.narrow if admits(grid.words[grid.start[wire.narrow] + node], wire.net) else NONE


@inline
def via_at(grid: Grid, wire: Wire, cell: int) -> int:
    profile = wire.small_via if grid.words[grid.start[wire.via] + cell] & NECK else wire.via
    return profile if admits(grid.words[grid.start[profile] + cell], wire.net) else NONE

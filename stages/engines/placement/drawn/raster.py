"""All that stands still, as a raster: a cell is barred if any of it is."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
import shapely
from shapely import Geometry

from .....flow.design import Area
from ...kernels import NONE, Array, floats, ints
from .model import BARRED, PRINTED, STRIPES, TAKEN, Raster
from .units import Units

CELLS = 800_000
SMALLEST_CELL = 0.04  # mm
EDGE_MARGIN = 0.4  # mm; with a courtyard's own margin, the half millimetre that KiCad wants between copper and edge
TRACK_WORTH = 200  # against a label of the same area
LABEL_WORTH = 30  # after `keep`, against a logo
HALF_DIAGONAL = 0.72  # cells


def inside(area: Geometry, low: Array, cell: float, shape: tuple[int, int]) -> Array:
    """The cells whose middles lie in an area: each edge that a column crosses changes sides."""
    points, ring = shapely.get_coordinates(shapely.get_rings(shapely.get_parts(area)), return_index=True)
    points = (points - low) / cell - 0.5
    start, end = points[:-1][np.diff(ring) == 0], points[1:][np.diff(ring) == 0]
    first, last = (
        np.clip(np.ceil(pick(start[:, 0], end[:, 0])), 0, shape[0]).astype(int) for pick in (np.minimum, np.maximum)
    )
    edge = np.repeat(np.arange(len(first)), last - first)
    column = first[edge] + np.arange(len(edge)) - np.repeat(np.cumsum(last - first) - (last - first), last - first)
    slope = (end[edge, 1] - start[edge, 1]) / (end[edge, 0] - start[edge, 0])
    row = np.clip(np.ceil(start[edge, 1] + slope * (column - start[edge, 0])), 0, shape[1]).astype(int)
    crossings = np.zeros((shape[0], shape[1] + 1), np.uint8)
    np.bitwise_xor.at(crossings, (column, row), 1)
    return np.asarray(np.bitwise_xor.accumulate(crossings[:, :-1], axis=1), bool)


def edge_margin(units: Units) -> float:
    return max(EDGE_MARGIN, units.rules.kept.edge_margin if units.rules.kept else 0)


def taken_areas(area: Area, units: Units) -> list[Geometry]:
    """On the front and the back: by the parts that stand still, by keep-outs and by copper that stays."""
    still, clearance, taken = units.unit_of == NONE, (units.rules.clearance or 0) / 2, []
    for side in (0, 1):
        rooms, margins = units.rooms[still, side], units.least_margins[still, side]
        rooms[margins > 0] = shapely.buffer(rooms[margins > 0], margins[margins > 0], join_style="mitre")
        barred = [one.barred[side] for one in (area, units.rules.kept) if one]
        taken.append(shapely.union_all(rooms).buffer(clearance).union(shapely.union_all(shapely.from_wkb(barred))))
    return taken


def free_areas(area: Area, units: Units, taken: list[Geometry]) -> list[Geometry]:
    board, halos = shapely.from_wkb(area.outline).buffer(-edge_margin(units)), units.halos[units.unit_of == NONE]
    free = [board.difference(one) for one in taken]
    return (
        [one.difference(shapely.union_all(own)) for one, own in zip(free, halos.T, strict=True)]
        if units.rules.kept
        else free
    )


def spared_tracks(area: Area, units: Units) -> list[Geometry]:
    """On the front and the back, all tracks; or with `only`, those of nets that no move tears anyway."""
    moving = (units.unit_of != NONE) & units.footprints.placed & units.rules.spares_tracks
    broken = np.setdiff1d(units.parts.pad_net[moving[units.pad_part]], [NONE])
    tracks = area.tracks[~np.isin(area.tracks[:, 5], broken)]
    inks = shapely.buffer(shapely.linestrings(tracks[:, :4].reshape(-1, 2, 2)), tracks[:, 4] / 2 + 0.3, quad_segs=1)
    return [shapely.union_all(inks[tracks[:, 6] != 1 - side]) for side in (0, 1)]


def weighted_ink(area: Area, units: Units) -> Iterator[tuple[int, Sequence[Geometry]]]:
    """What is better not covered, on the front and the back, and how much that counts."""
    kept = units.rules.kept
    yield 1, shapely.buffer(shapely.from_wkb(area.printed), 0)
    if kept:
        yield LABEL_WORTH, shapely.from_wkb(kept.labels)
    if units.rules.spares_tracks or (kept and kept.copper_price):
        yield TRACK_WORTH if units.rules.spares_tracks else 1, spared_tracks(area, units)


def raster_of(area: Area, units: Units, free: list[Geometry], taken: list[Geometry]) -> Raster:
    bounds = shapely.from_wkb(area.outline).bounds
    low, extent = np.array(bounds[:2]), np.subtract(bounds[2:], bounds[:2])
    cell = max(math.sqrt(extent.prod() / CELLS), SMALLEST_CELL)
    shape = math.ceil(extent[0] / cell), math.ceil(extent[1] / cell)
    loose = not (shapely.is_empty(units.halos).all() and shapely.is_empty(units.overhangs).all())
    sums = np.zeros((TAKEN + 2 * loose, shape[0] + 1, shape[1] + 1), np.int32)
    for side in (0, 1):
        sums[BARRED + side, 1:, 1:] = ~inside(free[side].buffer(-HALF_DIAGONAL * cell, quad_segs=2), low, cell, shape)
        if loose:
            sums[TAKEN + side, 1:, 1:] = inside(taken[side].buffer(HALF_DIAGONAL * cell, quad_segs=2), low, cell, shape)
    for weight, sides in weighted_ink(area, units):
        sums[PRINTED : PRINTED + 2, 1:, 1:] += [weight * inside(one, low, cell, shape) for one in sides]
    sums = sums.cumsum(axis=1, dtype=np.int32).cumsum(axis=2, dtype=np.int32)
    return Raster(ints(sums.transpose(1, 2, 0)), floats(low), floats(low + extent), 1 / cell, STRIPES / extent.max())

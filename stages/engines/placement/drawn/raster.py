"""All that stands still, as a raster: a cell is barred if any of it is."""

import math

import numpy as np
import shapely
from shapely import Geometry

from .....flow.design import Area
from ...kernels import NONE, Array, floats
from .model import Raster
from .units import Units

CELLS = 800_000
SMALLEST_CELL = 0.04  # mm
EDGE_MARGIN = 0.4  # mm; with a courtyard's own margin, the half millimetre that KiCad wants between copper and edge
TRACK_WORTH = 200  # against a label of the same area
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


def free_areas(area: Area, units: Units) -> list[Geometry]:
    """On the front and the back."""
    board = shapely.from_wkb(area.outline).buffer(-EDGE_MARGIN)
    clearance = (units.rules.clearance or 0) / 2
    still = [shapely.union_all(units.rooms[units.unit_of == NONE, side]).buffer(clearance) for side in (0, 1)]
    return [
        board.difference(one.union(shapely.from_wkb(barred))) for one, barred in zip(still, area.barred, strict=True)
    ]


def spared_tracks(area: Area, units: Units) -> list[Geometry]:
    """On the front and the back, those of nets that no move tears anyway."""
    if not units.rules.spares_tracks:
        return [shapely.Polygon()] * 2
    moving = (units.unit_of != NONE) & units.footprints.placed
    broken = np.setdiff1d(units.parts.pad_net[moving[units.pad_part]], [NONE])
    tracks = area.tracks[~np.isin(area.tracks[:, 5], broken)]
    inks = shapely.buffer(shapely.linestrings(tracks[:, :4].reshape(-1, 2, 2)), tracks[:, 4] / 2 + 0.3, quad_segs=1)
    return [shapely.union_all(inks[tracks[:, 6] != 1 - side]) for side in (0, 1)]


def raster_of(area: Area, free: list[Geometry], tracks: list[Geometry]) -> Raster:
    bounds = shapely.from_wkb(area.outline).bounds
    low, extent = np.array(bounds[:2]), np.subtract(bounds[2:], bounds[:2])
    cell = max(math.sqrt(extent.prod() / CELLS), SMALLEST_CELL)
    shape = math.ceil(extent[0] / cell), math.ceil(extent[1] / cell)
    barred = [~inside(one.buffer(-HALF_DIAGONAL * cell, quad_segs=2), low, cell, shape) for one in free]
    printed = [
        inside(shapely.from_wkb(labels).buffer(0), low, cell, shape) + TRACK_WORTH * inside(own, low, cell, shape)
        for labels, own in zip(area.printed, tracks, strict=True)
    ]
    sums = np.zeros((4, shape[0] + 1, shape[1] + 1), np.int32)
    sums[:, 1:, 1:] = np.array([*barred, *printed]).cumsum(axis=1, dtype=np.int32).cumsum(axis=2, dtype=np.int32)
    return Raster(sums, floats(low), floats(low + extent), 1 / cell)

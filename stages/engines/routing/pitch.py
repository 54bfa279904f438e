"""Choose the grid: the pitch and phase at which most gaps between pads have a grid line that a track can follow."""

import math
from typing import NamedTuple

import numpy as np
import shapely

from ..copper.items import PAD, Array, Pieces
from .obstacles import FOREIGN, MARGIN

PITCHES = sorted(
    {*(2.54 / count for count in range(8, 51)), *(0.8 / n for n in (4, 6, 8, 10, 12, 16)), 0.125, 0.25, 0.5 / 3}
)
CENTRES = 0.1  # what a pad on the grid is worth, against a gap
MOST_SPANS = 3000


class Pitch(NamedTuple):
    size: float
    x: float  # of any node
    y: float


def choose_pitch(
    obstacles: Pieces, reach: Array, profile: int, spacing: float, balls: list[Array], least: float, most: float
) -> Pitch:
    """`profile` is the usual track's and `spacing` its own."""
    pads = obstacles[(obstacles.kind == PAD) & (obstacles.layers != 0)]
    boxes = shapely.bounds(pads.shape) + np.outer(
        pads.radius + reach[FOREIGN, pads.traits, profile].max(axis=1), (-1, -1, 1, 1)
    )
    spans = [spans_along(boxes, pads.layers, axis, balls) for axis in (0, 1)]
    total = sum(float(weight.sum()) for *_, weight in spans) + 1e-9

    def judged(size: float) -> tuple[float, Pitch]:
        (across, x), (down, y) = (best_phase(*own, size) for own in spans)
        straight, diagonal = (spacing / step / math.ceil(spacing / step - 1e-6) for step in (size, size / math.sqrt(2)))
        missed = 2 * (1 - (across + down) / total) + 2 * (1 - (2 * straight + diagonal) / 3)
        return missed + 0.45 * math.log2(spacing / size), Pitch(size, x, y)

    most = min(most, spacing / 1.35)
    return min(map(judged, [size for size in PITCHES if max(least, most / 4) <= size <= most] or [max(least, most)]))[1]


def spans_along(boxes: Array, layers: Array, axis: int, balls: list[Array]) -> tuple[Array, Array, Array]:
    """Where a grid line should lie: from, to, and what that is worth. The boxes have the clearance in them."""
    low, high, middle = boxes[:, axis], boxes[:, 2 + axis], (boxes[:, :2] + boxes[:, 2:]) / 2
    ahead = np.zeros_like(boxes)
    ahead[:, [axis, 2 + axis]] = np.column_stack([high - 1e-6, high + 0.6])
    ahead[:, [1 - axis, 3 - axis]] = middle[:, [1 - axis]] + (-0.01, 0.01)
    one, other = shapely.STRtree(shapely.box(*boxes.T)).query(shapely.box(*ahead.T))
    facing = (low[other] >= high[one] - MARGIN) & (layers[one] & layers[other] != 0)
    end = np.full(len(boxes), np.inf)
    np.minimum.at(end, one[facing], low[other[facing]])
    gaps = np.isfinite(end)
    beside, start = (
        (low[other] < high[one]) & (low[other] > low[one]) & (layers[one] & layers[other] != 0),
        np.full(len(boxes), -np.inf),
    )
    stop = np.full(len(boxes), np.inf)  # a pad in a close row has little room for its own track, between its neighbours
    np.minimum.at(stop, one[beside], low[other[beside]])
    np.maximum.at(start, other[beside], high[one[beside]])
    close = (stop - start >= -MARGIN) & (stop - start < 0.3)
    rows = [(start[close], stop[close], 2.0), (high[gaps], end[gaps], 1.0), (middle[:, axis], middle[:, axis], CENTRES)]
    for centres in balls:  # the vias between balls have no room to spare
        along = np.unique((centres.imag if axis else centres.real).round(4))
        between = (along[1:] + along[:-1]) / 2
        rows.append((between - 0.004, between + 0.004, 20.0 * len(centres) / len(along)))
    spans = np.vstack([np.column_stack([start, stop, np.full(len(start), worth)]) for start, stop, worth in rows])
    distinct, which = np.unique(spans[:, :2].round(6), axis=0, return_inverse=True)
    weight = np.bincount(which.ravel(), spans[:, 2])
    kept = np.argsort(-weight, kind="stable")[:MOST_SPANS]
    return distinct[kept, 0], distinct[kept, 1], weight[kept]


def best_phase(low: Array, high: Array, weight: Array, size: float) -> tuple[float, float]:
    """The weight of the spans that hold a grid line, and a line of that grid."""
    middles = (low + high) / 2
    phases = middles[:1000][np.sort(np.unique((middles[:1000] % size).round(4), return_index=True)[1])[:96]]
    held = ((phases[:, None] - low + MARGIN) % size <= high - low + 2 * MARGIN) @ weight
    return (float(held.max()), float(phases[held.argmax()])) if len(phases) else (0.0, 0.0)

"""Keep congestion under a limit by penalties on the cells that pass it, adjusted like Lagrange multipliers."""

import numpy as np

from ...kernels import Array, floats
from .model import BOXES, Model, Penalties, State
from .wires import WINDOWS, measure_rudy

SMALLEST_CELL, MOST_CELLS = 2.0, 96  # mm; along the longer side
RISE, FALL = 0.3, 0.025  # of a penalty in one step
CHEAPEST, DEAREST = 0.01, 3.0  # mm for each mm of wire
NO_LIMITS = np.full((2, len(WINDOWS)), np.inf)
LIMITED = np.array([np.greater(WINDOWS, 0), np.greater(WINDOWS, 1)])  # edges along a row of pins all meet one cell


def no_penalties(low: Array, high: Array) -> Penalties:
    """On a mesh between these corners."""
    cell = max(SMALLEST_CELL, float((high - low).max()) / MOST_CELLS)
    columns, rows = np.maximum(np.ceil((high - low) / cell), 1).astype(int)
    return Penalties(np.zeros((2, columns + 1, rows + 1)), floats(low), 1 / cell)


def congestion_of(model: Model, state: State, limits: Array) -> tuple[Array, Array, Array]:
    """The peaks, each cell's excess over the limits, and the summed-area table of the demand of nets' boxes."""
    _, columns, rows = model.penalties.sums.shape
    load, excess = np.zeros((2, columns + 1, rows + 1)), np.zeros((2, columns - 1, rows - 1))
    measure_rudy(model, state, load, floats(limits), peaks := np.zeros_like(NO_LIMITS), excess)
    return peaks, excess, load[BOXES, :-1, :-1]


def lowest_peaks(peaks: Array, sums: Array) -> Array:
    """A fixed grid may split a peak. These are the lowest that any grid of each scale would see."""
    peaks = peaks.copy()
    for scale, size in enumerate(WINDOWS):
        if 2 * size < min(sums.shape):
            means = (sums[size:, size:] - sums[:-size, size:] - sums[size:, :-size] + sums[:-size, :-size]) / size**2
            peaks[BOXES, scale] = min(means[i::size, j::size].max() for i in range(size) for j in range(size))
    return peaks


def adjusted(penalties: Array | float, excess: Array) -> Array:
    new = np.minimum(penalties * (1 - FALL) + RISE * np.sqrt(excess), DEAREST)
    return np.asarray(new * (new > CHEAPEST))

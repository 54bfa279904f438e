"""Keep congestion under a limit by penalties on the cells that pass it, adjusted like Lagrange multipliers."""

import numpy as np

from ...kernels import Array, floats, ints, kernel
from .model import BOXES, Model, Penalties, State
from .wires import WINDOWS, add_demand, find_peaks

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


def demand_of(model: Model, state: State, nets: Array) -> Array:
    """As second differences, which may be added up."""
    add_demand(model, state, ints(nets), load := np.zeros(np.add(model.penalties.sums.shape, (0, 1, 1))))
    return load


def congestion_of(load: Array, limits: Array) -> tuple[Array, Array, Array]:
    """The peaks, each cell's excess over the limits, and the summed-area table of the demand of nets' boxes."""
    excess = np.zeros(np.subtract(load.shape, (0, 2, 2)))
    find_peaks(load, floats(limits), peaks := np.zeros_like(NO_LIMITS), excess)
    return peaks, excess, load[BOXES, :-1, :-1]


def lowest_peaks(peaks: Array, sums: Array) -> Array:
    """A fixed grid may split a peak. These are the lowest that any grid of each scale would see."""
    peaks = peaks.copy()
    for scale, size in enumerate(WINDOWS):
        if 2 * size < min(sums.shape):
            means = (sums[size:, size:] - sums[:-size, size:] - sums[size:, :-size] + sums[:-size, :-size]) / size**2
            peaks[BOXES, scale] = min(means[i::size, j::size].max() for i in range(size) for j in range(size))
    return peaks


@kernel
def adjust(penalties: Array, excess: Array, steps: int, sums: Array) -> None:
    """As so many steps would, and bring their summed-area tables up to date."""
    kept = (1 - FALL) ** steps
    for measure in range(2):
        for column in range(penalties.shape[1]):
            running = 0.0
            for row in range(penalties.shape[2]):
                new = penalties[measure, column, row] * kept + steps * RISE * np.sqrt(excess[measure, column, row])
                penalties[measure, column, row] = new = min(new, DEAREST) * (new > CHEAPEST)
                running += new
                sums[measure, column + 1, row + 1] = sums[measure, column, row + 1] + running

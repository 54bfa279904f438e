"""Keep congestion under a limit by tolls on the cells that pass it, which rise and fall as Lagrange multipliers do."""

import numpy as np

from ...kernels import Array, floats
from .model import BOXES, Scene, State, Tolls
from .wires import WINDOWS, survey

SMALLEST_CELL, MOST_CELLS = 2.0, 96  # mm; along the longer side
RISE, FALL = 0.3, 0.025  # of a toll in one step
CHEAPEST, DEAREST = 0.01, 3.0  # mm for each mm of wire
NO_LIMITS = np.full((2, len(WINDOWS)), np.inf)
HEEDED = np.array(
    [[True] * len(WINDOWS), [size > 1 for size in WINDOWS]]
)  # edges along a row of pins all meet one cell


def no_tolls(low: Array, high: Array) -> Tolls:
    """On a mesh between these corners."""
    cell = max(SMALLEST_CELL, float((high - low).max()) / MOST_CELLS)
    columns, rows = np.maximum(np.ceil((high - low) / cell), 1).astype(int)
    return Tolls(np.zeros((2, columns + 1, rows + 1)), floats(low), 1 / cell)


def peaks_and_excess(scene: Scene, state: State, limits: Array) -> tuple[Array, Array]:
    _, columns, rows = scene.tolls.sums.shape
    peaks, excess = np.zeros_like(NO_LIMITS), np.zeros((2, columns - 1, rows - 1))
    survey(scene, state, np.zeros((2, columns + 1, rows + 1)), floats(limits), peaks, excess)
    return peaks, excess


def kindest_peaks(scene: Scene, state: State) -> Array:
    """A fixed grid may split a peak. These are the lowest that any grid of each scale would see."""
    _, columns, rows = scene.tolls.sums.shape
    load, peaks = np.zeros((2, columns + 1, rows + 1)), np.zeros_like(NO_LIMITS)
    survey(scene, state, load, NO_LIMITS, peaks, np.zeros((2, columns - 1, rows - 1)))
    sums = load[BOXES, :-1, :-1]
    for scale, size in enumerate(WINDOWS):
        if 2 * size < min(columns, rows):
            means = (sums[size:, size:] - sums[:-size, size:] - sums[size:, :-size] + sums[:-size, :-size]) / size**2
            peaks[BOXES, scale] = min(means[i::size, j::size].max() for i in range(size) for j in range(size))
    return peaks


def adjusted(tolls: Array | float, excess: Array) -> Array:
    new = np.minimum(tolls * (1 - FALL) + RISE * np.sqrt(excess), DEAREST)
    return np.asarray(new * (new > CHEAPEST))

"""What a net costs, and how much wire wants to cross each cell of a mesh, as kernels.

Congestion is RUDY, after Spindler and Johannes: a length is spread evenly over its bounding box. It is taken twice.
Whole nets tell where a router has to pass; the edges of their spanning trees tell where the shortest wires bunch.
"""

import numpy as np

from .....flow.design import Box
from ...kernels import Array, inline, inner, kernel
from ..wiring import MANHATTAN, box_of, grow_tree, spanning_tree
from .model import BOXES, EDGES, Model, Penalties, State

WIDEST_TREE = 48  # terminals; past this, a net's length is estimated from its box
WINDOWS = (1, 2, 4, 8)  # cells a side; a peak is held down at each of these scales


@inline
def span_of(model: Model, state: State, net: int) -> float:
    left, top, right, bottom = box_of(state.x, state.y, model.nets.start[net], model.nets.start[net + 1])
    return right - left + bottom - top


@inline
def edge_box(rows: Array, edge: int) -> Box:
    x, y, other_x, other_y = rows[0, edge], rows[1, edge], rows[3, edge], rows[4, edge]
    return min(x, other_x), min(y, other_y), max(x, other_x), max(y, other_y)


@inline
def in_cells(penalties: Penalties, low: float, high: float, axis: int) -> tuple[float, float]:
    """A stretch is at least one cell long, and inside the mesh."""
    cells = penalties.sums.shape[axis + 1] - 1.000001
    middle = min(max(((low + high) / 2 - penalties.low[axis]) * penalties.per_mm, 0.0), cells)
    half = max((high - low) * penalties.per_mm, 1.0) / 2
    return max(middle - half, 0.0), min(middle + half, cells)


@inline
def sum_up_to(sums: Array, measure: int, column: float, row: float) -> float:
    i, j = int(column), int(row)
    u, v = column - i, row - j
    near = sums[measure, i, j] * (1 - v) + sums[measure, i, j + 1] * v
    return float(near * (1 - u) + (sums[measure, i + 1, j] * (1 - v) + sums[measure, i + 1, j + 1] * v) * u)


@inline
def penalty_of(penalties: Penalties, measure: int, box: Box) -> float:
    (left, right) = in_cells(penalties, box[0], box[2], 0)
    (top, bottom) = in_cells(penalties, box[1], box[3], 1)
    sums = penalties.sums
    i, j, end, lower = int(left), int(top), int(right) + 1, int(bottom) + 1
    if sums[measure, end, lower] - sums[measure, i, lower] - sums[measure, end, j] + sums[measure, i, j] < 1e-6:
        return 0.0
    inside = sum_up_to(sums, measure, right, bottom) - sum_up_to(sums, measure, left, bottom)
    inside += sum_up_to(sums, measure, left, top) - sum_up_to(sums, measure, right, top)
    return (box[2] - box[0] + box[3] - box[1]) * inside / ((right - left) * (bottom - top))


@inline
def wire_cost(model: Model, state: State, net: int) -> float:
    """A net's weighted length, and its penalties."""
    first, end, penalties = model.nets.start[net], model.nets.start[net + 1], model.penalties
    box, signal = box_of(state.x, state.y, first, end), model.nets.signal[net]
    width, height = box[2] - box[0], box[3] - box[1]
    length = width + height
    penalty = penalty_of(penalties, BOXES, box) if signal and penalties.sums[BOXES, -1, -1] else 0.0
    edge_penalty = penalty_of(penalties, EDGES, box) if signal and penalties.sums[EDGES, -1, -1] else 0.0
    if end - first > WIDEST_TREE:
        length += 0.7 * np.sqrt((end - first) * width * height)
    elif end - first > 2 and edge_penalty:
        grow_tree(state.x, state.y, state.scratch, first, end, MANHATTAN, False)
        length = edge_penalty = 0.0
        for edge in range(end - first - 1):
            length += state.scratch[2, edge]
            edge_penalty += penalty_of(penalties, EDGES, edge_box(state.scratch, edge))
    elif end - first > 2:
        length = spanning_tree(state.x, state.y, state.scratch, first, end, MANHATTAN)
    return float(model.nets.weight[net] * length + penalty + edge_penalty)


@inner
def spread_over(penalties: Penalties, load: Array, measure: int, box: Box) -> None:
    """Add to the second differences of the demand."""
    (left, right), (top, bottom) = in_cells(penalties, box[0], box[2], 0), in_cells(penalties, box[1], box[3], 1)
    density = (box[2] - box[0] + box[3] - box[1]) / ((right - left) * (bottom - top)) * penalties.per_mm**2
    for corner in range(4):
        column, row = right if corner & 1 else left, bottom if corner & 2 else top
        i, j, amount = int(column), int(row), density if corner == 0 or corner == 3 else -density
        u, v = column - i, row - j
        load[measure, i + 1, j + 1] += amount * (1 - u) * (1 - v)
        load[measure, i + 2, j + 1] += amount * u * (1 - v)
        load[measure, i + 1, j + 2] += amount * (1 - u) * v
        load[measure, i + 2, j + 2] += amount * u * v


@inner
def integrate(load: Array, measure: int) -> None:
    for i in range(1, load.shape[1]):
        running = 0.0
        for j in range(1, load.shape[2]):
            running += load[measure, i, j]
            load[measure, i, j] = load[measure, i - 1, j] + running


@inner
def find_peak(load: Array, measure: int, size: int, limit: float, excess: Array) -> float:
    columns, rows = excess.shape[1], excess.shape[2]
    wide, high, peak = min(size, columns), min(size, rows), 1e-9
    for i in range(columns - wide + 1):
        for j in range(rows - high + 1):
            mean = load[measure, i + wide, j + high] - load[measure, i, j + high]
            mean = (mean - load[measure, i + wide, j] + load[measure, i, j]) / (wide * high)
            peak = max(peak, mean)
            for column in range(i, i + wide if mean > limit else i):
                for row in range(j, j + high):
                    excess[measure, column, row] += (mean / limit - 1) / (wide * high)
    return peak


@kernel
def add_demand(model: Model, state: State, nets: Array, load: Array) -> None:
    for net in nets:
        first, end = model.nets.start[net], model.nets.start[net + 1]
        if model.nets.signal[net]:
            spread_over(model.penalties, load, BOXES, box_of(state.x, state.y, first, end))
            grow_tree(state.x, state.y, state.scratch, first, end, MANHATTAN, False)
            for edge in range(end - first - 1):
                spread_over(model.penalties, load, EDGES, edge_box(state.scratch, edge))


@kernel
def find_peaks(load: Array, limits: Array, peaks: Array, excess: Array) -> None:
    """The peak by each measure at each scale, and by what share the cells pass the limits. `load` is summed up."""
    for measure in range(2):
        integrate(load, measure)
        integrate(load, measure)
        for scale, size in enumerate(WINDOWS):
            peaks[measure, scale] = find_peak(load, measure, size, limits[measure, scale], excess)

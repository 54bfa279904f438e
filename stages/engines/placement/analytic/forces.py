"""The two forces of the analytic placer, as kernels. Lengths are in bins."""

from typing import NamedTuple

import numpy as np

from ...kernels import NONE, Array, fill, inline, kernel

FAR = 16.0  # smoothing lengths, past which a pin no longer counts towards a net's edge


class AxisNets(NamedTuple):
    """The nets along one axis."""

    net_start: Array
    weight: Array
    owner: Array
    offset: Array  # of a terminal from its cell; for a fixed one, its position
    scratch: Array


@kernel
def wire_gradient(nets: AxisNets, position: Array, smoothing: float, gradient: Array) -> float:
    """The gradient of the weighted-average wire length, and the true half-perimeter length."""
    fill(gradient, 0.0)
    at, high, low = nets.scratch[0], nets.scratch[1], nets.scratch[2]
    sharpness, total = 1 / smoothing, 0.0
    for net in range(len(nets.weight)):
        first, count = nets.net_start[net], nets.net_start[net + 1] - nets.net_start[net]
        least, most = np.inf, -np.inf
        for pin in range(count):
            owner = nets.owner[first + pin]
            at[pin] = nets.offset[first + pin] + (position[owner] if owner != NONE else 0.0)
            least, most = min(least, at[pin]), max(most, at[pin])
        total += nets.weight[net] * (most - least)
        across = decay((most - least) * sharpness)
        high_sum = low_sum = high_mean = low_mean = 0.0
        for pin in range(count):
            high[pin] = 1.0 if at[pin] == most else across if at[pin] == least else decay((most - at[pin]) * sharpness)
            low[pin] = across / high[pin] if across > 0 else decay((at[pin] - least) * sharpness)
            high_sum, high_mean = high_sum + high[pin], high_mean + high[pin] * at[pin]
            low_sum, low_mean = low_sum + low[pin], low_mean + low[pin] * at[pin]
        high_share, low_share = 1 / high_sum, 1 / low_sum
        for pin in range(count):
            if nets.owner[first + pin] != NONE:
                rising = high[pin] * high_share * (1 + (at[pin] - high_mean * high_share) * sharpness)
                falling = low[pin] * low_share * (1 - (at[pin] - low_mean * low_share) * sharpness)
                gradient[nets.owner[first + pin]] += nets.weight[net] * (rising - falling)
    return total


@inline
def decay(distance: float) -> float:
    return 0.0 if distance > FAR else 1.0 if distance == 0 else float(np.exp(-distance))


@inline
def overlap(low: float, high: float, bin_: int) -> float:
    return min(high, bin_ + 1.0) - max(low, float(bin_))


@kernel
def deposit(position: Array, half: Array, charge: Array, first: int, end: int, density: Array) -> None:
    """Add the charge of some cells to the bins that they cover. `charge` is for a whole bin."""
    for cell in range(first, end):
        left, right = position[0, cell] - half[0, cell], position[0, cell] + half[0, cell]
        bottom, top = position[1, cell] - half[1, cell], position[1, cell] + half[1, cell]
        for column in range(max(int(left), 0), min(int(right) + 1, density.shape[0])):
            strip = charge[cell] * overlap(left, right, column)
            for row in range(max(int(bottom), 0), min(int(top) + 1, density.shape[1])):
                density[column, row] += strip * overlap(bottom, top, row)


@kernel
def field_force(position: Array, half: Array, charge: Array, first: int, end: int, field: Array, force: Array) -> None:
    """The field's force on some cells."""
    for cell in range(first, end):
        left, right = position[0, cell] - half[0, cell], position[0, cell] + half[0, cell]
        bottom, top = position[1, cell] - half[1, cell], position[1, cell] + half[1, cell]
        along = upward = 0.0
        for column in range(max(int(left), 0), min(int(right) + 1, field.shape[1])):
            strip = charge[cell] * overlap(left, right, column)
            for row in range(max(int(bottom), 0), min(int(top) + 1, field.shape[2])):
                share = strip * overlap(bottom, top, row)
                along, upward = along + share * field[0, column, row], upward + share * field[1, column, row]
        force[0, cell], force[1, cell] = along, upward


@kernel
def smooth(
    nets: AxisNets, vectors: Array, spare: Array, previous: Array, reach: Array, steps: int, ease: float
) -> None:
    """Average each cell's coordinates with those of its nets, with momentum: slow modes of the circuit survive."""
    for _ in range(steps):
        for cell in range(len(vectors)):
            spare[cell, 0] = spare[cell, 1] = 0.0
        for net in range(len(nets.weight)):
            members = nets.owner[nets.net_start[net] : nets.net_start[net + 1]]
            x = y = 0.0
            for cell in members:
                x, y = x + vectors[cell, 0], y + vectors[cell, 1]
            share = nets.weight[net] / len(members)
            for cell in members:
                spare[cell, 0] += share * x
                spare[cell, 1] += share * y
        for cell in range(len(vectors)):
            for axis in range(2):
                moved = (1 + ease) * spare[cell, axis] * reach[cell] - ease * previous[cell, axis]
                previous[cell, axis], vectors[cell, axis] = vectors[cell, axis], moved

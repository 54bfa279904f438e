"""What a placement costs, as kernels. A *fault* is what makes it illegal; its price rises until none is left."""

import numpy as np

from ...kernels import NONE, Array, inline, kernel
from .model import BARRED, BENEATH, FACING, HALO, PRINTED, TAKEN, UNITS, Bodies, Model, Raster, State, Trial, X, Y
from .stripes import bits_in, enter, taken_from, window_of
from .wires import span_of, wire_cost

TOUCH = 1e-6  # mm
SMALLEST_FAULT = 0.2  # so that the last sliver of an overlap is worth removing


@inline
def faced(dx: float, dy: float, facing: int) -> tuple[float, float]:
    dx = -dx if facing & 4 else dx
    if facing & 1:
        dx, dy = dy, -dx
    return (-dx, -dy) if facing & 2 else (dx, dy)


@inline
def set_pose(bodies: Bodies, state: State, unit: int, x: float, y: float, facing: int) -> None:
    state.pose[unit, X], state.pose[unit, Y], state.pose[unit, FACING] = x, y, facing
    state.box[0, unit], state.box[1, unit] = x + bodies.box[unit, facing, 0], y + bodies.box[unit, facing, 1]
    state.box[2, unit], state.box[3, unit] = bodies.box[unit, facing, 2], bodies.box[unit, facing, 3]
    home = bodies.home
    state.at_home[unit] = x == home[unit, X] and y == home[unit, Y] and facing == home[unit, FACING]


@inline
def bring_points(model: Model, state: State, unit: int) -> None:
    points, facing = model.points, int(state.pose[unit, FACING])
    for index in range(points.start[unit], points.start[unit + 1]):
        point = points.point[index]
        dx, dy = faced(points.offset[point, 0], points.offset[point, 1], facing)
        state.x[point], state.y[point] = state.pose[unit, X] + dx, state.pose[unit, Y] + dy


@inline
def overlap(bodies: Bodies, state: State, one: int, other: int) -> float:
    """How badly two units overlap, in millimetres."""
    facing, other_facing = int(state.pose[one, FACING]), int(state.pose[other, FACING])
    dx, dy = state.pose[other, X] - state.pose[one, X], state.pose[other, Y] - state.pose[one, Y]
    total, shape = 0.0, bodies.octagon
    for a in range(bodies.piece_start[one], bodies.piece_start[one + 1]):
        for b in range(bodies.piece_start[other], bodies.piece_start[other + 1]):
            apart = bodies.side[a] ^ (facing >> 2) != bodies.side[b] ^ (other_facing >> 2)
            if apart or (bodies.kind[a] == bodies.kind[b] and BENEATH <= bodies.kind[a] <= HALO):
                continue
            depth, area = np.inf, 1.0
            for axis in range(4):
                shift = dx if axis == 0 else dy if axis == 1 else dx + dy if axis == 2 else dx - dy
                low, high = shape[b, other_facing, axis] + shift, shape[b, other_facing, axis + 4] + shift
                depth = min(depth, shape[a, facing, axis + 4] - low, high - shape[a, facing, axis])
                if axis < 2:
                    area *= min(high, shape[a, facing, axis + 4]) - max(low, shape[a, facing, axis])
            if depth > TOUCH:
                total += SMALLEST_FAULT + 0.3 * depth + area / min(bodies.side_length[a], bodies.side_length[b])
    return total


@inline
def covered(raster: Raster, layer: int, left: float, top: float, right: float, bottom: float) -> float:
    """The area of the marked cells that a rectangle touches. The outermost cells are always barred."""
    columns, rows = raster.sums.shape[1] - 1, raster.sums.shape[2] - 1
    first = min(max(int((left + TOUCH - raster.low[0]) * raster.per_mm), 0), columns - 1)
    upper = min(max(int((top + TOUCH - raster.low[1]) * raster.per_mm), 0), rows - 1)
    end = min(max(int((right - TOUCH - raster.low[0]) * raster.per_mm) + 1, 1), columns)
    lower = min(max(int((bottom - TOUCH - raster.low[1]) * raster.per_mm) + 1, 1), rows)
    sums = raster.sums
    cells = sums[layer, end, lower] - sums[layer, first, lower] - sums[layer, end, upper] + sums[layer, first, upper]
    return float(cells / raster.per_mm**2)


@inline
def blockage(model: Model, state: State, unit: int) -> tuple[float, float]:
    """A unit's fault against all that stands still, and the area of the labels under it."""
    bodies, x, y, facing = model.bodies, state.pose[unit, X], state.pose[unit, Y], int(state.pose[unit, FACING])
    fault = ink = 0.0
    for axis in range(2):
        middle, half = state.box[axis, unit], state.box[axis + 2, unit]
        beyond = max(bodies.region[unit, axis] - middle + half, middle + half - bodies.region[unit, axis + 2])
        fault += SMALLEST_FAULT + beyond if beyond > TOUCH else 0.0
    if state.at_home[unit]:
        return fault, ink
    for piece in range(bodies.piece_start[unit], bodies.piece_start[unit + 1]):
        side, shape = bodies.side[piece] ^ (facing >> 2), bodies.octagon
        left, top = x + shape[piece, facing, 0], y + shape[piece, facing, 1]
        right, bottom = x + shape[piece, facing, 4], y + shape[piece, facing, 5]
        solid = bodies.kind[piece] < HALO
        area = covered(model.raster, (BARRED if solid else TAKEN) + side, left, top, right, bottom)
        fault += SMALLEST_FAULT + 1.5 * area / bodies.side_length[piece] if area else 0.0
        ink += covered(model.raster, PRINTED + side, left, top, right, bottom) if solid else 0.0
    return fault, ink


@inline
def in_line(state: State, one: int, other: int, axis: int) -> bool:
    """Whether two boxes have an end or their middles in common along this axis."""
    apart = abs(state.box[axis, one] - state.box[axis, other])
    return bool(apart < 0.06 or abs(apart - abs(state.box[axis + 2, one] - state.box[axis + 2, other])) < 0.06)


@inline
def pair_terms(model: Model, state: State, unit: int, other: int) -> tuple[float, float]:
    """How badly two units overlap, and what it is worth that they are in line."""
    weights, box = model.weights, state.box
    gap_x = abs(box[0, other] - box[0, unit]) - box[2, other] - box[2, unit]
    gap_y = abs(box[1, other] - box[1, unit]) - box[3, other] - box[3, unit]
    gap = max(gap_x, gap_y)
    if gap < -TOUCH:
        return 0.0 if state.at_home[unit] and state.at_home[other] else overlap(model.bodies, state, unit, other), 0.0
    near = gap < 2 * min(box[2, unit], box[3, unit], box[2, other], box[3, other]) + 1
    parallel = (box[2, unit] > box[3, unit]) == (box[2, other] > box[3, other])
    if near and parallel and weights.family[unit] == weights.family[other]:
        return 0.0, in_line(state, unit, other, 1 if gap_x > gap_y else 0) * min(
            weights.line_up[unit], weights.line_up[other]
        )
    return 0.0, 0.0


@inline
def pose_terms(model: Model, state: State, trial: Trial, unit: int, share: float) -> tuple[float, float, float]:
    """All that a unit's pose costs but wire: its fault, the price of that, and the rest.

    What it has in common with a unit that stands still counts by `share`, and with one of the move by half.
    A unit whose faults are free of charge is in nobody's way.
    """
    weights, prices = model.weights, state.prices
    fault, ink = blockage(model, state, unit)
    price = 2 * fault * prices[unit]
    rest = weights.ink_price * ink + weights.facing_cost[unit, int(state.pose[unit, FACING])]
    away = abs(state.pose[unit, X] - weights.target[unit, X]) + abs(state.pose[unit, Y] - weights.target[unit, Y])
    rest += weights.target_weight[unit] * away - weights.stay[unit] * state.at_home[unit]
    window = window_of(model.raster, state, unit, 2 * min(state.box[2, unit], state.box[3, unit]) + 1)
    for word in range(state.stripes.shape[2]):
        nearby = bits_in(state, window, word)
        while nearby:
            other, nearby = taken_from(nearby, word)
            if other != unit and not trial.moving[other]:
                depth, worth = pair_terms(model, state, unit, other)
                fault, rest = fault + depth * (prices[other] > 0), rest - share * worth
                price += share * depth * np.sqrt(prices[unit] * prices[other]) if depth else 0.0
    for other in trial.unit[: trial.counts[UNITS]]:
        if other != unit:
            depth, worth = pair_terms(model, state, unit, other)
            fault, rest = fault + depth * (prices[other] > 0), rest - worth / 2
            price += depth * np.sqrt(prices[unit] * prices[other]) / 2 if depth else 0.0
    return fault, price, rest


@inline
def half_of(model: Model, state: State, point: int, axis: int) -> float:
    owner = model.points.owner[point]
    return float(model.points.half[point, axis if owner == NONE else axis ^ (int(state.pose[owner, FACING]) & 1)])


@inline
def gap_between(model: Model, state: State, one: int, other: int) -> float:
    dx, dy = abs(state.x[one] - state.x[other]), abs(state.y[one] - state.y[other])
    if model.points.half[one, 0] > 0:
        dx = max(dx - half_of(model, state, one, 0) - half_of(model, state, other, 0), 0.0)
        dy = max(dy - half_of(model, state, one, 1) - half_of(model, state, other, 1), 0.0)
    return float(np.sqrt(dx * dx + dy * dy))


@inline
def constraint_terms(model: Model, state: State, constraint: int) -> tuple[float, float, int]:
    """A constraint's fault, its whole cost, and the point that serves it. That changes only when it has to."""
    constraints, partner = model.constraints, state.partner[constraint]
    point, limit = constraints.point[constraint], constraints.limit[constraint]
    length = gap_between(model, state, point, partner)
    if length > limit or constraints.pull[constraint] > 0:
        for other in range(constraints.first[constraint], constraints.end[constraint]):
            gap = gap_between(model, state, point, other)
            if gap < length:
                length, partner = gap, other
    fault = SMALLEST_FAULT + length - limit if length > limit else 0.0
    return fault, constraints.pull[constraint] * length + fault * state.constraint_prices[constraint], partner


@kernel
def recompute(model: Model, state: State, trial: Trial, faults: Array, unmet: Array, wires: bool) -> float:
    """Work the state out anew from its poses. Gives the cost without the price of faults."""
    for unit in range(len(state.pose)):
        set_pose(model.bodies, state, unit, state.pose[unit, X], state.pose[unit, Y], int(state.pose[unit, FACING]))
        bring_points(model, state, unit)
        enter(model.raster, state, unit)
    trial.counts[UNITS], total = 0, 0.0
    for net in range(len(state.net_cost) * wires):
        state.net_cost[net], state.net_span[net] = wire_cost(model, state, net), span_of(model, state, net)
        total += state.net_cost[net]
    for unit in range(len(faults)):
        faults[unit], _, rest = pose_terms(model, state, trial, unit, 0.5)
        total += rest
    for constraint in range(len(unmet)):
        unmet[constraint], state.constraint_cost[constraint], state.partner[constraint] = constraint_terms(
            model, state, constraint
        )
        total += state.constraint_cost[constraint] - unmet[constraint] * state.constraint_prices[constraint]
    return total

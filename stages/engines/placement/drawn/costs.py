"""What a placement costs, as kernels. A *fault* is what makes it illegal; its price rises until none is left."""

import numpy as np

from ...kernels import NONE, Array, fill, inline, kernel
from .model import BARRED, BENEATH, FACING, HALO, PRINTED, TAKEN, Bodies, Model, Raster, State, Trial, X, Y
from .stripes import Window, bits_in, enter, taken_from, window_of, window_round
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
def misses_box(bodies: Bodies, state: State, piece: int, unit: int, other: int) -> bool:
    facing, gap = int(state.pose[unit, FACING]), -1.0
    for axis in range(2):
        middle, half = state.box[axis, other] - state.pose[unit, axis], state.box[axis + 2, other]
        gap = max(gap, bodies.octagon[piece, facing, axis] - middle - half)
        gap = max(gap, middle - half - bodies.octagon[piece, facing, axis + 4])
    return gap >= 0


@inline
def overlap(bodies: Bodies, state: State, one: int, other: int) -> float:
    """How badly two units overlap, in millimetres."""
    facing, other_facing = int(state.pose[one, FACING]), int(state.pose[other, FACING])
    dx, dy = state.pose[other, X] - state.pose[one, X], state.pose[other, Y] - state.pose[one, Y]
    total, shape = 0.0, bodies.octagon
    for a in range(bodies.piece_start[one], bodies.piece_start[one + 1]):
        if misses_box(bodies, state, a, one, other):
            continue
        for b in range(bodies.piece_start[other], bodies.piece_start[other + 1]):
            apart = bodies.side[a] ^ (facing >> 2) != bodies.side[b] ^ (other_facing >> 2)
            if apart or (bodies.kind[a] == bodies.kind[b] and BENEATH <= bodies.kind[a] <= HALO):
                continue
            left, top = shape[b, other_facing, 0] + dx, shape[b, other_facing, 1] + dy
            right, bottom = shape[b, other_facing, 4] + dx, shape[b, other_facing, 5] + dy
            depth = min(shape[a, facing, 4] - left, right - shape[a, facing, 0])
            depth = min(depth, shape[a, facing, 5] - top, bottom - shape[a, facing, 1])
            if depth <= TOUCH:
                continue
            for axis, shift in ((2, dx + dy), (3, dx - dy)):
                low, high = shape[b, other_facing, axis] + shift, shape[b, other_facing, axis + 4] + shift
                depth = min(depth, shape[a, facing, axis + 4] - low, high - shape[a, facing, axis])
            if depth > TOUCH:
                area = min(right, shape[a, facing, 4]) - max(left, shape[a, facing, 0])
                area *= min(bottom, shape[a, facing, 5]) - max(top, shape[a, facing, 1])
                total += SMALLEST_FAULT + 0.3 * depth + area / min(bodies.side_length[a], bodies.side_length[b])
    return total


@inline
def covered(raster: Raster, layer: int, left: float, top: float, right: float, bottom: float) -> float:
    """The area of the marked cells that a rectangle touches. The outermost cells are always barred."""
    columns, rows = raster.sums.shape[0] - 1, raster.sums.shape[1] - 1
    first = min(max(int((left + TOUCH - raster.low[0]) * raster.per_mm), 0), columns - 1)
    upper = min(max(int((top + TOUCH - raster.low[1]) * raster.per_mm), 0), rows - 1)
    end = min(max(int((right - TOUCH - raster.low[0]) * raster.per_mm) + 1, 1), columns)
    lower = min(max(int((bottom - TOUCH - raster.low[1]) * raster.per_mm) + 1, 1), rows)
    sums = raster.sums
    cells = sums[end, lower, layer] - sums[first, lower, layer] - sums[end, upper, layer] + sums[first, upper, layer]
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
def gaps_between(state: State, one: int, other: int) -> tuple[float, float]:
    box = state.box
    across = abs(box[0, other] - box[0, one]) - box[2, other] - box[2, one]
    return across, abs(box[1, other] - box[1, one]) - box[3, other] - box[3, one]


@inline
def pair_fault(model: Model, state: State, unit: int, other: int) -> tuple[float, float]:
    """The fault of two units that overlap, and its price. One whose faults are free of charge is in nobody's way."""
    if max(gaps_between(state, unit, other)) >= -TOUCH or (state.at_home[unit] and state.at_home[other]):
        return 0.0, 0.0
    depth = overlap(model.bodies, state, unit, other)
    return depth * (state.prices[other] > 0), depth * np.sqrt(state.prices[unit] * state.prices[other])


@inline
def pair_worth(model: Model, state: State, unit: int, other: int) -> float:
    """What it is worth that two units of one family are in line."""
    weights, box, (gap_x, gap_y) = model.weights, state.box, gaps_between(state, unit, other)
    near = -TOUCH <= max(gap_x, gap_y) < 2 * min(box[2, unit], box[3, unit], box[2, other], box[3, other]) + 1
    parallel = (box[2, unit] > box[3, unit]) == (box[2, other] > box[3, other])
    if near and parallel and in_line(state, unit, other, 1 if gap_x > gap_y else 0):
        return float(min(weights.line_up[unit], weights.line_up[other]))
    return 0.0


@inline
def neighbourhood(raster: Raster, x: float, y: float, wide: float, high: float) -> Window:
    """Round a box: where the units lie that it may overlap or be in line with."""
    margin = 2 * min(wide, high) + 1
    return window_round(raster, x, y, wide + margin, high + margin)


@inline
def lone_cost(model: Model, state: State, unit: int) -> float:
    """What a unit's pose costs whatever lies round it."""
    weights = model.weights
    away = abs(state.pose[unit, X] - weights.target[unit, X]) + abs(state.pose[unit, Y] - weights.target[unit, Y])
    cost = weights.facing_cost[unit, int(state.pose[unit, FACING])] + weights.target_weight[unit] * away
    return float(cost - weights.stay[unit] * state.at_home[unit])


@inline
def room_terms(model: Model, state: State, moving: Array, unit: int, most: float) -> tuple[float, float, float]:
    """A unit's fault against all but the `moving` ones, its price, and that of the labels under it.

    The sums stop short once the price passes `most`.
    """
    fault = price = 0.0
    window = window_of(model.raster, state, unit, 0.0)
    for word in range(len(state.stale)):
        nearby = bits_in(state, window, word) & ~moving[word]
        while nearby:
            other, nearby = taken_from(nearby, word)
            if other != unit:
                depth, dear = pair_fault(model, state, unit, other)
                fault, price = fault + depth, price + dear
                if price > most:
                    return fault, price, 0.0
    blocked, ink = blockage(model, state, unit)
    return fault + blocked, price + 2 * blocked * state.prices[unit], model.weights.ink_price * ink


@inline
def line_up_worth(model: Model, state: State, moving: Array, unit: int) -> float:
    """With all but the `moving` ones."""
    box, worth = state.box, 0.0
    window = neighbourhood(model.raster, box[0, unit], box[1, unit], box[2, unit], box[3, unit])
    for word in range(len(state.stale)):
        nearby = bits_in(state, window, word) & model.weights.members[model.weights.family[unit], word] & ~moving[word]
        while nearby:
            other, nearby = taken_from(nearby, word)
            worth += pair_worth(model, state, unit, other)
    return worth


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
def recompute(model: Model, state: State, trial: Trial, faults: Array, unmet: Array, whole: bool, wires: bool) -> float:
    """Work the state out anew from its poses, all of it or round the active units.

    Gives the cost without the price of faults.
    """
    fill(state.stale, -1)
    for unit in range(len(state.pose) * whole):
        set_pose(model.bodies, state, unit, state.pose[unit, X], state.pose[unit, Y], int(state.pose[unit, FACING]))
        bring_points(model, state, unit)
        enter(model.raster, state, unit)
    total = 0.0
    for index in range(wires * (len(state.net_cost) if whole else len(state.nets))):
        net = index if whole else state.nets[index]
        state.net_cost[net], state.net_span[net] = wire_cost(model, state, net), span_of(model, state, net)
        total += state.net_cost[net]
    for index in range(len(faults) if whole else min(len(faults), len(state.active))):
        unit = index if whole else state.active[index]
        faults[unit], _, ink = room_terms(model, state, trial.nobody, unit, np.inf)
        total += ink + lone_cost(model, state, unit) - line_up_worth(model, state, trial.nobody, unit) / 2
    for index in range(len(unmet) if whole else len(state.constraints)):
        one = index if whole else state.constraints[index]
        unmet[one], state.constraint_cost[one], state.partner[one] = constraint_terms(model, state, one)
        total += state.constraint_cost[one] - unmet[one] * state.constraint_prices[one]
    return total

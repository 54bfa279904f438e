"""What a placement costs, as kernels. A *fault* is what makes it illegal; its price rises until none is left."""

import numpy as np

from ...kernels import NONE, Array, inline, inner, kernel
from .model import BARRED, FACING, PRINTED, UNITS, Bodies, Ground, Scene, State, Trial, X, Y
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
def stand(bodies: Bodies, state: State, unit: int, x: float, y: float, facing: int) -> None:
    state.pose[unit, X], state.pose[unit, Y], state.pose[unit, FACING] = x, y, facing
    state.box[0, unit], state.box[1, unit] = x + bodies.box[unit, facing, 0], y + bodies.box[unit, facing, 1]
    state.box[2, unit], state.box[3, unit] = bodies.box[unit, facing, 2], bodies.box[unit, facing, 3]
    home = bodies.home
    state.at_home[unit] = x == home[unit, X] and y == home[unit, Y] and facing == home[unit, FACING]


@inline
def bring_points(scene: Scene, state: State, unit: int) -> None:
    points, facing = scene.points, int(state.pose[unit, FACING])
    for index in range(points.start[unit], points.start[unit + 1]):
        point = points.point[index]
        dx, dy = faced(points.offset[point, 0], points.offset[point, 1], facing)
        state.x[point], state.y[point] = state.pose[unit, X] + dx, state.pose[unit, Y] + dy


@inline
def clash(bodies: Bodies, state: State, one: int, other: int) -> float:
    """How badly two units overlap, in millimetres."""
    facing, other_facing = int(state.pose[one, FACING]), int(state.pose[other, FACING])
    dx, dy = state.pose[other, X] - state.pose[one, X], state.pose[other, Y] - state.pose[one, Y]
    total, shape = 0.0, bodies.octagon
    for a in range(bodies.piece_start[one], bodies.piece_start[one + 1]):
        for b in range(bodies.piece_start[other], bodies.piece_start[other + 1]):
            apart = bodies.side[a] ^ (facing >> 2) != bodies.side[b] ^ (other_facing >> 2)
            if apart or (bodies.beneath[a] and bodies.beneath[b]):
                continue
            depth, area = np.inf, 1.0
            for axis in range(4):
                shift = dx if axis == 0 else dy if axis == 1 else dx + dy if axis == 2 else dx - dy
                low, high = shape[b, other_facing, axis] + shift, shape[b, other_facing, axis + 4] + shift
                depth = min(depth, shape[a, facing, axis + 4] - low, high - shape[a, facing, axis])
                if axis < 2:
                    area *= min(high, shape[a, facing, axis + 4]) - max(low, shape[a, facing, axis])
            if depth > TOUCH:
                total += SMALLEST_FAULT + 0.3 * depth + area / min(bodies.girth[a], bodies.girth[b])
    return total


@inline
def covered(ground: Ground, layer: int, left: float, top: float, right: float, bottom: float) -> float:
    """The area of the marked cells that a rectangle touches. The outermost cells are always barred."""
    columns, rows = ground.sums.shape[1] - 1, ground.sums.shape[2] - 1
    first = min(max(int((left + TOUCH - ground.low[0]) * ground.per_mm), 0), columns - 1)
    upper = min(max(int((top + TOUCH - ground.low[1]) * ground.per_mm), 0), rows - 1)
    end = min(max(int((right - TOUCH - ground.low[0]) * ground.per_mm) + 1, 1), columns)
    lower = min(max(int((bottom - TOUCH - ground.low[1]) * ground.per_mm) + 1, 1), rows)
    sums = ground.sums
    cells = sums[layer, end, lower] - sums[layer, first, lower] - sums[layer, end, upper] + sums[layer, first, upper]
    return float(cells / ground.per_mm**2)


@inline
def trespass(scene: Scene, state: State, unit: int) -> tuple[float, float]:
    """A unit's fault against all that stands still, and the area of the labels under it."""
    bodies, x, y, facing = scene.bodies, state.pose[unit, X], state.pose[unit, Y], int(state.pose[unit, FACING])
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
        area = covered(scene.ground, BARRED + side, left, top, right, bottom)
        fault += SMALLEST_FAULT + 1.5 * area / bodies.girth[piece] if area else 0.0
        ink += covered(scene.ground, PRINTED + side, left, top, right, bottom)
    return fault, ink


@inline
def in_line(state: State, one: int, other: int, axis: int) -> bool:
    """Whether two boxes have an end or their middles in common along this axis."""
    apart = abs(state.box[axis, one] - state.box[axis, other])
    return bool(apart < 0.06 or abs(apart - abs(state.box[axis + 2, one] - state.box[axis + 2, other])) < 0.06)


@inline
def neighbourly(scene: Scene, state: State, unit: int, other: int) -> tuple[float, float]:
    """How badly two units overlap, and what it is worth that they are in line."""
    taste, box = scene.taste, state.box
    gap_x = abs(box[0, other] - box[0, unit]) - box[2, other] - box[2, unit]
    gap_y = abs(box[1, other] - box[1, unit]) - box[3, other] - box[3, unit]
    gap = max(gap_x, gap_y)
    if gap < -TOUCH:
        return 0.0 if state.at_home[unit] and state.at_home[other] else clash(scene.bodies, state, unit, other), 0.0
    near = gap < 2 * min(box[2, unit], box[3, unit], box[2, other], box[3, other]) + 1
    parallel = (box[2, unit] > box[3, unit]) == (box[2, other] > box[3, other])
    if near and parallel and taste.family[unit] == taste.family[other]:
        return 0.0, in_line(state, unit, other, 1 if gap_x > gap_y else 0) * min(
            taste.line_up[unit], taste.line_up[other]
        )
    return 0.0, 0.0


@inline
def standing(scene: Scene, state: State, trial: Trial, unit: int, share: float) -> tuple[float, float, float]:
    """All that a unit's pose costs but wire: its fault, the price of that, and the rest.

    What it has in common with a unit that stands still counts by `share`, and with one of the move by half.
    A unit whose faults are free of charge is in nobody's way.
    """
    taste, blame = scene.taste, state.blame
    fault, ink = trespass(scene, state, unit)
    price = 2 * fault * blame[unit]
    rest = taste.ink_price * ink + taste.facing_cost[unit, int(state.pose[unit, FACING])]
    away = abs(state.pose[unit, X] - taste.wish[unit, X]) + abs(state.pose[unit, Y] - taste.wish[unit, Y])
    rest += taste.wish_pull[unit] * away - (2 * taste.line_up[unit] + 0.3) * state.at_home[unit]
    window = window_of(scene.ground, state, unit, 2 * min(state.box[2, unit], state.box[3, unit]) + 1)
    for word in range(state.stripes.shape[2]):
        nearby = bits_in(state, window, word)
        while nearby:
            other, nearby = taken_from(nearby, word)
            if other != unit and not trial.moving[other]:
                depth, worth = neighbourly(scene, state, unit, other)
                fault, rest = fault + depth * (blame[other] > 0), rest - share * worth
                price += share * depth * np.sqrt(blame[unit] * blame[other]) if depth else 0.0
    for other in trial.unit[: trial.counts[UNITS]]:
        if other != unit:
            depth, worth = neighbourly(scene, state, unit, other)
            fault, rest = fault + depth * (blame[other] > 0), rest - worth / 2
            price += depth * np.sqrt(blame[unit] * blame[other]) / 2 if depth else 0.0
    return fault, price, rest


@inline
def half_of(scene: Scene, state: State, point: int, axis: int) -> float:
    owner = scene.points.owner[point]
    return float(scene.points.half[point, axis if owner == NONE else axis ^ (int(state.pose[owner, FACING]) & 1)])


@inline
def gap_between(scene: Scene, state: State, one: int, other: int) -> float:
    dx, dy = abs(state.x[one] - state.x[other]), abs(state.y[one] - state.y[other])
    if scene.points.half[one, 0] > 0:
        dx = max(dx - half_of(scene, state, one, 0) - half_of(scene, state, other, 0), 0.0)
        dy = max(dy - half_of(scene, state, one, 1) - half_of(scene, state, other, 1), 0.0)
    return float(np.sqrt(dx * dx + dy * dy))


@inline
def strain(scene: Scene, state: State, tether: int) -> tuple[float, float, int]:
    """A tether's fault, its whole cost, and the point that serves it. That changes only when it has to."""
    tethers, server = scene.tethers, state.server[tether]
    point, limit = tethers.point[tether], tethers.limit[tether]
    length = gap_between(scene, state, point, server)
    if length > limit or tethers.pull[tether] > 0:
        for other in range(tethers.first[tether], tethers.end[tether]):
            gap = gap_between(scene, state, point, other)
            if gap < length:
                length, server = gap, other
    fault = SMALLEST_FAULT + length - limit if length > limit else 0.0
    return fault, tethers.pull[tether] * length + fault * state.tether_blame[tether], server


@inner
def take_stock(scene: Scene, state: State) -> None:
    for unit in range(len(state.pose)):
        stand(scene.bodies, state, unit, state.pose[unit, X], state.pose[unit, Y], int(state.pose[unit, FACING]))
        bring_points(scene, state, unit)
        enter(scene.ground, state, unit)
    for net in range(len(state.net_cost)):
        state.net_cost[net], state.net_span[net] = wire_cost(scene, state, net), span_of(scene, state, net)


@kernel
def audit(scene: Scene, state: State, trial: Trial, faults: Array, tether_faults: Array) -> float:
    """Work the state out anew from its poses. Gives the cost without the price of faults."""
    take_stock(scene, state)
    trial.counts[UNITS], total = 0, 0.0
    for net in range(len(state.net_cost)):
        total += state.net_cost[net]
    for unit in range(len(faults)):
        faults[unit], _, rest = standing(scene, state, trial, unit, 0.5)
        total += rest
    for tether in range(len(tether_faults)):
        tether_faults[tether], state.tether_cost[tether], state.server[tether] = strain(scene, state, tether)
        total += state.tether_cost[tether] - tether_faults[tether] * state.tether_blame[tether]
    return total

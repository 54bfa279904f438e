"""The moves that the annealer proposes, as kernels."""

import numpy as np

from ...kernels import NONE, Array, inline
from ...random import below, uniform
from .costs import faced
from .model import FACING, UNITS, WORD, Model, State, Trial, X, Y
from .stripes import bits_in, taken_from, window_of, window_round

STEP, TURN, SWAP, JUMP, LINE_UP, GO_HOME, PUSH, FLIP = range(8)
MOST_PUSHED = 12


@inline
def is_moving(trial: Trial, unit: int) -> bool:
    return bool(trial.moving[unit // WORD] >> unit % WORD & 1)


@inline
def enlist(trial: Trial, unit: int, x: float, y: float, facing: float) -> None:
    index = trial.counts[UNITS]
    trial.unit[index], trial.counts[UNITS] = unit, index + 1
    trial.pose[index, X], trial.pose[index, Y], trial.pose[index, FACING] = x, y, facing
    trial.moving[unit // WORD] |= 1 << unit % WORD


@inline
def spread(rng: Array, reach: float) -> float:
    return (2 * uniform(rng) - 1) * reach


@inline
def add_to_move(model: Model, trial: Trial, unit: int, x: float, y: float, facing: int) -> None:
    """Add a unit to the move, with its box's middle about here."""
    if is_moving(trial, unit):
        return
    grid, box, raster = model.bodies.grid, model.bodies.box, model.raster
    wide, high = box[unit, facing, 2] - model.bodies.overhang[unit], box[unit, facing, 3] - model.bodies.overhang[unit]
    x = max(min(x, raster.high[0] - wide), raster.low[0] + wide)
    y = max(min(y, raster.high[1] - high), raster.low[1] + high)
    x, y = np.rint((x - box[unit, facing, 0]) / grid) * grid, np.rint((y - box[unit, facing, 1]) / grid) * grid
    enlist(trial, unit, x, y, float(facing))


@inline
def carry(model: Model, state: State, trial: Trial, unit: int, x: float, y: float, facing: int, followed: bool) -> None:
    """If it is `followed`, the unit's followers keep their places beside it."""
    if is_moving(trial, unit):
        return
    bodies, index, before = model.bodies, trial.counts[UNITS], int(state.pose[unit, FACING])
    add_to_move(model, trial, unit, x, y, facing)
    x, y = trial.pose[index, X] + bodies.box[unit, facing, 0], trial.pose[index, Y] + bodies.box[unit, facing, 1]
    turns = (facing - before) & 3
    for follower in bodies.follower[bodies.follower_start[unit] : bodies.follower_start[unit + followed]]:
        if state.rank[follower] == NONE:
            continue
        dx, dy = faced(state.box[0, follower] - state.box[0, unit], state.box[1, follower] - state.box[1, unit], turns)
        add_to_move(model, trial, follower, x + dx, y + dy, turned_facing(int(state.pose[follower, FACING]), turns))


@inline
def turned_facing(facing: int, turns: int) -> int:
    return (facing & 4) | ((facing + turns) & 3)


@inline
def nearest_unit(model: Model, state: State, unit: int, x: float, y: float) -> int:
    """One of about the unit's size counts as nearer."""
    found, least, size = unit, np.inf, state.box[2, unit] + state.box[3, unit]
    window = window_round(model.raster, x, y, 2 * size + 5, 2 * size + 5)
    for word in range(len(state.stale)):
        nearby = bits_in(state, window, word)
        while nearby:
            other, nearby = taken_from(nearby, word)
            apart = abs(state.box[0, other] - x) + abs(state.box[1, other] - y)
            apart += 3 * abs(state.box[2, other] + state.box[3, other] - size)
            if apart < least and other != unit and state.rank[other] != NONE:
                found, least = other, apart
    return found


@inline
def propose_swap(model: Model, state: State, trial: Trial, unit: int, rng: Array) -> None:
    """Two units exchange their middles, or the ends of the stretch that they take together."""
    box = state.box
    x, y, size = box[0, unit], box[1, unit], box[2, unit] + box[3, unit]
    if below(rng, 3):
        other = nearest_unit(model, state, unit, x + spread(rng, 2.5 * size), y + spread(rng, 2.5 * size))
    else:
        span = min(2 + len(state.active) // 6, 20)
        other = state.active[min(max(state.rank[unit] + below(rng, 2 * span + 1) - span, 0), len(state.active) - 1)]
    own, others, how = int(state.pose[unit, FACING]), int(state.pose[other, FACING]), below(rng, 8)
    crossed = (box[2, unit] > box[3, unit]) != (box[2, other] > box[3, other])
    if crossed and how & 1:
        own, others = turned_facing(own, 1 + 2 * below(rng, 2)), turned_facing(others, 1 + 2 * below(rng, 2))
    elif how == 1:
        own, others = turned_facing(own, 2), turned_facing(others, 2 * below(rng, 2))
    dx = dy = 0.0
    if how & 2:
        dx = (box[2, other] - box[2, unit]) * np.sign(box[0, other] - x) * (abs(box[0, other] - x) > box[2, unit])
        dy = (box[3, other] - box[3, unit]) * np.sign(box[1, other] - y) * (abs(box[1, other] - y) > box[3, unit])
    carry(model, state, trial, unit, box[0, other] + dx, box[1, other] + dy, own, True)
    carry(model, state, trial, other, x + dx, y + dy, others, True)


@inline
def propose_jump(model: Model, state: State, trial: Trial, unit: int, rng: Array) -> None:
    """To somewhere near a pad that the unit is wired or tied to; now and then, anywhere."""
    nets, raster, constraints = model.nets, model.raster, model.constraints
    x = raster.low[0] + uniform(rng) * (raster.high[0] - raster.low[0])
    y = raster.low[1] + uniform(rng) * (raster.high[1] - raster.low[1])
    count, target = nets.reach_start[unit + 1] - nets.reach_start[unit], NONE
    if count and below(rng, 8):
        net = nets.reach[nets.reach_start[unit] + below(rng, count)]
        target = nets.start[net] + below(rng, nets.start[net + 1] - nets.start[net])
    tied = target == NONE or below(rng, 2) > 0
    for constraint in constraints.reach[constraints.reach_start[unit] : constraints.reach_start[unit + tied]]:
        if constraints.pull[constraint] > 0 and model.points.owner[constraints.point[constraint]] == unit:
            target = state.partner[constraint]
    if target != NONE:
        reach = (state.box[2, unit] + state.box[3, unit] + 1) * (1 + 3 * uniform(rng) ** 2)
        x, y = state.x[target] + spread(rng, reach), state.y[target] + spread(rng, reach)
    facing = turned_facing(int(state.pose[unit, FACING]), below(rng, 4) * below(rng, 2))
    carry(model, state, trial, unit, x, y, facing, True)


@inline
def propose_push(model: Model, state: State, trial: Trial, unit: int, rng: Array) -> None:
    """A short step that pushes along whatever is in the way."""
    box, axis = state.box, below(rng, 2)
    step = model.bodies.grid * (1 + below(rng, 3)) * (1 - 2 * below(rng, 2))
    dx, dy = step * (1 - axis), step * axis
    carry(model, state, trial, unit, box[0, unit] + dx, box[1, unit] + dy, int(state.pose[unit, FACING]), True)
    index = 0
    while index < trial.counts[UNITS] and trial.counts[UNITS] < MOST_PUSHED:
        push_on(model, state, trial, trial.unit[index], dx, dy)
        index += 1


@inline
def push_on(model: Model, state: State, trial: Trial, pusher: int, dx: float, dy: float) -> None:
    box, window = state.box, window_of(model.raster, state, pusher, abs(dx + dy))
    for word in range(len(state.stale)):
        nearby = bits_in(state, window, word)
        while nearby and trial.counts[UNITS] < 2 * MOST_PUSHED:
            other, nearby = taken_from(nearby, word)
            x, y = box[0, other] - box[0, pusher], box[1, other] - box[1, pusher]
            gap = max(abs(x - dx) - box[2, other] - box[2, pusher], abs(y - dy) - box[3, other] - box[3, pusher])
            if gap < 0 and x * dx + y * dy > 0 and state.rank[other] != NONE:
                facing = int(state.pose[other, FACING])
                carry(model, state, trial, other, box[0, other] + dx, box[1, other] + dy, facing, True)


@inline
def propose_home(model: Model, trial: Trial, unit: int) -> None:
    home = model.bodies.home
    if not np.isnan(home[unit, X]):
        enlist(trial, unit, home[unit, X], home[unit, Y], home[unit, FACING])


@inline
def propose(model: Model, state: State, trial: Trial, kind: int, unit: int, rng: Array) -> None:
    box, bodies, facing = state.box, model.bodies, int(state.pose[unit, FACING])
    x, y, reach = box[0, unit], box[1, unit], state.reach[unit]
    if kind == SWAP:
        propose_swap(model, state, trial, unit, rng)
    elif kind == JUMP:
        propose_jump(model, state, trial, unit, rng)
    elif kind == PUSH:
        propose_push(model, state, trial, unit, rng)
    elif kind == GO_HOME:
        propose_home(model, trial, unit)
        for follower in bodies.follower[bodies.follower_start[unit] : bodies.follower_start[unit + 1]]:
            if state.rank[follower] != NONE:
                propose_home(model, trial, follower)
    else:
        if kind == LINE_UP:
            size, end = box[2, unit] + box[3, unit], below(rng, 3) - 1
            other = nearest_unit(model, state, unit, x + spread(rng, 2 * size), y + spread(rng, 2 * size))
            gap_across = abs(box[0, other] - x) - box[2, other] - box[2, unit]
            if gap_across > abs(box[1, other] - y) - box[3, other] - box[3, unit]:
                y = box[1, other] + end * (box[3, other] - box[3, unit])
            else:
                x = box[0, other] + end * (box[2, other] - box[2, unit])
        elif kind == STEP or below(rng, 2):
            along = below(rng, 3)
            x, y = x + spread(rng, reach) * (along != 0), y + spread(rng, reach) * (along != 1)
        if kind == FLIP and bodies.may_flip[unit]:
            facing = turned_facing(facing ^ 4, below(rng, 4))
        elif kind == TURN or kind == FLIP:
            facing = turned_facing(facing, 1 + below(rng, 3))
        carry(model, state, trial, unit, x, y, facing, kind != STEP or below(rng, 4) > 0)

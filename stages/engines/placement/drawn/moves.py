"""The annealer's moves, as kernels: propose one, weigh it, and keep it or take it back."""

from typing import NamedTuple

import numpy as np

from ...kernels import NONE, Array, inline, inner, kernel
from ...random import below, uniform
from .costs import bring_points, constraint_terms, faced, pose_terms, set_pose
from .model import CONSTRAINTS, FACING, NETS, SERIAL, UNITS, Model, State, Trial, X, Y
from .stripes import bits_in, enter, taken_from, window_of, window_round
from .wires import span_of, wire_cost

STEP, TURN, SWAP, JUMP, LINE_UP, GO_HOME, PUSH, FLIP = range(8)
MOST_PUSHED = 12
TREE_SLACK = 0.1  # what trees and penalties may save beyond their boxes, as a share of the most that a move could


class MoveSet(NamedTuple):
    temperature: Array  # the temperature of each unit's moves
    kinds: Array  # kinds of move, each as often as it is to be tried
    candidates: Array  # units, likewise
    strict: bool  # a move must leave its units without fault


@inline
def spread(rng: Array, reach: float) -> float:
    return (2 * uniform(rng) - 1) * reach


@inline
def add_to_move(model: Model, trial: Trial, unit: int, x: float, y: float, facing: int) -> None:
    """Add a unit to the move, with its box's middle about here."""
    if trial.moving[unit]:
        return
    index, grid, box, raster = trial.counts[UNITS], model.bodies.grid, model.bodies.box, model.raster
    wide, high = box[unit, facing, 2] - model.bodies.overhang[unit], box[unit, facing, 3] - model.bodies.overhang[unit]
    x = max(min(x, raster.high[0] - wide), raster.low[0] + wide)
    y = max(min(y, raster.high[1] - high), raster.low[1] + high)
    trial.unit[index], trial.moving[unit], trial.pose[index, FACING] = unit, True, facing
    trial.pose[index, X] = np.rint((x - box[unit, facing, 0]) / grid) * grid
    trial.pose[index, Y] = np.rint((y - box[unit, facing, 1]) / grid) * grid
    trial.counts[UNITS] += 1


@inner
def carry(model: Model, state: State, trial: Trial, unit: int, x: float, y: float, facing: int, followed: bool) -> None:
    """With an `followed`, the unit's followers keep their places beside it."""
    if trial.moving[unit]:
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
    for word in range(state.stripes.shape[2]):
        nearby = bits_in(state, window, word)
        while nearby:
            other, nearby = taken_from(nearby, word)
            apart = abs(state.box[0, other] - x) + abs(state.box[1, other] - y)
            apart += 3 * abs(state.box[2, other] + state.box[3, other] - size)
            if apart < least and other != unit and state.rank[other] != NONE:
                found, least = other, apart
    return found


@inner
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


@inner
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


@inner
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


@inner
def push_on(model: Model, state: State, trial: Trial, pusher: int, dx: float, dy: float) -> None:
    box, window = state.box, window_of(model.raster, state, pusher, abs(dx + dy))
    for word in range(state.stripes.shape[2]):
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
    home, index = model.bodies.home, trial.counts[UNITS]
    if not np.isnan(home[unit, X]):
        trial.unit[index], trial.moving[unit], trial.counts[UNITS] = unit, True, index + 1
        for part in range(3):
            trial.pose[index, part] = home[unit, part]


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


@inline
def exchange_poses(model: Model, state: State, trial: Trial) -> float:
    """Make the move, or take it back. Gives a bound on the wire that it can save."""
    bound = 0.0
    for index in range(trial.counts[UNITS]):
        unit, pose = trial.unit[index], trial.pose
        x, y, facing = pose[index, X], pose[index, Y], int(pose[index, FACING])
        for part in range(3):
            pose[index, part] = state.pose[unit, part]
        far = abs(x - pose[index, X]) + abs(y - pose[index, Y])
        far += 4 * (state.box[2, unit] + state.box[3, unit]) * (facing != pose[index, FACING])
        bound += far * model.nets.pull[unit]
        set_pose(model.bodies, state, unit, x, y, facing)
    return bound


@inner
def move_terms(model: Model, state: State, trial: Trial) -> tuple[float, float]:
    faults = total = 0.0
    for index in range(trial.counts[UNITS]):
        fault, price, rest = pose_terms(model, state, trial, trial.unit[index], 1.0)
        faults, total = faults + fault, total + price + rest
    return faults, total


@inline
def constraint_rise(model: Model, state: State, trial: Trial, strict: bool) -> float:
    rise, owner, constraints, count = 0.0, model.points.owner, model.constraints, 0
    for unit in trial.unit[: trial.counts[UNITS]]:
        for constraint in constraints.reach[constraints.reach_start[unit] : constraints.reach_start[unit + 1]]:
            pulled = owner[constraints.point[constraint]] == unit or owner[state.partner[constraint]] == unit
            if (pulled or state.constraint_cost[constraint] > 0) and trial.constraint_mark[constraint] != trial.counts[
                SERIAL
            ]:
                fault, trial.constraint_cost[count], trial.partner[count] = constraint_terms(model, state, constraint)
                change = trial.constraint_cost[count] - state.constraint_cost[constraint]
                rise += np.inf if strict and fault > 0 and change > 0 else change
                trial.constraint_mark[constraint], trial.constraint[count] = trial.counts[SERIAL], constraint
                count += 1
    trial.counts[CONSTRAINTS] = count
    return rise


@inline
def span_rise(model: Model, state: State, trial: Trial) -> float:
    """Gather the move's nets, and give by how much their boxes grow."""
    rise, nets, count = 0.0, model.nets, 0
    for unit in trial.unit[: trial.counts[UNITS]]:
        for net in nets.reach[nets.reach_start[unit] : nets.reach_start[unit + 1]]:
            if trial.net_mark[net] != trial.counts[SERIAL]:
                trial.net_mark[net], trial.net[count] = trial.counts[SERIAL], net
                trial.net_span[count] = span_of(model, state, net)
                rise += nets.weight[net] * (trial.net_span[count] - state.net_span[net])
                count += 1
    trial.counts[NETS] = count
    return rise


@inline
def wire_rise(model: Model, state: State, trial: Trial) -> float:
    rise = 0.0
    for index in range(trial.counts[NETS]):
        trial.net_cost[index] = wire_cost(model, state, trial.net[index])
        rise += trial.net_cost[index] - state.net_cost[trial.net[index]]
    return rise


@inner
def bring_all_points(model: Model, state: State, trial: Trial) -> None:
    for unit in trial.unit[: trial.counts[UNITS]]:
        bring_points(model, state, unit)


@inline
def attempt(model: Model, state: State, trial: Trial, allowance: float, strict: bool) -> bool:
    """Keep the move if the cost rises by less than the allowance. What is cheap to work out comes first."""
    before = move_terms(model, state, trial)[1]
    bound = exchange_poses(model, state, trial)
    fault, after = move_terms(model, state, trial)
    rise = after - before
    if bound == 0 or (strict and fault > 0) or (fault > 0 and rise > allowance + bound):
        exchange_poses(model, state, trial)
        return False
    bring_all_points(model, state, trial)
    trial.counts[SERIAL] += 1
    rise += constraint_rise(model, state, trial, strict)
    hopeful = rise < allowance + bound and rise + span_rise(model, state, trial) < allowance + TREE_SLACK * bound
    if hopeful and rise + wire_rise(model, state, trial) < allowance:
        for index in range(trial.counts[NETS]):
            net = trial.net[index]
            state.net_cost[net], state.net_span[net] = trial.net_cost[index], trial.net_span[index]
        for index in range(trial.counts[CONSTRAINTS]):
            constraint = trial.constraint[index]
            state.constraint_cost[constraint] = trial.constraint_cost[index]
            state.partner[constraint] = trial.partner[index]
        for unit in trial.unit[: trial.counts[UNITS]]:
            enter(model.raster, state, unit)
        return True
    exchange_poses(model, state, trial)
    bring_all_points(model, state, trial)
    return False


@kernel
def try_moves(model: Model, state: State, trial: Trial, move_set: MoveSet, moves: int, rng: Array) -> int:
    """Try so many moves; give how many were kept."""
    kept, farthest = 0, max(model.raster.high[0] - model.raster.low[0], model.raster.high[1] - model.raster.low[1]) / 2
    for _ in range(moves):
        unit = move_set.candidates[below(rng, len(move_set.candidates))]
        kind = move_set.kinds[below(rng, len(move_set.kinds))]
        trial.counts[UNITS] = 0
        propose(model, state, trial, kind, unit, rng)
        taken = attempt(model, state, trial, -move_set.temperature[unit] * np.log(uniform(rng)) - 1e-9, move_set.strict)
        for index in range(trial.counts[UNITS]):
            trial.moving[trial.unit[index]] = False
        if kind == STEP:
            reach = state.reach[unit] * (1.06 if taken else 0.98)
            state.reach[unit] = max(min(reach, farthest), 2 * model.bodies.grid)
        kept += taken
    return kept

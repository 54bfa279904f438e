"""Weigh a move and keep it or take it back, as kernels.

Nineteen moves in twenty are refused, so the terms of the cost come in the order in which they refuse most for least:
nets' boxes, overlaps, constraints, and last the spanning trees. What each unit's pose costs now is kept until a
neighbour moves.
"""

from typing import NamedTuple

import numpy as np

from ...kernels import Array, inline, kernel
from ...random import below, uniform
from .costs import (
    bring_points,
    constraint_terms,
    line_up_worth,
    lone_cost,
    neighbourhood,
    pair_fault,
    pair_worth,
    room_terms,
    set_pose,
)
from .model import CONSTRAINTS, FACING, NETS, SERIAL, UNITS, WORD, Model, State, Trial, X, Y
from .moves import STEP, propose
from .stripes import bits_in, enter
from .wires import span_of, wire_cost

TREE_SLACK = 0.1  # what trees and penalties may save beyond their boxes, as a share of the most that a move could
IN_LINE = 2  # neighbours that a unit may hope to line up with


class MoveSet(NamedTuple):
    temperature: Array  # the temperature of each unit's moves
    kinds: Array  # kinds of move, each as often as it is to be tried
    candidates: Array  # units, likewise
    strict: bool  # a move must leave its units without fault


@inline
def refresh(model: Model, state: State, trial: Trial, unit: int) -> None:
    if state.stale[unit // WORD] >> unit % WORD & 1:
        state.stale[unit // WORD] &= ~(1 << unit % WORD)
        _, price, ink = room_terms(model, state, trial.nobody, unit, np.inf)
        worth = line_up_worth(model, state, trial.nobody, unit)
        state.pose_cost[unit], state.held_cost[unit] = price + ink + lone_cost(model, state, unit) - worth, 0.0
        for index in range(model.constraints.reach_start[unit], model.constraints.reach_start[unit + 1]):
            state.held_cost[unit] += state.constraint_cost[model.constraints.reach[index]]


@inline
def mark_stale(model: Model, state: State, unit: int, x: float, y: float, facing: int) -> None:
    box = model.bodies.box
    x, y = x + box[unit, facing, 0], y + box[unit, facing, 1]
    window = neighbourhood(model.raster, x, y, box[unit, facing, 2], box[unit, facing, 3])
    for word in range(len(state.stale)):
        state.stale[word] |= bits_in(state, window, word)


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
        bring_points(model, state, unit)
    return bound


@inline
def mutual_terms(model: Model, state: State, trial: Trial) -> tuple[float, float]:
    """The fault and the cost that the move's units have among each other."""
    fault = cost = 0.0
    for index in range(1, trial.counts[UNITS]):
        for before in range(index):
            unit, other = trial.unit[index], trial.unit[before]
            depth, price = pair_fault(model, state, unit, other)
            fault, cost = fault + depth, cost + price
            if model.weights.family[unit] == model.weights.family[other]:
                cost -= pair_worth(model, state, unit, other)
    return fault, cost


@inline
def room_cost(model: Model, state: State, trial: Trial, most: float, strict: bool) -> float:
    """What the move's units cost where they now lie; infinite as soon as that is sure to pass `most`."""
    cost = 0.0
    for index in range(trial.counts[UNITS]):
        fault, price, ink = room_terms(model, state, trial.moving, trial.unit[index], 0.0 if strict else most - cost)
        cost += price + ink
        if cost > most or (strict and fault > 0):
            return np.inf
    fault, mutual = mutual_terms(model, state, trial)
    for index in range(trial.counts[UNITS]):
        cost -= line_up_worth(model, state, trial.moving, trial.unit[index])
    return np.inf if strict and fault > 0 else cost + mutual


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
def trees_fit(model: Model, state: State, trial: Trial, room: float, slack: float) -> bool:
    """Whether trees and penalties grow by less than `room` more than the boxes do."""
    count = trial.counts[NETS]
    for index in range(count):
        net = trial.net[index]
        trial.net_cost[index] = wire_cost(model, state, net)
        room += model.nets.weight[net] * (trial.net_span[index] - state.net_span[net])
        room -= trial.net_cost[index] - state.net_cost[net]
        if room + slack * (1 - (index + 1) / count) <= 0:
            return False
    return room > 0


@inline
def keep_move(model: Model, state: State, trial: Trial) -> None:
    for index in range(trial.counts[NETS]):
        net = trial.net[index]
        state.net_cost[net], state.net_span[net] = trial.net_cost[index], trial.net_span[index]
    for index in range(trial.counts[CONSTRAINTS]):
        constraint = trial.constraint[index]
        state.constraint_cost[constraint] = trial.constraint_cost[index]
        state.partner[constraint] = trial.partner[index]
    for index in range(trial.counts[UNITS]):
        unit = trial.unit[index]
        enter(model.raster, state, unit)
        mark_stale(model, state, unit, trial.pose[index, X], trial.pose[index, Y], int(trial.pose[index, FACING]))
        mark_stale(model, state, unit, state.pose[unit, X], state.pose[unit, Y], int(state.pose[unit, FACING]))


@inline
def attempt(model: Model, state: State, trial: Trial, allowance: float, strict: bool) -> bool:
    """Keep the move if the cost rises by less than the allowance."""
    room, held, lines = allowance - mutual_terms(model, state, trial)[1], 0.0, 0.0
    for index in range(trial.counts[UNITS]):
        unit = trial.unit[index]
        refresh(model, state, trial, unit)
        room, held = room + state.pose_cost[unit], held + state.held_cost[unit]
        lines += IN_LINE * model.weights.line_up[unit]
    slack = TREE_SLACK * exchange_poses(model, state, trial)
    trial.counts[SERIAL] += 1
    room -= span_rise(model, state, trial)
    for index in range(trial.counts[UNITS]):
        room -= lone_cost(model, state, trial.unit[index])
    if slack and room + slack + held + lines > 0:
        room -= room_cost(model, state, trial, room + slack + held + lines, strict)
        if room + slack + held > 0:
            room -= constraint_rise(model, state, trial, strict)
            if room + slack > 0 and trees_fit(model, state, trial, room, slack):
                keep_move(model, state, trial)
                return True
    exchange_poses(model, state, trial)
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
            trial.moving[trial.unit[index] // WORD] = 0
        if kind == STEP:
            reach = state.reach[unit] * (1.06 if taken else 0.98)
            state.reach[unit] = max(min(reach, farthest), 2 * model.bodies.grid)
        kept += taken
    return kept

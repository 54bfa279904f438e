"""The annealer's moves, as kernels: propose one, weigh it, and keep it or take it back."""

from typing import NamedTuple

import numpy as np

from ...dice import below, uniform
from ...kernels import NONE, Array, inline, inner, kernel
from .costs import bring_points, faced, stand, standing, strain
from .model import FACING, NETS, SERIAL, TETHERS, UNITS, Scene, State, Trial, X, Y
from .stripes import bits_in, enter, taken_from, window_of, window_round
from .wires import span_of, wire_cost

STEP, TURN, SWAP, JUMP, LINE_UP, GO_HOME, SHOVE, FLIP = range(8)
MOST_SHOVED = 12
TREE_SLACK = 0.1  # what trees and tolls may save beyond their boxes, as a share of the most that a move could


class Weather(NamedTuple):
    heat: Array  # the temperature of each unit's moves
    menu: Array  # kinds of move, each as often as it is to be tried
    roster: Array  # units, likewise
    strict: bool  # a move must leave its units without fault


@inline
def spread(dice: Array, reach: float) -> float:
    return (2 * uniform(dice) - 1) * reach


@inline
def enlist(scene: Scene, trial: Trial, unit: int, x: float, y: float, facing: int) -> None:
    """Add a unit to the move, with its box's middle about here."""
    if trial.moving[unit]:
        return
    index, grid, box, ground = trial.counts[UNITS], scene.bodies.grid, scene.bodies.box, scene.ground
    x = max(min(x, ground.high[0] - box[unit, facing, 2]), ground.low[0] + box[unit, facing, 2])
    y = max(min(y, ground.high[1] - box[unit, facing, 3]), ground.low[1] + box[unit, facing, 3])
    trial.unit[index], trial.moving[unit], trial.pose[index, FACING] = unit, True, facing
    trial.pose[index, X] = np.rint((x - box[unit, facing, 0]) / grid) * grid
    trial.pose[index, Y] = np.rint((y - box[unit, facing, 1]) / grid) * grid
    trial.counts[UNITS] += 1


@inner
def carry(scene: Scene, state: State, trial: Trial, unit: int, x: float, y: float, facing: int, escort: bool) -> None:
    """With an `escort`, the unit's followers keep their places beside it."""
    if trial.moving[unit]:
        return
    bodies, index, before = scene.bodies, trial.counts[UNITS], int(state.pose[unit, FACING])
    enlist(scene, trial, unit, x, y, facing)
    x, y = trial.pose[index, X] + bodies.box[unit, facing, 0], trial.pose[index, Y] + bodies.box[unit, facing, 1]
    turns = (facing - before) & 3
    for follower in bodies.follower[bodies.follower_start[unit] : bodies.follower_start[unit + escort]]:
        if state.rank[follower] == NONE:
            continue
        dx, dy = faced(state.box[0, follower] - state.box[0, unit], state.box[1, follower] - state.box[1, unit], turns)
        enlist(scene, trial, follower, x + dx, y + dy, turned(int(state.pose[follower, FACING]), turns))


@inline
def turned(facing: int, turns: int) -> int:
    return (facing & 4) | ((facing + turns) & 3)


@inline
def nearest_unit(scene: Scene, state: State, unit: int, x: float, y: float) -> int:
    """One of about the unit's size counts as nearer."""
    found, least, size = unit, np.inf, state.box[2, unit] + state.box[3, unit]
    window = window_round(scene.ground, x, y, 2 * size + 5, 2 * size + 5)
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
def propose_swap(scene: Scene, state: State, trial: Trial, unit: int, dice: Array) -> None:
    """Two units exchange their middles, or the ends of the stretch that they take together."""
    box = state.box
    x, y, size = box[0, unit], box[1, unit], box[2, unit] + box[3, unit]
    if below(dice, 3):
        other = nearest_unit(scene, state, unit, x + spread(dice, 2.5 * size), y + spread(dice, 2.5 * size))
    else:
        span = min(2 + len(state.awake) // 6, 20)
        other = state.awake[min(max(state.rank[unit] + below(dice, 2 * span + 1) - span, 0), len(state.awake) - 1)]
    own, others, how = int(state.pose[unit, FACING]), int(state.pose[other, FACING]), below(dice, 8)
    crossed = (box[2, unit] > box[3, unit]) != (box[2, other] > box[3, other])
    if crossed and how & 1:
        own, others = turned(own, 1 + 2 * below(dice, 2)), turned(others, 1 + 2 * below(dice, 2))
    elif how == 1:
        own, others = turned(own, 2), turned(others, 2 * below(dice, 2))
    dx = dy = 0.0
    if how & 2:
        dx = (box[2, other] - box[2, unit]) * np.sign(box[0, other] - x) * (abs(box[0, other] - x) > box[2, unit])
        dy = (box[3, other] - box[3, unit]) * np.sign(box[1, other] - y) * (abs(box[1, other] - y) > box[3, unit])
    carry(scene, state, trial, unit, box[0, other] + dx, box[1, other] + dy, own, True)
    carry(scene, state, trial, other, x + dx, y + dy, others, True)


@inner
def propose_jump(scene: Scene, state: State, trial: Trial, unit: int, dice: Array) -> None:
    """To somewhere near a pad that the unit is wired or tied to; now and then, anywhere."""
    nets, ground, tethers = scene.nets, scene.ground, scene.tethers
    x = ground.low[0] + uniform(dice) * (ground.high[0] - ground.low[0])
    y = ground.low[1] + uniform(dice) * (ground.high[1] - ground.low[1])
    count, target = nets.reach_start[unit + 1] - nets.reach_start[unit], NONE
    if count and below(dice, 8):
        net = nets.reach[nets.reach_start[unit] + below(dice, count)]
        target = nets.start[net] + below(dice, nets.start[net + 1] - nets.start[net])
    tied = target == NONE or below(dice, 2) > 0
    for tether in tethers.reach[tethers.reach_start[unit] : tethers.reach_start[unit + tied]]:
        if tethers.pull[tether] > 0 and scene.points.owner[tethers.point[tether]] == unit:
            target = state.server[tether]
    if target != NONE:
        reach = (state.box[2, unit] + state.box[3, unit] + 1) * (1 + 3 * uniform(dice) ** 2)
        x, y = state.x[target] + spread(dice, reach), state.y[target] + spread(dice, reach)
    carry(scene, state, trial, unit, x, y, turned(int(state.pose[unit, FACING]), below(dice, 4) * below(dice, 2)), True)


@inner
def propose_shove(scene: Scene, state: State, trial: Trial, unit: int, dice: Array) -> None:
    """A short step that pushes along whatever is in the way."""
    box, axis = state.box, below(dice, 2)
    step = scene.bodies.grid * (1 + below(dice, 3)) * (1 - 2 * below(dice, 2))
    dx, dy = step * (1 - axis), step * axis
    carry(scene, state, trial, unit, box[0, unit] + dx, box[1, unit] + dy, int(state.pose[unit, FACING]), True)
    index = 0
    while index < trial.counts[UNITS] and trial.counts[UNITS] < MOST_SHOVED:
        push_on(scene, state, trial, trial.unit[index], dx, dy)
        index += 1


@inner
def push_on(scene: Scene, state: State, trial: Trial, pusher: int, dx: float, dy: float) -> None:
    box, window = state.box, window_of(scene.ground, state, pusher, abs(dx + dy))
    for word in range(state.stripes.shape[2]):
        nearby = bits_in(state, window, word)
        while nearby and trial.counts[UNITS] < 2 * MOST_SHOVED:
            other, nearby = taken_from(nearby, word)
            x, y = box[0, other] - box[0, pusher], box[1, other] - box[1, pusher]
            gap = max(abs(x - dx) - box[2, other] - box[2, pusher], abs(y - dy) - box[3, other] - box[3, pusher])
            if gap < 0 and x * dx + y * dy > 0 and state.rank[other] != NONE:
                facing = int(state.pose[other, FACING])
                carry(scene, state, trial, other, box[0, other] + dx, box[1, other] + dy, facing, True)


@inline
def propose_home(scene: Scene, trial: Trial, unit: int) -> None:
    home, index = scene.bodies.home, trial.counts[UNITS]
    if not np.isnan(home[unit, X]):
        trial.unit[index], trial.moving[unit], trial.counts[UNITS] = unit, True, index + 1
        for part in range(3):
            trial.pose[index, part] = home[unit, part]


@inline
def propose(scene: Scene, state: State, trial: Trial, kind: int, unit: int, dice: Array) -> None:
    box, bodies, facing = state.box, scene.bodies, int(state.pose[unit, FACING])
    x, y, reach = box[0, unit], box[1, unit], state.reach[unit]
    if kind == SWAP:
        propose_swap(scene, state, trial, unit, dice)
    elif kind == JUMP:
        propose_jump(scene, state, trial, unit, dice)
    elif kind == SHOVE:
        propose_shove(scene, state, trial, unit, dice)
    elif kind == GO_HOME:
        propose_home(scene, trial, unit)
        for follower in bodies.follower[bodies.follower_start[unit] : bodies.follower_start[unit + 1]]:
            if state.rank[follower] != NONE:
                propose_home(scene, trial, follower)
    else:
        if kind == LINE_UP:
            size, end = box[2, unit] + box[3, unit], below(dice, 3) - 1
            other = nearest_unit(scene, state, unit, x + spread(dice, 2 * size), y + spread(dice, 2 * size))
            if (
                abs(box[0, other] - x) - box[2, other] - box[2, unit]
                > abs(box[1, other] - y) - box[3, other] - box[3, unit]
            ):
                y = box[1, other] + end * (box[3, other] - box[3, unit])
            else:
                x = box[0, other] + end * (box[2, other] - box[2, unit])
        elif kind == STEP or below(dice, 2):
            along = below(dice, 3)
            x, y = x + spread(dice, reach) * (along != 0), y + spread(dice, reach) * (along != 1)
        if kind == FLIP and bodies.may_flip[unit]:
            facing = turned(facing ^ 4, below(dice, 4))
        elif kind == TURN or kind == FLIP:
            facing = turned(facing, 1 + below(dice, 3))
        carry(scene, state, trial, unit, x, y, facing, kind != STEP or below(dice, 4) > 0)


@inline
def exchange_poses(scene: Scene, state: State, trial: Trial) -> float:
    """Make the move, or take it back. Gives a bound on the wire that it can save."""
    bound = 0.0
    for index in range(trial.counts[UNITS]):
        unit, pose = trial.unit[index], trial.pose
        x, y, facing = pose[index, X], pose[index, Y], int(pose[index, FACING])
        for part in range(3):
            pose[index, part] = state.pose[unit, part]
        far = abs(x - pose[index, X]) + abs(y - pose[index, Y])
        far += 4 * (state.box[2, unit] + state.box[3, unit]) * (facing != pose[index, FACING])
        bound += far * scene.nets.pull[unit]
        stand(scene.bodies, state, unit, x, y, facing)
    return bound


@inner
def standing_of_move(scene: Scene, state: State, trial: Trial) -> tuple[float, float]:
    faults = total = 0.0
    for index in range(trial.counts[UNITS]):
        fault, price, rest = standing(scene, state, trial, trial.unit[index], 1.0)
        faults, total = faults + fault, total + price + rest
    return faults, total


@inline
def tether_rise(scene: Scene, state: State, trial: Trial, strict: bool) -> float:
    rise, owner, tethers, count = 0.0, scene.points.owner, scene.tethers, 0
    for unit in trial.unit[: trial.counts[UNITS]]:
        for tether in tethers.reach[tethers.reach_start[unit] : tethers.reach_start[unit + 1]]:
            pulled = owner[tethers.point[tether]] == unit or owner[state.server[tether]] == unit
            if (pulled or state.tether_cost[tether] > 0) and trial.tether_mark[tether] != trial.counts[SERIAL]:
                fault, trial.tether_cost[count], trial.server[count] = strain(scene, state, tether)
                change = trial.tether_cost[count] - state.tether_cost[tether]
                rise += np.inf if strict and fault > 0 and change > 0 else change
                trial.tether_mark[tether], trial.tether[count] = trial.counts[SERIAL], tether
                count += 1
    trial.counts[TETHERS] = count
    return rise


@inline
def span_rise(scene: Scene, state: State, trial: Trial) -> float:
    """Gather the move's nets, and give by how much their boxes grow."""
    rise, nets, count = 0.0, scene.nets, 0
    for unit in trial.unit[: trial.counts[UNITS]]:
        for net in nets.reach[nets.reach_start[unit] : nets.reach_start[unit + 1]]:
            if trial.net_mark[net] != trial.counts[SERIAL]:
                trial.net_mark[net], trial.net[count] = trial.counts[SERIAL], net
                trial.net_span[count] = span_of(scene, state, net)
                rise += nets.weight[net] * (trial.net_span[count] - state.net_span[net])
                count += 1
    trial.counts[NETS] = count
    return rise


@inline
def wire_rise(scene: Scene, state: State, trial: Trial) -> float:
    rise = 0.0
    for index in range(trial.counts[NETS]):
        trial.net_cost[index] = wire_cost(scene, state, trial.net[index])
        rise += trial.net_cost[index] - state.net_cost[trial.net[index]]
    return rise


@inner
def bring_all_points(scene: Scene, state: State, trial: Trial) -> None:
    for unit in trial.unit[: trial.counts[UNITS]]:
        bring_points(scene, state, unit)


@inline
def attempt(scene: Scene, state: State, trial: Trial, allowance: float, strict: bool) -> bool:
    """Keep the move if the cost rises by less than the allowance. What is cheap to work out comes first."""
    before = standing_of_move(scene, state, trial)[1]
    bound = exchange_poses(scene, state, trial)
    fault, after = standing_of_move(scene, state, trial)
    rise = after - before
    if bound == 0 or (strict and fault > 0) or (fault > 0 and rise > allowance + bound):
        exchange_poses(scene, state, trial)
        return False
    bring_all_points(scene, state, trial)
    trial.counts[SERIAL] += 1
    rise += tether_rise(scene, state, trial, strict)
    hopeful = rise < allowance + bound and rise + span_rise(scene, state, trial) < allowance + TREE_SLACK * bound
    if hopeful and rise + wire_rise(scene, state, trial) < allowance:
        for index in range(trial.counts[NETS]):
            net = trial.net[index]
            state.net_cost[net], state.net_span[net] = trial.net_cost[index], trial.net_span[index]
        for index in range(trial.counts[TETHERS]):
            tether = trial.tether[index]
            state.tether_cost[tether], state.server[tether] = trial.tether_cost[index], trial.server[index]
        for unit in trial.unit[: trial.counts[UNITS]]:
            enter(scene.ground, state, unit)
        return True
    exchange_poses(scene, state, trial)
    bring_all_points(scene, state, trial)
    return False


@kernel
def shake(scene: Scene, state: State, trial: Trial, weather: Weather, moves: int, dice: Array) -> int:
    """Try so many moves; give how many were kept."""
    kept, farthest = 0, max(scene.ground.high[0] - scene.ground.low[0], scene.ground.high[1] - scene.ground.low[1]) / 2
    for _ in range(moves):
        unit, kind = weather.roster[below(dice, len(weather.roster))], weather.menu[below(dice, len(weather.menu))]
        trial.counts[UNITS] = 0
        propose(scene, state, trial, kind, unit, dice)
        taken = attempt(scene, state, trial, -weather.heat[unit] * np.log(uniform(dice)) - 1e-9, weather.strict)
        for index in range(trial.counts[UNITS]):
            trial.moving[trial.unit[index]] = False
        if kind == STEP:
            reach = state.reach[unit] * (1.06 if taken else 0.98)
            state.reach[unit] = max(min(reach, farthest), 2 * scene.bodies.grid)
        kept += taken
    return kept

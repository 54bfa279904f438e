"""The public operations on a drawn board. A part here is a unit: it may be a group, and its followers go with it."""

from typing import NamedTuple

import numpy as np

from ...kernels import NONE, Array, floats, inline, ints, kernel
from ..operations import ILLEGAL, KERNELS, Kernels, Layout, layout_of
from .annealing import Chain
from .metropolis import constraint_rise, exchange_poses, keep_move, room_cost, span_rise
from .model import FACING, NETS, SERIAL, UNITS, WORD, Model, State, Trial
from .moves import carry, is_moving
from .wires import wire_cost


class DrawnState(NamedTuple):
    model: Model
    state: State
    trial: Trial


@inline
def wire_gain(model: Model, state: State, trial: Trial) -> float:
    """Of a move that has been made; ILLEGAL if it leaves a fault, or breaks a constraint further."""
    trial.counts[SERIAL] += 1
    if room_cost(model, state, trial, np.inf, True) == np.inf or constraint_rise(model, state, trial, True) == np.inf:
        return ILLEGAL
    span_rise(model, state, trial)
    gain = 0.0
    for index in range(trial.counts[NETS]):
        trial.net_cost[index] = wire_cost(model, state, trial.net[index])
        gain += state.net_cost[trial.net[index]] - trial.net_cost[index]
    return gain


@kernel
def drawn_cost(drawn: DrawnState) -> float:
    total = 0.0
    for cost in drawn.state.net_cost:
        total += cost
    return total


@kernel
def attempt_on_board(drawn: DrawnState, one: int, other: int, x: float, y: float, keep: bool) -> float:
    model, state, trial = drawn.model, drawn.state, drawn.trial
    gain, box = ILLEGAL, state.box
    if other == NONE and not np.isfinite(x + y):
        return ILLEGAL
    if one == other:
        return 0.0
    trial.counts[UNITS] = 0
    if other != NONE:
        x, y = box[0, other], box[1, other]
    carry(model, state, trial, one, x, y, int(state.pose[one, FACING]), True)
    if other == NONE or not is_moving(trial, other):  # else it follows the first, and the two cannot change places
        if other != NONE:
            carry(model, state, trial, other, box[0, one], box[1, one], int(state.pose[other, FACING]), True)
        exchange_poses(model, state, trial)
        gain = wire_gain(model, state, trial)
        if keep and gain > ILLEGAL:
            keep_move(model, state, trial)
        else:
            exchange_poses(model, state, trial)
    for index in range(trial.counts[UNITS]):
        trial.moving[trial.unit[index] // WORD] = 0
    return gain


KERNELS[DrawnState] = Kernels(drawn_cost, attempt_on_board)


def drawn_layout(chain: Chain) -> Layout:
    """It works on the chain's own state."""
    chain.recompute(whole=True)
    model, state, pins = chain.model, chain.state, slice(int(chain.model.nets.start[-1]))
    bounds = floats([*model.raster.low, *model.raster.high])
    nets = model.nets.start, model.nets.weight, ints(model.points.owner[pins]), state.x[pins], state.y[pins]
    return layout_of(DrawnState(model, state, chain.trial), state.box[:2].T, floats(2 * state.box[2:].T), bounds, *nets)


def poses_at(chain: Chain, middles: Array) -> Array:
    poses = chain.state.pose.copy()
    poses[:, :2] += middles - chain.state.box[:2].T
    return poses

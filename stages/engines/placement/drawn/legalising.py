"""Small changes to a drawn board: make target poses legal, slide parts while that helps, or only turn them."""

import numpy as np

from ...kernels import Array, floats, ints
from ...random import make_rng
from . import moves
from .annealing import COLD, Chain, Outcome
from .model import FACING
from .objective import Objective

MOVES_PER_UNIT = 4000  # in one share of work
TARGET_WEIGHT = 0.3


def polished(objective: Objective, outcome: Outcome, work: int) -> Outcome:
    chain = objective.chain(outcome.poses, 1 << 20)
    chain.penalties[:] = outcome.penalties
    chain.anneal(0.9, work, strict=True)
    return min(outcome, chain.outcome(), key=objective.rank)


def legalised(objective: Objective, targets: Array) -> Outcome:
    """Legal poses near these, whatever the wires then are."""
    weights, nets = objective.model.weights, objective.model.nets
    facing_cost = floats(np.where(np.arange(8) == targets[:, FACING, None], 0, 3 * nets.pull[:, None]))
    weights = weights._replace(target=floats(targets), target_weight=TARGET_WEIGHT * nets.pull, facing_cost=facing_cost)
    model = objective.model._replace(weights=weights, nets=nets._replace(reach_start=np.zeros_like(nets.reach_start)))
    found = []
    for number, begin in enumerate((0.6, 0.4, 0.2, 0.0)):
        chain = Chain(
            objective.instance, model, on_grid(objective, targets), make_rng(objective.seed, number), objective.going
        )
        chain.anneal(begin, MOVES_PER_UNIT * objective.units.count * (1 + number) // 2)
        chain.repair(60)
        found.append(objective.chain(chain.state.pose).outcome())
        if not any(objective.rank(found[-1])[:3]):
            break
    return min(found, key=objective.rank)


def on_grid(objective: Objective, poses: Array) -> Array:
    grid, raster = objective.model.bodies.grid, objective.model.raster
    snapped = np.column_stack([np.rint(np.clip(poses[:, :2], raster.low, raster.high) / grid) * grid, poses[:, FACING]])
    return np.where((poses == objective.model.bodies.home).all(axis=1, keepdims=True), poses, snapped)


def best_turns(objective: Objective) -> Outcome:
    """Only turns, each of which keeps its unit legal."""
    chain = objective.chain(objective.units.start)
    chain.kinds, chain.state.reach[:] = ints([moves.TURN]), 0
    chain.reprice(1e3, 1)
    chain.try_moves(COLD * 1e-6, 60 * objective.units.count, strict=True)
    outcome = chain.outcome()
    better = outcome.wire <= objective.start.wire and objective.rank(outcome) < objective.rank(objective.start)
    return outcome if better else objective.start

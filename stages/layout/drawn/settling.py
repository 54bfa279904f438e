"""Small changes to a drawn board: make wished poses legal, slide parts while that helps, or only turn them."""

import numpy as np

from ...dice import make_dice
from ...kernels import Array, floats, ints
from . import moves
from .chain import COLD, Chain, Outcome
from .judge import Judge
from .model import FACING

MOVES_PER_UNIT = 4000  # in one share of work
WISH_PULL = 0.3


def polished(judge: Judge, outcome: Outcome, work: int) -> Outcome:
    chain = judge.chain(outcome.poses, 1 << 20)
    chain.tolls = outcome.tolls
    chain.anneal(0.9, work, strict=True)
    return min(outcome, chain.outcome(), key=judge.rank)


def separated(judge: Judge, wishes: Array) -> Outcome:
    """Legal poses near these, whatever the wires then are."""
    taste, nets = judge.scene.taste, judge.scene.nets
    facing_cost = floats(np.where(np.arange(8) == wishes[:, FACING, None], 0, 3 * nets.pull[:, None]))
    taste = taste._replace(wish=floats(wishes), wish_pull=WISH_PULL * nets.pull, facing_cost=facing_cost)
    scene = judge.scene._replace(taste=taste, nets=nets._replace(reach_start=np.zeros_like(nets.reach_start)))
    found = []
    for number, begin in enumerate((0.6, 0.4, 0.2, 0.0)):
        chain = Chain(judge.setting, scene, on_grid(judge, wishes), make_dice(judge.seed, number), judge.going)
        chain.anneal(begin, MOVES_PER_UNIT * judge.units.count * (1 + number) // 2)
        chain.repair(60)
        found.append(judge.chain(chain.state.pose).outcome())
        if not any(judge.rank(found[-1])[:3]):
            break
    return min(found, key=judge.rank)


def on_grid(judge: Judge, poses: Array) -> Array:
    grid, ground = judge.scene.bodies.grid, judge.scene.ground
    snapped = np.column_stack([np.rint(np.clip(poses[:, :2], ground.low, ground.high) / grid) * grid, poses[:, FACING]])
    return np.where((poses == judge.scene.bodies.home).all(axis=1, keepdims=True), poses, snapped)


def turned(judge: Judge) -> Outcome:
    """Only turns, each of which keeps its unit legal."""
    chain = judge.chain(judge.units.start)
    chain.menu, chain.state.reach[:] = ints([moves.TURN]), 0
    chain.reprice(1e3, 1)
    chain.shake(COLD * 1e-6, 60 * judge.units.count, strict=True)
    outcome = chain.outcome()
    return (
        outcome if outcome.wire <= judge.start.wire and judge.rank(outcome) < judge.rank(judge.start) else judge.start
    )

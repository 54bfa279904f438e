"""Melt one patch of a board and let it set again. It counts only if the whole is the better for it.

So a legal board stays legal however full it is, and a fault in one corner does not cost a whole anneal.
"""

from collections.abc import Callable, Iterable
from math import ceil
from typing import Any

import numpy as np

from ...kernels import NONE, Array
from .chain import DEAREST, Chain, Outcome
from .judge import Judge
from .model import FACING
from .settling import MOVES_PER_UNIT

Mapper = Callable[[Callable[[Any], Outcome], Iterable[Any]], list[Outcome]]
PATCH_UNITS, PATCH_MOVES = (6, 24), 1000  # the fewest and the most leaders; moves for each unit
USUAL_UNITS = 22.5  # in a patch, with the followers
PATCH_HEAT, PATCH_FIRMNESS = (0.1, 0.55), (1, 4)
MENDINGS = 8  # patches that a faulty anneal is given, and one more for each ten units


def patch_round(judge: Judge, outcome: Outcome, random: np.random.Generator) -> Array:
    """The units nearest to one or two others, with their followers. A fault comes first, then a peak."""
    poses, leads, box = outcome.poses, judge.setting.ties.leads, judge.scene.bodies.box
    middle, half = np.hsplit(box[np.arange(len(poses)), poses[:, FACING].astype(int)], 2)
    middle, pull = middle + poses[:, :2], judge.scene.nets.pull
    centres = random.choice(len(poses), random.integers(1, 3), p=pull / pull.sum())
    if len(outcome.guilty):
        centres[0] = random.choice(outcome.guilty)
    elif judge.crowding(outcome).max() > judge.halfway and random.random() < 0.6:
        away = np.abs(middle - outcome.hot_spot) - half
        centres[0] = random.choice(np.argsort(np.maximum(away, 0).sum(axis=1) / pull, kind="stable")[:3])
    gaps = np.maximum(np.abs(middle[centres, None] - middle) - half[centres, None] / 2 - half / 2, 0)
    order = np.argsort(np.linalg.norm(gaps * random.uniform(0.5, 1, 2), axis=2).min(axis=0), kind="stable")
    near = order[np.cumsum(leads[order] == NONE) <= random.integers(*PATCH_UNITS)]
    return np.union1d(near, np.flatnonzero(np.isin(leads, near)))


def patched(judge: Judge, outcome: Outcome, *keys: int) -> Outcome:
    random = np.random.default_rng([judge.seed % 2**63, *keys])
    patch = patch_round(judge, outcome, random)
    chain = judge.chain(outcome.poses, *keys, awake=patch)
    chain.tolls = outcome.tolls
    if not outcome.legal and random.random() < 0.5:
        chain.dearest_tether = np.where(judge.optional, 2.0, DEAREST)  # room matters more than our own tethers
    chain.anneal(random.uniform(*PATCH_HEAT), PATCH_MOVES * len(patch), random.uniform(*PATCH_FIRMNESS))
    chain.repair(10)
    return chain.outcome()


def patched_twice(judge: Judge, mapper: Mapper, outcome: Outcome, *keys: int) -> Outcome:
    """Two patches side by side. If both help, they are tried together."""
    both = mapper(lambda index: patched(judge, outcome, 3, *keys, index), range(2))
    better = [one for one in both if judge.rank(one) < judge.rank(outcome)]
    if len(better) == 2:
        moved = (both[0].poses != outcome.poses).any(axis=1, keepdims=True)
        joined = judge.chain(np.where(moved, both[0].poses, both[1].poses))
        joined.tolls = np.maximum(both[0].tolls, both[1].tolls)
        better.append(joined.outcome())
    return min([outcome, *better], key=judge.rank)


def mended(judge: Judge, chain: Chain, effort: float, *keys: int) -> Outcome:
    chain.repair(30, int(effort * MOVES_PER_UNIT * max(judge.units.count, 100)))
    outcome, count = chain.outcome(), ceil(MENDINGS * min(effort, 1) ** 0.5 + judge.units.count // 10 * min(effort, 1))
    for number in range(count):
        if len(outcome.guilty) and judge.going():
            outcome = min(outcome, patched(judge, outcome, *keys, number), key=judge.rank)
    return outcome

"""Large neighbourhood search: anneal one patch of the board again, and keep it only if the whole is better.

So a legal board stays legal however full it is, and a fault in one corner does not cost a whole anneal.
"""

from collections.abc import Callable, Iterable
from math import ceil
from typing import Any

import numpy as np

from ...kernels import NONE, Array
from .annealing import DEAREST, Chain, Outcome
from .legalising import MOVES_PER_UNIT
from .model import FACING
from .objective import Objective

Mapper = Callable[[Callable[[Any], Outcome], Iterable[Any]], list[Outcome]]
PATCH_UNITS, PATCH_MOVES = (6, 24), 1000  # the fewest and the most leaders; moves for each unit
USUAL_UNITS, MOST_UNITS = 22.5, 28  # in a patch, with the followers; a larger one gets no more moves
PATCH_START, PATCH_STIFFNESS = (0.1, 0.55), (1, 4)
REPAIRS = 8  # patches that a faulty anneal is given, and one more for each ten units


def patch_round(objective: Objective, outcome: Outcome, random: np.random.Generator) -> Array:
    """The units nearest to one or two others, with their followers. A fault comes first, then a peak."""
    poses, leads, box = outcome.poses, objective.instance.builder.leads, objective.model.bodies.box
    middle, half = np.hsplit(box[np.arange(len(poses)), poses[:, FACING].astype(int)], 2)
    middle, pull = middle + poses[:, :2], objective.model.nets.pull
    centres = random.choice(len(poses), random.integers(1, 3), p=pull / pull.sum())
    if len(outcome.violators):
        centres[0] = random.choice(outcome.violators)
    elif objective.congestion(outcome).max() > objective.halfway and random.random() < 0.6:
        away = np.abs(middle - outcome.hot_spot) - half
        centres[0] = random.choice(np.argsort(np.maximum(away, 0).sum(axis=1) / pull, kind="stable")[:3])
    gaps = np.maximum(np.abs(middle[centres, None] - middle) - half[centres, None] / 2 - half / 2, 0)
    order = np.argsort(np.linalg.norm(gaps * random.uniform(0.5, 1, 2), axis=2).min(axis=0), kind="stable")
    near = order[np.cumsum(leads[order] == NONE) <= random.integers(*PATCH_UNITS)]
    return np.union1d(near, np.flatnonzero(np.isin(leads, near)))


def patched(objective: Objective, outcome: Outcome, *keys: int) -> Outcome:
    random = np.random.default_rng([objective.seed % 2**63, *keys])
    patch = patch_round(objective, outcome, random)
    chain = objective.chain(outcome.poses, *keys, active=patch)
    chain.penalties[:] = outcome.penalties
    if not outcome.legal and random.random() < 0.5:
        chain.highest_price = np.where(objective.optional, 2.0, DEAREST)  # room matters more than our own constraints
    chain.anneal(
        random.uniform(*PATCH_START), PATCH_MOVES * min(len(patch), MOST_UNITS), random.uniform(*PATCH_STIFFNESS)
    )
    chain.repair(10)
    return chain.outcome()


def patched_twice(objective: Objective, mapper: Mapper, outcome: Outcome, *keys: int) -> Outcome:
    """Two patches side by side. If both help, they are tried together."""
    both = mapper(lambda index: patched(objective, outcome, 3, *keys, index), range(2))
    better = [one for one in both if objective.rank(one) < objective.rank(outcome)]
    if len(better) == 2:
        moved = (both[0].poses != outcome.poses).any(axis=1, keepdims=True)
        joined = objective.chain(np.where(moved, both[0].poses, both[1].poses))
        joined.penalties = np.maximum(both[0].penalties, both[1].penalties)
        better.append(joined.outcome())
    return min([outcome, *better], key=objective.rank)


def repaired(objective: Objective, chain: Chain, effort: float, *keys: int) -> Outcome:
    chain.repair(30, int(effort * MOVES_PER_UNIT * max(objective.units.count, 100)))
    outcome = chain.outcome()
    count = ceil(REPAIRS * min(effort, 1) ** 0.5 + objective.units.count // 10 * min(effort, 1))
    for number in range(count):
        if len(outcome.violators) and objective.going():
            outcome = min(outcome, patched(objective, outcome, *keys, number), key=objective.rank)
    return outcome

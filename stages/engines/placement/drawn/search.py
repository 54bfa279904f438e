"""The search on a drawn board: anneal the whole from several starts, the best two again, then patch after patch."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...kernels import Array
from ..floor import Job
from .annealing import Chain, Outcome
from .legalising import MOVES_PER_UNIT, on_grid, polished
from .objective import SAFE_DENSITY, Objective
from .patches import PATCH_MOVES, USUAL_UNITS, Mapper, patched_twice, repaired

FEWEST_PARTS = 46  # a smaller board gets the work of so many
MANY_UNITS = 400  # past which no anneal from a random start finds a good plan
FIRST, SECOND, PATCHES = 3.5, 1.5, 4.0  # shares: of each start, of each second anneal, and of each line of patches
STIFFNESS = (1, 1, 3, 3)  # of each start: how dear its overlaps are
WARM = 0.3  # how far from hot to cold an anneal begins that keeps the board's plan
LARGE = 0.7  # the share of all units' area that the large ones have
PATIENCE = 30  # pairs of patches that must gain a thousandth
FIRST_EFFORT, LARGEST_EFFORT = 0.01, 8.0  # of the searches that fill a given time
OWN_LIMIT = 0.9  # where the file gives no congestion to keep under: against that of the best start


@dataclass
class Search:
    """One whole search. `enough` is shown the best so far and the share that is done, and may end it."""

    objective: Objective
    mapper: Mapper
    effort: float
    number: int
    enough: Callable[[Outcome, float], bool]
    plan: Array | None = None  # poses that are roughly right, where the start is a heap

    def work(self, shares: float) -> int:
        units = self.objective.units
        share = max(FEWEST_PARTS / len(units.free), 1) * min(MANY_UNITS / units.count, 1) ** 0.3
        return int(shares * self.effort * MOVES_PER_UNIT * units.count * share)

    def run(self, best: Outcome) -> Outcome:
        objective = self.objective
        if objective.units.count > MANY_UNITS:
            found = [best, *self.mapper(partial(self.from_plan, best), range(2))]
        else:
            found = [best, *self.mapper(partial(self.started, best), range(len(STIFFNESS)))]
        if objective.ceiling is None and objective.share:
            objective.ceiling = np.maximum(
                OWN_LIMIT * min(found, key=objective.rank).peaks / objective.share, SAFE_DENSITY
            )
        found.sort(key=objective.estimate)
        if not self.enough(min(found, key=objective.rank), 0.4) and found[0] is not objective.start:
            found += self.mapper(partial(self.warmed, found), range(2))
        return self.patched(min(found, key=objective.rank), min(found, key=objective.estimate))

    def started(self, parent: Outcome, index: int) -> Outcome:
        """The last start keeps the plan of a legal board. Some others try like chips in another direction."""
        chain, instance = self.objective.chain(parent.poses, 1, self.number, index), self.objective.instance
        keeps_plan = parent.legal and index == len(STIFFNESS) - 1
        if index % 2 and not keeps_plan:
            chain.point_like((instance.directions(parent.poses) + 1 + (self.number + index // 2) % 3) % 4)
        if instance.tight and not keeps_plan:
            self.large_ones_first(chain, STIFFNESS[index])
        else:
            chain.anneal(WARM * keeps_plan, self.work(FIRST), STIFFNESS[index])
        return repaired(self.objective, chain, self.effort, 1, self.number, index)

    def from_plan(self, parent: Outcome, index: int) -> Outcome:
        poses = parent.poses if self.plan is None or parent.legal else on_grid(self.objective, self.plan)
        chain = self.objective.chain(poses, 1, self.number, index)
        chain.anneal(WARM * (index + 1) / 2, self.work(2 * FIRST), 2)
        return repaired(self.objective, chain, self.effort, 1, self.number, index)

    def large_ones_first(self, chain: Chain, stiffness: float) -> None:
        """On a tight board, small parts would jam the large ones. They take no room until those have settled."""
        area = self.objective.units.area
        order = np.argsort(-area, kind="stable")
        large = order.argsort() <= np.searchsorted(area[order].cumsum(), LARGE * area.sum())
        chain.solid = large
        chain.anneal(0, self.work(FIRST / 2), 3 * stiffness)
        chain.repair(30)
        chain.solid, chain.temperature_scale = np.ones_like(large), np.where(large, 0.2, 1)
        chain.anneal(0.1, self.work(FIRST / 2), stiffness)

    def warmed(self, found: list[Outcome], index: int) -> Outcome:
        chain = self.objective.chain(found[index].poses, 2, self.number, index)
        chain.anneal(WARM, self.work(SECOND), 2)
        return repaired(self.objective, chain, self.effort, 2, self.number, index)

    def patched(self, best: Outcome, current: Outcome) -> Outcome:
        """The most promising one has three quarters of the patches in which to become the best."""
        objective, costs = self.objective, []
        count = int(self.work(PATCHES) / (PATCH_MOVES * min(USUAL_UNITS, objective.units.count))) + 1
        for number in range(count):
            if self.enough(best, 0.55 + 0.45 * number / count):
                return best
            costs.append(objective.rank(current)[-1])
            stalled = len(costs) > PATIENCE and abs(costs[-PATIENCE] - costs[-1]) < 1e-3 * costs[-1]
            if stalled and current is best and not len(best.violators):
                break
            current = patched_twice(
                objective, self.mapper, current if number < 0.75 * count else best, self.number, number
            )
            best = min(current, best, key=objective.rank)
        return polished(objective, best, self.work(0.25))


def annealed(job: Job, effort: float, plan: Array | None, objective: Objective) -> Outcome:
    if objective.start.legal:  # a heap is never cut short
        objective.going = job.going

    def enough(best: Outcome, done: float) -> bool:
        return not job.going(None if job.timed else done, best.wire if best.legal else None)

    search = Search(objective, job.context.map, effort, 0, enough, plan)
    return in_time(job, search) if job.timed else search.run(objective.start)


def in_time(job: Job, search: Search) -> Outcome:
    """An anneal that is cut off hot is worth nothing, so each search is sized by the speed of the one before."""
    best, search = search.objective.start, replace(search, effort=FIRST_EFFORT)
    while not (search.enough(best, 0) and (search.number or best.legal)):
        began, best = job.time_used(), search.run(best)
        affordable = 0.9 * search.effort * (1 - job.time_used()) / max(job.time_used() - began, 1e-9)
        effort = max(min(affordable, 30 * search.effort, LARGEST_EFFORT), FIRST_EFFORT)
        search = replace(search, effort=effort, number=search.number + 1)
    return best

"""The search on a drawn board: anneal the whole from several starts, the best two again, then patch after patch."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from .chain import Chain, Outcome
from .judge import HARMLESS, Judge
from .patches import PATCH_MOVES, USUAL_UNITS, Mapper, mended, patched_twice
from .settling import MOVES_PER_UNIT, polished

FEWEST_UNITS = 46  # a smaller board gets the work of so many
FIRST, SECOND, PATCHES = 2.5, 1.5, 6.0  # shares: of each start, of each second anneal, and of each line of patches
FIRMNESS = (1, 1, 3, 3)  # of each start: how dear its overlaps are
WARM = 0.3  # how far from hot to cold an anneal begins that keeps the board's plan
LARGE = 0.7  # the share of all units' area that the large ones have
PATIENCE = 30  # pairs of patches that must gain a thousandth
OWN_LIMIT = 0.9  # where the file gives no congestion to keep under: against that of the best start


@dataclass
class Lap:
    """One whole search. `enough` is shown the best so far and the share that is done, and may end it."""

    judge: Judge
    mapper: Mapper
    effort: float
    number: int
    enough: Callable[[Outcome, float], bool]

    def work(self, shares: float) -> int:
        return int(shares * self.effort * MOVES_PER_UNIT * max(self.judge.units.count, FEWEST_UNITS))

    def run(self, best: Outcome) -> Outcome:
        judge = self.judge
        found = [best, *self.mapper(partial(self.started, best), range(len(FIRMNESS)))]
        if judge.ceiling is None and judge.share:
            judge.ceiling = np.maximum(OWN_LIMIT * min(found, key=judge.rank).peaks / judge.share, HARMLESS)
        found.sort(key=judge.promise)
        if not self.enough(min(found, key=judge.rank), 0.4) and found[0] is not judge.start:
            found += self.mapper(partial(self.warmed, found), range(2))
        return self.patched(min(found, key=judge.rank), min(found, key=judge.promise))

    def started(self, parent: Outcome, index: int) -> Outcome:
        """The last start keeps the plan of a legal board. Some others try like chips in another direction."""
        chain, setting = self.judge.chain(parent.poses, 1, self.number, index), self.judge.setting
        keeps_plan = parent.legal and index == len(FIRMNESS) - 1
        if index % 2 and not keeps_plan:
            chain.point_like((setting.directions(parent.poses) + 1 + (self.number + index // 2) % 3) % 4)
        if setting.tight and not keeps_plan:
            self.large_ones_first(chain, FIRMNESS[index])
        else:
            chain.anneal(WARM * keeps_plan, self.work(FIRST), FIRMNESS[index])
        return mended(self.judge, chain, self.effort, 1, self.number, index)

    def large_ones_first(self, chain: Chain, firmness: float) -> None:
        """On a tight board, small parts would jam the large ones. They take no room until those have settled."""
        area = self.judge.units.area
        order = np.argsort(-area, kind="stable")
        large = order.argsort() <= np.searchsorted(area[order].cumsum(), LARGE * area.sum())
        chain.solid = large
        chain.anneal(0, self.work(FIRST / 2), 3 * firmness)
        chain.repair(30)
        chain.solid, chain.warmth = np.ones_like(large), np.where(large, 0.2, 1)
        chain.anneal(0.1, self.work(FIRST / 2), firmness)

    def warmed(self, found: list[Outcome], index: int) -> Outcome:
        chain = self.judge.chain(found[index].poses, 2, self.number, index)
        chain.anneal(WARM, self.work(SECOND), 2)
        return mended(self.judge, chain, self.effort, 2, self.number, index)

    def patched(self, best: Outcome, current: Outcome) -> Outcome:
        """The most promising one has three quarters of the patches in which to become the best."""
        judge, costs = self.judge, []
        count = int(self.work(PATCHES) / (PATCH_MOVES * min(USUAL_UNITS, judge.units.count))) + 1
        for number in range(count):
            if self.enough(best, 0.55 + 0.45 * number / count):
                return best
            costs.append(judge.rank(current)[-1])
            stalled = len(costs) > PATIENCE and abs(costs[-PATIENCE] - costs[-1]) < 1e-3 * costs[-1]
            if stalled and current is best and not len(best.guilty):
                break
            current = patched_twice(judge, self.mapper, current if number < 0.75 * count else best, self.number, number)
            best = min(current, best, key=judge.rank)
        return polished(judge, best, self.work(0.25))

"""A drawn board as a floor. Methods that think in sites get notional ones, and their answer is then made legal."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from math import ceil, sqrt

import numpy as np
import shapely

from .....dsl.errors import Failure, listed
from .....flow.context import Context
from .....flow.design import Area, Netlist, Parts, Placement, turned
from .....flow.loading import deferred_imports
from ...kernels import NONE, Array
from ..floor import Figures, Floor, Job
from ..problem import Ground, Problem, cut_out
from .annealing import Outcome
from .instance import Instance
from .legalising import MOVES_PER_UNIT, best_turns, legalised, polished
from .model import BOXES, FACING
from .objective import Objective
from .patches import repaired
from .search import MANY_UNITS, Search, annealed
from .units import faced

with deferred_imports():
    from ..analytic import spreading
    from ..operations import Editor
    from .operations import drawn_layout, poses_at

ATTEMPTS = 3
TILES = 3000  # that stand for the free area in analytic placement
LIKE_SIZE = 1.25  # parts whose sides differ by less may change places in a scan


def without_sheet_cells(parts: Parts) -> Parts | None:
    """None if `keep` has made no cells of parts that have no place."""
    assert parts.rules
    assert parts.footprints
    if not (kept := parts.rules.kept):
        return None
    cell = np.where(parts.footprints.placed, kept.cell, np.arange(len(kept.cell)))
    return None if (cell == kept.cell).all() else parts.replace(rules=parts.rules.replace(kept=kept.replace(cell=cell)))


class DrawnFloor(Floor):
    starts_legal = False

    def __init__(
        self, netlist: Netlist, area: Area, parts: Parts, placement: Placement, seed: int, context: Context
    ) -> None:
        assert parts.rules
        self.context, self.given = context, (netlist, area, placement)
        self.netlist = netlist.replace(net_weight=np.ceil(parts.rules.net_weight))
        self.found: Outcome | None = None
        self.seed = seed
        self.refining = False
        self.take(parts)

    def take(self, parts: Parts) -> None:
        netlist, area, placement = self.given
        self.parts, self.instance = parts, Instance(netlist, area, parts, placement)
        self.units, self.leads = self.instance.units, self.instance.builder.leads
        self.heads = np.flatnonzero(self.leads == NONE)

    def objective(self, attempt: int = 0) -> Objective:
        def going() -> bool:
            self.context.progress(0.1)
            return True

        return Objective(self.instance, self.seed + (attempt << 32), going)

    def solve(self, method: Callable[[Objective], Outcome]) -> Outcome:
        return self.accept(*self.attempts(method))

    def attempts(self, method: Callable[[Objective], Outcome]) -> tuple[Objective, Outcome]:
        """Where the parts do not fit with the usual clearance, they are tried without; a tight board, several times."""
        instance, own_clearance = self.instance, self.units.rules.clearance is None
        for attempt in range(ATTEMPTS):
            objective = self.objective(attempt)
            found = method(objective)
            if not (failure := objective.failure(found)):
                break
            if attempt == ATTEMPTS - 1 or not (instance.tight or (own_clearance and not attempt)):
                raise failure
            instance.spacing = 0
        return objective, found

    def accept(self, objective: Objective, found: Outcome) -> Outcome:
        self.found, instance, own_clearance = found, self.instance, self.units.rules.clearance is None
        if objective.in_file is not None:
            self.context.figure("congestion", round(float(found.congestion(objective.in_file)[BOXES]), 2))
        if own_clearance and not instance.spacing:
            self.context.note("the board is so full that courtyards may touch")
        if broken := [instance.builder.descriptions[one] for one in np.flatnonzero(found.unmet)]:
            self.context.warn(f"found no room to keep {listed(list(dict.fromkeys(broken)))}")
        return found

    def start(self, placement: Placement | None) -> list[Problem]:
        """Elements are the units that follow no other. With a placement, like ones may change places."""
        units, heads = self.units, self.heads
        self.refining = placement is not None
        self.targets = self.gathered(units.start)
        there = units.placement_at(self.targets)
        carrier = np.where(self.leads == NONE, np.arange(units.count), self.leads)
        host = np.full(len(units.unit_of), NONE)
        host[units.free] = units.leader[carrier[units.unit_of[units.free]]]
        host[units.leader[heads]] = NONE
        low, high = self.extents()
        self.middle, self.size = (low + high)[heads] / 2, (high - low)[heads]
        if placement is None:
            ground = self.notional_grid(len(heads))
            sites = np.flatnonzero(ground.group != NONE)[: len(heads)]
        else:
            steps = np.column_stack(
                [np.rint(np.log(self.size + 1) / np.log(LIKE_SIZE)), units.side[units.leader[heads]]]
            )
            group = np.unique(steps, axis=0, return_inverse=True)[1].ravel()
            ground, sites = Ground(units.anchor[heads] + self.middle, group), np.arange(len(heads))
        # Elements stand on their middles, so the parts are described from there.
        shift = np.zeros((len(host), 2))
        shift[units.leader[heads]] = self.middle
        own_shift = turned(shift, -there.angle) * np.where(there.mirrored[:, None], (-1, 1), 1)
        pad_xy = self.parts.pad_xy - own_shift[units.pad_part]
        parts, there = self.parts.replace(host=host, pad_xy=pad_xy), there.replace(xy=there.xy + shift)
        return [cut_out(self.netlist, parts, there, 0, ground, units.leader[heads], sites)]

    def extents(self) -> tuple[Array, Array]:
        """The corners of each unit's box, from its anchor."""
        units = self.units
        bounds = shapely.bounds(units.rooms[units.free]).reshape(-1, 2, 2, 2)
        low, high = np.full((units.count, 2), np.inf), np.full((units.count, 2), -np.inf)
        np.fmin.at(low, units.unit_of[units.free], np.fmin(bounds[:, 0, 0], bounds[:, 1, 0]))
        np.fmax.at(high, units.unit_of[units.free], np.fmax(bounds[:, 0, 1], bounds[:, 1, 1]))
        return low - units.anchor, high - units.anchor

    def gathered(self, poses: Array) -> Array:
        """Followers that are far from their leaders are brought to them."""
        apart = np.abs(poses - poses[self.leads])[:, :2].sum(axis=1)
        far = (self.leads != NONE) & (apart > 4 * np.sqrt(self.units.area[self.leads]) + 10)
        poses[far, :2] = poses[self.leads[far], :2]
        return poses

    def free_area(self) -> shapely.Geometry:
        """On the side that most free parts are on."""
        units = self.units
        return self.instance.free[int(np.bincount(units.side[units.free], units.part_area[units.free], 2).argmax())]

    def notional_grid(self, count: int) -> Ground:
        """About as many free points as there are elements, spread evenly over the free area."""
        free = self.free_area()
        if free.area < 1e-3:
            raise Failure(f"the board has no room for {listed(self.units.names(self.heads))}", "enlarge the outline")
        low, high = np.reshape(free.bounds, (2, 2))
        points = count * np.prod(high - low) / free.area
        while True:
            rows = max(1, round(sqrt(points * (high - low)[1] / (high - low)[0])))
            row, column = np.indices((rows, ceil(points / rows)))
            shares = np.column_stack([(column.ravel() + 0.5) / row.shape[1], (row.ravel() + 0.5) / rows])
            xy = low + shares * (high - low)
            usable = shapely.contains_xy(free, *xy.T)
            if usable.sum() >= count:
                return Ground(
                    xy, np.where(usable, 0, NONE), np.where(usable, np.arange(len(xy)), NONE).reshape(row.shape)
                )
            points *= 1.03

    def legalise(self, problems: Sequence[Problem]) -> tuple[Parts, Placement]:
        (problem,) = problems
        found = self.found or self.solve(lambda objective: self.made_legal(objective, self.poses_of(problem)))
        return self.parts, self.units.placement_at(found.poses)

    def spread(self, job: Job) -> None:
        tiles = self.notional_grid(TILES)
        assert tiles.grid is not None
        xy, (low, high) = tiles.xy[tiles.group != NONE], np.reshape(self.free_area().bounds, (2, 2))
        half = (high - low) / tiles.grid.shape[::-1] / 2
        # Two sides share one field, so the parts may have to shrink.
        size = self.size * min(1, np.sqrt(0.9 * 4 * half.prod() * len(xy) / self.size.prod(axis=1).sum()))
        area = spreading.Area(low, high, np.hstack([xy - half, xy + half]))
        job.problem.move_sites(spreading.spread_cells(job, size, area))

    def anneal(self, job: Job, effort: float) -> Figures:
        plan = None
        if self.units.count > MANY_UNITS and self.units.footprints.placed[self.units.free].mean() < 0.5:
            self.spread(spread := replace(job, problem=job.problem.copy()))
            plan = self.poses_of(spread.problem)
        try:
            found = self.solve(partial(annealed, job, effort, plan))
        except Failure:
            if not (loosened := without_sheet_cells(self.parts)):
                raise
            job.context.warn("found no room for equal layouts of equal sheets, so their parts are placed one by one")
            self.take(loosened)
            found = self.solve(partial(annealed, job, effort, None))
        if (found.poses == self.units.start).all():
            job.context.note(
                "found nothing better; `free(...)`, `rules(congestion=0% tidiness=0)` or more `effort` may"
            )
        return {}

    def evolve(self, job: Job, effort: float) -> Figures:
        job.context.note("on a KiCad board this anneals, which also keeps the best of several starts")
        return self.anneal(job, effort)

    def edit(self, job: Job) -> Editor:
        """Parts that do not lie legally are put right first."""

        def legal_near(objective: Objective, targets: Array) -> Outcome:
            found = self.made_feasible(objective, legalised(objective, targets))
            return (
                annealed(replace(job, deadline=None, target=None), 1, None, objective)
                if objective.failure(found)
                else found
            )

        def legal_start(objective: Objective) -> Outcome:
            return legal_near(objective, self.targets) if objective.failure(objective.start) else objective.start

        objective, start = self.attempts(legal_start)
        chain = objective.chain(start.poses)
        layout = drawn_layout(chain)
        first_cost = layout.cost()

        def legalise(middles: Array) -> None:
            found = legal_near(objective, poses_at(chain, middles))
            if failure := objective.failure(found):
                raise failure
            chain.state.pose[:] = found.poses
            chain.recompute(whole=True)

        def finish(even_worse: bool) -> None:
            self.accept(objective, chain.outcome() if even_worse or layout.cost() < first_cost else start)

        return Editor(layout, legalise, finish)

    def orient(self, problem: Problem, context: Context) -> None:
        self.found = best_turns(self.objective())

    def poses_of(self, problem: Problem) -> Array:
        """Followers go along with their leaders."""
        poses, units = self.targets.copy(), self.units
        turns = np.rint((problem.angle - units.placement.angle[problem.parts]) / 90).astype(int) % 4
        poses[self.heads, :2], poses[self.heads, FACING] = problem.positions - faced(self.middle, turns), turns
        followers = np.flatnonzero(self.leads != NONE)
        leaders = self.leads[followers]
        beside = faced(self.targets[followers, :2] - self.targets[leaders, :2], poses[leaders, FACING])
        poses[followers] = np.column_stack([poses[leaders, :2] + beside, poses[leaders, FACING]])
        return np.where(np.abs(poses - units.start) < 1e-6, units.start, poses)

    def made_legal(self, objective: Objective, targets: Array) -> Outcome:
        """A refiner's parts then slide while that helps, and its answer counts only if it is the better one."""
        if not self.refining:
            return self.made_feasible(objective, legalised(objective, targets))
        tried = [objective.start] if objective.start.legal else []
        if not tried or (targets != self.units.start).any():
            tried.append(legalised(objective, targets))
        slid = [polished(objective, one, MOVES_PER_UNIT * self.units.count) for one in tried]
        if (best := min(slid, key=objective.rank)) is slid[0] and objective.start.legal:
            self.context.note("this method's swaps did not help here; any gain is from sliding the parts")
        return self.made_feasible(objective, best)

    def made_feasible(self, objective: Objective, found: Outcome) -> Outcome:
        """Faults that are left are mended by patches. On a board too full for that, the annealer takes over."""
        if len(found.violators):
            found = repaired(objective, objective.chain(found.poses), 1, 4)
        if not found.legal:
            self.context.note("the parts do not fit as this method wants them, so they were annealed")
            found = Search(objective, self.context.map, 1, 0, lambda best, _: not len(best.violators)).run(
                min(found, objective.start, key=objective.rank)
            )
        return found

"""A drawn board as a floor. Methods that think in sites get notional ones, and their answer is then made legal."""

from collections.abc import Callable, Sequence
from math import ceil, sqrt

import numpy as np
import shapely

from ....dsl.errors import Failure
from ....flow.context import Context
from ....flow.design import Netlist, Parts, Placement
from ....flow.design.drawn import Area
from ....flow.design.placement import turned
from ...kernels import NONE, Array
from ..problem import Ground, Problem, cut_out
from ..selection import listed
from .chain import Outcome
from .judge import Judge
from .model import BOXES, FACING
from .patches import mended
from .scene import Setting
from .search import Lap
from .settling import MOVES_PER_UNIT, polished, separated
from .units import faced

ATTEMPTS = 3
LIKE_SIZE = 1.25  # parts whose sides differ by less may change places in a scan


class DrawnFloor:
    def __init__(
        self, netlist: Netlist, area: Area, parts: Parts, placement: Placement, seed: int, context: Context
    ) -> None:
        assert parts.rules
        self.parts, self.context = parts, context
        self.netlist = netlist.replace(net_weight=np.ceil(parts.rules.net_weight))
        self.setting = Setting(netlist, area, parts, placement)
        self.units, self.leads = self.setting.units, self.setting.ties.leads
        self.chiefs = np.flatnonzero(self.leads == NONE)
        self.found: Outcome | None = None
        self.seed = seed
        self.refining = False

    def judge(self, attempt: int = 0) -> Judge:
        def going() -> bool:
            self.context.progress(0.1)
            return True

        return Judge(self.setting, self.seed + (attempt << 32), going)

    def solve(self, method: Callable[[Judge], Outcome]) -> None:
        """Where the parts do not fit with the usual clearance, they are tried without; a tight board, several times."""
        setting, own_clearance = self.setting, self.units.rules.clearance is None
        for attempt in range(ATTEMPTS):
            judge = self.judge(attempt)
            found = method(judge)
            if not (failure := judge.failure(found)):
                break
            if attempt == ATTEMPTS - 1 or not (setting.tight or (own_clearance and not attempt)):
                raise failure
            setting.roominess = 0
        self.found = found
        if judge.in_file is not None:
            self.context.figure("congestion", round(float(found.congestion(judge.in_file)[BOXES]), 2))
        if own_clearance and not setting.roominess:
            self.context.note("the board is so full that courtyards may touch")
        if torn := [setting.ties.wishes[one] for one in np.flatnonzero(found.tether_faults)]:
            self.context.warn(f"found no room to keep {listed(list(dict.fromkeys(torn)))}")

    def problems(self, placement: Placement | None) -> list[Problem]:
        """Elements are the units that follow no other. With a placement, like ones may change places."""
        units, chiefs = self.units, self.chiefs
        self.refining = placement is not None
        self.wishes = self.gathered(units.start)
        there = units.placement_at(self.wishes)
        carrier = np.where(self.leads == NONE, np.arange(units.count), self.leads)
        host = np.full(len(units.unit_of), NONE)
        host[units.free] = units.leader[carrier[units.unit_of[units.free]]]
        host[units.leader[chiefs]] = NONE
        low, high = self.extents()
        self.middle, self.size = (low + high)[chiefs] / 2, (high - low)[chiefs]
        if placement is None:
            ground = self.notional_grid(len(chiefs))
            sites = np.flatnonzero(ground.group != NONE)[: len(chiefs)]
        else:
            steps = np.column_stack(
                [np.rint(np.log(self.size + 1) / np.log(LIKE_SIZE)), units.side[units.leader[chiefs]]]
            )
            group = np.unique(steps, axis=0, return_inverse=True)[1].ravel()
            ground, sites = Ground(units.anchor[chiefs] + self.middle, group), np.arange(len(chiefs))
        # Elements stand on their middles, so the parts are described from there.
        shift = np.zeros((len(host), 2))
        shift[units.leader[chiefs]] = self.middle
        own_shift = turned(shift, -there.angle) * np.where(there.mirrored[:, None], (-1, 1), 1)
        pad_xy = self.parts.pad_xy - own_shift[units.pad_part]
        parts, there = self.parts.replace(host=host, pad_xy=pad_xy), there.replace(xy=there.xy + shift)
        return [cut_out(self.netlist, parts, there, 0, ground, units.leader[chiefs], sites)]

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
        return self.setting.free[int(np.bincount(units.side[units.free], units.part_area[units.free], 2).argmax())]

    def notional_grid(self, count: int) -> Ground:
        """About as many free points as there are elements, spread evenly over the free area."""
        free = self.free_area()
        if free.area < 1e-3:
            raise Failure(f"the board has no room for {listed(self.units.names(self.chiefs))}", "enlarge the outline")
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

    def settle(self, problems: Sequence[Problem]) -> tuple[Parts, Placement]:
        (problem,) = problems
        if not self.found:
            self.solve(lambda judge: self.made_legal(judge, self.poses_of(problem)))
        assert self.found
        return self.parts, self.units.placement_at(self.found.poses)

    def poses_of(self, problem: Problem) -> Array:
        """Followers go along with their leaders."""
        poses, units = self.wishes.copy(), self.units
        turns = np.rint((problem.angle - units.placement.angle[problem.parts]) / 90).astype(int) % 4
        poses[self.chiefs, :2], poses[self.chiefs, FACING] = problem.positions - faced(self.middle, turns), turns
        followers = np.flatnonzero(self.leads != NONE)
        leaders = self.leads[followers]
        beside = faced(self.wishes[followers, :2] - self.wishes[leaders, :2], poses[leaders, FACING])
        poses[followers] = np.column_stack([poses[leaders, :2] + beside, poses[leaders, FACING]])
        return np.where(np.abs(poses - units.start) < 1e-6, units.start, poses)

    def made_legal(self, judge: Judge, wishes: Array) -> Outcome:
        """A refiner's parts then slide while that helps, and its answer counts only if it is the better one."""
        if not self.refining:
            return self.rescued(judge, separated(judge, wishes))
        tried = [judge.start] if judge.start.legal else []
        if not tried or (wishes != self.units.start).any():
            tried.append(separated(judge, wishes))
        slid = (polished(judge, one, MOVES_PER_UNIT * self.units.count) for one in tried)
        return self.rescued(judge, min(slid, key=judge.rank))

    def rescued(self, judge: Judge, found: Outcome) -> Outcome:
        """Faults that are left are mended by patches. On a board too full for that, the annealer takes over."""
        if len(found.guilty):
            found = mended(judge, judge.chain(found.poses), 1, 4)
        if not found.legal:
            self.context.note("the parts do not fit as this method wants them, so they were annealed")
            found = Lap(judge, self.context.map, 1, 0, lambda best, _: not len(best.guilty)).run(
                min(found, judge.start, key=judge.rank)
            )
        return found

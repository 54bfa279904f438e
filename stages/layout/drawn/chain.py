"""One run of simulated annealing, in which parts may overlap at a price that rises until none does.

The idea is TimberWolf's (Sechen and Sangiovanni-Vincentelli). Each unit has a price of its own, as in guided local
search, so that a stubborn corner does not freeze the whole board.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...kernels import NONE, Array, floats, ints
from . import moves
from .costs import audit
from .crowding import HEEDED, NO_LIMITS, adjusted, peaks_and_excess
from .model import STRIPES, WORD, Scene, State, Trial
from .moves import Weather, shake
from .scene import Setting

HOT, COLD = 3.0, 0.02  # in mm for each unit of a part's pull, on a board of 100 mm
FEWEST_STEPS, MOST_STEPS, MOVES_IN_A_STEP = 25, 120, 1500
MENU = {
    moves.STEP: 10,
    moves.TURN: 2,
    moves.SWAP: 5,
    moves.JUMP: 2,
    moves.LINE_UP: 2,
    moves.GO_HOME: 1,
    moves.SHOVE: 2,
    moves.FLIP: 1,
}
SOFTEST, HARDEST = 0.15, 1.5  # the least price of a fault, at the hot and the cold end
BLAME, PARDON = 1.06, 0.95  # in one of the most steps
DEAREST = 1e6
AT_ONCE = 20_000  # moves between two looks at the clock


@dataclass(frozen=True)
class Outcome:
    poses: Array
    cost: float
    wire: float
    faults: Array  # of each unit
    tether_faults: Array
    guilty: Array  # the units with a fault, or on a torn tether
    peaks: Array
    hot_spot: Array  # where congestion passes its limit most
    tolls: Array | float  # those under which it was found

    @property
    def legal(self) -> bool:
        return not self.faults.any()

    def congestion(self, others: Array) -> Array:
        """Against other peaks: by each measure, at the scale where it is worst."""
        return np.asarray((HEEDED * self.peaks / others).max(axis=1))


def state_at(scene: Scene, poses: Array, awake: Array) -> State:
    count, tethers, widest = len(poses), len(scene.tethers.point), int(np.diff(scene.nets.start).max(initial=1))
    awake, rank = awake[np.argsort(scene.bodies.box[awake, 0, 2:].prod(axis=1), kind="stable")], np.full(count, NONE)
    rank[awake] = np.arange(len(awake))
    return State(
        pose=floats(poses),
        box=np.zeros((4, count)),
        at_home=np.zeros(count, bool),
        x=floats(scene.points.offset[:, 0]),
        y=floats(scene.points.offset[:, 1]),
        net_cost=np.zeros(len(scene.nets.weight)),
        net_span=np.zeros(len(scene.nets.weight)),
        tether_cost=np.zeros(tethers),
        server=ints(scene.tethers.first),
        blame=np.ones(count),
        tether_blame=np.ones(tethers),
        reach=np.full(count, 4 * scene.bodies.grid),
        scratch=np.zeros((5, widest)),
        stripes=np.zeros((2, STRIPES, count // WORD + 1), np.int64),
        awake=ints(awake),
        rank=ints(rank),
    )


def empty_trial(state: State) -> Trial:
    count, nets, tethers = len(state.pose), len(state.net_cost), len(state.server)
    return Trial(
        counts=np.zeros(4, np.int64),
        unit=np.zeros(count, np.int32),
        pose=np.zeros((count, 3)),
        moving=np.zeros(count, bool),
        net=np.zeros(nets, np.int32),
        net_cost=np.zeros(nets),
        net_span=np.zeros(nets),
        net_mark=np.zeros(nets, np.int64),
        tether=np.zeros(tethers, np.int32),
        tether_mark=np.zeros(tethers, np.int64),
        tether_cost=np.zeros(tethers),
        server=np.zeros(tethers, np.int32),
    )


class Chain:
    def __init__(
        self,
        setting: Setting,
        scene: Scene,
        poses: Array,
        dice: Array,
        going: Callable[[], bool],
        awake: Array | None = None,
        limits: Array | None = None,
    ) -> None:
        """Only the units that are `awake` move; by default all. The `limits` are those of congestion."""
        self.setting, self.dice, self.going, self.limits = setting, dice, going, limits
        self.scene = scene._replace(tolls=scene.tolls._replace(sums=np.zeros_like(scene.tolls.sums)))
        self.state = state_at(scene, poses, np.arange(len(poses)) if awake is None else awake)
        self.trial, awake = empty_trial(self.state), self.state.awake
        self.faults, self.tether_faults = np.zeros(len(poses)), np.zeros(len(self.state.server))
        self.tolls: Array | float = 0.0
        self.mass = scene.nets.pull**0.7  # a unit's temperature and the price of its faults go by this
        self.solid, self.warmth = np.ones(len(poses), bool), np.ones(len(poses))
        self.dearest_tether: Array | float = DEAREST
        self.roster = ints(np.repeat(awake, np.rint(scene.nets.pull[awake] ** 0.3).astype(int)))
        self.menu = ints(np.repeat(list(MENU), list(MENU.values())))
        self.scale = float(np.sqrt(np.prod(scene.ground.high - scene.ground.low))) / 100

    def audit(self) -> float:
        return audit(self.scene, self.state, self.trial, self.faults, self.tether_faults)

    def guilty(self) -> Array:
        torn, owner = self.tether_faults > 0, self.scene.points.owner
        ends = np.concatenate([self.scene.tethers.point[torn], self.state.server[torn]])
        return np.setdiff1d(np.concatenate([np.flatnonzero(self.faults), owner[ends]]), [NONE])

    def point_like(self, directions: Array) -> None:
        taste = self.scene.taste._replace(facing_cost=self.setting.facing_costs(directions))
        self.scene = self.scene._replace(taste=taste)

    def outcome(self) -> Outcome:
        """As it stands, without tolls."""
        self.scene.tolls.sums[:] = 0
        self.point_like(self.setting.directions(self.state.pose))
        cost, wire = self.audit(), float(self.state.net_cost[self.scene.nets.crowds].sum())
        peaks, excess = peaks_and_excess(self.scene, self.state, NO_LIMITS if self.limits is None else self.limits)
        cell, mesh = np.unravel_index(excess.argmax(), excess.shape)[1:], self.scene.tolls
        hot_spot = mesh.low + np.add(cell, 0.5) / mesh.per_mm
        faults, torn = self.faults.copy(), self.tether_faults.copy()
        return Outcome(self.state.pose.copy(), cost, wire, faults, torn, self.guilty(), peaks, hot_spot, self.tolls)

    def shake(self, heat: float, count: int, strict: bool, roster: Array | None = None) -> None:
        self.audit()
        roster = self.roster if roster is None else ints(roster)
        weather = Weather(heat * self.scale * self.mass * self.warmth, self.menu, roster, strict)
        for first in range(0, count, AT_ONCE):
            if self.going():
                shake(self.scene, self.state, self.trial, weather, min(AT_ONCE, count - first), self.dice)

    def reprice(self, least: float, blame: float, pardon: float = PARDON) -> None:
        self.audit()
        state, owner = self.state, self.scene.points.owner[self.scene.tethers.point]
        for prices, faults, floor, dearest in (
            (state.blame, self.faults, self.mass, DEAREST * self.solid),
            (state.tether_blame, self.tether_faults, np.sqrt(np.append(self.mass, 1)[owner]), self.dearest_tether),
        ):
            prices[:] = np.clip(prices * np.where(faults > 0, blame, pardon), least * floor, dearest)

    def anneal(self, begin: float, work: int, firmness: float = 1, strict: bool = False) -> None:
        """`begin` is how far along the way from hot to cold it starts, and `work` the number of moves."""
        steps = min(max(work // MOVES_IN_A_STEP, FEWEST_STEPS), MOST_STEPS)
        self.state.blame[:] = self.state.tether_blame[:] = 1e-9
        for along in np.linspace(begin, 1, steps):
            if not self.going():
                return
            blame, haste = 1 + (BLAME - 1) * min(1, along / 0.4) ** 2, MOST_STEPS / steps
            self.reprice(firmness * SOFTEST * (HARDEST / SOFTEST) ** along, blame**haste, PARDON**haste)
            if self.limits is not None and along > 0.15:
                self.tolls = adjusted(self.tolls, peaks_and_excess(self.scene, self.state, self.limits)[1])
                self.scene.tolls.sums[:, 1:, 1:] = self.tolls.cumsum(axis=1).cumsum(axis=2)
            self.shake(HOT * (COLD / HOT) ** along, work // steps + 1, strict)

    def repair(self, rounds: int, most: int = 10**9) -> None:
        """Raise the price of the faults that are left, and move only the units round them, at `most` so often."""
        box, awake = self.state.box, self.state.awake
        for _ in range(rounds):
            self.reprice(HARDEST, 1.3)
            if not len(guilty := np.intersect1d(self.guilty(), awake[self.solid[awake]])):
                return
            apart = np.abs(box[:2, guilty, None] - box[:2, None, awake]) - box[2:, guilty, None] - box[2:, None, awake]
            roster = np.concatenate([guilty, guilty, awake[(apart < 2).all(axis=0).any(axis=0)]])
            self.shake(4 * COLD, min(60 * len(roster), most // rounds + 1), False, roster)

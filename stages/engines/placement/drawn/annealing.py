"""One run of simulated annealing, in which parts may overlap at a price that rises until none does.

The idea is TimberWolf's (Sechen and Sangiovanni-Vincentelli). Each unit has a price of its own, as in guided local
search, so that a stubborn corner does not freeze the whole board.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...kernels import NONE, Array, floats, ints, zeros
from . import moves
from .congestion import LIMITED, NO_LIMITS, adjust, congestion_of, demand_of
from .costs import recompute
from .instance import Instance
from .metropolis import MoveSet, try_moves
from .model import STRIPES, WORD, Constraints, Model, Nets, State, Trial
from .stripes import mark_neighbours

HOT, COLD = 3.0, 0.02  # in mm for each unit of a part's pull, on a board of 100 mm
FEWEST_STEPS, MOST_STEPS, MOVES_IN_A_STEP = 25, 120, 1500
MOVE_SHARES = {
    moves.STEP: 10,
    moves.TURN: 2,
    moves.SWAP: 5,
    moves.JUMP: 2,
    moves.LINE_UP: 2,
    moves.GO_HOME: 1,
    moves.PUSH: 2,
    moves.FLIP: 1,
}
SOFTEST, HARDEST = 0.15, 1.5  # the least price of a fault, at the hot and the cold end
PRICE_RISE, PRICE_FALL = 1.06, 0.95  # in one of the most steps
FEW_FOLLOWERS = 3
DEAREST = 1e6
AT_ONCE = 20_000  # moves between two looks at the clock


@dataclass(frozen=True)
class Outcome:
    poses: Array
    cost: float
    wire: float
    faults: Array  # of each unit
    unmet: Array
    violators: Array  # the units with a fault, or on a broken constraint
    peaks: Array
    hot_spot: Array  # where congestion passes its limit most
    penalties: Array  # those under which it was found

    @property
    def legal(self) -> bool:
        return not self.faults.any()

    def congestion(self, others: Array) -> Array:
        """Against other peaks: by each measure, at the scale where it is worst."""
        return np.asarray((LIMITED * self.peaks / others).max(axis=1))


def reached(table: Nets | Constraints, rank: Array) -> Array:
    return ints(np.unique(table.reach[np.repeat(rank != NONE, np.diff(table.reach_start))]))


def state_at(model: Model, poses: Array, active: Array) -> State:
    count, constraints, widest = len(poses), len(model.constraints.point), int(np.diff(model.nets.start).max(initial=1))
    active, rank = active[np.argsort(model.bodies.box[active, 0, 2:].prod(axis=1), kind="stable")], np.full(count, NONE)
    rank[active] = np.arange(len(active))
    nets, words = len(model.nets.weight), count // WORD + 1
    return State(
        pose=floats(poses),
        at_home=np.zeros(count, bool),
        x=floats(model.points.offset[:, 0]),
        y=floats(model.points.offset[:, 1]),
        partner=ints(model.constraints.first),
        prices=np.ones(count),
        constraint_prices=np.ones(constraints),
        reach=np.full(count, 4 * model.bodies.grid),
        entered=ints(np.tile([STRIPES, -1], (count, 2))),
        nets=reached(model.nets, rank),
        constraints=reached(model.constraints, rank),
        **zeros(np.int64, stripes=(2, 2, STRIPES, words), stale=words),
        **zeros(np.float64, pose_cost=count, held_cost=count),
        active=ints(active),
        rank=ints(rank),
        scratch=np.zeros((5, widest)),
        **zeros(np.float64, net_cost=nets, net_span=nets, constraint_cost=constraints, box=(4, count)),
    )


def empty_trial(state: State) -> Trial:
    count, nets, constraints = len(state.pose), len(state.net_cost), len(state.partner)
    return Trial(
        **zeros(np.int64, moving=len(state.stale), nobody=len(state.stale)),
        **zeros(np.float64, pose=(count, 3), net_cost=nets, net_span=nets, constraint_cost=constraints),
        **zeros(np.int32, unit=count, net=nets, constraint=constraints, partner=constraints),
        **zeros(np.int64, counts=4, net_mark=nets, constraint_mark=constraints),
    )


class Chain:
    def __init__(
        self,
        instance: Instance,
        model: Model,
        poses: Array,
        rng: Array,
        going: Callable[[], bool],
        active: Array | None = None,
        limits: Array | None = None,
    ) -> None:
        """Only the units that are `active` move; by default all. The `limits` are those of congestion."""
        self.instance, self.rng, self.going, self.limits = instance, rng, going, limits
        self.model = model._replace(penalties=model.penalties._replace(sums=np.zeros_like(model.penalties.sums)))
        self.state = state_at(model, poses, np.arange(len(poses)) if active is None else active)
        self.trial, active = empty_trial(self.state), self.state.active
        self.faults, self.unmet = np.zeros(len(poses)), np.zeros(len(self.state.partner))
        self.penalties = np.zeros_like(model.penalties.sums[:, 1:, 1:])
        self.mass = model.nets.pull**0.7  # a unit's temperature and the price of its faults go by this
        self.solid, self.temperature_scale = np.ones(len(poses), bool), np.ones(len(poses))
        self.highest_price: Array | float = DEAREST
        load = np.maximum(np.diff(model.bodies.follower_start) / FEW_FOLLOWERS, 1)  # a move takes them all along
        self.candidates = ints(
            np.repeat(active, np.maximum(np.rint(model.nets.pull**0.3 / load), 1).astype(int)[active])
        )
        self.kinds = ints(np.repeat(list(MOVE_SHARES), list(MOVE_SHARES.values())))
        self.scale = float(np.sqrt(np.prod(model.raster.high - model.raster.low))) / 100
        self.recompute(whole=True, wires=False, faults=False)

    def recompute(self, whole: bool = False, wires: bool = True, faults: bool = True) -> float:
        """Repricing needs only the faults, and moving only the wires. The cost takes both, and the `whole` board."""
        found = self.faults[: None if faults else 0]
        return recompute(self.model, self.state, self.trial, found, self.unmet, whole, wires)

    @cached_property
    def still_demand(self) -> Array:
        """Of the nets that no active unit is on."""
        return demand_of(self.model, self.state, np.delete(np.arange(len(self.state.net_cost)), self.state.nets))

    def congestion(self) -> tuple[Array, Array, Array]:
        load = self.still_demand + demand_of(self.model, self.state, self.state.nets)
        return congestion_of(load, NO_LIMITS if self.limits is None else self.limits)

    def violators(self) -> Array:
        broken, owner = self.unmet > 0, self.model.points.owner
        ends = np.concatenate([self.model.constraints.point[broken], self.state.partner[broken]])
        return np.setdiff1d(np.concatenate([np.flatnonzero(self.faults), owner[ends]]), [NONE])

    def point_like(self, directions: Array) -> None:
        weights = self.model.weights._replace(facing_cost=self.instance.facing_costs(directions))
        self.model = self.model._replace(weights=weights)

    def outcome(self) -> Outcome:
        """As it stands, without penalties."""
        self.model.penalties.sums[:] = 0
        self.point_like(self.instance.directions(self.state.pose))
        cost, wire = self.recompute(whole=True), float(self.state.net_cost[self.model.nets.signal].sum())
        peaks, excess, _ = self.congestion()
        cell, mesh = np.unravel_index(excess.argmax(), excess.shape)[1:], self.model.penalties
        hot_spot = mesh.low + np.add(cell, 0.5) / mesh.per_mm
        faults, broken = self.faults.copy(), self.unmet.copy()
        return Outcome(
            self.state.pose.copy(), cost, wire, faults, broken, self.violators(), peaks, hot_spot, self.penalties.copy()
        )

    def try_moves(self, temperature: float, count: int, strict: bool, candidates: Array | None = None) -> None:
        self.recompute(faults=False)
        candidates = self.candidates if candidates is None else ints(candidates)
        move_set = MoveSet(
            temperature * self.scale * self.mass * self.temperature_scale, self.kinds, candidates, strict
        )
        for first in range(0, count, AT_ONCE):
            if self.going():
                try_moves(self.model, self.state, self.trial, move_set, min(AT_ONCE, count - first), self.rng)

    def reprice(self, least: float, rise: float, fall: float = PRICE_FALL) -> None:
        self.recompute(wires=False)
        state, owner = self.state, self.model.points.owner[self.model.constraints.point]
        for prices, faults, floor, dearest in (
            (state.prices, self.faults, self.mass, DEAREST * self.solid),
            (state.constraint_prices, self.unmet, np.sqrt(np.append(self.mass, 1)[owner]), self.highest_price),
        ):
            prices[:] = np.clip(prices * np.where(faults > 0, rise, fall), least * floor, dearest)

    def anneal(self, begin: float, work: int, stiffness: float = 1, strict: bool = False) -> None:
        """`begin` is how far along the way from hot to cold it starts, and `work` the number of moves."""
        steps = min(max(work // MOVES_IN_A_STEP, FEWEST_STEPS), MOST_STEPS)
        self.state.prices[:] = self.state.constraint_prices[:] = 1e-9
        stride = 1 if work // steps >= MOVES_IN_A_STEP else 2  # of the penalties, which cost as much as 300 moves
        for step, along in enumerate(np.linspace(begin, 1, steps)):
            if not self.going():
                return
            rise, haste = 1 + (PRICE_RISE - 1) * min(1, along / 0.4) ** 2, MOST_STEPS / steps
            self.reprice(stiffness * SOFTEST * (HARDEST / SOFTEST) ** along, rise**haste, PRICE_FALL**haste)
            if self.limits is not None and along > 0.15 and not step % stride:
                adjust(self.penalties, self.congestion()[1], stride, self.model.penalties.sums)
            self.try_moves(HOT * (COLD / HOT) ** along, work // steps + 1, strict)

    def repair(self, rounds: int, most: int = 10**9) -> None:
        """Raise the price of the faults that are left, and move only the units round them, at `most` so often."""
        active = self.state.active
        for _ in range(rounds):
            self.reprice(HARDEST, 1.3)
            if not len(violators := np.intersect1d(self.violators(), active[self.solid[active]])):
                return
            mark_neighbours(
                self.model.raster, self.state, ints(violators), 2.0, near := np.zeros(len(self.solid), bool)
            )
            candidates = np.concatenate([violators, violators, active[near[active]]])
            self.try_moves(4 * COLD, min(60 * len(candidates), most // rounds + 1), False, candidates)

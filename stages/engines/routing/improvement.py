"""Fewer vias and shorter tracks for a legal routing, by a large-neighbourhood search.

A move takes a branch out and routes it again through other nets. The branches that it crosses give way in their turn,
each at a higher price for crossing more. The move counts if it ends legal and not much dearer.
"""

import math
from collections.abc import Callable
from itertools import count
from typing import NamedTuple

import numpy as np

from ..kernels import NONE, Array
from .costs import costs_for
from .grid import padding
from .owners import comes_near, mark_owner, nets_near
from .routes import WHOLE_BRANCH, Routes, Worker
from .search import STEP
from .trees import measure

WORK_PER_NODE = 600  # nodes that are expanded, for each node of the routes
SMALL_FACTOR, SMALL_WORK = 3, 50_000_000  # a small board gets so many times that, up to this
CROSSING, GROWTH = 10.0, 1.5  # the usual price of a move's first crossing, and its factor for each further net
SLACK = 10.0  # by which a move may be worse at first; it falls to nothing
REACH = 20.0  # mm of the first branch that are taken out on each side
MOST_STEPS, BATCH, GREED = 16, 16, 1.2
ALL_BRANCHES = 4  # in every so many rounds, those without a via are tried too
IDLE = 0.2  # the share of the work after which it stops, if no via was saved


class Move(NamedTuple):
    net: int
    node: int  # on the branch
    crossing: float
    slack: int = 0


class Improvement:
    def __init__(self, routes: Routes, seed: int, progress: Callable[[float, str], None]) -> None:
        self.routes, self.problem, self.grid, self.progress = routes, routes.problem, routes.problem.grid, progress
        self.random, self.unit = np.random.default_rng(seed), STEP / self.grid.pitch * self.problem.scale
        self.costs = costs_for(self.problem, 1000, 0, GREED)
        self.owner = np.full(len(self.grid.history), NONE, np.int32)
        self.widest = math.ceil(padding(self.problem.profiles) / self.grid.pitch)
        for net, route in routes.of.items():
            mark_owner(self.grid, self.problem.wires[net], route, self.owner, True)
        self.grid.history[:] = 0

    def run(self, effort: float) -> None:
        routes, start = self.routes, self.routes.work
        usual = WORK_PER_NODE * routes.size
        budget = effort * max(usual, min(SMALL_FACTOR * usual, SMALL_WORK)) + 1
        fewest, since, share = math.inf, 0.0, 0.0
        for number in count():
            vias, moves = self.moves(number % ALL_BRANCHES == 0)
            fewest, since = (vias, share) if vias < fewest else (fewest, since)
            for first in range(0, len(moves), BATCH):
                if (share := (routes.work - start) / budget) >= 1:
                    return
                self.progress(share, f"{vias} vias")
                slack, before = int(SLACK * self.unit * max(1 - 1.2 * share, 0)), dict(routes.of)
                for changes in routes.map(
                    self.attempt, [move._replace(slack=slack) for move in moves[first : first + BATCH]]
                ):
                    if changes and all(routes.of[net] is before[net] for net in changes):
                        self.commit(changes)
            if not vias or share - since > IDLE or number > 100 * effort:
                return

    def moves(self, every_branch: bool) -> tuple[int, list[Move]]:
        """The number of vias, and a move for each run, in random order. Pairs stay as they are."""
        total, found = 0, []
        for net, route in self.routes.of.items():
            ends = [] if net in self.problem.task.partners else np.flatnonzero(route == NONE).tolist()
            for start, end in zip([0, *(end + 1 for end in ends)], ends, strict=False):
                vias = np.flatnonzero(np.abs(np.diff(route[start:end])) >= self.grid.rows * self.grid.columns)
                if len(vias) or (every_branch and end - start > 4):
                    index = start + self.random.choice(vias) if len(vias) else self.random.integers(start + 1, end - 1)
                    found.append(Move(net, int(route[index]), CROSSING * 2 ** self.random.uniform(-1.5, 1.5)))
                    total += len(vias)
        return total, [found[index] for index in self.random.permutation(len(found))]

    def commit(self, changes: dict[int, Array]) -> None:
        """Unless an earlier move of the batch is now in the way."""
        routes, wires = self.routes, self.problem.wires
        old = {net: routes.of[net] for net in changes}
        for net, route in changes.items():
            routes.replace(net, route, routes.open[net])
        if any(routes.conflicts(net).any() for net in changes):
            for net, route in old.items():
                routes.replace(net, route, routes.open[net])
            return
        for present, own in ((False, old), (True, changes)):
            for net, route in own.items():
                mark_owner(self.grid, wires[net], route, self.owner, present)

    def attempt(self, worker: Worker, move: Move) -> dict[int, Array] | None:
        trial = Trial(self, worker, move)
        won = trial.follow()
        for net, route in trial.changed.items():
            worker.stamp(net, route, -1)
            worker.stamp(net, self.routes.of[net], 1)
        return trial.changed if won else None


class Trial:
    """One move, made in one lane."""

    def __init__(self, search: Improvement, worker: Worker, move: Move) -> None:
        self.search, self.routes, self.worker, self.move = search, search.routes, worker, move
        self.changed: dict[int, Array] = {}
        self.own_count: dict[int, Array] = {}
        self.gain, self.crossing, self.waiting = move.slack, move.crossing, list[int]()

    def follow(self) -> bool:
        routes, net, problem = self.routes, self.move.net, self.search.problem
        cut = (routes.of[net] == self.move.node).astype(np.int32)
        if not (cut.any() and self.reroute(net, cut, int(REACH * problem.scale / problem.grid.pitch))):
            return False
        steps = 1
        while self.waiting:
            net = self.waiting.pop(0)
            cut = self.worker.conflicts(net, self.changed.get(net, routes.of[net])) - self.own_count.get(
                net, routes.own_count[net]
            )
            if cut.any():
                if steps == MOST_STEPS or net in problem.task.partners or not self.reroute(net, cut, WHOLE_BRANCH):
                    return False
                steps += 1
        return True

    def cost(self, net: int, route: Array) -> int:
        problem = self.search.problem
        return measure(problem.grid, problem.wires[net], self.search.costs, problem.pours, route)

    def reroute(self, net: int, cut: Array, reach: int) -> bool:
        """False if the move can no longer pay."""
        worker, old, usual = self.worker, self.changed.get(net, self.routes.of[net]), self.search.costs
        worker.stamp(net, old, -1)
        kept, before = worker.pruned(net, old, cut, reach), self.cost(net, old)
        costs = usual._replace(
            conflict=max(int(usual.conflict * self.crossing / 1000), 1), limit=before - self.cost(net, kept) + self.gain
        )
        new, left_open = worker.completed(net, kept, costs)
        saved = before - self.cost(net, new)
        self.gain, self.crossing = self.gain + saved, self.crossing * GROWTH
        if left_open != self.routes.open[net] or self.gain <= 0 or not (saved or self.changed):
            worker.stamp(net, old, 1)
            return False
        found, self.changed[net] = worker.conflicts(net, new), new
        worker.stamp(net, new, 1)
        self.own_count[net] = worker.conflicts(net, new) - found
        if found.any():
            self.waiting += [other for other in self.in_the_way(net, new, found) if other not in self.waiting]
        return True

    def in_the_way(self, net: int, route: Array, conflicts: Array) -> list[int]:
        search, found = self.search, np.empty(2 * MOST_STEPS, np.int64)
        found = found[: nets_near(search.grid, search.problem.wires[net], route, conflicts, search.owner, found)]
        moved = (
            other
            for other, own in self.changed.items()
            if other != net and comes_near(search.grid, route, conflicts, own, search.widest)
        )
        return list(dict.fromkeys([*found.tolist(), *moved]))

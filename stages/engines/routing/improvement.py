"""Fewer vias and shorter tracks for a legal routing, by a large-neighbourhood search.

A move takes a branch out and routes it again through other nets. The branches that it crosses give way in their turn,
each at a higher price for crossing more. The move counts if it ends legal and cheaper.
"""

from collections.abc import Callable
from typing import NamedTuple
import math
import os

import numpy as np

from ..kernels import NONE, Array
from .grid import padding
from .owners import comes_near, mark_owner, nets_near
from .negotiation import costs_for, T, stats
from .routes import Routes, Worker
from .search import Costs, STEP
from .trees import measure

BATCH = 8


class Move(NamedTuple):
    net: int
    node: int  # on the branch
    crossing: float


class Improvement:
    def __init__(self, routes: Routes, seed: int, progress: Callable[[float, str], None]) -> None:
        self.routes, self.problem, self.grid, self.progress = routes, routes.problem, routes.problem.grid, progress
        self.random, self.cells = np.random.default_rng(seed), self.grid.rows * self.grid.columns
        self.strict = costs_for(self.problem, None, T("IAGAINST", 0.0), T("IGREED", 1.2))
        self.strict = self.strict._replace(via=int(self.strict.via * T("IVIA", 1)))
        self.unit = costs_for(self.problem, 1000, 0, 1).conflict / 1000
        self.owner = np.full(len(self.grid.history), NONE, np.int32)
        self.widest = math.ceil(padding(self.problem.profiles) / self.grid.pitch)
        for net, route in routes.of.items():
            mark_owner(self.grid, self.problem.wires[net], route, self.owner, True)
        self.grid.history[:] = 0
        self.won = self.tried = 0

    def cost(self, net: int, route: Array) -> int:
        return measure(self.grid, self.problem.wires[net], self.strict, self.problem.pours, route)

    def moves(self, everything: bool) -> list[Move]:
        found = []
        for net, route in self.routes.of.items():
            ends = np.flatnonzero(route == NONE)[: 0 if net in self.problem.task.partners else None]
            for start, end in zip(np.append(0, ends + 1).tolist(), ends.tolist(), strict=False):
                vias = np.flatnonzero(np.abs(np.diff(route[start:end])) >= self.cells)
                if len(vias) or (everything and end - start > 4):
                    node = route[start + self.random.choice(vias)] if len(vias) else route[self.random.integers(start + 1, end - 1)]
                    found.append(Move(net, int(node), T("ICROSS", 10) * 2 ** self.random.uniform(-1.5, 1.5)))
        return [found[index] for index in self.random.permutation(len(found))]

    def run(self, effort: float) -> None:
        start = self.routes.work
        limit = start + effort * T("LNS", 1000) * sum(map(len, self.routes.of.values()))
        for round_number in range(1000):
            moves = self.moves(round_number % int(T("EVERY", 4)) == 0)
            for first in range(0, len(moves), BATCH):
                self.progress(0.5 + 0.35 * min((self.routes.work - start) / (limit - start + 1), 1), "saving vias")
                before = dict(self.routes.of)
                for changes in self.routes.map(self.attempt, moves[first : first + BATCH]):
                    self.tried += 1
                    if changes and all(self.routes.of[net] is before[net] for net in changes):
                        self.commit(changes)
                if self.routes.work > limit:
                    return
            if os.environ.get("V"):
                print(round_number, self.tried, self.won, stats(self.routes), flush=True)

    def commit(self, changes: dict[int, Array]) -> None:
        routes = self.routes
        old = {net: routes.of[net] for net in changes}
        for net, route in changes.items():
            routes.replace(net, route, routes.open[net])
        legal = not any(routes.conflicts(net).any() for net in changes)
        self.won += legal
        for net in changes:
            if legal:
                mark_owner(self.grid, self.problem.wires[net], old[net], self.owner, False)
            else:
                routes.replace(net, old[net], routes.open[net])
        for net in changes if legal else ():
            mark_owner(self.grid, self.problem.wires[net], changes[net], self.owner, True)

    def attempt(self, worker: Worker, move: Move) -> dict[int, Array] | None:
        current: dict[int, Array] = {}
        try:
            return current if self.follow(worker, move, current) else None
        finally:
            for net, route in current.items():
                worker.stamp(net, route, -1)
                worker.stamp(net, self.routes.of[net], 1)

    def follow(self, worker: Worker, move: Move, current: dict[int, Array]) -> bool:
        routes, waiting, gain, crossing = self.routes, [move.net], int(T("SLACK", 10) * STEP / self.grid.pitch), move.crossing
        counts, slack = {}, gain
        for step in range(int(T("DEPTH", 16))):
            while waiting:
                net = waiting.pop(0)
                old = current.get(net, routes.of[net])
                cut = worker.conflicts(net, old) - counts.get(net, routes.own_count[net]) if step else (old == move.node).astype(np.int32)
                if cut.any():
                    break
            else:
                return step > 0
            if net in self.problem.task.partners:
                return False
            worker.stamp(net, old, -1)
            kept, before = worker.pruned(net, old, cut, int(T("IREACH" if step else "IREACH0", 1000) / self.grid.pitch)), self.cost(net, old)
            costs = self.strict._replace(conflict=max(int(crossing * self.unit), 1), limit=before - self.cost(net, kept) + gain)
            new, left_open = worker.completed(net, kept, costs, routes.partner_of(net))
            gain, crossing = gain + before - self.cost(net, new), crossing * T("IGROW", 2)
            if left_open > routes.open[net] or gain <= 0 or (gain == slack and not step):
                worker.stamp(net, old, 1)
                return False
            found, current[net] = worker.conflicts(net, new), new
            worker.stamp(net, new, 1)
            counts[net] = worker.conflicts(net, new) - found
            if found.any():
                others = np.empty(32, np.int64)
                others = others[: nets_near(self.grid, self.problem.wires[net], new, found, self.owner, others)].tolist()
                others += [one for one, route in current.items() if one != net and comes_near(self.grid, new, found, route, self.widest)]
                waiting += [one for one in dict.fromkeys(others) if one not in waiting]
        return False

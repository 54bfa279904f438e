"""Routing by negotiation, after McMurchie and Ebeling's PathFinder (1995).

Every net takes its cheapest way, even through other nets. A conflict then costs more in each round, and places that
had one stay dearer, until there is none. It starts far cheaper than a via, so that the nets first settle on the layers
and ways on which they cross least, and vias go only where crossings remain.
"""

import math
import os
from collections import deque
from collections.abc import Callable
from functools import partial

import numpy as np

from ....flow.design import Point
from ..kernels import NONE, Array, longs
from .grid import DX, DY, own_disc, points_of
from .lane import ON_TRACK
from .problem import Problem
from .routes import NO_ROUTE, WHOLE_BRANCH, Routes, Worker
from .search import DIAGONAL, FORBIDDEN, MOST_COST, STEP, Costs

T = __import__("functools").cache(lambda name, value: float(os.environ.get(name, value)))
# In millimetres of track:
VIA, BEND = T("VIA", 20), T("BEND", 0.25)
FIRST_CROSSING, LAST_CROSSING, GROWTH = T("FIRST", 4), T("LAST", 100), T("GROWTH", 1.3)
HISTORY = T("HIST", 0.05)
BATCH = int(T("BATCH", 8))


def costs_for(problem: Problem, crossing: float | None, against: float, greed: float) -> Costs:
    """`crossing` is what it costs to cross a track, if that is allowed; `against` is more for a step across a layer's way."""
    grid, unit = problem.grid, STEP / problem.grid.pitch
    used = [layer for layer in range(grid.layers) if problem.task.layers >> layer & 1]
    steps = np.tile([DIAGONAL if dx and dy else STEP for dx, dy in zip(DX, DY, strict=True)], (grid.layers, 1)).astype(float)
    for number, layer in enumerate(used if used[1:] else ()):
        steps[layer] += STEP * against * np.abs(DX if (number + problem.upright) % 2 else DY) * np.tile([1, T("DIAG", 0.6)], 4)
    nodes = math.sqrt(len(own_disc(grid, problem.usual)))
    conflict = FORBIDDEN if crossing is None else max(int(crossing * unit / nodes / 1.4), 1)
    memory = int(HISTORY * min(crossing or 0, T("HCAP", 40)) * unit / nodes)
    return Costs(longs(steps), int(BEND * unit), int(VIA * unit), conflict, round(nodes * T("VW", 1)), memory, int(T("WINDOW", 20) * unit), int(16 * greed), MOST_COST)


class Negotiation:
    def __init__(self, routes: Routes, progress: Callable[[float, str], None]) -> None:
        self.routes, self.problem, self.progress = routes, routes.problem, progress
        self.share, self.remark = 0.0, "routing every net"
        self.ripped, self.random = set[int](), np.random.default_rng(int(T("SEED", 0)))
        self.tiles = dict.fromkeys(routes.of, frozenset[int]())
        self.order = sorted(routes.of, key=self.rank)

    def rank(self, net: int) -> tuple[int, float]:
        """Clocks and pairs, then the short nets before the long, and the poured nets last."""
        problem = self.problem
        points = points_of(problem.grid, problem.access[net].node)
        early = net in problem.task.first or net in problem.task.partners
        return 0 if early else 1 if problem.wires[net].preferred == 16 else 2, float(np.ptp(points, axis=0).sum()) if len(points) else 0

    def run(self, effort: float = 1) -> list[Point]:
        crossing, stalled, fewest = FIRST_CROSSING, 0, math.inf
        for round_number in range(int(T("ROUNDS", 100))):
            whole = round_number < T("WHOLE", 2)
            against = T("AGAINST", 0.8) * T("FADE", 1) ** round_number
            costs = costs_for(self.problem, crossing, against, T("GREED", 1.6))
            costs = costs._replace(via_weight=0) if stalled % 4 == 2 and T("PUSH", 1) else costs
            self.reroute(self.order if whole else self.contested, costs, whole, int(T("REACH", 1000) / self.problem.grid.pitch) if round_number % 3 else WHOLE_BRANCH)
            self.contested, count = self.note_conflicts()
            if os.environ.get("V"):
                print(round_number, round(crossing), len(self.contested), count, stats(self.routes), flush=True)
            if not self.contested:
                break
            stalled, fewest = (0, count) if count < 0.95 * fewest or crossing < LAST_CROSSING else (stalled + 1, fewest)
            if stalled and stalled % int(T("SHAKE", 12)) == 0:
                self.shake()
            crossing = min(crossing * GROWTH, LAST_CROSSING)
            self.share, self.remark = 0.5 * (1 - 0.9**round_number), f"round {round_number + 2}, {len(self.contested)} nets in conflict"
        self.rounds = round_number
        return self.legalise()

    def shake(self) -> None:
        """Take out all sides of the conflicts at once. Two branches can each leave the other no way but across."""
        routes, history = self.routes, self.problem.grid.history
        for net, found in [(net, routes.conflicts(net)) for net in self.contested]:
            routes.replace(net, routes.main.pruned(net, routes.of[net], found), routes.open[net])
        history -= history >> int(T("DECAY", 3))
        self.contested = self.random.permutation(self.contested).tolist()
        self.ripped = set(self.contested)

    def legalise(self) -> list[Point]:
        """Take out what is still in conflict, and complete what can be without. Gives where the conflicts were."""
        routes, spots, strict = self.routes, [], costs_for(self.problem, None, 0, 1.25)
        for net in self.contested[::-1]:
            if (found := routes.conflicts(net)).any():
                spots.append(points_of(self.problem.grid, routes.of[net][found > 0][0]).tolist())
                routes.replace(net, routes.main.pruned(net, routes.of[net], found), routes.open[net])
        for net in self.contested:
            self.progress(0.5, "taking out the last conflicts")
            routes.main.stamp(net, routes.of[net], -1)
            answer = routes.main.completed(net, routes.of[net], strict, routes.partner_of(net))
            routes.main.stamp(net, routes.of[net], 1)
            routes.replace(net, *answer)
        return spots

    def note_conflicts(self) -> tuple[list[int], int]:
        grid, contested, count = self.problem.grid, [], 0
        cells, disc = grid.rows * grid.columns, own_disc(grid, self.problem.usual)
        places = [NO_ROUTE]
        for net in self.order:
            found, route = self.routes.conflicts(net), self.routes.of[net]
            self.tiles[net] = self.tiles_of(route[found > 0]) if found.any() else frozenset()
            if found.any():
                contested.append(net)
                count += np.count_nonzero(found)
                places += [route[found & ON_TRACK > 0], route[found > ON_TRACK] % cells + grid.layers * cells]
        places = np.unique(np.concatenate(places)[:, None] + disc)
        grid.history[places] += grid.history[places] < 255
        return contested, count

    def tiles_of(self, nodes: Array) -> frozenset[int]:
        return frozenset((points_of(self.problem.grid, nodes) // T("TILE", 4) @ (1, 4096)).tolist())

    def next_batch(self, waiting: list[int], size: int) -> list[int]:
        """From the first that wait, nets whose conflicts lie apart."""
        batch, taken = [], set[int]()
        for net in waiting[: 4 * size]:
            if len(batch) < size and len(taken & self.tiles[net]) <= len(self.tiles[net]) * T("SHARE", 0):
                batch.append(net)
                taken |= self.tiles[net]
        for net in batch:
            waiting.remove(net)
        return batch

    def reroute(self, nets: list[int], costs: Costs, whole: bool, reach: int) -> None:
        routes, waiting, again = self.routes, list(nets), set[int]()
        while waiting:
            self.progress(self.share, self.remark)
            batch = self.next_batch(waiting, min(BATCH, max(len(nets) // 4, 1)))
            for net, answer in zip(batch, routes.map(partial(self.attempt, costs, whole, reach), batch), strict=True):
                if answer and (whole or net in self.ripped or routes.conflicts(net).any()):
                    route, left_open, foreseen = answer
                    if routes.replace(net, route, left_open, math.inf if whole or net in again else foreseen * T("TOL", 1.2)):
                        self.ripped.discard(net)
                    else:
                        again.add(net)
                        waiting.insert(0, net)

    def attempt(self, costs: Costs, whole: bool, reach: int, worker: Worker, net: int) -> tuple[Array, int] | None:
        old, cut = self.routes.of[net], self.routes.conflicts(net, worker)
        if not (cut.any() or whole or net in self.ripped):
            return None
        worker.stamp(net, old, -1)
        try:
            new, left_open = worker.completed(net, NO_ROUTE if whole else worker.pruned(net, old, cut, reach), costs, self.routes.partner_of(net))
            return new, left_open, np.count_nonzero(worker.conflicts(net, new))
        finally:
            worker.stamp(net, old, 1)


def measure(grid, route: Array) -> tuple[float, int]:
    steps = np.abs(np.diff(route))[(route[1:] != NONE) & (route[:-1] != NONE)]
    vias = np.count_nonzero(steps >= grid.rows * grid.columns)
    straight = np.count_nonzero((steps == 1) | (steps == grid.columns))
    return (straight + math.sqrt(2) * (len(steps) - vias - straight)) * grid.pitch, vias


def stats(routes):
    length, vias = np.sum([measure(routes.problem.grid, one) for one in routes.of.values()], axis=0)
    return round(length), int(vias), sum(routes.open.values()), round(routes.work / 1e6, 1)

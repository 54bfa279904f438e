"""Routing by negotiation, after McMurchie and Ebeling's PathFinder (1995).

Every net takes its cheapest way, even through other nets. A conflict then costs more in each round, and places that
had one stay dearer, until there is none. It starts far cheaper than a via, so that the nets first settle on the layers
and ways on which they cross least, and vias go only where crossings remain.
"""

import math
from collections.abc import Callable
from functools import partial
from itertools import count

import numpy as np

from ....flow.design import Point
from ..kernels import Array
from .costs import costs_for
from .grid import own_disc, points_of
from .lane import ON_TRACK
from .routes import NO_ROUTE, WHOLE_BRANCH, Routes, Worker
from .search import Costs

FIRST_CROSSING, GROWTH, RISING_ROUNDS = 4.0, 1.15, 24  # see `costs.py`
AGAINST, GREED = 0.8, 1.4
WHOLE_ROUNDS = 2  # in which every net is routed afresh
REACH = 10.0  # mm of a branch that are taken out on each side of a conflict; in every third round, all of it
PATIENCE, LONG_PATIENCE = 18, 300  # rounds without progress; the second holds while they take little work
IDLE = 0.5  # that is, this share of the work before them
WORK_PER_NODE = 6000  # the most nodes that are expanded, for each node of the first routes
VIA_IN_THE_WAY = 0.3  # of its first price. Tracks can go round a via, but not round a crossing
PRESSURE = 8  # past the last price, it grows by itself in so many rounds, and up to so many times
FEW, FRESH_START, FREE_VIAS = 6, 12, 4  # with so few nets in conflict, these two come once in so many rounds
BATCH, TILE = 8, 4.0  # nets of one batch have their conflicts in different tiles of this many mm
SURPRISE = 1.2  # a result with so many times the conflicts that its search foresaw is dropped


class Negotiation:
    def __init__(self, routes: Routes, seed: int, progress: Callable[[float, str], None]) -> None:
        self.routes, self.problem, self.grid, self.progress = routes, routes.problem, routes.problem.grid, progress
        self.random, self.order = np.random.default_rng(seed), sorted(routes.of, key=self.rank)
        self.contested = self.order
        self.tiles = dict.fromkeys(routes.of, frozenset[float]())
        self.ripped: set[int] = set()  # nets that wait for a branch, though they have no conflict

    def rank(self, net: int) -> tuple[int, float]:
        """Clocks and pairs, then the short nets before the long, and the poured nets last."""
        task, wire = self.problem.task, self.problem.wires[net]
        early = net in task.first or net in task.partners
        return 0 if early else 1 if wire.preferred == wire.elsewhere else 2, self.problem.spans[net]

    def run(self, effort: float) -> list[Point]:
        """Ends with legal routes. Gives the places where conflicts were left."""
        routes, effort, most_work = self.routes, max(effort, 1), math.inf
        best, fewest, best_round, best_work = dict[int, tuple[Array, int]](), math.inf, 0, 0
        for number in count():
            late, stalled = max(number - RISING_ROUNDS, 0), number - best_round
            if len(self.contested) <= FEW and stalled % FRESH_START == FRESH_START - 1:
                self.take_out_conflicts()
            reach = int(REACH * self.problem.scale / self.grid.pitch) if number % 3 else WHOLE_BRANCH
            tick = partial(self.progress, 1 - 0.93**number, f"round {number + 1}, {len(self.contested)} nets to route")
            self.reroute(self.costs_in(number, stalled), number < WHOLE_ROUNDS, reach, tick)
            if not self.note_conflicts() and number:
                return []
            if len(self.contested) < fewest or not late:
                best = {net: (route, routes.open[net]) for net, route in routes.of.items()}
                fewest, best_round, best_work = len(self.contested), number, routes.work
            most_work = min(most_work, effort * WORK_PER_NODE * max(routes.size, 5000))
            in_vain = routes.work - best_work > IDLE * effort * best_work or stalled > LONG_PATIENCE * effort
            if routes.work > most_work or (stalled > PATIENCE * math.sqrt(effort) and in_vain):
                break
        for net, (route, left_open) in best.items():
            if routes.of[net] is not route:
                routes.replace(net, route, left_open)
        self.note_conflicts()
        return self.legalise()

    def costs_in(self, number: int, stalled: int) -> Costs:
        crossing, late = FIRST_CROSSING * GROWTH ** min(number, RISING_ROUNDS), max(number - RISING_ROUNDS, 0)
        costs = costs_for(self.problem, crossing, AGAINST * self.problem.scale, GREED)
        if not late:
            return costs
        pressure = min(1 + late / PRESSURE, PRESSURE)
        free = len(self.contested) <= FEW and stalled % FREE_VIAS == 2
        return costs._replace(
            memory=int(costs.memory * math.sqrt(pressure)),
            via_memory=int(costs.via_memory * math.sqrt(pressure)),
            conflict=int(costs.conflict * pressure),
            via_weight=0 if free else max(round(costs.via_weight * VIA_IN_THE_WAY), 1),
        )

    def reroute(self, costs: Costs, whole: bool, reach: int, tick: Callable[[], None]) -> None:
        routes, waiting, repeated = self.routes, list(self.order if whole else self.contested), set[int]()
        size = min(BATCH, max(len(waiting) // 4, 1))
        while waiting:
            tick()
            batch = self.next_batch(waiting, size)
            for net, answer in zip(batch, routes.map(partial(self.attempt, costs, whole, reach), batch), strict=True):
                if answer and (whole or net in self.ripped or routes.conflicts(net).any()):
                    route, left_open, foreseen = answer
                    if routes.replace(
                        net, route, left_open, math.inf if whole or net in repeated else foreseen * SURPRISE
                    ):
                        self.ripped.discard(net)
                    else:
                        repeated.add(net)
                        waiting.insert(0, net)

    def next_batch(self, waiting: list[int], size: int) -> list[int]:
        batch, taken = list[int](), set[float]()
        for net in waiting[: 4 * size]:
            if (
                len(batch) < size
                and taken.isdisjoint(self.tiles[net])
                and self.problem.task.partners.get(net) not in batch
            ):
                batch.append(net)
                taken |= self.tiles[net]
        for net in batch:
            waiting.remove(net)
        return batch

    def attempt(self, costs: Costs, whole: bool, reach: int, worker: Worker, net: int) -> tuple[Array, int, int] | None:
        """A new route, its open connections and its nodes in conflict; None if the old one will do."""
        old, cut = self.routes.of[net], self.routes.conflicts(net, worker)
        if not (cut.any() or whole or net in self.ripped):
            return None
        worker.stamp(net, old, -1)
        kept = NO_ROUTE if whole else worker.pruned(net, old, cut, reach)
        new, left_open = worker.completed(net, kept, costs, self.routes.partner_of(net))
        foreseen = int(np.count_nonzero(worker.conflicts(net, new)))
        worker.stamp(net, old, 1)
        return new, left_open, foreseen

    def note_conflicts(self) -> int:
        """Add them to the history, and give their number."""
        grid, places, self.contested = self.grid, [NO_ROUTE], []
        cells = grid.rows * grid.columns
        for net in self.order:
            found, route, self.tiles[net] = self.routes.conflicts(net), self.routes.of[net], frozenset()
            if found.any():
                self.contested.append(net)
                self.tiles[net] = frozenset((points_of(grid, route[found > 0]) // TILE @ (1, 4096)).tolist())
                places += [route[found & ON_TRACK > 0], route[found > ON_TRACK] % cells + grid.layers * cells]
        around = np.concatenate(places)[:, None] + own_disc(grid, self.problem.usual)
        grid.history[around] += grid.history[around] < 255
        return len(around)

    def take_out_conflicts(self) -> None:
        """All their sides at once, since two branches can each leave the other no way but across."""
        routes, history = self.routes, self.grid.history
        for net, found in [(net, routes.conflicts(net)) for net in self.contested]:
            routes.replace(net, routes.main.pruned(net, routes.of[net], found), routes.open[net])
        history -= history >> 3
        self.contested, self.ripped = self.random.permutation(self.contested).tolist(), set(self.contested)

    def legalise(self) -> list[Point]:
        """Take out what is still in conflict, and complete what can be without."""
        routes, spots, strict = self.routes, [], costs_for(self.problem, None, 0, GREED)
        for net in self.contested[::-1]:
            if (found := routes.conflicts(net)).any():
                spots.append(points_of(self.grid, routes.of[net][found > 0][0]).tolist())
                routes.replace(net, routes.main.pruned(net, routes.of[net], found), routes.open[net])
        for net in self.contested:
            self.progress(1, "taking out the last conflicts")
            routes.main.stamp(net, routes.of[net], -1)
            answer = routes.main.completed(net, routes.of[net], strict, routes.partner_of(net))
            routes.main.stamp(net, routes.of[net], 1)
            routes.replace(net, *answer)
        return spots

"""The routes of all nets, and the threads that change them.

Each thread has a lane, with its own count of the routed copper. A batch of jobs all start from the same routes, and
their results are taken in order. Batches do not depend on the number of threads, so neither does any result.
"""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import count
from typing import TypeVar

import numpy as np

from ..kernels import NONE, Array
from .grid import own_disc
from .lane import EXPANDED, OPEN, make_lane, read_crowding, stamp
from .problem import Problem
from .search import Costs
from .trees import connect, prune

Job = TypeVar("Job")
Answer = TypeVar("Answer")
NO_ROUTE = np.zeros(0, np.int32)
WHOLE_BRANCH = 1 << 30
MOST_LANES = 8
LANE_NODES = 120_000_000  # in all lanes together
BESIDE_PARTNER, AWAY_FROM_PARTNER = 12, 48  # sixteenths of the usual cost of a step


class Worker:
    """A lane, and what can be done to a route in it."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.grid, self.seen = problem, problem.grid, 0
        nodes = len(problem.pours)
        self.buffer, self.lane = np.zeros(nodes // 2 + 1000, np.int32), make_lane(problem.grid, nodes // 2 + 1000)
        self.guide = np.full(nodes if problem.task.partners else 0, NONE, np.int32)

    def stamp(self, net: int, route: Array, sign: int) -> None:
        stamp(self.grid, self.lane, self.problem.wires[net], route, sign)

    def conflicts(self, net: int, route: Array) -> Array:
        """See `read_crowding`. They count the net itself too, if it is stamped."""
        found = np.empty(len(route), np.int32)
        read_crowding(self.grid, self.lane, self.problem.wires[net], route, found)
        return found

    def pruned(self, net: int, route: Array, cut: Array | None = None, reach: int = WHOLE_BRANCH) -> Array:
        cut = np.zeros(len(route), np.int32) if cut is None else cut
        return self.buffer[
            : prune(self.grid, self.lane, self.problem.access[net], route, cut, reach, self.buffer)
        ].copy()

    def completed(self, net: int, route: Array, costs: Costs, partner: Array = NO_ROUTE) -> tuple[Array, int]:
        """Also gives how many connections are still open."""
        wire, preference, beside = self.problem.wires[net], self.problem.pours, NO_ROUTE
        if len(partner):
            grid = self.grid
            disc = own_disc(grid, wire.wide)
            beside = partner[partner != NONE, None] + np.unique(disc[:, None] + (-grid.columns, -1, 1, grid.columns))
            wire, preference = wire._replace(preferred=BESIDE_PARTNER, elsewhere=AWAY_FROM_PARTNER), self.guide
        self.guide[beside], self.buffer[: len(route)] = net, route
        length = connect(
            self.grid, self.lane, wire, costs, preference, self.problem.access[net], self.buffer, len(route)
        )
        self.guide[beside], left_open = NONE, int(self.lane.counters[OPEN])
        return self.pruned(net, self.buffer[:length].copy()), left_open


class Routes:
    def __init__(self, problem: Problem, pool: ThreadPoolExecutor, threads: int) -> None:
        """The calling thread works too, beside those of the pool."""
        self.problem, lanes = problem, max(min(threads, MOST_LANES, LANE_NODES // len(problem.pours)), 1)
        self.of = dict.fromkeys(problem.wires, NO_ROUTE)
        self.own_count = dict(self.of)  # what each route adds to the count at its own nodes
        self.open = {net: max(len(set(own.terminal.tolist())) - 1, 0) for net, own in problem.access.items()}
        self.workers = [Worker(problem) for _ in range(lanes)]
        self.main, self.pool = self.workers[0], pool
        self.changes: list[tuple[int, Array, Array]] = []  # that the other lanes have yet to make

    @property
    def work(self) -> int:
        """The nodes that all searches have expanded."""
        return sum(int(worker.lane.counters[EXPANDED]) for worker in self.workers)

    @property
    def size(self) -> int:
        return sum(map(len, self.of.values()))

    @property
    def missing(self) -> int:
        return sum(self.open.values()) + self.problem.unreached

    def partner_of(self, net: int) -> Array:
        return self.of.get(self.problem.task.partners.get(net, NONE), NO_ROUTE)

    def replace(self, net: int, route: Array, left_open: int, most_conflicts: float = math.inf) -> bool:
        """Unless the new route has too many nodes in conflict."""
        main, old = self.main, self.of[net]
        main.stamp(net, old, -1)
        others = main.conflicts(net, route)
        if np.count_nonzero(others) > most_conflicts:
            main.stamp(net, old, 1)
            return False
        main.stamp(net, route, 1)
        if self.workers[1:]:
            self.changes.append((net, old, route))
        self.of[net], self.open[net], self.own_count[net] = route, left_open, main.conflicts(net, route) - others
        return True

    def conflicts(self, net: int, worker: Worker | None = None) -> Array:
        """Of the net's route, with the other nets."""
        return np.asarray((worker or self.main).conflicts(net, self.of[net]) - self.own_count[net])

    def map(self, work: Callable[[Worker, Job], Answer], jobs: Sequence[Job]) -> list[Answer]:
        """A job must leave its lane as it found it."""
        numbers, answers = count(), dict[int, Answer]()

        def serve(worker: Worker) -> None:
            if worker is not self.main:
                for net, old, new in self.changes[worker.seen :]:
                    worker.stamp(net, old, -1)
                    worker.stamp(net, new, 1)
                worker.seen = len(self.changes)
            while (number := next(numbers)) < len(jobs):
                answers[number] = work(worker, jobs[number])

        others = [self.pool.submit(serve, worker) for worker in self.workers[1 : len(jobs)]]
        serve(self.main)
        for future in others:
            future.result()
        if len(jobs) >= len(self.workers):
            self.changes.clear()
            for worker in self.workers:
                worker.seen = 0
        return [answers[number] for number in range(len(jobs))]

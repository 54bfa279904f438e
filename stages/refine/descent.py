"""The scanning-area search on one board: descents, and mutations between them."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import cycle
from typing import TYPE_CHECKING

import numpy as np

from ..dice import make_dice
from ..layout.problem import Problem
from ..layout.terms import Metric
from .refiner import Job
from .shapes import Level, make_level, sites_within
from .sweeping import Freshness, scramble, sweep
from .window import WORK, make_tables

if TYPE_CHECKING:
    from .scan import Mutate, Scan

AREAS_AT_ONCE = 200  # between two looks at the clock
MOST_ROUNDS = 300
EFFORT = 60_000_000  # terminals costed, on each board, after which no new round of mutations begins


class Scanner:
    def __init__(self, problem: Problem, levels: list[Level], settings: Scan, going: Callable[[], bool]) -> None:
        self.problem, self.levels, self.settings, self.going = problem, levels, settings, going
        self.tables = make_tables(problem.wiring)
        self.sweeps = 0

    def cost(self) -> float:
        return self.problem.cost(self.settings.metric)

    def descend(self, metric: Metric | None) -> None:
        """Sweep with the smallest windows until they stall, and go back to them whenever larger ones have helped."""
        clock, disturbed = np.ones(1, np.int64), np.ones(len(self.problem.ground.xy) + 1, np.int64)
        fresh = [
            Freshness(clock, disturbed, np.zeros(len(level.windows.site_start), np.int64)) for level in self.levels
        ]
        done = [0] * len(self.levels)
        number = 0
        while number < len(self.levels) and self.going():
            level = self.levels[number]
            saved = done[number] != self.settings.sweeps and self.sweep(
                level, level.orders[done[number] % len(level.orders)], metric, fresh[number]
            )
            done[number] += done[number] != self.settings.sweeps
            number = 0 if saved else number + 1

    def sweep(self, level: Level, areas: np.ndarray, metric: Metric | None, freshness: Freshness) -> float:
        problem, saved = self.problem, 0.0
        code = problem.metric_code(metric)
        self.sweeps += 1
        for first in range(0, len(areas), AREAS_AT_ONCE):
            if not first or self.going():
                some = areas[first : first + AREAS_AT_ONCE]
                saved += sweep(
                    problem.wiring,
                    problem.flows(code),
                    problem.layout,
                    level.windows,
                    some,
                    code,
                    self.tables,
                    freshness,
                )
        return saved


def mutations(scanner: Scanner, mutate: Mutate, job: Job) -> Iterator[Callable[[], None]]:
    """The ways to leave a local optimum that the clause asks for; both, if it names neither."""
    problem, dice = job.problem, make_dice(*job.seed)
    if mutate.r or not mutate.metric:
        near = sites_within(problem.ground, mutate.r or 2)
        yield lambda: scramble(problem.wiring, problem.layout, *near, len(problem.parts), dice)
    if mutate.metric or not mutate.r:
        yield lambda: scanner.descend(mutate.metric or "euclid2")


def scan(job: Job, settings: Scan) -> dict[str, int]:
    problem = job.problem
    levels = [make_level(problem.ground, size, settings.order) for size in settings.windows]
    scanner = Scanner(problem, levels, settings, job.going)
    scanner.descend(settings.metric)
    if not settings.mutate:
        return {"sweeps": scanner.sweeps}
    kinds = list(mutations(scanner, settings.mutate, job))
    random = bool(settings.mutate.r or not settings.mutate.metric)
    most = settings.mutate.rounds or (1 << 62 if job.timed else MOST_ROUNDS)
    best, least = problem.layout.site_of.copy(), scanner.cost()
    rounds = helped = 0
    for number, mutate in cycle(enumerate(kinds)):
        if not number:
            spent = 0.0 if settings.mutate.rounds or job.timed else scanner.tables.counts[WORK] / EFFORT
            if rounds >= most or (rounds and spent >= 1) or not job.going(max(spent, rounds / most), least):
                break
            rounds += 1
            problem.arrange(best)
        mutate()
        scanner.descend(settings.metric)
        if (cost := scanner.cost()) < least:
            best, least, helped = problem.layout.site_of.copy(), cost, helped + 1
        elif not random:
            break  # the directed mutation alone would only repeat itself
    if settings.mutate.keep == "best":
        problem.arrange(best)
    return {"sweeps": scanner.sweeps, "rounds": rounds, "mutations_that_helped": helped}

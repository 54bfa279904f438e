"""The scanning-area search on one board: descents, and mutations between them."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import cycle
from typing import TYPE_CHECKING

import numpy as np

from ...dsl.errors import Failure
from ..dice import make_dice
from ..kernels import Array
from ..layout.problem import Problem
from ..layout.terms import METRICS, Metric
from ..layout.wiring import MANHATTAN
from .criteria import make_tally, sweep_by_enumeration, weigh_all
from .refiner import Job
from .replay import Recorder
from .shapes import Level, confined, make_level, sites_within
from .sweeping import Freshness, scramble, sweep
from .window import WORK, make_tables

if TYPE_CHECKING:
    from .scan import Mutate, Scan

WINDOWS_AT_ONCE = 120  # between two looks at the clock
MOST_ENUMERATED = 5000  # terminals
MOST_ROUNDS = 300
EFFORT = 20_000_000  # terminals costed, on each board, after which no new round of mutations begins


def objective(problem: Problem, settings: Scan, metric: Metric | None) -> float:
    if not (mixture := settings.mixture()):
        return problem.cost(metric)
    if problem.traffic is not None and problem.ground.grid is None:
        raise Failure("these sites have distances but no places, so wires have no shape", "use `criterion=length`")
    if len(problem.pads) > MOST_ENUMERATED:
        raise Failure(
            f"criteria other than length serve up to {MOST_ENUMERATED:,} pins, and this has {len(problem.pads):,}",
            "use `criterion=length`",
        )
    return weigh_all(
        problem.wiring, problem.layout, make_tally(problem.wiring, mixture), max(problem.metric_code(metric), MANHATTAN)
    )


class Scanner:
    def __init__(self, problem: Problem, levels: list[Level], settings: Scan, job: Job) -> None:
        self.problem, self.levels, self.settings, self.job = problem, levels, settings, job
        self.tables = make_tables(problem.wiring)
        self.sweeps = 0
        self.recorder: Recorder | None = None

    def cost(self) -> float:
        return objective(self.problem, self.settings, self.settings.metric)

    def record(self, caption: str) -> None:
        if self.recorder:
            self.recorder.step(caption)

    def record_area(self, level: Level, area: int, code: int) -> None:
        if self.recorder and not self.recorder.full:
            windows = level.windows
            own = windows.window[windows.area_start[area] : windows.area_start[area + 1]]
            sites = np.unique(
                [site for one in own for site in windows.site[windows.site_start[one] : windows.site_start[one + 1]]]
            )
            under = f", under {METRICS[code]}" * (code != self.problem.metric_code(self.settings.metric))
            self.recorder.step(f"Sweep {self.sweeps + 1}, a window of {len(sites)}{under}", sites)

    def descend(self, metric: Metric | None, traced: bool = False) -> None:
        """Sweep with the smallest windows until they stall, and go back to them whenever larger ones have helped."""
        clock, disturbed = np.ones(1, np.int64), np.ones(len(self.problem.ground.xy) + 1, np.int64)
        fresh = [
            Freshness(clock, disturbed, np.zeros(len(level.windows.site_start), np.int64)) for level in self.levels
        ]
        done = [0] * len(self.levels)
        number = 0
        while number < len(self.levels) and self.job.going():
            level, saved = self.levels[number], 0.0
            if done[number] != self.settings.sweeps:
                areas, code = level.orders[done[number] % len(level.orders)], self.problem.metric_code(metric)
                mixture = self.settings.mixture()
                saved = (
                    self.enumerate(level, areas, code, mixture)
                    if mixture
                    else self.sweep(level, areas, code, fresh[number])
                )
                done[number] += 1
                self.sweeps += 1
                if traced and saved:
                    self.job.trace(self.cost())
            number = 0 if saved else number + 1

    def sweep(self, level: Level, areas: Array, code: int, freshness: Freshness) -> float:
        problem, saved = self.problem, 0.0
        at_once = max(1, WINDOWS_AT_ONCE * len(level.windows.area_start) // (len(level.windows.window) + 1))
        at_once = 1 if self.recorder and not self.recorder.full else at_once
        for first in range(0, len(areas), at_once):
            if not first or self.job.going():
                some, clock = areas[first : first + at_once], int(freshness.clock[0])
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
                if freshness.clock[0] > clock:  # else its windows were skipped, as nothing near them had moved
                    self.record_area(level, int(some[0]), code)
        return saved

    def enumerate(self, level: Level, areas: Array, code: int, mixture: list[float]) -> float:
        wiring, layout, code = self.problem.wiring, self.problem.layout, max(code, MANHATTAN)
        tally = make_tally(wiring, mixture)
        weigh_all(wiring, layout, tally, code)
        self.tables.counts[WORK] += EFFORT // 50
        saved = 0.0
        for area in areas.tolist():
            if self.job.going():
                saved += sweep_by_enumeration(wiring, layout, level.windows, area, code, tally)
                self.record_area(level, area, code)
        return saved

    def descend_in_regions(self, count: int) -> None:
        """Each strip is scanned on a copy in which the others stand still. If together they lose, nothing is kept."""
        problem, before = self.problem, self.cost()
        xy = problem.ground.xy
        region = xy[:, np.ptp(xy, axis=0).argmax()].argsort(kind="stable").argsort() * count // len(xy)

        def scan_region(number: int) -> Array:
            scanner = Scanner(
                problem.copy(), [confined(level, region == number) for level in self.levels], self.settings, self.job
            )
            scanner.descend(self.settings.metric)
            return scanner.problem.layout.site_of

        start = problem.layout.site_of.copy()
        found = (
            self.job.context.map(scan_region, range(count))
            if self.job.alone
            else [scan_region(n) for n in range(count)]
        )
        problem.arrange(np.array(found)[region[start], np.arange(len(start))])
        if self.cost() > before:
            problem.arrange(start)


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
    scanner = Scanner(problem, levels, settings, job)
    scanner.recorder = Recorder(problem, job.context) if settings.replay else None
    if settings.torn:
        torn = [make_level(problem.ground, size, settings.order, settings.torn) for size in settings.windows]
        Scanner(problem, torn, settings, job).descend(settings.metric)
        scanner.record("The torn windows")
    if settings.regions:
        scanner.descend_in_regions(settings.regions)
        scanner.record("The regions")
    scanner.descend(settings.metric, traced=True)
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
            scanner.record(f"Round {rounds} begins from the best so far")
        mutate()
        scanner.record("The random mutation" if random and not number else "The directed mutation has ended")
        scanner.descend(settings.metric)
        if (cost := scanner.cost()) < least:
            best, least, helped = problem.layout.site_of.copy(), cost, helped + 1
        elif not random:
            break  # the directed mutation alone would only repeat itself
    if settings.mutate.keep == "best":
        problem.arrange(best)
        scanner.record("Back to the best")
    return {"sweeps": scanner.sweeps, "rounds": rounds, "mutations_that_helped": helped}

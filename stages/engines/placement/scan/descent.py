"""The scanning-area search on one board: descents, and mutations between them."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import cycle
from typing import NamedTuple

import numpy as np

from .....dsl.errors import Failure
from ...kernels import Array
from ...random import make_rng
from ..floor import Job
from ..metrics import METRICS, Metric
from ..problem import Problem
from ..wiring import MANHATTAN
from .criteria import make_scores, score_all, sweep_by_enumeration
from .replay import Recorder
from .solver import WORK, make_tables
from .sweep import Timestamps, mutate_randomly, sweep
from .windows import Level, confined, sites_within

WINDOWS_AT_ONCE = 120  # between two looks at the clock
MOST_ENUMERATED = 5000  # terminals
MOST_ROUNDS = 300
RANDOM = "The random mutation"
EFFORT = 20_000_000  # terminals costed, on each board, after which no new round of mutations begins


class Settings(NamedTuple):
    """The arguments of `refine(scan)` that hold for every descent."""

    metric: Metric | None
    mixture: list[float] | None  # the weight of each of the five criteria; None for plain length
    sweeps: int | None


def objective(problem: Problem, settings: Settings) -> float:
    metric, mixture, _ = settings
    if not mixture:
        return problem.cost(metric)
    if problem.traffic is not None and problem.ground.grid is None:
        raise Failure("these sites have distances but no places, so wires have no shape", "use `criterion=length`")
    if len(problem.pads) > MOST_ENUMERATED:
        message = f"criteria other than length serve up to {MOST_ENUMERATED:,} pins, and this has {len(problem.pads):,}"
        raise Failure(message, "use `criterion=length`")
    code = max(problem.metric_code(metric), MANHATTAN)
    return score_all(problem.wiring, problem.layout, make_scores(problem.wiring, mixture), code)


class Scanner:
    def __init__(self, problem: Problem, levels: list[Level], settings: Settings, job: Job) -> None:
        self.problem, self.levels, self.settings, self.job = problem, levels, settings, job
        self.tables = make_tables(problem.wiring)
        self.sweeps = 0
        self.recorder: Recorder | None = None

    def cost(self) -> float:
        return objective(self.problem, self.settings)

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
        clock, last_moved = np.ones(1, np.int64), np.ones(len(self.problem.ground.xy) + 1, np.int64)
        fresh = [
            Timestamps(clock, last_moved, np.zeros(len(level.windows.site_start), np.int64)) for level in self.levels
        ]
        done = [0] * len(self.levels)
        number = 0
        while number < len(self.levels) and self.job.going():
            level, saved = self.levels[number], 0.0
            if done[number] != self.settings.sweeps:
                areas, code = level.orders[done[number] % len(level.orders)], self.problem.metric_code(metric)
                mixture = self.settings.mixture
                if mixture:
                    saved = self.enumerate(level, areas, code, mixture)
                else:
                    saved = self.sweep(level, areas, code, fresh[number])
                done[number] += 1
                self.sweeps += 1
                if traced and saved:
                    self.job.trace(self.cost())
            number = 0 if saved else number + 1

    def sweep(self, level: Level, areas: Array, code: int, stamps: Timestamps) -> float:
        problem, saved = self.problem, 0.0
        at_once = max(1, WINDOWS_AT_ONCE * len(level.windows.area_start) // (len(level.windows.window) + 1))
        at_once = 1 if self.recorder and not self.recorder.full else at_once
        for first in range(0, len(areas), at_once):
            if not first or self.job.going():
                some, clock = areas[first : first + at_once], int(stamps.clock[0])
                flows = problem.flows(code)
                saved += sweep(problem.wiring, flows, problem.layout, level.windows, some, code, self.tables, stamps)
                if stamps.clock[0] > clock:  # else its windows were skipped, as nothing near them had moved
                    self.record_area(level, int(some[0]), code)
        return saved

    def enumerate(self, level: Level, areas: Array, code: int, mixture: list[float]) -> float:
        wiring, layout, code = self.problem.wiring, self.problem.layout, max(code, MANHATTAN)
        scores = make_scores(wiring, mixture)
        score_all(wiring, layout, scores, code)
        self.tables.counts[WORK] += EFFORT // 50
        saved = 0.0
        for area in areas.tolist():
            if self.job.going():
                saved += sweep_by_enumeration(wiring, layout, level.windows, area, code, scores)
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
        found = list((self.job.context.map if self.job.alone else map)(scan_region, range(count)))
        problem.arrange(np.array(found)[region[start], np.arange(len(start))])
        if self.cost() > before:
            problem.arrange(start)

    def mutations(self, radius: int | None, metric: Metric | None) -> Iterator[tuple[str, Callable[[], None]]]:
        """The ways to leave a local optimum that are asked for; both, if neither is."""
        problem, rng = self.problem, make_rng(*self.job.seed)
        if radius or not metric:
            near = sites_within(problem.ground, radius or 2)
            yield RANDOM, lambda: mutate_randomly(problem.wiring, problem.layout, *near, len(problem.parts), rng)
        if metric or not radius:
            yield "The directed mutation has ended", lambda: self.descend(metric or "euclid2")

    def mutate(self, radius: int | None, metric: Metric | None, wanted: int | None, keep_best: bool) -> dict[str, int]:
        """Mutate and descend again: for the `wanted` rounds, or else until the effort or the time is spent."""
        problem, job, kinds = self.problem, self.job, dict(self.mutations(radius, metric))
        most = wanted or (1 << 62 if job.timed else MOST_ROUNDS)
        best, least = problem.layout.site_of.copy(), self.cost()
        rounds = helped = 0
        for number, (caption, mutate) in cycle(enumerate(kinds.items())):
            if not number:
                spent = 0.0 if wanted or job.timed else self.tables.counts[WORK] / EFFORT
                if rounds >= most or (rounds and spent >= 1) or not job.going(max(spent, rounds / most), least):
                    break
                rounds += 1
                problem.arrange(best)
                self.record(f"Round {rounds} begins from the best so far")
            mutate()
            self.record(caption)
            self.descend(self.settings.metric)
            if (cost := self.cost()) < least:
                best, least, helped = problem.layout.site_of.copy(), cost, helped + 1
            elif RANDOM not in kinds:
                break  # the directed mutation alone would only repeat itself
        if keep_best:
            problem.arrange(best)
            self.record("Back to the best")
        return {"rounds": rounds, "mutations_that_helped": helped}

"""Route one board: negotiate, improve, pull tight, fill the pours, and check."""

import os, time
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ....flow.design import OpenConnection, Pcb, Point, Violation
from ..copper.filling import Pour, fill_pours, fills_of
from ..copper.items import BoardItems
from ..copper.rule_check import check_board
from .improvement import Improvement
from .negotiation import Negotiation
from .pours import without_covered
from .problem import Problem, Task
from .routes import Routes
from .thermals import Reliefs
from .tightening import tighten
from .traces import Wiring, wiring_of

ATTEMPTS = int(os.environ.get("ATT", 3))
NEARLY = 3, 0.02  # so many connections and this share of them may be open, for another attempt to be worth it
RETRY_WORK, RETRY_NODES = 60_000_000, 4_000_000  # the most nodes that the last attempt may have expanded, and had


@dataclass(frozen=True)
class Effort:
    amount: float
    seed: int
    threads: int
    progress: Callable[[float, str], None]


@dataclass
class Outcome:
    pcb: Pcb
    violations: list[Violation]
    opens: list[OpenConnection]
    tight_spots: list[Point] = field(default_factory=list)  # where conflicts were left


def route_board(pcb: Pcb, task: Task, stitch: float | None, effort: Effort) -> Outcome:
    t = [time.time()]
    def lap(name):
        if os.environ.get("L"):
            print(f"{name} {time.time() - t[0]:.2f}", end="; ", flush=True)
        t[0] = time.time()
    bare = pcb.replace(zones=[zone.replace(fills=()) if zone.kind == "pour" else zone for zone in pcb.zones], routed=True)
    with ThreadPoolExecutor(max(effort.threads - 1, 1)) as pool:
        routes, tight_spots = negotiated(BoardItems(bare), task, effort, pool)
        lap(f"p={routes.problem.grid.pitch:.3f} s={routes.problem.scale:.2f} w={routes.work / 1e6:.0f} neg")
        Improvement(routes, effort.seed, lambda share, remark: effort.progress(0.45 + 0.4 * share, remark)).run(effort.amount * task.polish)
        lap(f"w={routes.work / 1e6:.0f} imp")
    problem = routes.problem
    wiring = wiring_of(problem, routes.of)
    problem.index.remove(problem.escapes)
    tighten(wiring, problem.index, problem.profiles, task.partners, lambda: effort.progress(0.85, "pulling tracks straight"))
    lap("tighten")
    effort.progress(0.9, "filling zones")
    finisher = Finisher(problem, wiring, effort)
    outcome = finisher.outcome(stitch, prune=True)
    poured = {pcb.nets[zone.net]: zone.net for zone in pcb.zones if zone.kind == "pour" and zone.net in routes.open}
    if sum(one.net in poured for one in outcome.opens) > sum(routes.open[net] for net in poured.values()):
        lap("FALLBACK")
        outcome = min(outcome, finisher.outcome(None, prune=False), key=lambda one: len(one.opens))
    lap("finish")
    outcome.tight_spots = tight_spots
    return outcome


def negotiated(items: BoardItems, task: Task, effort: Effort, pool: ThreadPoolExecutor) -> tuple[Routes, list[Point]]:
    """A board that is nearly finished is tried again, on a finer grid if that is not too large."""
    tried: list[tuple[int, Routes, list[Point]]] = []
    for attempt in range(ATTEMPTS):
        problem = Problem(items, task)
        routes = Routes(problem, pool, effort.threads)
        spots = Negotiation(routes, effort.seed + attempt, lambda share, remark: effort.progress(0.45 * share, remark)).run(effort.amount)
        missing = sum(routes.open.values()) + problem.connections - sum(max(len(set(own.terminal.tolist())) - 1, 0) for own in problem.access.values())
        tried = [min([*tried, (missing, routes, spots)], key=lambda one: one[0])]
        if os.environ.get("L") and missing:
            print(f"[p={problem.grid.pitch:.3f} missing {missing} w={routes.work / 1e6:.0f}]", end="")
        if not 0 < missing <= NEARLY[0] + NEARLY[1] * problem.connections or routes.work > RETRY_WORK * max(effort.amount, 1):
            break
        if len(problem.pours) < RETRY_NODES and problem.grid.pitch > problem.spacing / 4:
            task = replace(task, coarsest=0.7 * problem.grid.pitch)
    return tried[0][1:]


class Finisher:
    def __init__(self, problem: Problem, wiring: Wiring, effort: Effort) -> None:
        self.problem, self.wiring, self.effort = problem, wiring, effort
        self.pours = self.filled(self.items_with(wiring))

    def each(self, work: Callable[[Any], Any], jobs: Iterable[Any]) -> list[Any]:
        with ThreadPoolExecutor(self.effort.threads) as pool:
            return list(pool.map(work, jobs))

    def items_with(self, wiring: Wiring) -> BoardItems:
        return BoardItems(wiring.added_to(self.problem.items.pcb, self.problem.profiles), self.problem.items.rules)

    def filled(self, items: BoardItems) -> list[Pour]:
        return fill_pours(items, self.each)

    def outcome(self, stitch: float | None, prune: bool) -> Outcome:
        problem, pours = self.problem, self.pours
        wiring = without_covered(problem, self.wiring, pours, stitch) if prune else self.wiring
        items, zones = self.items_with(wiring), list(problem.items.pcb.zones)
        pcb = items.pcb
        if prune and len({zones[pour.zone].net for pour in pours}) > 1:  # one net's wiring shapes another's fill
            pours = self.filled(items)
        if pours:
            self.effort.progress(0.95, "mending thermal reliefs")
            reliefs = Reliefs(problem, items, pours)
            reliefs.mend()
            jobs = [(zones[pour.zone], pcb.layers[pour.layer], reliefs.cores_of(number)) for number, pour in enumerate(pours)]
            for pour, fills in zip(pours, self.each(lambda job: fills_of(*job), jobs), strict=True):
                zone = zones[pour.zone]
                zones[pour.zone] = zone if zone.hatched else zone.replace(fills=[*zone.fills, *fills])
            pcb = Wiring(reliefs.traces).added_to(pcb, problem.profiles).replace(zones=[*zones, *reliefs.keepouts])
        self.effort.progress(0.98, "checking")
        return Outcome(pcb, *check_board(pcb))

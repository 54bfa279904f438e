"""What sites, rows and drawn boards all offer, so that no method has to ask which it has.

`start` gives a `Problem` for each board. That has the `cost`, and the `gain` of a swap, which it can apply.
`legalise` turns the problems back into a placement.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from ....flow.context import Context
from ....flow.design import Parts, Placement
from ....flow.loading import deferred_imports
from ..kernels import NONE, Array
from .problem import Problem

with deferred_imports():
    from scipy.optimize import linear_sum_assignment

    from .operations import Editor
    from .orientation import turn_by_pads
    from .site_operations import site_editor

Figures = dict[str, int]  # for the report, summed over the boards


class Floor(ABC):
    parts: Parts
    starts_legal = True  # else a refiner must run even if its time is up or its target is met

    @abstractmethod
    def start(self, placement: Placement | None) -> list[Problem]: ...

    @abstractmethod
    def legalise(self, problems: Sequence[Problem]) -> tuple[Parts, Placement]: ...

    @abstractmethod
    def spread(self, job: Job) -> None:
        """Place analytically."""

    @abstractmethod
    def anneal(self, job: Job, effort: float) -> Figures: ...

    @abstractmethod
    def evolve(self, job: Job, effort: float) -> Figures: ...

    def spaced(self, placement: Placement) -> Placement:
        """Where larger packages push their neighbours aside, the placement once they have."""
        return placement

    def put_near(self, problem: Problem, targets: Array) -> None:
        """Put the movable elements on the sites nearest to these points, in the problem's own arrays."""
        sites = np.flatnonzero(problem.ground.group != NONE)
        apart = ((targets[:, None] - problem.ground.xy[sites]) ** 2).sum(axis=2)
        problem.assign(sites[linear_sum_assignment(apart)[1]])

    def edit(self, job: Job) -> Editor:
        """The public operations, on a problem that began from a placement."""
        return site_editor(job.problem, self.parts, self.put_near)

    def orient(self, problem: Problem, context: Context) -> None:
        turn_by_pads(problem, self.parts, context)


@dataclass
class Job:
    """One method's work on one board."""

    problem: Problem
    floor: Floor
    seed: tuple[int, int]
    context: Context
    shares: list[float]  # how far each board has come
    costs: list[float] = field(default_factory=list)  # of each board, as last reported
    began: float = 0.0
    deadline: float | None = None
    target: float | None = None

    @property
    def timed(self) -> bool:
        return self.deadline is not None

    @property
    def alone(self) -> bool:
        """Whether this is the only board, and so may use all threads itself."""
        return len(self.shares) == 1

    def time_used(self) -> float:
        """As a share of this board's time; 0 without a limit."""
        allowed = max((self.deadline or 0) - self.began, 1e-9)
        return (self.context.seconds - self.began) / allowed if self.timed else 0.0

    def trace(self, cost: float) -> None:
        self.costs[self.problem.board] = cost
        self.context.trace(sum(self.costs))

    def going(self, share: float | None = None, cost: float | None = None) -> bool:
        """Report progress, and say whether to go on: there is time left, and the target is not reached."""
        used = self.time_used()
        self.shares[self.problem.board] = max(used, share or 0, self.shares[self.problem.board])
        self.context.progress(sum(self.shares) / len(self.shares))
        if cost is not None:
            self.trace(cost)
        return used < 1 and (cost is None or self.target is None or cost > self.target)

    def follow_schedule(self, hot: float, cold: float, steps: int, work: Callable[[float], float]) -> int:
        """Call `work`, which returns the cost, at falling temperatures: so many times, or until the time is up."""
        done, began = 0, self.time_used()
        cost: float | None = None
        while True:
            progress = (self.time_used() - began) / max(1 - began, 1e-9) if self.timed else done / steps
            if progress >= 1 or not self.going(progress, cost):
                return done
            cost = work(hot * (cold / hot) ** progress if progress < 0.97 else cold * 1e-3)
            done += 1

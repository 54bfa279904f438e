"""What all refiners do round their own search: share the time among the boards, and never lose ground."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from typing import TYPE_CHECKING

from pydantic import Field

from ...flow.arguments import Duration
from ...flow.context import Context
from ...flow.design import Boards, Netlist, Parts, Placement
from ...flow.stage import NothingToDo, Seed, Stage

if TYPE_CHECKING:
    from ..layout.floors import Floor
    from ..layout.problem import Problem


@dataclass
class Job:
    problem: Problem
    floor: Floor
    seed: tuple[int, int]
    context: Context
    shares: list[float]  # how far each board has come
    costs: list[float]  # of each board, as last reported
    began: float
    deadline: float | None
    target: float | None

    @property
    def timed(self) -> bool:
        return self.deadline is not None

    @property
    def alone(self) -> bool:
        """Whether this is the only board, and so may use all threads itself."""
        return len(self.shares) == 1

    def time_used(self) -> float:
        """As a share of this board's time; 0 without a limit."""
        return (
            0.0
            if self.deadline is None
            else (self.context.seconds - self.began) / max(self.deadline - self.began, 1e-9)
        )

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


class Refine(Stage, name="refine"):
    time: Duration | None = Field(None, description="Search for this long, in place of a fixed effort.")
    target: float | None = Field(None, description="Stop at this cost.")

    def improve(self, job: Job) -> dict[str, int]:
        """Work on the job's problem, and return figures to be summed over the boards."""
        raise NotImplementedError

    def cost(self, problem: Problem, context: Context) -> float:
        return problem.cost()

    def run(
        self, netlist: Netlist, boards: Boards, parts: Parts, placement: Placement, seed: Seed, context: Context
    ) -> tuple[Parts, Placement]:
        with context.loading():
            from ..layout.connector import Connector
            from ..layout.floors import floor_of

        floor = floor_of(netlist, boards, parts, placement, seed, context)
        problems = floor.problems(placement)
        if not any(len(problem.movable) for problem in problems):
            raise NothingToDo("no part is free to move")
        costs, shares = [self.cost(problem, context) for problem in problems], [0.0] * len(problems)
        traced = list(costs)
        waves = -(-len(problems) // context.threads)

        def refine(problem: Problem) -> tuple[Problem, dict[str, int]]:
            before = costs[problem.board]
            deadline = self.time and self.time * (problem.board // context.threads + 1) / waves
            target = self.target if self.target is None or len(costs) == 1 else self.target * before / (sum(costs) or 1)
            job = Job(
                problem.copy(), floor, (seed, problem.board), context, shares, traced, context.seconds, deadline, target
            )
            figures = self.improve(job) if len(problem.movable) and (job.going(0, before) or boards.area) else {}
            polished = job.problem.copy()
            Connector(parts, polished, context).assign(polished)
            shares[problem.board] = 1
            return min(polished, job.problem, problem, key=lambda one: self.cost(one, context)), figures

        refined = context.map(refine, problems)
        totals: Counter[str] = Counter()
        for _, figures in refined:
            totals.update(figures)
        for name, total in totals.items():
            context.figure(name, total)
        return floor.settle([problem for problem, _ in refined])

"""What all refiners do round their own search: share the time among the boards, and never lose ground."""

from collections import Counter

from pydantic import Field

from ...flow.arguments import Duration
from ...flow.context import Context, NothingToDo
from ...flow.design import Boards, Netlist, Parts, Placement
from ...flow.figure import Figure
from ...flow.loading import deferred_imports
from ...flow.stage import Seed, Stage

with deferred_imports():
    from ..engines.placement.connector import Connector
    from ..engines.placement.floor import Job
    from ..engines.placement.floors import floor_of
    from ..engines.placement.problem import Problem


class Refine(Stage, name="refine"):
    stage_figures = {
        "congestion": Figure("On a KiCad board: the peak density of wire, over that in the file.", better="lower"),
    }

    time: Duration | None = Field(None, description="Search for this long, in place of a fixed effort.")
    target: float | None = Field(None, description="Stop at this cost.")

    def improve(self, job: Job) -> dict[str, int]:
        """Work on the job's problem, and return figures to be summed over the boards."""
        raise NotImplementedError

    def cost(self, problem: Problem) -> float:
        return problem.cost()

    def run(
        self, netlist: Netlist, boards: Boards, parts: Parts, placement: Placement, seed: Seed, context: Context
    ) -> tuple[Parts, Placement]:
        floor = floor_of(netlist, boards, parts, placement, seed, context)
        problems = floor.start(placement)
        if not any(len(problem.movable) for problem in problems):
            raise NothingToDo("no part is free to move")
        costs, shares = [self.cost(problem) for problem in problems], [0.0] * len(problems)
        traced = list(costs)
        waves = -(-len(problems) // context.threads)

        def refine(problem: Problem) -> tuple[Problem, dict[str, int]]:
            before = costs[problem.board]
            deadline = self.time and self.time * (problem.board // context.threads + 1) / waves
            target = self.target if self.target is None or len(costs) == 1 else self.target * before / (sum(costs) or 1)
            job = Job(
                problem.copy(), floor, (seed, problem.board), context, shares, traced, context.seconds, deadline, target
            )
            figures = (
                self.improve(job) if len(problem.movable) and (job.going(0, before) or not floor.starts_legal) else {}
            )
            polished = job.problem.copy()
            Connector(parts, polished).assign(polished)
            shares[problem.board] = 1
            return min(polished, job.problem, problem, key=self.cost), figures

        refined = context.map(refine, problems)
        totals: Counter[str] = Counter()
        for _, figures in refined:
            totals.update(figures)
        for name, total in totals.items():
            context.figure(name, total)
        return floor.legalise([problem for problem, _ in refined])

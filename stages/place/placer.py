"""What all placers do round their own method: take the boards in parallel, then choose the connector's pins."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from ...flow.context import Context
from ...flow.design import Boards, Netlist, Parts, Placement
from ...flow.stage import Seed, Stage

if TYPE_CHECKING:
    from ..layout.connector import Connector
    from ..layout.floors import Floor
    from ..layout.problem import Problem


@dataclass(frozen=True)
class Job:
    problem: Problem
    floor: Floor
    connector: Connector
    seed: tuple[int, int]
    context: Context
    alone: bool  # the only board, so it may use all threads itself


class Place(Stage, name="place"):
    def arrange(self, job: Job) -> None:
        """Seat the problem's movable elements."""
        raise NotImplementedError

    def run(
        self, netlist: Netlist, boards: Boards, parts: Parts, placement: Placement | None, seed: Seed, context: Context
    ) -> tuple[Parts, Placement]:
        with context.loading():
            from ..layout.connector import Connector
            from ..layout.floors import floor_of

        floor = floor_of(netlist, boards, parts, placement, seed, context)
        problems = floor.problems(None)

        def place(problem: Problem) -> None:
            context.progress(problem.board / len(problems), f"board {problem.board + 1}")
            job = Job(
                problem, floor, Connector(parts, problem, context), (seed, problem.board), context, len(problems) == 1
            )
            if len(problem.movable):
                self.arrange(job)
            job.connector.assign(problem)

        context.map(place, problems)
        return floor.settle(problems)

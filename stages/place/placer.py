"""What all placers do round their own method: take the boards in parallel, then choose the connector's pins."""

from ...flow.context import Context
from ...flow.design import Boards, Netlist, Parts, Placement
from ...flow.loading import deferred_imports
from ...flow.stage import Seed, Stage

with deferred_imports():
    from ..engines.placement.connector import Connector
    from ..engines.placement.floor import Job
    from ..engines.placement.floors import floor_of
    from ..engines.placement.problem import Problem


class Place(Stage, name="place"):
    def arrange(self, job: Job) -> None:
        """Give each movable element of the job's problem a site."""
        raise NotImplementedError

    def run(
        self, netlist: Netlist, boards: Boards, parts: Parts, placement: Placement | None, seed: Seed, context: Context
    ) -> tuple[Parts, Placement]:
        floor = floor_of(netlist, boards, parts, placement, seed, context)
        problems = floor.start(None)

        def place(problem: Problem) -> None:
            context.progress(problem.board / len(problems), f"board {problem.board + 1}")
            if len(problem.movable):
                self.arrange(Job(problem, floor, (seed, problem.board), context, [0.0] * len(problems)))
            Connector(parts, problem).assign(problem)

        context.map(place, problems)
        return floor.legalise(problems)

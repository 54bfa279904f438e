"""What all placers do round their own method: take the boards in parallel, then choose the connector's pins."""

from ...flow.context import Context
from ...flow.design import Boards, Netlist, Parts, Placement
from ...flow.figure import Figure
from ...flow.loading import deferred_imports
from ...flow.stage import Seed, Stage

with deferred_imports():
    from ..engines.placement.connector import Connector
    from ..engines.placement.floor import Floor, Job
    from ..engines.placement.floors import floor_of
    from ..engines.placement.problem import Problem


class Place(Stage, name="place"):
    stage_figures = {
        "congestion": Figure("On a KiCad board: the peak density of wire, over that in the file.", better="lower"),
    }

    def arrange(self, job: Job) -> None:
        """Give each movable element of the job's problem a site."""
        raise NotImplementedError

    def start(
        self, netlist: Netlist, boards: Boards, parts: Parts, placement: Placement | None, seed: int, context: Context
    ) -> tuple[Floor, list[Problem]]:
        floor = floor_of(netlist, boards, parts, placement, seed, context)
        return floor, floor.start(None)

    def run(
        self, netlist: Netlist, boards: Boards, parts: Parts, placement: Placement | None, seed: Seed, context: Context
    ) -> tuple[Parts, Placement]:
        floor, problems = self.start(netlist, boards, parts, placement, seed, context)

        def place(problem: Problem) -> None:
            context.progress(problem.board / len(problems), f"board {problem.board + 1}")
            if len(problem.movable):
                shares, costs = [0.0] * len(problems), [0.0] * len(problems)
                self.arrange(Job(problem, floor, (seed, problem.board), context, shares, costs))
            Connector(parts, problem).assign(problem)

        context.map(place, problems)
        return floor.legalise(problems)

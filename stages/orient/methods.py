"""The second stage of Bessonov and Skorobogatov's method, and its successor on real pads."""

import numpy as np

from ...flow.context import Context, NothingToDo
from ...flow.design import Boards, Netlist, Parts, Placement
from ...flow.figure import Figure
from ...flow.loading import deferred_imports
from ...flow.stage import Stage

with deferred_imports():
    from ..engines.placement.floor import Floor
    from ..engines.placement.floors import floor_of
    from ..engines.placement.orientation import turn_by_gaps
    from ..engines.placement.problem import Problem


class Orient(Stage, name="orient"):
    stage_figures = {
        "turned": Figure("Parts that were turned."),
    }

    def turn(self, floor: Floor, problem: Problem, context: Context) -> None:
        raise NotImplementedError

    def run(self, netlist: Netlist, boards: Boards, parts: Parts, placement: Placement, context: Context) -> Placement:
        if len(parts.angles) < 2 and parts.sections:
            context.figure("turned", 0)
            context.note("all chips point one way; `cover(turned=true)` would let them be turned")
            return placement
        if len(parts.angles) < 2 and not parts.may_mirror:
            raise NothingToDo("these parts cannot be turned")
        floor = floor_of(netlist, boards, parts, placement, 0, context)
        problems = floor.start(placement)
        context.map(lambda problem: self.turn(floor, problem, context), problems)
        oriented = floor.legalise(problems)[1]
        changed = (oriented.angle != placement.angle) | (oriented.mirrored != placement.mirrored)
        context.figure("turned", int(np.count_nonzero(changed & (parts.host < 0))))
        return oriented


class Pads(Orient, method="pads"):
    """Try every allowed angle on the real pads, until no turn helps. Never makes the wires longer."""

    def turn(self, floor: Floor, problem: Problem, context: Context) -> None:
        floor.orient(problem, context)


class Gaps(Orient, method="gaps"):
    """The paper's rule: turn a part round if more of its nets lie on the side away from their pins."""

    def turn(self, floor: Floor, problem: Problem, context: Context) -> None:
        turn_by_gaps(problem, floor.parts.may_mirror)

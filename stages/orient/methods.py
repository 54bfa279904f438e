"""The second stage of Bessonov and Skorobogatov's method, and its successor on real pads."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ...flow.context import Context
from ...flow.design import Boards, Netlist, Parts, Placement
from ...flow.stage import NothingToDo, Stage

if TYPE_CHECKING:
    from ..layout.floors import Floor
    from ..layout.problem import Problem


class Orient(Stage, name="orient"):
    def turn(self, problem: Problem, parts: Parts, context: Context) -> None:
        raise NotImplementedError

    def turn_footprints(self, floor: Floor, problem: Problem, context: Context) -> None:
        """On a drawn board a turn must leave the part room."""
        self.turn(problem, floor.parts, context)

    def run(self, netlist: Netlist, boards: Boards, parts: Parts, placement: Placement, context: Context) -> Placement:
        if len(parts.angles) < 2 and not parts.may_mirror:
            raise NothingToDo("these parts cannot be turned")
        with context.loading():
            from ..layout.floors import floor_of

        floor = floor_of(netlist, boards, parts, placement, 0, context)
        problems = floor.problems(placement)
        if boards.area:
            self.turn_footprints(floor, problems[0], context)
        else:
            context.map(lambda problem: self.turn(problem, parts, context), problems)
        oriented = floor.settle(problems)[1]
        changed = (oriented.angle != placement.angle) | (oriented.mirrored != placement.mirrored)
        context.figure("turned", int(np.count_nonzero(changed & (parts.host < 0))))
        return oriented


class Pads(Orient, method="pads"):
    """Try every allowed angle on the real pads, until no turn helps. Never makes the wires longer."""

    def turn(self, problem: Problem, parts: Parts, context: Context) -> None:
        with context.loading():
            from .turning import turn_by_pads

        turn_by_pads(problem, parts, context)

    def turn_footprints(self, floor: Floor, problem: Problem, context: Context) -> None:
        from ..layout.drawn.floor import DrawnFloor
        from ..layout.drawn.settling import turned

        assert isinstance(floor, DrawnFloor)
        floor.found = turned(floor.judge())


class Gaps(Orient, method="gaps"):
    """The paper's rule: turn a part round if more of its nets lie on the side away from their pins."""

    def turn(self, problem: Problem, parts: Parts, context: Context) -> None:
        with context.loading():
            from .turning import turn_by_gaps

        turn_by_gaps(problem, parts.may_mirror)

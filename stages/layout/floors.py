"""Which kind of floor a design stands on."""

from collections.abc import Sequence
from typing import Protocol

from ...flow.context import Context
from ...flow.design import Boards, Netlist, Parts, Placement
from ...flow.stage import NothingToDo
from .problem import Problem
from .rows import RowFloor
from .sites import SiteFloor, unplaced


class Floor(Protocol):
    parts: Parts

    def problems(self, placement: Placement | None) -> list[Problem]: ...

    def settle(self, problems: Sequence[Problem]) -> tuple[Parts, Placement]: ...


def floor_of(
    netlist: Netlist, boards: Boards, parts: Parts, placement: Placement | None, seed: int, context: Context
) -> Floor:
    if boards.area:
        with context.loading():
            from .drawn.floor import DrawnFloor

        return DrawnFloor(netlist, boards.area, parts, placement or unplaced(parts), seed, context)
    if boards.rows:
        return RowFloor(netlist, parts, boards.rows)
    if not boards.sites:
        raise NothingToDo("this board has no sites")
    return SiteFloor(netlist, boards, parts)

"""The one place that chooses the kind of floor."""

from ....flow.context import Context, NothingToDo
from ....flow.design import Boards, Netlist, Parts, Placement
from ....flow.loading import deferred_imports
from .floor import Floor
from .problem import unplaced
from .rows.floor import RowFloor
from .sites.floor import AssignmentFloor, SiteFloor

with deferred_imports():
    from .drawn.floor import DrawnFloor


def floor_of(
    netlist: Netlist, boards: Boards, parts: Parts, placement: Placement | None, seed: int, context: Context
) -> Floor:
    if boards.area:
        return DrawnFloor(netlist, boards.area, parts, placement or unplaced(parts), seed, context)
    if boards.rows:
        return RowFloor(netlist, parts, boards.rows)
    if not boards.sites:
        raise NothingToDo("this board has no sites")
    return (AssignmentFloor if parts.flows.size else SiteFloor)(netlist, boards, parts)

"""Which kind of floor a design stands on."""

from ...flow.design import Boards, Netlist, Parts
from ...flow.stage import NothingToDo
from .floor import SiteFloor
from .rows import RowFloor

Floor = SiteFloor | RowFloor


def floor_of(netlist: Netlist, boards: Boards, parts: Parts) -> Floor:
    if boards.rows:
        return RowFloor(netlist, parts, boards.rows)
    if not boards.sites:
        raise NothingToDo("this board has no sites")
    return SiteFloor(netlist, boards, parts)

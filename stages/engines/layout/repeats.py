"""Cells that a board repeats, such as a key with its diode or a channel of an amplifier."""

from collections import defaultdict

import numpy as np
import shapely

from ....flow.design import NONE, Footprint, Pcb
from ....flow.design.geometry import turn
from ..copper.connectivity import components
from ..copper.items import Array

NEIGHBOURS = 6.0  # mm between two parts of a cell
OWN_NET = 4  # parts on a net that belongs to one cell
REPEATS, TWIN_PARTS = 3, 4  # a link repeats if it is there so often, or twice in cells of so many parts


def link_of(pcb: Pcb, one: Footprint, other: Footprint, nets: set[int], fixed: bool) -> tuple[object, ...]:
    """Equal for two pairs of parts that lie alike and are wired alike. Keys differ in their values."""
    offset = complex(other.x - one.x, other.y - one.y) / turn(one.angle)
    pads = tuple(tuple(pad for pad, net in enumerate(own.nets) if net in nets) for own in (one, other))
    names = (pcb.patterns[one.pattern].name, "" if fixed else one.value, pcb.patterns[other.pattern].name, other.value)
    pose = round(offset.real * 20), round(offset.imag * 20), round(other.angle - one.angle) % 360, one.back, other.back
    return *names, pads, *pose


def repeated_cells(pcb: Pcb, rooms: Array, placed: Array, fixed: Array) -> Array:
    """For each part, the first part of its cell. Beside a part that stays, a supply is link enough."""
    footprints, count = pcb.footprints, len(pcb.footprints)
    loads = np.bincount([net + 1 for one in footprints for net in set(one.nets)], minlength=len(pcb.nets) + 1)[1:]
    links = defaultdict(list)
    rooms = np.where(placed, rooms, shapely.Polygon())
    for one, other in shapely.STRtree(rooms).query(rooms, "dwithin", NEIGHBOURS).T.tolist():
        if one != other and not fixed[other]:
            shared = set(footprints[one].nets) & set(footprints[other].nets) - {NONE}
            if nets := {net for net in shared if loads[net] <= OWN_NET or fixed[one]}:
                links[link_of(pcb, footprints[one], footprints[other], nets, fixed[one])].append((one, other))
    often, twice = (
        np.array([pair for own in links.values() if len(own) >= least for pair in own], int).reshape(-1, 2)
        for least in (REPEATS, 2)
    )
    cell = components(count, *twice.T)
    cell = components(count, *np.vstack([often, twice[np.bincount(cell)[cell[twice[:, 0]]] >= TWIN_PARTS]]).T)
    return np.asarray(np.unique(cell, return_index=True)[1][cell])

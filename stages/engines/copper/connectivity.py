"""What copper joins, by what touches."""

from collections.abc import Iterator

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ....flow.design import NONE, OpenConnection
from .items import PAD, ZONE, Array, BoardItems, Pieces, near_pairs

TOUCH = 1e-6  # mm


def components(count: int, one: Array, other: Array) -> Array:
    links = coo_array((np.ones(len(one)), (one, other)), shape=(count, count))
    return np.asarray(connected_components(links, directed=False)[1])


def islands(copper: Pieces, found: tuple[Array, Array, Array] | None = None, by_net: bool = True) -> Array:
    """For each piece, a number that it shares with all that is joined to it. `found` is from `near_pairs`."""
    one, other, gap = found or near_pairs(copper, copper, TOUCH)
    joined = (gap <= TOUCH) & ((copper.net[one] == copper.net[other]) | (not by_net))
    joined &= ~((copper.kind[one] == ZONE) & (copper.kind[other] == ZONE) & (copper.item[one] == copper.item[other]))
    of_one_pad = np.flatnonzero((copper.kind[1:] == PAD) & (copper.kind[:-1] == PAD) & (np.diff(copper.item) == 0))
    return components(len(copper), np.append(one[joined], of_one_pad), np.append(other[joined], of_one_pad + 1))


def pad_islands(items: BoardItems) -> dict[int, int]:
    """The island of each pad that has copper, whatever the nets are called."""
    pads, island = items.copper.kind == PAD, islands(items.copper, by_net=False)
    return dict(zip(items.copper.item[pads].tolist(), island[pads].tolist(), strict=True))


def open_connections(items: BoardItems, island: Array) -> Iterator[OpenConnection]:
    """For each net, the shortest lines that would join its islands. A zone's piece that joins nothing is none."""
    copper, pcb = items.copper, items.pcb
    with_pad = np.isin(island, island[copper.kind == PAD])
    ends = np.flatnonzero((copper.net != NONE) & ((copper.kind == PAD) | (~with_pad & (copper.kind != ZONE))))
    counts = np.bincount(np.unique(np.column_stack([copper.net[ends], island[ends]]), axis=0)[:, 0])
    for net in np.flatnonzero(counts > 1):
        own = ends[copper.net[ends] == net]
        points = shapely.get_coordinates(shapely.centroid(copper.shape[own]))
        for one, other in shortest_joins(points, island[own]):
            names = " and ".join(
                items.describe(copper, own[end]).removesuffix(f" [{pcb.nets[net]}]") for end in (one, other)
            )
            yield OpenConnection(
                board=pcb.name, net=pcb.nets[net], ends=points[[one, other]].round(4).tolist(), items=names
            )


def shortest_joins(points: Array, group: Array) -> Iterator[tuple[int, int]]:
    """Prim's algorithm, in which the points of one group are already joined."""
    reach, parent, waiting = np.full(len(points), np.inf), np.zeros(len(points), int), np.ones(len(points), bool)
    newest = 0
    while True:
        for point in np.flatnonzero(group == group[newest]):
            apart = np.hypot(*(points - points[point]).T)
            parent[apart < reach], waiting[point] = point, False
            reach = np.minimum(reach, apart)
        if not waiting.any():
            return
        newest = int(np.where(waiting, reach, np.inf).argmin())
        yield int(parent[newest]), newest

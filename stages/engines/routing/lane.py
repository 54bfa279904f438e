"""What one thread routes with: its own count of the routed copper, and the arrays of its search.

A route is a list of nodes in which neighbours are joined, with NONE after each run. A change of layer is a via.
"""

from typing import NamedTuple

import numpy as np

from ..kernels import NONE, Array, inline, kernel, unsigned, wide, zeros
from .grid import WHOLE, Grid, Wire, disc_number, track_at, via_at, way_between

BLOCK = 3  # cells share their goal in squares of two to this power
BUCKETS = 1 << 20
VIA_BITS = 16
ON_TRACK = (1 << VIA_BITS) - 1
MOST_GOALS = 192
GENERATION, EXPANDED, OPEN, DRILLING = range(4)  # in `counters`


class Lane(NamedTuple):
    crowding: Array  # like the grid's words: how many routed tracks and vias are too near
    state: Array  # of each node: the search, the cost so far, and the way there
    buckets: Array  # the queue: the first entry for each estimate
    entries: Array  # a place, and the next entry
    block_goal: Array  # for each block on each layer: the search, and its nearest goal
    goals: Array  # the column, row and layer of each
    drilled: Array  # of each cell: the number of the latest route with a via there; its negative beside one
    vertex: Array  # of each node, if the net being routed has it
    vertices: Array  # the rows that `trees.py` names
    counters: Array


def make_lane(grid: Grid, most_nodes: int) -> Lane:
    cells, blocks = grid.rows * grid.columns, ((grid.rows >> BLOCK) + 1) * ((grid.columns >> BLOCK) + 1)
    nodes = cells * grid.layers
    return Lane(
        crowding=np.zeros(len(grid.words), np.int16), state=np.zeros(nodes, np.int64),
        buckets=np.full(BUCKETS, NONE, np.int32), vertex=np.full(nodes, NONE, np.int32), counters=np.zeros(4, np.int64),
        **zeros(np.int32, entries=(2 * nodes, 2), block_goal=(blocks * grid.layers, 2), goals=(MOST_GOALS, 3)),
        **zeros(np.int32, drilled=cells, vertices=(9, most_nodes)),
    )  # fmt: skip


@inline
def is_via(grid: Grid, route: Array, index: int) -> bool:
    """Whether the route changes layers on its way to this node."""
    return bool(
        index > 0 and route[index - 1] != NONE and abs(route[index] - route[index - 1]) >= grid.rows * grid.columns
    )


@inline
def crowd(grid: Grid, lane: Lane, profile: int, node: int, cell: int, way: int, amount: int) -> None:
    cells = grid.rows * grid.columns
    for other in range(len(grid.is_via)):
        disc, every_layer = disc_number(grid, profile, other, way), grid.is_via[profile] and not grid.is_via[other]
        first, last = unsigned(grid.disc_start[disc]), unsigned(grid.disc_start[disc + 1])
        for layer in range(grid.layers if every_layer else 1):
            middle = grid.start[other] + (cell + layer * cells if grid.is_via[profile] or grid.is_via[other] else node)
            for offset in range(first, last):
                lane.crowding[unsigned(middle + grid.discs[offset])] += amount


@kernel
def stamp(grid: Grid, lane: Lane, wire: Wire, route: Array, sign: int) -> None:
    """Add a route to the lane's count, or take it away."""
    last, last_profile, layer_start = NONE, NONE, 0
    for index in range(len(route)):
        node, profile = wide(route[index]), NONE
        if node != NONE:
            profile = track_at(grid, wire, node)
            way = way_between(grid, last, node) if profile == last_profile else WHOLE
            layer_start = node - node % (grid.rows * grid.columns) if way == WHOLE else layer_start
            crowd(grid, lane, profile, node, node - layer_start, way, sign)
            if way == WHOLE and is_via(grid, route, index):
                crowd(grid, lane, via_at(grid, wire, node - layer_start), node, node - layer_start, way, sign)
        last, last_profile = node, profile


@kernel
def read_crowding(grid: Grid, lane: Lane, wire: Wire, route: Array, found: Array) -> None:
    """The count at each node of a route; and from bit VIA_BITS on, at each of its vias."""
    for index in range(len(route)):
        node, found[index] = route[index], 0
        if node != NONE:
            found[index] = lane.crowding[grid.start[track_at(grid, wire, node)] + node]
            if is_via(grid, route, index):
                cell = node % (grid.rows * grid.columns)
                found[index] |= lane.crowding[grid.start[via_at(grid, wire, cell)] + cell] << VIA_BITS

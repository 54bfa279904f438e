"""A net's route as a graph: cut branches out of it, and join its pieces again.

A net's terminals are its islands of fixed copper. Each has access nodes, at which a track that ends there joins it.
"""

from typing import NamedTuple

from ..kernels import NONE, Array, inline, inner, kernel, wide
from .grid import WHOLE, Grid, Wire, disc_number, track_at, via_at, way_between
from .lane import DRILLING, GENERATION, MOST_GOALS, OPEN, Lane, is_via
from .search import (
    COST,
    DIAGONAL,
    INCIDENT,
    MOST_COST,
    SEARCH,
    STEP,
    TARGET,
    Costs,
    distance,
    find_path,
    previous,
    step_cost,
)

NODE, COLUMN, ROW, PIECE, SIZE, DEGREE, EDGES, SCRATCH = range(1, 9)  # the further rows of `Lane.vertices`
STUCK = 1 << 30  # as the size of a piece from which no path was found


class Access(NamedTuple):
    node: Array  # those of one terminal stand together
    terminal: Array


@inline
def add_vertex(grid: Grid, lane: Lane, node: int, count: int) -> int:
    """Gives the new number of vertices."""
    if lane.vertex[node] != NONE:
        return count
    own, lane.vertex[node] = lane.vertices, count
    own[NODE, count], own[COLUMN, count], own[ROW, count] = node, node % grid.columns, node // grid.columns % grid.rows
    own[PIECE, count], own[INCIDENT, count], own[SIZE, count], own[DEGREE, count], own[EDGES, count] = count, 0, 0, 0, 0
    return count + 1


@inner
def add_vertices(grid: Grid, lane: Lane, access: Access, route: Array) -> int:
    count = 0
    for node in access.node:
        count = add_vertex(grid, lane, node, count)
    for node in route:
        if node != NONE:
            count = add_vertex(grid, lane, node, count)
    return count


@inner
def forget(lane: Lane, count: int) -> None:
    for vertex in range(count):
        lane.vertex[lane.vertices[NODE, vertex]] = NONE


@kernel
def prune(grid: Grid, lane: Lane, access: Access, route: Array, cut: Array, reach: int, kept: Array) -> int:
    """The route without the nodes to cut, and without what then leads nowhere, up to `reach` steps from an end.

    An edge has the index of its second node. A vertex has the XOR of its edges, which for a leaf is its only one.
    """
    count, own, alive = add_vertices(grid, lane, access, route), lane.vertices, lane.vertices[SCRATCH]
    for index in range(len(route)):
        alive[index] = index > 0 and min(route[index - 1], route[index]) != NONE and not (cut[index - 1] or cut[index])
        for end in range(index - 1, index + 1 if alive[index] else 0):
            own[DEGREE, lane.vertex[route[end]]] += 1
            own[EDGES, lane.vertex[route[end]]] ^= index
    for node in access.node:
        own[DEGREE, lane.vertex[node]] += 2
    for vertex in range(count):
        own[SIZE, vertex] = own[DEGREE, vertex] == 1
    for leaf in range(count):
        vertex, steps = leaf, 0
        while own[SIZE, leaf] and own[DEGREE, vertex] == 1 and steps < reach:
            edge = own[EDGES, vertex]
            alive[edge], steps, last = 0, steps + 1, vertex
            for end in range(edge - 1, edge + 1):
                one = wide(lane.vertex[route[end]])
                own[DEGREE, one] -= 1
                own[EDGES, one] ^= edge
                vertex = vertex if one == last else one
    length = 0
    for index in range(1, len(route)):
        if alive[index] or alive[index - 1]:
            kept[length], length = route[index - 1], length + 1
        if alive[index - 1] and not alive[index]:
            kept[length], length = NONE, length + 1
    forget(lane, count)
    return length


@inline
def root_of(lane: Lane, vertex: int) -> int:
    piece = lane.vertices[PIECE]
    while piece[vertex] != vertex:
        piece[vertex] = piece[piece[vertex]]
        vertex = wide(piece[vertex])
    return vertex


@inline
def unite(lane: Lane, one: int, other: int) -> None:
    one, other = root_of(lane, wide(lane.vertex[one])), root_of(lane, wide(lane.vertex[other]))
    lane.vertices[PIECE, max(one, other)] = min(one, other)


@inner
def add_edges(grid: Grid, lane: Lane, wire: Wire, route: Array, first: int, last: int) -> None:
    for index in range(first + 1, last):
        one, other = route[index - 1], route[index]
        if min(one, other) == NONE:
            continue
        unite(lane, one, other)
        way = way_between(grid, one, other)
        if way != WHOLE:
            lane.vertices[INCIDENT, lane.vertex[one]] |= 1 << way
            lane.vertices[INCIDENT, lane.vertex[other]] |= 1 << (way ^ 4)
        else:
            cell, number = other % (grid.rows * grid.columns), lane.counters[DRILLING]
            pair = disc_number(grid, via_at(grid, wire, cell), via_at(grid, wire, cell), WHOLE)
            for offset in range(grid.disc_start[pair], grid.disc_start[pair + 1]):
                if lane.drilled[cell + grid.discs[offset]] != number:
                    lane.drilled[cell + grid.discs[offset]] = -number
            lane.drilled[cell] = number


@inner
def smallest_piece(lane: Lane, count: int) -> int:
    """NONE unless two are left that may still be joined. Each vertex then has its piece's root."""
    own, best, free, pieces = lane.vertices, NONE, 0, 0
    for vertex in range(count):
        own[SIZE, vertex] &= STUCK
        own[PIECE, vertex] = own[PIECE, own[PIECE, vertex]]
        own[SIZE, own[PIECE, vertex]] += 1
    for vertex in range(count):
        if own[PIECE, vertex] == vertex:
            free, pieces = free + (own[SIZE, vertex] < STUCK), pieces + 1
            best = vertex if best == NONE or own[SIZE, vertex] < own[SIZE, best] else best
    lane.counters[OPEN] = max(pieces - 1, 0)
    return best if free > 1 else NONE


@inner
def mark_targets(grid: Grid, lane: Lane, count: int, anchors: int, piece: int, slack: int) -> tuple[int, int, int]:
    """List the piece's nodes in SCRATCH, and mark the other pieces' that are near.

    Gives the number of those nodes, the number of goals, and how near the two come.
    """
    own, sources, left, top, right, bottom = lane.vertices, 0, grid.columns, grid.rows, 0, 0
    for vertex in range(count):
        if own[PIECE, vertex] == piece:
            own[SCRATCH, sources], sources = own[NODE, vertex], sources + 1
            left, right = min(left, own[COLUMN, vertex]), max(right, own[COLUMN, vertex])
            top, bottom = min(top, own[ROW, vertex]), max(bottom, own[ROW, vertex])
    nearest, away, targets, goals = MOST_COST, own[DEGREE], 0, 0
    for vertex in range(count):
        away[vertex], column, row = MOST_COST, own[COLUMN, vertex], own[ROW, vertex]
        if own[PIECE, vertex] != piece and own[SIZE, own[PIECE, vertex]] < STUCK:
            away[vertex] = distance(max(left - column, column - right, 0), max(top - row, row - bottom, 0), DIAGONAL)
            nearest = min(nearest, away[vertex])
    for vertex in range(count):
        targets += away[vertex] <= 2 * nearest + slack
    stride, seen, last = 2 * targets // MOST_GOALS + 1, 0, NONE
    for vertex in range(count):
        if away[vertex] <= 2 * nearest + slack:
            lane.state[own[NODE, vertex]] = lane.counters[GENERATION] << SEARCH | MOST_COST << COST | TARGET
            wanted = seen % stride == 0 or (vertex < anchors and goals < MOST_GOALS // 2) or last == NONE
            if wanted and goals < MOST_GOALS:
                lane.goals[goals, 0], lane.goals[goals, 1] = own[COLUMN, vertex], own[ROW, vertex]
                lane.goals[goals, 2], goals = own[NODE, vertex] // (grid.rows * grid.columns), goals + 1
            seen, last = seen + 1, vertex
    gap = MOST_COST
    for source in range(0, sources, sources // 64 + 1):
        column, row = own[SCRATCH, source] % grid.columns, own[SCRATCH, source] // grid.columns % grid.rows
        for goal in range(goals):
            gap = min(gap, distance(lane.goals[goal, 0] - column, lane.goals[goal, 1] - row, DIAGONAL))
    return sources, goals, gap


@kernel
def connect(
    grid: Grid, lane: Lane, wire: Wire, costs: Costs, preference: Array, access: Access, route: Array, length: int
) -> int:
    """Add paths to the route until its pieces are one, the smallest piece first. Gives its new length."""
    lane.counters[DRILLING] += 1
    count = add_vertices(grid, lane, access, route[:length])
    for index in range(1, len(access.node)):
        if access.terminal[index] == access.terminal[index - 1]:
            unite(lane, access.node[index - 1], access.node[index])
    add_edges(grid, lane, wire, route, 0, length)
    piece, slack = smallest_piece(lane, count), costs.via + int(20 / grid.pitch) * STEP
    while piece != NONE:
        node = NONE
        for attempt in range(1 if costs.limit < MOST_COST else 2):  # the second time, anywhere
            if node == NONE:
                lane.counters[GENERATION] += 1
                sources, goals, gap = mark_targets(
                    grid, lane, count, len(access.node), piece, slack + attempt * (MOST_COST >> 2)
                )
                farthest = MOST_COST if attempt else gap + costs.window
                node = find_path(grid, lane, wire, costs, preference, lane.vertices[SCRATCH], sources, goals, farthest)
        end = length
        while node != NONE and end + 2 + len(access.node) < len(route):
            route[end], end, node = node, end + 1, previous(grid, lane, node)
        if end == length or node != NONE:
            lane.vertices[SIZE, piece] = STUCK
        else:
            for index in range(length, end):
                count = add_vertex(grid, lane, route[index], count)
            add_edges(grid, lane, wire, route, length, end)
            route[end], length = NONE, end + 1
        piece = smallest_piece(lane, count)
    forget(lane, count)
    return length


@kernel
def measure(grid: Grid, wire: Wire, costs: Costs, preference: Array, route: Array) -> int:
    """What a route costs, without conflicts and history."""
    total, last = 0, NONE
    for index in range(1, len(route)):
        node, way = route[index], NONE
        if node != NONE and is_via(grid, route, index):
            total += costs.via * wire.via_share >> 4
        elif min(node, route[index - 1]) != NONE:
            way = way_between(grid, route[index - 1], node)
            base = costs.steps[node // (grid.rows * grid.columns), way]
            total += step_cost(grid, wire, preference, base, track_at(grid, wire, node), node) + costs.bend * (
                last != NONE and last != way
            )
        last = way
    return total

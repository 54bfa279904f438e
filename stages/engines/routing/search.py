"""A* over the grid, from all of one piece of a net to any other piece.

Tracks run in eight directions and bend by 45 degrees, or by 90 where they are walled in. A node remembers only its
cheapest way in. The queue has a bucket for each estimate, so that a push and a pop each take constant time.
"""

from typing import NamedTuple

from ..kernels import NONE, Array, inline, inner, unsigned, wide
from .grid import DX, DY, MOST_SURCHARGE, NECK, SURCHARGE, Grid, Wire, track_at, via_at
from .lane import BLOCK, BUCKETS, DRILLING, EXPANDED, GENERATION, Lane

STEP, DIAGONAL = 64, 91  # the cost of a step
NECKING = 3 * STEP  # more, for a step that is narrower than its class
BUCKET = 5  # a bucket holds two to this power of estimates
DEAREST = 1 << 20  # of one node
DRILL = 1 << 30  # on a place in the queue: its vias are still to be tried. They are dear, so most never are
FORBIDDEN = -1  # as the cost of a conflict
# A node's state, from the lowest bits: the way in, two flags, the cost, and the number of the search.
WAY, FROM_LAYER, SOURCE = 63, 8, 63
CLOSED, TARGET = 64, 128
COST, MOST_COST, SEARCH = 8, (1 << 31) - 1, 39
INCIDENT = 0  # the row of `Lane.vertices` that has a bit for each direction in which the net leaves a node


class Costs(NamedTuple):
    steps: Array  # by layer and direction
    diagonal: int  # what the estimate takes a diagonal step to cost
    bend: int
    via: int
    conflict: int  # at each node, for each track or via that is too near; or FORBIDDEN
    via_weight: int  # a via in conflict counts as so many nodes
    memory: int  # for each round in which a node had a conflict
    via_memory: int  # the same for a via, on top of that
    window: int  # how much farther from its goals than at its start a path may stray
    greed: int  # sixteenths: the factor on the estimate
    limit: int  # on the cost of a connection


@inline
def place_of(column: int, row: int, layer: int) -> int:
    """A node, packed so that its parts need no division."""
    return layer << 26 | row << 13 | column


@inline
def distance(across: int, down: int, diagonal: int) -> int:
    across, down = abs(across), abs(down)
    return STEP * max(across, down) + (diagonal - STEP) * min(across, down)


@inner
def nearest_goal(lane: Lane, goals: int, column: int, row: int, layer: int, via: int) -> int:
    best, least = 0, MOST_COST
    for goal in range(goals):
        own = distance(lane.goals[goal, 0] - column, lane.goals[goal, 1] - row, DIAGONAL) + via * (
            lane.goals[goal, 2] != layer
        )
        if own < least:
            best, least = goal, own
    return best


@inline
def goal_of(grid: Grid, lane: Lane, goals: int, column: int, row: int, layer: int, via: int) -> int:
    block = unsigned(
        (layer * ((grid.rows >> BLOCK) + 1) + (row >> BLOCK)) * ((grid.columns >> BLOCK) + 1) + (column >> BLOCK)
    )
    if lane.block_goal[block, 0] != lane.counters[GENERATION]:
        middle, low = 1 << BLOCK - 1, (1 << BLOCK) - 1
        lane.block_goal[block, 0] = lane.counters[GENERATION]
        lane.block_goal[block, 1] = nearest_goal(lane, goals, column & ~low | middle, row & ~low | middle, layer, via)
    return wide(lane.block_goal[block, 1])  # type: ignore[no-any-return]


@inline
def estimate(lane: Lane, goal: int, column: int, row: int, layer: int, greed: int, via: int, diagonal: int) -> int:
    own = unsigned(goal)
    return int(
        (distance(lane.goals[own, 0] - column, lane.goals[own, 1] - row, diagonal) * greed >> 8)
        + via * (lane.goals[own, 2] != layer)
    )


@inline
def is_acute(lane: Lane, node: int, way: int) -> bool:
    """Whether a new step from a node of the net would be less than 90 degrees from one that is there."""
    return bool((lane.vertices[INCIDENT, lane.vertex[node]] * 0x10101) >> (7 + way) & 7)


@inline
def contest_cost(costs: Costs, crowding: int, history: int) -> int:
    """A conflict where there has been one before costs more than a new one, so that the contest moves on."""
    return int(min(wide(history) * costs.memory + (costs.conflict * crowding * (8 + wide(history)) >> 3), DEAREST))


@inline
def node_cost(grid: Grid, lane: Lane, costs: Costs, profile: int, node: int) -> int:
    """Negative if it is forbidden."""
    crowding = lane.crowding[unsigned(grid.start[unsigned(profile)] + node)]
    if costs.conflict == FORBIDDEN:
        return -wide(crowding)  # type: ignore[no-any-return]
    return contest_cost(costs, crowding, grid.history[unsigned(node)])


@inline
def step_cost(grid: Grid, wire: Wire, preference: Array, base: int, profile: int, node: int) -> int:
    word = grid.words[unsigned(grid.start[unsigned(wire.wide)] + node)]
    necking = NECKING if profile != wire.wide and not word & NECK else 0
    if wire.preferred != wire.elsewhere and preference[unsigned(node)] == wire.net:
        if wire.elsewhere == 16:  # in its own pour
            return base * wire.preferred + necking * 4 >> 4
        base = base * wire.preferred // wire.elsewhere
    return int(((base + (word >> SURCHARGE & MOST_SURCHARGE) * (STEP // 8)) * wire.elsewhere >> 4) + necking)


@inline
def via_cost(grid: Grid, lane: Lane, wire: Wire, costs: Costs, cell: int) -> int:
    """Negative if there can be none. One that the net has already is free."""
    profile, own = via_at(grid, wire, cell), lane.drilled[unsigned(cell)]
    if profile == NONE or own == -lane.counters[DRILLING]:
        return -1
    if own == lane.counters[DRILLING]:
        return 1
    crowding, usual = lane.crowding[unsigned(grid.start[profile] + cell)], costs.via * wire.via_share >> 4
    if costs.conflict == FORBIDDEN:
        return -1 if crowding else usual
    history = grid.history[grid.layers * grid.rows * grid.columns + cell]
    return int(usual + contest_cost(costs, crowding * costs.via_weight, history) + history * costs.via_memory)


class Queue(NamedTuple):
    lowest: int  # bucket that may have entries
    highest: int
    used: int  # entries
    spare: int  # the first of those that were popped


@inline
def push(lane: Lane, queue: Queue, place: int, estimated: int) -> Queue:
    bucket, entry, used, spare = min(estimated >> BUCKET, BUCKETS - 1), queue.spare, queue.used, queue.spare
    if entry != NONE:
        spare = wide(lane.entries[unsigned(entry), 1])
    elif used < len(lane.entries):
        entry, used = used, used + 1
    else:
        return queue
    lane.entries[unsigned(entry), 0], lane.entries[unsigned(entry), 1] = place, lane.buckets[unsigned(bucket)]
    lane.buckets[unsigned(bucket)] = entry
    return Queue(min(queue.lowest, bucket), max(queue.highest, bucket), used, spare)


@inline
def improves(lane: Lane, search: int, node: int, cost: int, way: int) -> bool:
    """Note a cheaper way into a node."""
    old, flag = lane.state[unsigned(node)], 0
    if old >> SEARCH == search:
        if old & CLOSED or cost >= old >> COST & MOST_COST:
            return False
        flag = old & TARGET
        if flag and way < FROM_LAYER and is_acute(lane, node, way ^ 4):
            return False
    lane.state[unsigned(node)] = search << SEARCH | cost << COST | flag | way
    return True


@inline
def previous(grid: Grid, lane: Lane, node: int) -> int:
    """On the path to a node; NONE before its source."""
    way, cells = lane.state[node] & WAY, grid.rows * grid.columns
    if way == SOURCE:
        return NONE
    return int(
        node - DY[way] * grid.columns - DX[way] if way < FROM_LAYER else (way - FROM_LAYER) * cells + node % cells
    )


@inline
def follows_via(grid: Grid, lane: Lane, wire: Wire, node: int) -> bool:
    """Whether the path to a node had a via too lately for another. On two layers that is never worth its cost."""
    for _ in range(grid.via_steps[wire.via] if grid.layers > 2 else 0):
        if lane.state[node] & WAY >= FROM_LAYER:
            return bool(lane.state[node] & WAY != SOURCE)
        node = previous(grid, lane, node)
    return False


@inline
def drill(
    grid: Grid, lane: Lane, wire: Wire, costs: Costs, queue: Queue, goals: int, column: int, row: int, layer: int
) -> Queue:
    """Go from a node to the other layers."""
    search, cells, cell = wide(lane.counters[GENERATION]), grid.rows * grid.columns, row * grid.columns + column
    greed, via, drilling = (
        costs.greed * wire.preferred,
        costs.via * wire.via_share >> 4,
        via_cost(grid, lane, wire, costs, cell),
    )
    for other in range(grid.layers if drilling >= 0 and not follows_via(grid, lane, wire, layer * cells + cell) else 0):
        there = other * cells + cell
        profile = track_at(grid, wire, there) if other != layer else NONE
        extra = node_cost(grid, lane, costs, profile, there) if profile != NONE else -1
        total = (lane.state[unsigned(layer * cells + cell)] >> COST & MOST_COST) + drilling + extra
        if extra >= 0 and improves(lane, search, there, total, FROM_LAYER + layer):
            ahead = estimate(
                lane,
                goal_of(grid, lane, goals, column, row, other, via),
                column,
                row,
                other,
                greed,
                via,
                costs.diagonal,
            )
            queue = push(lane, queue, place_of(column, row, other), total + ahead)
    return queue


@inner
def find_path(
    grid: Grid,
    lane: Lane,
    wire: Wire,
    costs: Costs,
    preference: Array,
    sources: Array,
    count: int,
    goals: int,
    farthest: int,
) -> int:
    """The targets are marked in `state`. Gives the one that was reached, from which the states lead back; or NONE."""
    search, cells, queue = wide(lane.counters[GENERATION]), grid.rows * grid.columns, Queue(BUCKETS, 0, 0, NONE)
    greed, via, found, expanded = costs.greed * wire.preferred, costs.via * wire.via_share >> 4, NONE, 0
    for index in range(count):
        node = wide(sources[index])
        layer, row, column = node // cells, node % cells // grid.columns, node % grid.columns
        cost = node_cost(grid, lane, costs, track_at(grid, wire, node), node)
        if cost >= 0 and improves(lane, search, node, cost, SOURCE):
            ahead = estimate(
                lane,
                goal_of(grid, lane, goals, column, row, layer, via),
                column,
                row,
                layer,
                greed,
                via,
                costs.diagonal,
            )
            queue = push(lane, queue, place_of(column, row, layer), cost + ahead)
    while queue.lowest <= queue.highest:
        entry = wide(lane.buckets[unsigned(queue.lowest)])
        if entry == NONE:
            queue = Queue(queue.lowest + 1, queue.highest, queue.used, queue.spare)
            continue
        place, lane.buckets[unsigned(queue.lowest)] = (
            wide(lane.entries[unsigned(entry), 0]),
            lane.entries[unsigned(entry), 1],
        )
        lane.entries[unsigned(entry), 1], queue = queue.spare, Queue(queue.lowest, queue.highest, queue.used, entry)
        layer, row, column = place >> 26 & 15, place >> 13 & 8191, place & 8191
        cell = row * grid.columns + column
        node = layer * cells + cell
        state = lane.state[unsigned(node)]
        if place & DRILL:
            queue = drill(grid, lane, wire, costs, queue, goals, column, row, layer)
            continue
        if state & CLOSED:
            continue
        if state & TARGET:
            found = node
            break
        lane.state[unsigned(node)], expanded = state | CLOSED, expanded + 1
        came, cost, here = state & WAY, state >> COST & MOST_COST, track_at(grid, wire, node)
        goal = goal_of(grid, lane, goals, column, row, layer, via)
        rest = distance(lane.goals[unsigned(goal), 0] - column, lane.goals[unsigned(goal), 1] - row, DIAGONAL)
        if rest > farthest or cost + (rest * wire.preferred >> 4) > costs.limit:
            continue
        turn, turns = 0, 3 if came < FROM_LAYER else 8
        while turn < turns:
            way = turn if came >= FROM_LAYER else (came + (turn + 1 >> 1) * (1 - 2 * (turn & 1))) & 7
            bends, turn = (turn + 1 >> 1) ** 2 if came < FROM_LAYER else 0, turn + 1
            dx, dy = (0x901A >> 2 * way & 3) - 1, (0x01A9 >> 2 * way & 3) - 1
            there = node + dy * grid.columns + dx
            profile = track_at(grid, wire, there)
            if (
                profile == NONE
                or grid.words[unsigned(grid.start[unsigned(profile if here == wire.wide else here)] + node)] >> way & 1
            ):
                turns = max(turns, 5) if turn == 1 else turns
                continue
            extra = node_cost(grid, lane, costs, profile, there)
            if extra < 0 or (came == SOURCE and is_acute(lane, node, way)):
                continue
            total = (
                cost
                + extra
                + bends * costs.bend
                + step_cost(grid, wire, preference, costs.steps[unsigned(layer), unsigned(way)], profile, there)
            )
            if improves(lane, search, there, total, way):
                queue = push(
                    lane,
                    queue,
                    place + (dy << 13) + dx,
                    total + estimate(lane, goal, column + dx, row + dy, layer, greed, via, costs.diagonal),
                )
        if (came < FROM_LAYER or came == SOURCE) and grid.layers > 1:
            ahead = estimate(lane, goal, column, row, layer, greed, 0, costs.diagonal)
            queue = push(
                lane,
                queue,
                place | DRILL,
                cost
                + ahead
                + via * (lane.drilled[unsigned(cell)] != lane.counters[DRILLING] if grid.layers > 2 else 1),
            )
    for bucket in range(queue.lowest, queue.highest + 1):
        lane.buckets[bucket] = NONE
    lane.counters[EXPANDED] += expanded
    return found

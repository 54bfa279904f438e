"""Move cells onto the sites of rows with little displacement (Abacus, by Spindler, Schlichtmann and Johannes).

Cells enter from left to right, each in the row where it ends up nearest. Cells that touch form a cluster, which
stands at the mean of its members' targets.
"""

from typing import NamedTuple

import numpy as np

from ...kernels import NONE, Array, floats, inline, inner, ints, kernel


class Segments(NamedTuple):
    """Free stretches of rows. A *level* is all those at one height."""

    bottom: Array
    left: Array
    length: Array  # in sites
    level: Array
    level_bottom: Array
    level_start: Array
    pitch: float


class Clusters(NamedTuple):
    """A cluster goes by its first cell. Positions are in sites from the segment's left end."""

    last: Array  # of each segment, or NONE
    used: Array  # of each segment
    before: Array  # the cluster to the left
    start: Array
    width: Array
    members: Array
    targets: Array  # the sum of where its members would like it to start
    segment: Array  # of each cell


@inline
def best_start(targets: float, members: int, width: int, room: int) -> int:
    return max(0, min(int(np.floor(targets / members + 0.5)), room - width))


@inner
def append(
    segments: Segments, clusters: Clusters, segment: int, cell: int, target: float, width: int, keep: bool
) -> int:
    """Where a cell would start at the right end of a segment; with `keep`, put it there."""
    head, before, targets, members, total = cell, clusters.last[segment], target, 1, width
    start = best_start(targets, members, total, segments.length[segment])
    while before != NONE and clusters.start[before] + clusters.width[before] > start:
        targets += clusters.targets[before] - members * clusters.width[before]
        members += clusters.members[before]
        total += clusters.width[before]
        head, before = before, clusters.before[before]
        start = best_start(targets, members, total, segments.length[segment])
    if keep:
        clusters.last[segment], clusters.before[head], clusters.start[head] = head, before, start
        clusters.width[head], clusters.members[head], clusters.targets[head] = total, members, targets
        clusters.used[segment] += width
        clusters.segment[cell] = segment
    return start + total - width


@inner
def nearest_segment(
    segments: Segments, clusters: Clusters, cell: int, x: float, y: float, width: int, level: int
) -> int:
    best, least = NONE, np.inf
    down, up = level - 1, level
    while down >= 0 or up < len(segments.level_bottom):
        if up == len(segments.level_bottom) or (
            down >= 0 and y - segments.level_bottom[down] < segments.level_bottom[up] - y
        ):
            level, down = down, down - 1
        else:
            level, up = up, up + 1
        rise = (segments.level_bottom[level] - y) ** 2
        if rise >= least:
            break
        for segment in range(segments.level_start[level], segments.level_start[level + 1]):
            target = (x - segments.left[segment]) / segments.pitch
            outside = max(-target, target + width - segments.length[segment], 0.0) * segments.pitch
            if clusters.used[segment] + width <= segments.length[segment] and rise + outside**2 < least:
                reached = append(segments, clusters, segment, cell, target, width, False)
                cost = rise + ((reached - target) * segments.pitch) ** 2
                if cost < least:
                    best, least = segment, cost
    return best


@kernel
def insert_cells(
    segments: Segments, clusters: Clusters, order: Array, targets: Array, width: Array, level: Array
) -> int:
    """Returns a cell that found no room, or NONE. A cell whose segment is already chosen goes there."""
    for cell in order:
        x, segment = targets[cell, 0], clusters.segment[cell]
        if segment == NONE:
            segment = nearest_segment(segments, clusters, cell, x, targets[cell, 1], width[cell], level[cell])
        if segment == NONE:
            return int(cell)
        append(segments, clusters, segment, cell, (x - segments.left[segment]) / segments.pitch, width[cell], True)
    return NONE


@kernel
def line_up(segments: Segments, clusters: Clusters, order: Array, width: Array, corners: Array) -> None:
    """From the right, hand each cluster's sites to its members."""
    for cell in order[::-1]:
        segment = clusters.segment[cell]
        head = clusters.last[segment]
        clusters.width[head] -= width[cell]
        corners[cell, 0] = segments.left[segment] + (clusters.start[head] + clusters.width[head]) * segments.pitch
        corners[cell, 1] = segments.bottom[segment]
        if cell == head:
            clusters.last[segment] = clusters.before[head]


def legalise_cells(segments: Segments, targets: Array, width: Array) -> tuple[Array, int]:
    """Legal lower left corners near the target ones, and NONE; or else a cell for which there is no room."""
    targets, width = floats(targets), ints(width)
    level = ints(np.searchsorted(segments.level_bottom, targets[:, 1]))
    order = ints(np.argsort(targets[:, 0] + width * segments.pitch / 2, kind="stable"))

    def attempt(sequence: Array, chosen: Array) -> tuple[Clusters, int]:
        last, used = np.full(len(segments.length), NONE), np.zeros(len(segments.length), np.int64)
        before, start, wide, members = np.zeros((4, len(width)), np.int64)
        clusters = Clusters(last, used, before, start, wide, members, np.zeros(len(width)), chosen.copy())
        return clusters, insert_cells(segments, clusters, sequence, targets, width, level)

    clusters, stranded = attempt(order, np.full(len(width), NONE))
    if stranded != NONE:  # the rows are nearly full: let the widest cells choose their rows first
        clusters, stranded = attempt(ints(order[np.argsort(-width[order], kind="stable")]), np.full(len(width), NONE))
        clusters = attempt(order, clusters.segment)[0] if stranded == NONE else clusters
    corners = np.zeros_like(targets)
    if stranded == NONE:
        line_up(segments, clusters, order, width, corners)
    return corners, stranded

"""Exact tests of a new track against all that is there, each obstacle being a line with a radius.

Obstacles are listed in square bins, in each bin from which anything could come too near them.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ..kernels import NONE, Array, inline, inner, kernel

BIN = 1.6  # mm
MARGIN = 2e-6  # mm, for rounding to nanometres
OWN, FOREIGN = 0, 1


class Obstacles(NamedTuple):
    line: Array  # both ends and the radius of each
    layers: Array  # as bits; 0 once it is removed
    net: Array
    group: Array  # obstacles of one group need the same gaps
    reach: Array  # by OWN or FOREIGN, group, profile and layer: from its edge to a new item's middle; negative for none
    farthest: Array  # of each group, its greatest reach
    first: Array  # of each bin, by row and column: its first entry
    entries: Array  # the obstacle and the bin's next entry
    counts: Array  # of obstacles and of entries
    left: float
    top: float


@inline
def point_gap(x: float, y: float, x0: float, y0: float, x1: float, y1: float) -> float:
    """The square of the distance from a point to a line."""
    dx, dy, x, y = x1 - x0, y1 - y0, x - x0, y - y0
    along = min(max((x * dx + y * dy) / (dx * dx + dy * dy + 1e-30), 0.0), 1.0)
    return (x - along * dx) ** 2 + (y - along * dy) ** 2


@inline
def line_gap(ax: float, ay: float, bx: float, by: float, cx: float, cy: float, dx: float, dy: float) -> float:
    """The square of the distance between two lines."""
    parts_cd = ((bx - ax) * (cy - ay) - (by - ay) * (cx - ax)) * ((bx - ax) * (dy - ay) - (by - ay) * (dx - ax)) < 0
    parts_ab = ((dx - cx) * (ay - cy) - (dy - cy) * (ax - cx)) * ((dx - cx) * (by - cy) - (dy - cy) * (bx - cx)) < 0
    if parts_cd and parts_ab:
        return 0.0
    ends = min(point_gap(ax, ay, cx, cy, dx, dy), point_gap(bx, by, cx, cy, dx, dy))
    return min(ends, point_gap(cx, cy, ax, ay, bx, by), point_gap(dx, dy, ax, ay, bx, by))


@inline
def bins_between(low: float, high: float, origin: float, count: int) -> range:
    return range(max(int((low - origin) / BIN), 0), min(int((high - origin) / BIN) + 1, count))


@inline
def meets_bin(own: Obstacles, row: int, column: int, x0: float, y0: float, x1: float, y1: float, reach: float) -> bool:
    x, y = own.left + (column + 0.5) * BIN, own.top + (row + 0.5) * BIN
    return point_gap(x, y, x0, y0, x1, y1) <= (reach + 0.71 * BIN) ** 2


@inner
def room(own: Obstacles, profile: int, net: int, layer: int, x0: float, y0: float, x1: float, y1: float) -> float:
    """By how much a new item could be thicker on each side, up to 0; negative if it does not fit."""
    least = 0.0
    for row in bins_between(min(y0, y1), max(y0, y1), own.top, own.first.shape[0]):
        for column in bins_between(min(x0, x1), max(x0, x1), own.left, own.first.shape[1]):
            entry = own.first[row, column] if meets_bin(own, row, column, x0, y0, x1, y1, 0.0) else NONE
            while entry != NONE:
                one, entry = own.entries[entry, 0], own.entries[entry, 1]
                reach = own.reach[int(own.net[one] != net), own.group[one], profile, layer]
                if own.layers[one] >> layer & 1 and reach >= 0:
                    line, reach = own.line, reach + own.line[one, 4]
                    gap = line_gap(x0, y0, x1, y1, line[one, 0], line[one, 1], line[one, 2], line[one, 3])
                    if gap < reach * reach:
                        least = min(least, math.sqrt(gap) - reach)
    return least


@kernel
def measure_room(own: Obstacles, profile: int, net: int, layer: int, lines: Array, found: Array) -> None:
    for row in range(len(lines)):
        found[row] = room(own, profile, net, layer, lines[row, 0], lines[row, 1], lines[row, 2], lines[row, 3])


@kernel
def list_in_bins(own: Obstacles, last: int) -> bool:
    """List the obstacles that are not listed yet, up to `last`. False if the entries ran out."""
    rows, columns = own.first.shape
    for one in range(own.counts[0], last):
        x0, y0, x1, y1 = own.line[one, 0], own.line[one, 1], own.line[one, 2], own.line[one, 3]
        reach = own.line[one, 4] + own.farthest[own.group[one]]
        down = bins_between(min(y0, y1) - reach, max(y0, y1) + reach, own.top, rows)
        across = bins_between(min(x0, x1) - reach, max(x0, x1) + reach, own.left, columns)
        if own.counts[1] + len(down) * len(across) > len(own.entries):
            return False
        for row in down:
            for column in across:
                if meets_bin(own, row, column, x0, y0, x1, y1, reach):
                    entry = own.counts[1]
                    own.entries[entry, 0], own.entries[entry, 1] = one, own.first[row, column]
                    own.first[row, column], own.counts[1] = entry, entry + 1
        own.counts[0] = one + 1
    return True


class ObstacleIndex:
    """`Obstacles` that can grow."""

    def __init__(self, bounds: tuple[float, ...], reach: Array) -> None:
        left, top, right, bottom = bounds
        first = np.full((int((bottom - top) / BIN) + 1, int((right - left) / BIN) + 1), NONE, np.int32)
        layers, net, group = np.zeros((3, 1024), np.int64)
        entries, counts, farthest = np.zeros((4096, 2), np.int32), np.zeros(2, np.int64), reach.max(axis=(0, 2, 3))
        self.arrays = Obstacles(
            np.zeros((1024, 5)), layers, net, group, reach, farthest, first, entries, counts, left, top
        )

    def __len__(self) -> int:
        return int(self.arrays.counts[0])

    def add(
        self, lines: Array, radius: Array | float, layers: Array | int, net: Array | int, group: Array | int
    ) -> slice:
        added = slice(len(self), len(self) + len(lines))
        while added.stop > len(self.arrays.net):
            self.double("line", "layers", "net", "group")
        own = self.arrays
        own.line[added, :4], own.line[added, 4] = lines, radius
        own.layers[added], own.net[added], own.group[added] = layers, net, group
        while not list_in_bins(self.arrays, added.stop):
            self.double("entries")
        return added

    def double(self, *names: str) -> None:
        doubled: dict[str, Any] = {name: np.concatenate([getattr(self.arrays, name)] * 2) for name in names}
        self.arrays = self.arrays._replace(**doubled)

    def remove(self, added: slice) -> None:
        self.arrays.layers[added] = 0

    def room(self, profile: int, net: int, layer: int, lines: Array) -> Array:
        found = np.zeros(len(lines))
        measure_room(self.arrays, profile, net, layer, np.ascontiguousarray(lines, float), found)
        return found

    def fits(self, profile: int, net: int, layer: int, lines: Array) -> Array:
        return self.room(profile, net, layer, lines) >= -MARGIN


def lines_along(points: Array) -> Array:
    """Both ends of each line of a polyline."""
    return np.hstack([points[:-1], points[1:]])

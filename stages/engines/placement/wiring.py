"""The cost model: what a net costs where its terminals stand.

A board's problem has as many elements as sites; those past the real parts are empty sites, which move like any other.
"""

from typing import NamedTuple

import numpy as np

from ....flow.design import Box
from ..kernels import Array, inline, inner, kernel, view

MANHATTAN, EUCLID, EUCLID2, EUCLID3 = range(4)


class Wiring(NamedTuple):
    """Net `n` has the terminals `net_start[n]:net_start[n + 1]`."""

    net_start: Array
    weight: Array
    owner: Array  # of each terminal: its element, or NONE if it never moves
    terminal_start: Array  # for each element, its terminals
    terminal: Array
    reach_start: Array  # for each element, its distinct nets
    reach: Array
    site_x: Array
    site_y: Array
    boxes: bool  # a net costs the half perimeter of its box, not its spanning tree


class Layout(NamedTuple):
    site_of: Array
    element_at: Array
    x: Array  # of each terminal
    y: Array
    dx: Array  # of each terminal from its element's site
    dy: Array
    scratch: Array  # three rows, as long as the widest net


class Flows(NamedTuple):
    """For quadratic assignment, where a matrix gives the distances. Empty otherwise."""

    matrix: Array
    start: Array  # for each element, the others that it has traffic with
    other: Array
    distance: Array  # under the metric in use


@inline
def span(metric: int, dx: float, dy: float) -> float:
    if metric == MANHATTAN:
        return abs(dx) + abs(dy)
    squared = dx * dx + dy * dy
    return squared if metric == EUCLID2 else np.sqrt(squared) * (1.0 if metric == EUCLID else squared)


@inline
def box_of(x: Array, y: Array, first: int, end: int) -> Box:
    left = right = x[first]
    top = bottom = y[first]
    for point in range(first + 1, end):
        left, right, top, bottom = min(left, x[point]), max(right, x[point]), min(top, y[point]), max(bottom, y[point])
    return left, top, right, bottom


@inner
def spanning_tree(all_x: Array, all_y: Array, scratch: Array, first: int, end: int, metric: int) -> float:
    """Prim's algorithm. The terminals that are not joined yet stay packed at the front of the scratch rows."""
    xs, ys, gaps = scratch[0], scratch[1], scratch[2]
    waiting = end - first - 1
    for index in range(waiting):
        xs[index], ys[index], gaps[index] = all_x[first + index], all_y[first + index], np.inf
    x, y, total = all_x[end - 1], all_y[end - 1], 0.0
    while waiting:
        nearest, least = 0, np.inf
        for index in range(waiting):
            gap = gaps[index] = min(gaps[index], span(metric, xs[index] - x, ys[index] - y))
            nearest = index if gap < least else nearest
            least = min(gap, least)
        waiting -= 1
        x, y, total = xs[nearest], ys[nearest], total + least
        xs[nearest], ys[nearest], gaps[nearest] = xs[waiting], ys[waiting], gaps[waiting]
    return total


@inline
def grow_tree(all_x: Array, all_y: Array, rows: Array, first: int, end: int, metric: int, stable: bool) -> None:
    """The same tree with its edges, one in each column of `rows`: x and y, the length, the other x and y.

    A `stable` tree grows from the first point and settles ties by the points' order, which takes longer.
    """
    root = first if stable else end - 1
    x, y = all_x[root], all_y[root]
    for index in range(end - first - 1):
        point = first + stable + index
        rows[0, index], rows[1, index], rows[2, index] = all_x[point], all_y[point], np.inf
    for last in range(end - first - 2, -1, -1):
        nearest, least = 0, np.inf
        for index in range(last + 1):
            gap, known = span(metric, rows[0, index] - x, rows[1, index] - y), rows[2, index]
            rows[3, index], rows[4, index] = x if gap < known else rows[3, index], y if gap < known else rows[4, index]
            gap = rows[2, index] = min(gap, known)
            nearest, least = index if gap < least else nearest, min(gap, least)
        for other in range(nearest + 1 if stable else last, last + 1):
            for row in range(5):
                rows[row, nearest], rows[row, other] = rows[row, other], rows[row, nearest]
            nearest = other
        x, y = rows[0, last], rows[1, last]


@inline
def net_cost(wiring: Wiring, layout: Layout, net: int, metric: int) -> float:
    first, end = wiring.net_start[net], wiring.net_start[net + 1]
    x, y = layout.x, layout.y
    if end - first == 2:
        length = span(metric, x[first] - x[first + 1], y[first] - y[first + 1])
    elif wiring.boxes:
        left, top, right, bottom = box_of(x, y, first, end)
        length = span(metric, right - left, bottom - top)
    elif end - first == 3:
        one = span(metric, x[first] - x[first + 1], y[first] - y[first + 1])
        two = span(metric, x[first] - x[first + 2], y[first] - y[first + 2])
        three = span(metric, x[first + 1] - x[first + 2], y[first + 1] - y[first + 2])
        length = one + two + three - max(one, two, three)
    else:
        length = spanning_tree(x, y, layout.scratch, first, end, metric)
    return float(wiring.weight[net] * length)


@view
def nets_of(wiring: Wiring, element: int) -> Array:
    return wiring.reach[wiring.reach_start[element] : wiring.reach_start[element + 1]]


@view
def terminals_of(wiring: Wiring, element: int) -> Array:
    return wiring.terminal[wiring.terminal_start[element] : wiring.terminal_start[element + 1]]


@inline
def move_terminals(wiring: Wiring, layout: Layout, element: int, site: int) -> None:
    """Move an element's terminals to a site, to try it there."""
    for terminal in terminals_of(wiring, element):
        layout.x[terminal] = wiring.site_x[site] + layout.dx[terminal]
        layout.y[terminal] = wiring.site_y[site] + layout.dy[terminal]


@inline
def put_on_site(wiring: Wiring, layout: Layout, element: int, site: int) -> None:
    layout.site_of[element], layout.element_at[site] = site, element
    move_terminals(wiring, layout, element, site)


@inline
def swap_sites(wiring: Wiring, layout: Layout, one: int, other: int) -> None:
    first, second = layout.element_at[one], layout.element_at[other]
    put_on_site(wiring, layout, first, other)
    put_on_site(wiring, layout, second, one)


@inline
def turn(layout: Layout, terminal: int, cos: float, sin: float) -> None:
    dx, dy = layout.dx[terminal], layout.dy[terminal]
    layout.dx[terminal], layout.dy[terminal] = dx * cos + dy * sin, dy * cos - dx * sin


@inline
def mirror(wiring: Wiring, layout: Layout, element: int) -> None:
    """Exchange left and right, about the element's centre."""
    for terminal in terminals_of(wiring, element):
        layout.x[terminal] -= 2 * layout.dx[terminal]
        layout.dx[terminal] = -layout.dx[terminal]


@kernel
def total_cost(wiring: Wiring, flows: Flows, layout: Layout, metric: int) -> float:
    total = 0.0
    if not len(flows.matrix):
        for net in range(len(wiring.weight)):
            total += net_cost(wiring, layout, net, metric)
    for element in range(len(flows.matrix)):
        site = layout.site_of[element]
        total += flows.matrix[element, element] * flows.distance[site, site]
        for other in flows.other[flows.start[element] : flows.start[element + 1]]:
            total += flows.matrix[element, other] * flows.distance[site, layout.site_of[other]]
    return total


@inner
def swap_flows(flows: Flows, layout: Layout, one: int, other: int) -> float:
    """What the two elements on these sites cost, with what they share counted once."""
    total = 0.0
    for element in (layout.element_at[one], layout.element_at[other]):
        site = layout.site_of[element]
        total += flows.matrix[element, element] * flows.distance[site, site]
        for partner in flows.other[flows.start[element] : flows.start[element + 1]]:
            there = layout.site_of[partner]
            total += flows.matrix[element, partner] * flows.distance[site, there]
            if there != one and there != other:
                total += flows.matrix[partner, element] * flows.distance[there, site]
    return total


@kernel
def try_swap(wiring: Wiring, flows: Flows, layout: Layout, one: int, other: int, metric: int, keep: bool) -> float:
    """What swapping the elements on two sites saves. The swap is taken back unless it is to be kept."""
    first, second, gain = layout.element_at[one], layout.element_at[other], 0.0
    for sign in (1, -1):
        gain += sign * swap_flows(flows, layout, one, other) if len(flows.matrix) else 0.0
        for element in (first, second):
            for net in nets_of(wiring, element)[: 0 if len(flows.matrix) else len(wiring.weight)]:
                shared = element != first and net in nets_of(wiring, first)
                gain += 0.0 if shared else sign * net_cost(wiring, layout, net, metric)
        if sign > 0 or not keep:
            swap_sites(wiring, layout, one, other)
    return gain

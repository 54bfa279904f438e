"""The cost model: what a net costs where its terminals stand.

A board's problem has as many elements as sites; those past the real parts are empty sites, which move like any other.
"""

from typing import NamedTuple

import numpy as np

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
def box_of(layout: Layout, first: int, end: int) -> tuple[float, float]:
    left = right = layout.x[first]
    top = bottom = layout.y[first]
    for terminal in range(first + 1, end):
        left, right = min(left, layout.x[terminal]), max(right, layout.x[terminal])
        top, bottom = min(top, layout.y[terminal]), max(bottom, layout.y[terminal])
    return right - left, bottom - top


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
def net_cost(wiring: Wiring, layout: Layout, net: int, metric: int) -> float:
    first, end = wiring.net_start[net], wiring.net_start[net + 1]
    x, y = layout.x, layout.y
    if end - first == 2:
        length = span(metric, x[first] - x[first + 1], y[first] - y[first + 1])
    elif wiring.boxes:
        width, height = box_of(layout, first, end)
        length = span(metric, width, height)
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
def hover(wiring: Wiring, layout: Layout, element: int, site: int) -> None:
    """Move an element's terminals to a site, to try it there."""
    for terminal in terminals_of(wiring, element):
        layout.x[terminal] = wiring.site_x[site] + layout.dx[terminal]
        layout.y[terminal] = wiring.site_y[site] + layout.dy[terminal]


@inline
def stand(wiring: Wiring, layout: Layout, element: int, site: int) -> None:
    layout.site_of[element], layout.element_at[site] = site, element
    hover(wiring, layout, element, site)


@inline
def swap_sites(wiring: Wiring, layout: Layout, one: int, other: int) -> None:
    first, second = layout.element_at[one], layout.element_at[other]
    stand(wiring, layout, first, other)
    stand(wiring, layout, second, one)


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

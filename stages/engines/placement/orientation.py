"""Decide which way each element of a problem faces."""

import numpy as np

from ....flow.context import Context
from ....flow.design import Parts
from ..kernels import NONE, Array, floats, inner, ints, kernel
from .problem import Problem
from .wiring import MANHATTAN, Layout, Wiring, mirror, move_terminals, net_cost, nets_of, terminals_of, turn

WORTHWHILE = 1e-6  # a turn that saves less is rounding


@inner
def turned_cost(wiring: Wiring, layout: Layout, element: int, degrees: float) -> float:
    """Turn an element by so much, and cost its nets."""
    cos, sin = np.rint(np.cos(np.radians(degrees)) * 1e15) / 1e15, np.rint(np.sin(np.radians(degrees)) * 1e15) / 1e15
    for terminal in terminals_of(wiring, element):
        turn(layout, terminal, cos, sin)
    move_terminals(wiring, layout, element, layout.site_of[element])
    cost = 0.0
    for net in nets_of(wiring, element):
        cost += net_cost(wiring, layout, net, MANHATTAN)
    return cost


@kernel
def turn_each(wiring: Wiring, layout: Layout, elements: Array, steps: Array, angle: Array) -> int:
    """Give each element the best of the turns `steps`; return how many turned."""
    count = 0
    for element in elements:
        best, facing, least = 0.0, 0.0, turned_cost(wiring, layout, element, 0.0)
        for step in steps:
            cost, facing = turned_cost(wiring, layout, element, step - facing), step
            if cost < least - WORTHWHILE:
                best, least = step, cost
        turned_cost(wiring, layout, element, best - facing)
        angle[element] = (angle[element] + best) % 360
        count += best != 0
    return count


@kernel
def mirror_each(wiring: Wiring, layout: Layout, elements: Array, mirrored: Array) -> int:
    count = 0
    for element in elements:
        before = turned_cost(wiring, layout, element, 0.0)
        mirror(wiring, layout, element)
        if turned_cost(wiring, layout, element, 0.0) < before - WORTHWHILE:
            mirrored[element] = not mirrored[element]
            count += 1
        else:
            mirror(wiring, layout, element)
    return count


def turn_by_pads(problem: Problem, parts: Parts, context: Context) -> None:
    elements, steps = ints(problem.movable), floats(parts.angles[1:])
    while len(steps) and turn_each(problem.wiring, problem.layout, elements, steps, problem.angle):
        context.progress(0.5)
    while parts.may_mirror and mirror_each(problem.wiring, problem.layout, elements, problem.mirrored):
        context.progress(0.5)


def turn_by_gaps(problem: Problem, by_mirroring: bool) -> None:
    """A net's gap is on the side of the element's column where its other terminals are, on average."""
    layout, owner, net = problem.layout, problem.wiring.owner, problem.terminal_net
    column = np.where(owner == NONE, layout.x, layout.x - layout.dx)
    own = np.flatnonzero(owner != NONE)
    pairs, pair = np.unique(owner[own].astype(np.int64) * len(problem.wiring.weight) + net[own], return_inverse=True)
    element, own_net = np.divmod(pairs, max(len(problem.wiring.weight), 1))
    sides = np.sign(np.round(layout.dx[own], 6))
    pins_side = np.trunc(np.bincount(pair, sides) / np.bincount(pair))  # 0 for a net on both rows of pins
    lead = (
        np.bincount(net, column)[own_net] - np.bincount(net)[own_net] * problem.wiring.site_x[layout.site_of[element]]
    )
    agreement = np.bincount(element, pins_side * np.sign(np.round(lead, 6)), len(layout.site_of))
    wrong = problem.movable[agreement[problem.movable] < 0]
    if by_mirroring:
        problem.mirrored[wrong] ^= True
    else:
        problem.angle[wrong] = (problem.angle[wrong] + 180) % 360

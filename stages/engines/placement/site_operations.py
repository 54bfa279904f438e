"""The public operations where parts stand on sites. In rows, the sites are the places where the cells stand."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ....flow.design import Parts
from ..kernels import NONE, Array, floats, inline, ints, kernel
from .operations import ILLEGAL, KERNELS, Editor, Kernels, layout_of
from .problem import Problem
from .wiring import Flows, Layout, Wiring, total_cost, try_swap


class SiteState(NamedTuple):
    wiring: Wiring
    flows: Flows
    layout: Layout
    metric: int
    group: Array  # of each site
    element: Array  # of each part
    part: Array  # of each element, or NONE
    xy: Array  # of each part


@inline
def nearest_site(state: SiteState, group: int, x: float, y: float) -> int:
    found, least = NONE, np.inf
    for site in range(len(state.group)):
        apart = (state.wiring.site_x[site] - x) ** 2 + (state.wiring.site_y[site] - y) ** 2
        if apart < least and state.group[site] == group:
            found, least = site, apart
    return found


@kernel
def site_cost(state: SiteState) -> float:
    return total_cost(state.wiring, state.flows, state.layout, state.metric)


@kernel
def attempt_on_sites(state: SiteState, one: int, other: int, x: float, y: float, keep: bool) -> float:
    site_of = state.layout.site_of
    here = site_of[state.element[one]]
    there = nearest_site(state, state.group[here], x, y) if other == NONE else site_of[state.element[other]]
    if there == NONE or state.group[there] != state.group[here]:
        return ILLEGAL
    if there == here:
        return 0.0
    gain = try_swap(state.wiring, state.flows, state.layout, here, there, state.metric, keep)
    for turn in range(2 if keep else 0):
        site = there if turn else here
        part = state.part[state.layout.element_at[site]]
        if part != NONE:
            state.xy[part, 0], state.xy[part, 1] = state.wiring.site_x[site], state.wiring.site_y[site]
    return gain


KERNELS[SiteState] = Kernels(site_cost, attempt_on_sites)


def site_editor(problem: Problem, parts: Parts, put_near: Callable[[Problem, Array], None]) -> Editor:
    """It works on the problem itself."""
    movable, wiring, code = problem.movable, problem.wiring, problem.metric_code(None)
    part = np.full(len(problem.ground.xy) + 1, NONE)
    part[movable] = np.arange(len(movable))
    xy = floats(problem.positions[movable])
    tables = ints(problem.ground.group), ints(movable), ints(part)
    state = SiteState(wiring, problem.flows(code), problem.layout, code, *tables, xy)
    box, across = parts.box[problem.parts[movable]], problem.angle[movable, None] % 180 == 90
    size = np.where(across, (box[:, 2:] - box[:, :2])[:, ::-1], box[:, 2:] - box[:, :2])
    bounds = np.concatenate([problem.ground.xy.min(axis=0), problem.ground.xy.max(axis=0)])

    def legalise(targets: Array) -> None:
        put_near(problem, targets)
        xy[:] = problem.positions[movable]

    nets = wiring.net_start, wiring.weight, ints(part[wiring.owner]), problem.layout.x, problem.layout.y
    return Editor(layout_of(state, xy, floats(size), floats(bounds), *nets), legalise, lambda _: None)

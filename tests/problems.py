"""Placement problems for tests, and their cost written the slow and obvious way."""

import math

from boardflow.flow.api import Boards, Netlist, Parts, Placement, run
from boardflow.stages.engines.placement.sites.floor import SiteFloor

SPANS = {
    "manhattan": lambda dx, dy: abs(dx) + abs(dy),
    "euclid": math.hypot,
    "euclid2": lambda dx, dy: dx**2 + dy**2,
    "euclid3": lambda dx, dy: math.hypot(dx, dy) ** 3,
}


def problem_of(flow, path, **options):
    design = run(flow, path, **options).design
    return SiteFloor(design[Netlist], design[Boards], design[Parts]).start(design[Placement])[0]


def plain_tree(points, span):
    joined, total = [points.pop()], 0
    while points:
        length, nearest = min((span(a[0] - b[0], a[1] - b[1]), a) for a in points for b in joined)
        points.remove(nearest)
        joined.append(nearest)
        total += length
    return total


def plain_cost(problem, metric):
    points = list(zip(problem.layout.x.tolist(), problem.layout.y.tolist(), strict=True))
    bounds = problem.wiring.net_start.tolist()
    return sum(
        weight * plain_tree(points[bounds[net] : bounds[net + 1]], SPANS[metric])
        for net, weight in enumerate(problem.wiring.weight)
    )

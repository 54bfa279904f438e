"""The circuit as pairs: how strongly each movable element is drawn to each other one, and to fixed points."""

from typing import NamedTuple

import numpy as np

from ...kernels import NONE, Array, floats, ints
from ..problem import Problem

WIDEST = 16  # terminals; a wider net says little about who belongs beside whom


class Affinity(NamedTuple):
    """Bodies are the movable elements, then one for each fixed terminal."""

    start: Array  # for each element, the bodies that it is wired to
    body: Array
    strength: Array
    xy: Array  # of each body; an element's is set as it is placed


def affinity_of(problem: Problem) -> Affinity:
    wiring, count = problem.wiring, len(problem.movable)
    local = np.full(len(problem.layout.site_of) + 1, NONE)
    local[problem.movable] = np.arange(count)
    body = local[wiring.owner]
    anchors = np.flatnonzero(body == NONE)
    body[anchors] = count + np.arange(len(anchors))
    net, degree = problem.terminal_net, np.diff(wiring.net_start)
    partners = np.where((body < count) & (degree[net] <= WIDEST), degree[net], 0)
    own = np.repeat(np.arange(len(body)), partners)
    other = wiring.net_start[net[own]] + np.arange(len(own)) - np.repeat(np.cumsum(partners) - partners, partners)
    own, other = own[body[own] != body[other]], other[body[own] != body[other]]
    pairs, pair = np.unique(body[own] * (count + len(anchors)) + body[other], return_inverse=True)
    strength = np.bincount(pair, wiring.weight[net[own]] / (degree[net[own]] - 1), len(pairs))
    element, partner = np.divmod(pairs, count + len(anchors))
    middle = problem.ground.xy[problem.ground.group != NONE].mean(axis=0)
    xy = np.vstack(
        [np.tile(middle, (count, 1)), np.column_stack([problem.layout.x[anchors], problem.layout.y[anchors]])]
    )
    return Affinity(ints(np.searchsorted(element, np.arange(count + 1))), ints(partner), floats(strength), floats(xy))

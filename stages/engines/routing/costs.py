"""What a route pays for. Prices are in millimetres of track, and shrink on a board whose connections are short."""

import math

import numpy as np

from ..kernels import longs
from .grid import DX, DY, own_disc
from .problem import Problem
from .search import DIAGONAL, FORBIDDEN, MOST_COST, STEP, Costs

VIA, BEND, WINDOW = 30.0, 0.25, 30.0
MEMORY, MOST_MEMORY = 0.03, 40.0  # a past conflict costs this share of a crossing, up to a crossing of that price
DIAGONALLY = 1.4  # a diagonal step is in the way of both layers' tracks, and so pays more than one across
INNER_DISC = 1.4  # by which the inner half of a disc adds to the count of a crossing


def costs_for(problem: Problem, crossing: float | None, against: float, greed: float) -> Costs:
    """`crossing` is the price of crossing a track, if that is allowed.

    The layers in use prefer to run across and down in turn, and a step the other way costs the share `against` more.
    """
    grid, unit = problem.grid, STEP / problem.grid.pitch * problem.scale
    used = [layer for layer in range(grid.layers) if problem.task.layers >> layer & 1]
    steps = np.tile([STEP, DIAGONAL], (grid.layers, 4)).astype(float)
    for number, layer in enumerate(used if used[1:] else ()):
        steps[layer] += STEP * against * np.abs(DX if number % 2 else DY) * np.tile([1, DIAGONALLY], 4)
    across = math.sqrt(len(own_disc(grid, problem.usual)))  # nodes in conflict at a crossing
    memory = int(MEMORY * min(crossing or 0, MOST_MEMORY) * unit / across)
    return Costs(
        steps=longs(steps), diagonal=int(min(steps[used, 1].min(), 2 * STEP)), bend=int(BEND * STEP / grid.pitch),
        via=int(VIA * unit), via_weight=round(across), window=int(WINDOW * unit), greed=int(16 * greed),
        conflict=FORBIDDEN if crossing is None else max(int(crossing * unit / across / INNER_DISC), 1),
        memory=memory, via_memory=memory * (round(across) - 1), limit=MOST_COST,
    )  # fmt: skip

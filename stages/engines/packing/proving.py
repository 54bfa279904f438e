"""Ask HiGHS whether the items fit so many bins."""

from collections.abc import Callable
from typing import Any

import highspy
import numpy as np

from ..highs import run_watched
from ..kernels import Array
from .columns import Master, add_bins, covering_model
from .items import Bins

MOST_ASSIGNMENTS = 200_000


def fit_into(master: Master, count: int, seconds: float, tick: Callable[[], None]) -> tuple[Bins | None, bool]:
    """A packing if one is found, and whether the answer is certain."""
    # Every bin of such a packing is worth, at the master's prices, within this of a whole one.
    bins, complete = (
        master.price(master.prices, 1 - (count - master.worth) - 1e-6, every=True) if master.worth else ([], None)
    )
    if complete is not None:
        if len({item for own in bins for item in own}) < len(master.extent):
            return None, True
        solver = covering_model(len(master.extent))
        add_bins(solver, bins)
        solver.addRow(0, count, len(bins), np.arange(len(bins), dtype=np.int32), np.ones(len(bins)))
        chosen, certain = solve_whole(solver, seconds, tick)
        return None if chosen is None else without_repeats([bins[column] for column in np.flatnonzero(chosen)]), certain
    if count * len(master.extent) > MOST_ASSIGNMENTS:
        return None, False
    chosen, certain = solve_whole(assignment_model(master.extent, master.capacity, count), seconds, tick)
    return None if chosen is None else without_repeats(
        [np.flatnonzero(row).tolist() for row in chosen.reshape(count, -1)]
    ), certain


def assignment_model(extent: Array, capacity: Array, count: int) -> Any:
    """The paper's 0-1 programme. The n-th largest item goes in one of the first n bins, which costs no packing."""
    items = len(extent)
    solver = covering_model(items)
    add_bins(solver, [[item] for _ in range(count) for item in range(items)])
    rank = np.argsort(np.argsort(-(extent / capacity).sum(axis=1), kind="stable"))
    everything = np.arange(count * items, dtype=np.int32)
    solver.changeColsCost(len(everything), everything, np.zeros(len(everything)))
    allowed = (np.arange(count)[:, None] <= rank).ravel().astype(float)
    solver.changeColsBounds(len(everything), everything, np.zeros(len(everything)), allowed)
    for columns in everything.reshape(count, items):
        for axis in (0, 1):
            solver.addRow(0, float(capacity[axis]), items, columns, extent[:, axis].astype(float))
    return solver


def solve_whole(solver: Any, seconds: float, tick: Callable[[], None]) -> tuple[Array | None, bool]:
    count = solver.getNumCol()
    solver.changeColsIntegrality(count, np.arange(count, dtype=np.int32), np.ones(count, np.uint8))
    solver.setOptionValue("time_limit", max(seconds, 0.01))
    solver.setOptionValue("mip_max_improving_sols", 1)
    run_watched(solver, tick)
    if solver.getInfo().primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible:
        return np.array(solver.getSolution().col_value) > 0.5, True
    return None, solver.getModelStatus() == highspy.HighsModelStatus.kInfeasible


def without_repeats(bins: Bins) -> Bins:
    home = {item: number for number, own in enumerate(bins) for item in own}
    return [kept for number, own in enumerate(bins) if (kept := [item for item in own if home[item] == number])]

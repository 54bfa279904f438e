"""A covering problem, and HiGHS holding it."""

from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np
from numpy.typing import NDArray

from ..highs import new_solver


@dataclass(frozen=True)
class Covering:
    """Find whole `x >= 0` with `holds @ x >= needs` and the least `cost @ x`; among those, the least `elements @ x`.

    Every cost is positive. A limit, such as a stock, is a row with its signs turned.
    """

    holds: NDArray[np.int64]
    needs: NDArray[np.int64]
    cost: NDArray[np.int64]
    elements: NDArray[np.int64]  # what settles a tie, such as the logic elements in each block

    def most_of_each(self) -> NDArray[np.int64]:
        """More of a block than would meet every need by itself is never best."""
        enough = -(-np.maximum(self.needs, 0)[:, None] // np.maximum(self.holds, 1)) * (self.holds > 0)
        return np.asarray(enough.max(axis=0, initial=0))


def load(holds: NDArray[Any], needs: NDArray[Any], cost: NDArray[Any], upper: NDArray[Any], whole: bool) -> Any:
    solver = new_solver(mip_rel_gap=0.0, presolve="on" if whole else "off")
    count = len(cost)
    columns = np.arange(count, dtype=np.int32)
    solver.addVars(count, np.zeros(count), upper.astype(float))
    solver.changeColsCost(count, columns, cost.astype(float))
    row, column = np.nonzero(holds)
    first = np.searchsorted(row, np.arange(len(needs))).astype(np.int32)
    low, high, values = needs.astype(float), np.full(len(needs), highspy.kHighsInf), holds[row, column].astype(float)
    solver.addRows(len(needs), low, high, len(row), first, column.astype(np.int32), values)
    if whole:
        solver.changeColsIntegrality(count, columns, np.ones(count, np.uint8))
    return solver


def optimum(solver: Any) -> NDArray[np.float64] | None:
    solver.run()
    solved = solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return np.array(solver.getSolution().col_value) if solved else None


def solve_with_highs(problem: Covering, upper: NDArray[np.int64] | None = None) -> NDArray[np.int64] | None:
    """First the least cost, then the fewest elements at that cost."""
    holds, needs = problem.holds, problem.needs
    upper, found = problem.most_of_each() if upper is None else upper, None
    for objective in (problem.cost, problem.elements):
        if (point := optimum(load(holds, needs, objective, upper, whole=True))) is None:
            return None
        found = np.rint(point).astype(np.int64)
        holds, needs = np.vstack([holds, -problem.cost]), np.append(needs, -problem.cost @ found)
    return found

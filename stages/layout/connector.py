"""Give each net that leaves a board the connector pin that suits it. The backplane follows, as it is wired by net."""

import numpy as np

from ...flow.context import Context
from ...flow.design import Parts, Role
from ...flow.design.facet import owners
from ..kernels import NONE, Array
from .problem import Problem


class Connector:
    """The pins of one board's connector that may take any signal."""

    def __init__(self, parts: Parts, problem: Problem, context: Context) -> None:
        self.context = context
        part = owners(parts.pad_start)
        free = (parts.role[part] == Role.CONNECTOR) & (parts.pad_kind != NONE) & (parts.board[part] == problem.board)
        self.terminals = np.flatnonzero(free[problem.pads])
        in_problem = np.isin(np.arange(len(free)), problem.pads)
        self.pads = np.flatnonzero(free & (in_problem | (parts.pad_net == NONE)))  # a lone port keeps its pin
        self.xy = parts.home[part[self.pads], :2] + parts.pad_xy[self.pads]

    def assign(self, problem: Problem) -> None:
        """Solve the assignment in which a pin costs its distance to the net's nearest pad. Never for the worse."""
        if not len(self.terminals):
            return
        with self.context.loading():
            from scipy.optimize import linear_sum_assignment

        layout, nets = problem.layout, problem.terminal_net[self.terminals]
        ends = np.flatnonzero(np.isin(problem.terminal_net, nets) & (problem.wiring.owner != NONE))
        if not len(ends):
            return
        apart = np.abs(layout.x[ends, None] - self.xy[:, 0]) + np.abs(layout.y[ends, None] - self.xy[:, 1])
        reached, first = np.unique(problem.terminal_net[ends], return_index=True)
        by_net = np.zeros((len(problem.wiring.weight), len(self.pads)))
        by_net[reached] = np.minimum.reduceat(apart, first)
        cost = by_net[nets] * problem.wiring.weight[nets, None]
        before, old = problem.cost(), np.searchsorted(self.pads, problem.pads[self.terminals])
        self._move(problem, linear_sum_assignment(cost)[1])
        if problem.cost() > before:
            self._move(problem, old)

    def _move(self, problem: Problem, pins: Array) -> None:
        problem.pads[self.terminals] = self.pads[pins]
        problem.layout.x[self.terminals], problem.layout.y[self.terminals] = self.xy[pins].T

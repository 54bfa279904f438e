"""Give each net that leaves a board the connector pin that suits it. The backplane is wired by net, and follows."""

import numpy as np

from ....flow.design import Parts, Role, owners
from ....flow.loading import deferred_imports
from ..kernels import NONE, Array
from .problem import Problem, with_empties

with deferred_imports():
    from scipy.optimize import linear_sum_assignment


class Connector:
    """The pins of one board's connector that may take any signal."""

    def __init__(self, parts: Parts, problem: Problem) -> None:
        part = owners(parts.pad_start)[problem.board_pads]
        self.slots = np.flatnonzero((parts.role[part] == Role.CONNECTOR) & (parts.pad_kind[problem.board_pads] != NONE))
        self.pads = problem.board_pads[self.slots]
        self.xy = parts.home[part[self.slots], :2] + parts.pad_xy[self.pads]

    def assign(self, problem: Problem) -> None:
        """Solve the assignment in which a pin costs its distance to the net's nearest pad. Never for the worse."""
        terminals = np.flatnonzero(np.isin(problem.pads, self.pads))
        layout, nets = problem.layout, problem.terminal_net[terminals]
        ends = np.flatnonzero(np.isin(problem.terminal_net, nets) & (problem.wiring.owner != NONE))
        if not len(ends):
            return
        apart = np.abs(layout.x[ends, None] - self.xy[:, 0]) + np.abs(layout.y[ends, None] - self.xy[:, 1])
        reached, first = np.unique(problem.terminal_net[ends], return_index=True)
        by_net = np.zeros((len(problem.wiring.weight), len(self.pads)))
        by_net[reached] = np.minimum.reduceat(apart, first)
        before, old = problem.cost(), np.searchsorted(self.pads, problem.pads[terminals])
        new = linear_sum_assignment(by_net[nets] * problem.wiring.weight[nets, None])[1]
        self._move(problem, terminals, new)
        if problem.cost() > before:
            self._move(problem, terminals, old)
            return
        leaving, arriving = with_empties(old, len(self.pads)), with_empties(new, len(self.pads))
        problem.source_pad[self.slots[arriving]] = problem.source_pad[self.slots[leaving]]

    def _move(self, problem: Problem, terminals: Array, pins: Array) -> None:
        problem.pads[terminals] = self.pads[pins]
        problem.layout.x[terminals], problem.layout.y[terminals] = self.xy[pins].T

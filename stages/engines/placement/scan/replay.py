"""The steps of a scan, for the report to play again."""

import numpy as np

from .....flow.context import Context
from ...kernels import Array
from ..problem import Problem

MOST_STEPS = 3000  # on each board


class Recorder:
    def __init__(self, problem: Problem, context: Context) -> None:
        self.problem, self.context = problem, context
        self.positions, self.steps = problem.positions, 0

    @property
    def full(self) -> bool:
        return self.steps >= MOST_STEPS

    def step(self, caption: str, sites: Array | None = None) -> None:
        """Note whatever has moved since the last step."""
        if self.full:
            return
        problem, before = self.problem, self.positions
        self.positions, self.steps = problem.positions, self.steps + 1
        moved = np.flatnonzero((self.positions != before).any(axis=1))
        shifts = (self.positions - before)[moved].round(4).tolist()
        outcome = f"{len(moved)} parts moved, and the cost is {problem.cost():,.1f}" if len(moved) else "nothing moved"
        caption = f"{caption}: {outcome}" + ". The replay ends here" * self.full
        points = [] if sites is None else problem.ground.xy[sites].round(4).tolist()
        self.context.replay(problem.board, caption, problem.parts[moved].tolist(), points, shifts)

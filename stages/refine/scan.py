"""The scanning-area method, after T. M. Teliuk on R. P. Bazylevych.

Cover the board with small overlapping windows, arrange each optimally while the rest stands still, and sweep until
nothing improves. Mutations then lead out of the local optimum.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import Field

from ...flow.arguments import AtMost, Count, Positional
from ...flow.stage import Clause
from ..layout.terms import Metric
from .refiner import Job, Refine

if TYPE_CHECKING:
    from ..layout.problem import Problem

WindowSize = Literal[2, 4, 5, 6, 9, 12, 15, 16]
Order = Literal["rows", "columns", "spiral", "snake", "helix", "alternating", "sparse"]


class Mutate(Clause):
    """Leave a local optimum and descend again. With both kinds, or neither named, the two take turns."""

    r: AtMost[Annotated[int, Field(gt=0, le=1000)]] | None = Field(
        None, description="Swap each part with one this near, in sites."
    )
    metric: Metric | None = Field(None, description="Descend under this metric first.")
    rounds: Count | None = Field(None, description="How often; by default until a fixed effort is spent.")
    keep: Literal["best", "last"] = Field("best", description="`last` shows what a mutation did, even for the worse.")


class Scan(Refine, method="scan"):
    """Slide small windows over the board and solve each exactly."""

    windows: Positional[tuple[WindowSize, ...]] = Field(
        (2, 4, 6), description="Sizes, smallest first. Past 6 they are nested."
    )
    metric: Metric | None = Field(None, description="The metric to lower; by default the design's own.")
    order: Order = Field("rows", description="In which the windows are visited.")
    sweeps: Count | None = Field(None, description="The most sweeps with each size in one descent.")
    mutate: Mutate | None = None

    def cost(self, problem: Problem) -> float:
        return problem.cost(self.metric)

    def improve(self, job: Job) -> dict[str, int]:
        with job.context.loading():
            from .descent import scan

        return scan(job, self)

"""The scanning-area method, after T. M. Teliuk on R. P. Bazylevych.

Cover the board with small overlapping windows, arrange each optimally while the rest stands still, and sweep until
nothing improves. Mutations then lead out of the local optimum.
"""

from typing import Annotated, Literal, Self, get_args

from pydantic import Field, model_validator

from ...flow.arguments import AtMost, Count, Positional
from ...flow.figure import Figure
from ...flow.loading import deferred_imports
from ...flow.stage import Clause
from ..engines.placement.metrics import Metric
from .refiner import Refine

with deferred_imports():
    from ..engines.placement.floor import Job
    from ..engines.placement.problem import Problem
    from ..engines.placement.scan.descent import Scanner, Settings, objective
    from ..engines.placement.scan.replay import Recorder
    from ..engines.placement.scan.windows import make_level

WindowSize = Literal[2, 4, 5, 6, 9, 12, 15, 16]
Criterion = Literal["length", "longest", "crossings", "vias", "area"]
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

    stage_figures = {
        "sweeps": Figure("Passes over the board."),
        "rounds": Figure("Mutations that were tried."),
        "mutations_that_helped": Figure("Those that led to a lower cost."),
    }

    windows: Positional[tuple[WindowSize, ...]] = Field(
        (2, 4, 6), description="Sizes, smallest first. Past 6 they are nested."
    )
    metric: Metric | None = Field(None, description="The metric to lower; by default the design's own.")
    criterion: tuple[Criterion, ...] = Field(("length",), description="What to lower. Several are added up.")
    weights: tuple[Annotated[float, Field(ge=0)], ...] = Field((), description="One for each criterion; by default 1.")
    torn: Annotated[int, Field(ge=2, le=20)] | None = Field(
        None, description="Begin with windows whose sites lie so far apart."
    )
    regions: Annotated[int, Field(ge=2, le=256)] | None = Field(
        None,
        description="Begin by scanning so many strips of the board at once. Any number of threads gives one result.",
    )
    order: Order = Field("rows", description="In which the windows are visited.")
    sweeps: Count | None = Field(None, description="The most sweeps with each size in one descent.")
    replay: bool = Field(False, description="Let the report play the scan again, window by window.")
    mutate: Mutate | None = None

    @model_validator(mode="after")
    def _one_weight_each(self) -> Self:
        if self.weights and len(self.weights) != len(self.criterion):
            raise ValueError(
                f"there are {len(self.criterion)} criteria and {len(self.weights)} weights; give one for each"
            )
        return self

    def settings(self) -> Settings:
        given = dict(zip(self.criterion, self.weights or [1.0] * len(self.criterion), strict=True))
        mixture = None if given.keys() == {"length"} else [given.get(name, 0.0) for name in get_args(Criterion)]
        return Settings(self.metric, mixture, self.sweeps)

    def cost(self, problem: Problem) -> float:
        return objective(problem, self.settings())

    def scanner(self, job: Job, stride: int = 1) -> Scanner:
        levels = [make_level(job.problem.ground, size, self.order, stride) for size in self.windows]
        return Scanner(job.problem, levels, self.settings(), job)

    def improve(self, job: Job) -> dict[str, int]:
        scanner, mutate = self.scanner(job), self.mutate
        scanner.recorder = Recorder(job.problem, job.context) if self.replay else None
        if self.torn:
            self.scanner(job, self.torn).descend(self.metric)
            scanner.record("The torn windows")
        if self.regions:
            scanner.descend_in_regions(self.regions)
            scanner.record("The regions")
        scanner.descend(self.metric, traced=True)
        figures = scanner.mutate(mutate.r, mutate.metric, mutate.rounds, mutate.keep == "best") if mutate else {}
        return {"sweeps": scanner.sweeps} | figures

"""Annealing that counts crossings as well as length, for boards that are to be routed."""

from __future__ import annotations

from typing import Annotated

from pydantic import Field

from ...flow.arguments import Effort, Length
from ...flow.loading import deferred_imports
from .refiner import Refine

with deferred_imports():
    from ..engines.placement.floor import Floor, Job
    from ..engines.placement.problem import Problem


class Untangle(Refine, method="untangle"):
    """Give a generated board a little more wire for fewer crossings, so that it routes with fewer vias."""

    crossing: Annotated[Length, Field(ge=0.01, le=1000)] = Field(
        15.0, description="How much wire it is worth that two connections do not cross."
    )
    effort: Effort = Field(1.0, description="Without `time`: how much work to do, against the usual.")

    def improve(self, job: Job) -> dict[str, int]:
        return job.floor.untangle(job, self.crossing, self.effort)

    def cost(self, floor: Floor, problem: Problem) -> float:
        return problem.cost() + self.crossing * floor.crossings(problem)

    def figures_of(self, floor: Floor, problem: Problem) -> dict[str, int]:
        return {"crossings": floor.crossings(problem)}

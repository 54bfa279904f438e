"""Simulated annealing, with the moves that each kind of design has."""

from typing import Annotated

from pydantic import Field

from .refiner import Job, Refine

Effort = Annotated[float, Field(gt=0, le=10_000)]


class Anneal(Refine, method="anneal"):
    """Anneal. On generated boards it also turns packages, and swaps equal sections, equal pins and connector pins."""

    effort: Effort = Field(1.0, description="Without `time`: how much work to do, against the usual.")

    def improve(self, job: Job) -> dict[str, int]:
        with job.context.loading():
            from .cooling import anneal

        return anneal(job, self.effort)

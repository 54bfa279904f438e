"""A small population of annealed placements. A child takes half of the board from each parent."""

from pydantic import Field

from .anneal import Effort
from .refiner import Job, Refine


class Evolve(Refine, method="evolve"):
    """Breed annealed placements, and start afresh when they stall. The best method for QAPLIB."""

    effort: Effort = Field(1.0, description="Without `time`: how much work to do, against the usual.")

    def improve(self, job: Job) -> dict[str, int]:
        with job.context.loading():
            from .breeding import evolve

        return evolve(job, self.effort)

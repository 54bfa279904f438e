"""A small population of annealed placements. A child takes half of the board from each parent."""

from pydantic import Field

from ...flow.arguments import Effort
from ...flow.figure import Figure
from ...flow.loading import deferred_imports
from .refiner import Refine

with deferred_imports():
    from ..engines.placement.floor import Job


class Evolve(Refine, method="evolve"):
    """Cross annealed placements, and start afresh when they stall. The best method for QAPLIB."""

    stage_figures = {
        "generations": Figure("On QAPLIB: generations that were bred."),
        "populations": Figure("On QAPLIB: fresh starts."),
        "children": Figure("Placements that were crossed."),
        "moves": Figure("Moves that were tried."),
    }

    effort: Effort = Field(1.0, description="Without `time`: how much work to do, against the usual.")

    def improve(self, job: Job) -> dict[str, int]:
        return job.floor.evolve(job, self.effort)

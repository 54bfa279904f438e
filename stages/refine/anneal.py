"""Simulated annealing, with the moves that each kind of design has."""

from pydantic import Field

from ...flow.arguments import Effort
from ...flow.figure import Figure
from ...flow.loading import deferred_imports
from .refiner import Refine

with deferred_imports():
    from ..engines.placement.floor import Job


class Anneal(Refine, method="anneal"):
    """Anneal. On generated boards it also turns packages, and swaps equal sections, equal pins and connector pins."""

    stage_figures = {
        "moves": Figure("Moves that were tried."),
        "anneals": Figure("On QAPLIB: anneals that were run."),
    }

    effort: Effort = Field(1.0, description="Without `time`: how much work to do, against the usual.")

    def improve(self, job: Job) -> dict[str, int]:
        return job.floor.anneal(job, self.effort)

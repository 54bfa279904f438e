"""Electrostatic placement, after ePlace (Lu and others): cells are charges that repel, and nets pull them together."""

from ...flow.loading import deferred_imports
from .placer import Place

with deferred_imports():
    from ..engines.placement.floor import Job


class Analytic(Place, method="analytic"):
    """Spread the parts as electric charges while their nets pull, then legalise. Scales to 100,000 cells."""

    def arrange(self, job: Job) -> None:
        job.floor.spread(job)

"""Electrostatic placement, after ePlace (Lu and others): cells are charges that repel, and nets pull them together."""

from .placer import Job, Place


class Analytic(Place, method="analytic"):
    """Spread the parts as electric charges while their nets pull, then legalise. Scales to 100,000 cells."""

    def arrange(self, job: Job) -> None:
        with job.context.loading():
            from .landing import place_analytically

        place_analytically(job)

"""Two of the thesis's starts: one element after another, and the same within compact groups of one size."""

from .placer import Job, Place


class Sequential(Place, method="sequential"):
    """Take the part most tightly wired to those already placed, and give it the best free site."""

    def arrange(self, job: Job) -> None:
        with job.context.loading():
            from .accretion import accrete

        accrete(job, by_size=False)


class Groups(Place, method="groups"):
    """Give the parts of each size a compact region, the largest first, and place by connectivity within it."""

    def arrange(self, job: Job) -> None:
        with job.context.loading():
            from .accretion import accrete

        accrete(job, by_size=True)

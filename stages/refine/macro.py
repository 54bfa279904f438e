"""The thesis's macro scan: move whole groups of sites, coarse to fine, but cost each element at its true site."""

from ...flow.stage import NothingToDo
from .refiner import Job, Refine


class Macro(Refine, method="macro"):
    """Exchange and mirror whole rectangles of sites, from large ones down to pairs."""

    def improve(self, job: Job) -> dict[str, int]:
        with job.context.loading():
            from .rectangles import scan_rectangles

        if job.problem.ground.group.max() > 0:
            raise NothingToDo("parts of unequal size cannot change places in rectangles")
        return scan_rectangles(job)

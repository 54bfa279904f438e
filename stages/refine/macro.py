"""The thesis's macro scan: move whole groups of sites, coarse to fine, but cost each element at its true site."""

from ...flow.context import NothingToDo
from ...flow.figure import Figure
from ...flow.loading import deferred_imports
from .refiner import Refine

with deferred_imports():
    from ..engines.placement.floor import Job
    from ..engines.placement.scan.macro import scan_rectangles


class Macro(Refine, method="macro"):
    """Exchange and mirror whole rectangles of sites, from large ones down to pairs."""

    stage_figures = {
        "moves_kept": Figure("Moves that shortened the wires."),
    }

    def improve(self, job: Job) -> dict[str, int]:
        if job.problem.ground.group.max() > 0:
            raise NothingToDo("parts of unequal size cannot change places in rectangles")
        return scan_rectangles(job)

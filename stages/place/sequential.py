"""Two of the thesis's starts: one element after another, and the same within compact groups of one size."""

from ...flow.loading import deferred_imports
from .placer import Place

with deferred_imports():
    from ..engines.placement.constructive.sequential import place_sequentially
    from ..engines.placement.floor import Job


class Sequential(Place, method="sequential"):
    """Take the part most tightly wired to those already placed, and give it the best free site."""

    def arrange(self, job: Job) -> None:
        place_sequentially(job, by_size=False)


class Groups(Place, method="groups"):
    """Give the parts of each size a compact region, the largest first, and place by connectivity within it."""

    def arrange(self, job: Job) -> None:
        place_sequentially(job, by_size=True)

"""The thesis's recommended start: split the circuit and the board together, level by level."""

from typing import Annotated, Literal

from pydantic import Field

from ...flow.loading import deferred_imports
from .placer import Place

with deferred_imports():
    from ..engines.placement.constructive.hierarchy import split_down
    from ..engines.placement.floor import Job


class Hierarchy(Place, method="hierarchy"):
    """Split the parts into groups and the board into regions, match them, and go on inside each."""

    ways: Annotated[int, Field(ge=4, le=16)] = Field(4, description="How many groups each level has.")
    tree: Literal["sequential", "parallel", "iterative"] = Field(
        "iterative",
        description="Grow the groups one after another, all at once, or all at once and then exchange members.",
    )

    def arrange(self, job: Job) -> None:
        split_down(job, self.ways, self.tree)

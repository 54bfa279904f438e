"""Placement by D-partitions, after Bessonov and Skorobogatov.

Layers from the connector give the columns. Layers from one vertex, chosen by the paper's estimate, order each column.
"""

from pydantic import Field

from ...flow.arguments import Count
from ...flow.loading import deferred_imports
from .placer import Place

with deferred_imports():
    from ..engines.placement.constructive.dpart import place_by_layers
    from ..engines.placement.floor import Job


class DPartition(Place, method="dpart"):
    """Columns from layers of the circuit; the order in each from a second layering."""

    roots: Count = Field(400, description="The most vertices to try as the root of the second layering.")
    replay: bool = Field(False, description="Let the report show the layers of both partitions, one by one.")

    def arrange(self, job: Job) -> None:
        place_by_layers(job, self.roots, self.replay)

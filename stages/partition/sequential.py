"""Grow one block at a time, each from the best of a few seeds. The last blocks are small leftovers for `pack`."""

from typing import Any

from numpy.typing import NDArray

from ...flow.loading import deferred_imports
from ..engines.hypergraph.problem import Balance, Job, Limits
from .partitioner import Partition

with deferred_imports():
    from ..engines.hypergraph.growth import grow_balanced, grow_within_limits


class Sequential(Partition, method="sequential"):
    """Grow one block at a time under the size and pin limits."""

    def fewest(self, job: Job, limits: Limits) -> NDArray[Any]:
        return grow_within_limits(job, limits)

    def balanced(self, job: Job, balance: Balance) -> NDArray[Any]:
        return grow_balanced(job, balance)

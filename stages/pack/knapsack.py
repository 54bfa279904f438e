"""Form one block at a time from what is left: the greatest size within both limits, then the fewest pins.

After V. S. Gorin.
"""

from ...flow.loading import deferred_imports
from ..engines.packing.items import Bins, Job
from .packer import Pack

with deferred_imports():
    from ..engines.packing.knapsack import fill_one_by_one


class Knapsack(Pack, method="knapsack"):
    """Fill one block at a time, each as full as an exact knapsack can make it."""

    def solve(self, job: Job) -> tuple[Bins, int]:
        return fill_one_by_one(job.items, job.context), job.bound

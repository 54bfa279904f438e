"""Form one block at a time from what is left: the greatest size within both limits, then the fewest pins.

After V. S. Gorin.
"""

from .items import Bins
from .packer import Job, Pack


class Knapsack(Pack, method="knapsack"):
    """Fill one block at a time, each as full as an exact knapsack can make it."""

    def solve(self, job: Job) -> tuple[Bins, int]:
        with job.context.loading():
            from .fullest import fill_one_by_one

        return fill_one_by_one(job.items, job.context), job.bound

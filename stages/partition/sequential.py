"""Grow one block at a time, each from the best of a few seeds. The last blocks are small leftovers for `pack`."""

from typing import Any

from numpy.typing import NDArray

from .partitioner import Balance, Job, Limits, Partition


class Sequential(Partition, method="sequential"):
    """Grow one block at a time under the size and pin limits."""

    def fewest(self, job: Job, limits: Limits) -> NDArray[Any]:
        with job.context.loading():
            from .growth import grow_within_limits

        return grow_within_limits(job, limits)

    def balanced(self, job: Job, balance: Balance) -> NDArray[Any]:
        with job.context.loading():
            from .growth import grow_balanced

        return grow_balanced(job, balance)

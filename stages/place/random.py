"""A random placement: the baseline, and the start of the thesis's experiments."""

import numpy as np

from ...flow.design import NONE
from ...flow.loading import deferred_imports
from .placer import Place

with deferred_imports():
    from ..engines.placement.floor import Job


class Random(Place, method="random"):
    """Put each part on a site drawn at random."""

    def arrange(self, job: Job) -> None:
        free = np.flatnonzero(job.problem.ground.group != NONE)
        job.problem.assign(np.random.default_rng(job.seed).permutation(free)[: len(job.problem.movable)])

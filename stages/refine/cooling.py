"""The cooling schedule, and which annealer serves which design."""

from collections.abc import Callable

from ..layout.rows import RowFloor
from .refiner import Job


def cool(job: Job, hot: float, cold: float, steps: int, work: Callable[[float], float]) -> int:
    """Call `work`, which returns the cost, at falling temperatures: so many times, or until the time is up."""
    done, began = 0, job.time_used()
    cost: float | None = None
    while True:
        progress = (job.time_used() - began) / max(1 - began, 1e-9) if job.timed else done / steps
        if progress >= 1 or not job.going(progress, cost):
            return done
        cost = work(hot * (cold / hot) ** progress if progress < 0.97 else cold * 1e-3)
        done += 1


def anneal(job: Job, effort: float) -> dict[str, int]:
    with job.context.loading():
        if job.problem.traffic is not None:
            from .assignment import anneal_assignment as method
        elif job.floor.parts.footprints:
            from .footprints import anneal_footprints as method
        elif isinstance(job.floor, RowFloor):
            from .cells import anneal_cells as method
        else:
            from .packages import anneal_packages as method
    return method(job, effort)

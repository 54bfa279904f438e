"""`refine(anneal)` on a board that the user drew."""

from ..layout.drawn.chain import Outcome
from ..layout.drawn.floor import DrawnFloor
from ..layout.drawn.judge import Judge
from ..layout.drawn.search import Lap
from .refiner import Job

FIRST_EFFORT, LARGEST_EFFORT = 0.01, 8.0  # of the laps that fill a given time


def anneal_footprints(job: Job, effort: float) -> dict[str, int]:
    assert isinstance(job.floor, DrawnFloor)

    def anneal(judge: Judge) -> Outcome:
        if judge.start.legal:  # a heap is never cut short
            judge.going = job.going
        return in_time(job, judge) if job.timed else lap_of(job, judge, effort, 0).run(judge.start)

    job.floor.solve(anneal)
    if job.floor.found and (job.floor.found.poses == job.floor.units.start).all():
        job.context.note("found nothing better; `free(...)`, `rules(congestion=0% tidiness=0)` or more `effort` may")
    return {}


def lap_of(job: Job, judge: Judge, effort: float, number: int) -> Lap:
    def enough(best: Outcome, done: float) -> bool:
        return not job.going(None if job.timed else done, best.wire if best.legal else None)

    return Lap(judge, job.context.map, effort, number, enough)


def in_time(job: Job, judge: Judge) -> Outcome:
    """An anneal that is cut off hot is worth nothing, so each lap is sized by the speed of the one before."""
    best, lap = judge.start, lap_of(job, judge, FIRST_EFFORT, 0)
    while not (lap.enough(best, 0) and (lap.number or best.legal)):
        began, best = job.time_used(), lap.run(best)
        affordable = 0.9 * lap.effort * (1 - job.time_used()) / max(job.time_used() - began, 1e-9)
        lap = lap_of(job, judge, max(min(affordable, 30 * lap.effort, LARGEST_EFFORT), FIRST_EFFORT), lap.number + 1)
    return best

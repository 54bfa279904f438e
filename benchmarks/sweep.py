"""One sweep of the scan on Steinberg's board."""

import timeit

import numpy as np
from boardflow.flow.api import Boards, Netlist, Parts, Placement, run
from boardflow.stages.engines.placement.scan.solver import make_tables
from boardflow.stages.engines.placement.scan.sweep import Timestamps, sweep
from boardflow.stages.engines.placement.scan.windows import make_level
from boardflow.stages.engines.placement.sites.floor import SiteFloor
from measuring import DATA, report

TRIAL_MICROSECONDS = {2: 32, 4: 23, 6: 114}  # an untuned numba version of the same search, on another machine


def sweep_microseconds(size: int) -> float:
    """Every window of one size is solved, at a local optimum of the smallest."""
    design = run("place(random) -> refine(scan 2)", DATA / "qaplib/ste36a.dat").design
    (problem,) = SiteFloor(design[Netlist], design[Boards], design[Parts]).start(design[Placement])
    level, tables, code = (
        make_level(problem.ground, size, "rows"),
        make_tables(problem.wiring),
        problem.metric_code(None),
    )
    stamps = Timestamps(np.ones(1, int), np.ones(37, int), np.zeros(200, int))

    def once() -> None:
        stamps.solved[:] = 0
        sweep(problem.wiring, problem.flows(code), problem.layout, level.windows, level.orders[0], code, tables, stamps)

    return min(timeit.repeat(once, number=200, repeat=7)) / 200 * 1e6


for size, trial in TRIAL_MICROSECONDS.items():
    took = sweep_microseconds(size)
    report(f"one sweep of windows of {size} on ste36a", f"{took:.0f} us", f"{trial} us", took <= trial)

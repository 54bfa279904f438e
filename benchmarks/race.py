"""A race of 32 cheap starts against the best of full runs, at equal time; and how a race scales on Dask.

Time is the sum of the stages' own seconds, without the beginning that both share. The full runs go on, one seed after
another, until they have had at least as much as the race. Each trial has seeds of its own.
"""

import logging
import statistics
import time

from boardflow.flow.api import run
from distributed import LocalCluster
from measuring import DATA, ROOT, report

STARTS, TRIALS = 32, 8
SCAN = "place(random) -> refine(scan 2)", "refine(scan 2,4,6 mutate r<=2 rounds=10)", "wirelength", 4
ROUTE = "place(random) -> refine(scan 2) -> orient", "route -> assert(unrouted<=0)", "copper", 2
PACKAGES = "partition -> pack -> cover"
CASES = [
    (DATA / "qaplib/ste36a.dat", "skip", *SCAN),
    (DATA / "qaplib/sko42.dat", "skip", *SCAN),
    (ROOT / "examples/uart.sv", PACKAGES, *ROUTE),
    (ROOT / "examples/study/designs/alu.v", PACKAGES, *ROUTE),
]


def spent(result, shared):
    stages = {id(stage.findings.figures): stage for branch in result.branches for stage in branch.stages[shared:]}
    return sum(stage.seconds for stage in stages.values())


def trial(design, before, start, finish, metric, keep, first_seed):
    def go(flow, seeds):
        return run(f"{before} -> {flow}", design, set={"seed": seeds}, jobs=1, keep_designs=False)

    race = go(
        f"{start} -> best(wirelength keep={keep}) -> {finish} -> best({metric})", range(first_seed, first_seed + STARTS)
    )
    shared = max(number for number, stage in enumerate(race.runs[0].stages) if stage.stage == "place")
    budget, used, found = spent(race, shared), 0, []
    while used < budget:
        full = go(f"{start} -> {finish}", first_seed + len(found))
        used += spent(full, shared)
        found.append(full.metrics[metric])
    return race.metrics[metric] / min(found), len(found)


def on_dask(workers):
    flow = f"let seed = {{1..256}} {SCAN[0]} -> best(wirelength keep=16) -> {SCAN[1]} -> best(wirelength)"
    local = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": logging.CRITICAL}
    with LocalCluster(n_workers=workers, threads_per_worker=1, **local) as cluster:
        for _ in ("to load the kernels", "timed"):
            began = time.perf_counter()
            run(flow, DATA / "qaplib/sko100a.dat", scheduler=cluster.scheduler_address, cache=False, keep_designs=False)
        return time.perf_counter() - began


if __name__ == "__main__":
    for case in CASES:
        ratios, runs = zip(*(trial(*case, 1000 * number) for number in range(1, TRIALS + 1)), strict=True)
        mean, wins, losses = statistics.geometric_mean(ratios), sum(r < 1 for r in ratios), sum(r > 1 for r in ratios)
        figure = (
            f"{mean:.3f} of the best of {statistics.fmean(runs):.1f} full runs; won {wins}, lost {losses} of {TRIALS}"
        )
        report(f"{case[0].name}, {case[4]}", figure, "under 1", mean < 1)
    one, two = on_dask(1), on_dask(2)
    report("256 starts, 16 finished, on Dask", f"{one:.1f} s on one worker, {two:.1f} s on two: {one / two:.2f} times")

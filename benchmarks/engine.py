"""What the framework itself costs: for each stage, for checking many branches, on two cores, and in memory."""

import os
import shutil
import statistics
import time
import tracemalloc

import numpy as np
from boardflow.flow.api import Facet, Floats, Seed, Stage, run
from measuring import BOARDFLOW, DATA, median_seconds, report

DESIGN = DATA / "qaplib/ste36a.dat"


class Ballast(Facet):
    values: Floats


class Spin(Stage, name="spin"):
    """Keep a core busy, and give a facet of some size."""

    seconds: float = 0
    kilobytes: int = 1

    def run(self, seed: Seed) -> Ballast:
        end = time.thread_time() + self.seconds
        while time.thread_time() < end:
            pass
        return Ballast(values=np.full(128 * self.kilobytes, seed))


def seconds(flow: str, **options: object) -> float:
    began = time.perf_counter()
    run(flow, DESIGN, stages=[Spin], keep_designs=False, **options)
    return time.perf_counter() - began


def chain_seconds(seed: int) -> float:
    """Planning, hashing and storing 500 stages that do nothing, into an empty cache."""
    shutil.rmtree(os.environ["BOARDFLOW_CACHE"])
    return seconds(" -> ".join(["spin"] * 500), jobs=1, seed=seed)


def peak_megabytes(branches: int) -> float:
    tracemalloc.start()
    seconds(f"let seed = {{1..{branches}}} spin(kilobytes=1000)", jobs=1, cache=False)
    peak = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    return peak


seconds("spin")
each = statistics.median(chain_seconds(seed) for seed in range(2, 11)) / 500 * 1000
report("overhead, with caching", f"{each:.2f} ms a stage", "1 ms", each < 1)
WIDE = {
    "one branch": "place(dpart) -> refine(scan)",
    "50,000 seeds": "let seed = {1..50000} place(dpart) -> refine(scan)",
    "50,000 in a race": "let seed = {1..100} place(dpart roots={1..50}) -> best(cut) -> refine(scan sweeps={1..10})",
    "50,000 in one call": "place(dpart) -> refine(scan sweeps={1..250} mutate rounds={1..200})",
    "50,000 inside a `try`": "try [ place(dpart roots={1..250}) -> refine(scan sweeps={1..200}) ] else [ place ]",
}
times = median_seconds(*([BOARDFLOW, "check", "-e", flow, DESIGN] for flow in WIDE.values()), runs=3)
for name, took in zip(WIDE, times, strict=True):
    report(f"`check` of {name}", f"{took:.2f} s, {took / times[0]:.1f} times one branch", "2 s", took < 2)
one, two = (seconds(f"let seed = {{{jobs}001..{jobs + 1}000}} spin(seconds=0.02)", jobs=jobs) for jobs in (1, 2))
report(
    "1,000 branches of 20 ms",
    f"{one:.1f} s on one core, {two:.1f} s on two: {one / two:.2f} times",
    "1.7",
    one / two >= 1.7,
)
few, many = peak_megabytes(200), peak_megabytes(2000)
growth = (many - few) / 1800 * 1000
report(
    "memory, with designs of 1 MB",
    f"{few:.0f} MB for 200 branches, {many:.0f} MB for 2,000: {growth:.1f} kB a row",
    "no design kept",
    growth < 20,
)

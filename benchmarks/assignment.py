"""QAPLIB, on one core, beside robust tabu search. Usage: assignment.py [SEEDS of each large instance]"""

import csv
import statistics
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from boardflow.flow.api import run
from measuring import DATA, SCRATCH, SHARED, report

BEST = {
    row["name"]: int(row["best_known"]) for row in csv.DictReader((DATA / "qaplib/best.csv").read_text().splitlines())
}
subprocess.run(["cc", "-O3", "-march=native", SHARED / "peers/robust_tabu.c", "-o", SCRATCH / "tabu"], check=True)


def peer(name: str, seed: int) -> tuple[int, float]:
    cost, seconds, _ = subprocess.check_output(
        [SCRATCH / "tabu", DATA / f"qaplib/{name}.dat", str(BEST[name]), "20", str(seed)]
    ).split()
    return int(cost), float(seconds)


def ours(name: str, seed: int) -> tuple[float, float]:
    """The best known value only tells the search when to stop, as it does the peer."""
    flow = f"place(random) -> refine(evolve time=20s target={BEST[name]})"
    (found,) = run(flow, DATA / f"qaplib/{name}.dat", seed=seed, jobs=1, cache=False).runs
    return found.metrics["wirelength"], found.stages[1].seconds + found.stages[2].seconds


def side_by_side(name: str, seeds: int) -> tuple[np.ndarray, np.ndarray]:
    with ThreadPoolExecutor(1) as other_core:
        theirs = other_core.map(lambda seed: peer(name, seed), range(1, seeds + 1))
        return np.array([ours(name, seed) for seed in range(1, seeds + 1)]), np.array(list(theirs))


for name in ("ste36a", "ste36b", "ste36c", "nug30", "sko42"):
    own, theirs = side_by_side(name, 20)
    hits, ratio = (own[:, 0] == BEST[name]).sum(), statistics.median(own[:, 1]) / statistics.median(theirs[:, 1])
    report(
        name,
        f"best known on {hits} of 20; median {statistics.median(own[:, 1]):.3f} s, {ratio:.2f} of the peer's",
        "20; 0.33",
        hits == 20 and ratio <= 1 / 3,
    )

for name, target in {"sko81": 0.02, "sko100a": 0.02, "wil100": 0.02, "tho150": 0.15}.items():
    own, theirs = side_by_side(name, int(sys.argv[1]) if sys.argv[1:] else 5)
    gap, peers = (100 * (found[:, 0].mean() / BEST[name] - 1) for found in (own, theirs))
    report(
        f"{name}, 20 s",
        f"mean gap {gap:.3f}%; the peer's {peers:.3f}%; longest run {own[:, 1].max():.2f} s",
        f"{target}%",
        gap <= target and gap < peers / 2,
    )

"""The fewest blocks and the least cut, beside Mt-KaHyPar's quality preset. Add `long` for the runs of a minute."""

import os
import statistics
import sys
import time
from collections import Counter
from itertools import count

import mtkahypar
from boardflow.flow.api import run
from measuring import DATA, report

ENGINE = mtkahypar.initialize(os.cpu_count(), False)
RECORDS = {"ibm01": 201, "ibm02": 325, "ibm03": 952}
LIMITS = {"s5378": (400, 60), "s13207": (600, 60), "b14": (600, 90), "ibm01": (800, 240)}
GRAPHS = DATA / "hypergraphs"


def peer(name: str, blocks: int, imbalance: float) -> tuple[list[int], int, float]:
    settings = ENGINE.context_from_preset(mtkahypar.PresetType.QUALITY)
    settings.set_partitioning_parameters(blocks, imbalance, mtkahypar.Objective.CUT)
    settings.logging = False
    graph = ENGINE.hypergraph_from_file(str(GRAPHS / f"{name}.hgr"), settings, mtkahypar.FileFormat.HMETIS)
    began = time.perf_counter()
    found = graph.partition(settings)
    return found.get_partition(), found.cut(), time.perf_counter() - began


def peers_blocks(name: str, size: int, pins: int) -> int:
    """Its number of blocks is raised until both limits hold."""
    head, *nets = [list(map(int, line.split())) for line in (GRAPHS / f"{name}.hgr").read_text().splitlines()]
    for blocks in count(-(-head[1] // size)):
        block = peer(name, blocks, 0.03)[0]
        used = Counter(own for net in nets if len(span := {block[element - 1] for element in net}) > 1 for own in span)
        if max(Counter(block).values()) <= size and max(used.values()) <= pins:
            return blocks
    raise AssertionError


def ours(flow: str, name: str, seed: int = 1) -> tuple[dict[str, float], float]:
    (found,) = run(flow, GRAPHS / f"{name}.hgr", seed=seed, cache=False).runs
    return found.metrics, found.stages[2].seconds


total = 0
for name, (size, pins) in LIMITS.items():
    (metrics, seconds), theirs = ours(f"partition(size={size} pins={pins})", name), peers_blocks(name, size, pins)
    total += metrics["boards"]
    report(
        f"{name} under {size}, {pins}",
        f"{metrics['boards']} blocks in {seconds:.1f} s; the peer needs {theirs}",
        "no worse, 60 s",
        metrics["boards"] <= theirs and seconds < 60,
    )
report("  in all", f"{total}", "85", total <= 85)

for name in RECORDS:
    own = [ours("partition(blocks=2 imbalance=2%)", name, seed) for seed in range(5)]
    theirs = [peer(name, 2, 0.04)[1:] for _ in range(5)]
    cut, seconds = statistics.mean(m["cut"] for m, _ in own), statistics.mean(s for _, s in own)
    peers_cut, peers_seconds = map(statistics.mean, zip(*theirs, strict=True))
    report(
        f"{name} in two, mean of 5",
        f"{cut:.0f} in {seconds:.2f} s; the peer {peers_cut:.0f} in {peers_seconds:.2f} s",
        "3% more, 3 times",
        cut <= 1.03 * peers_cut and seconds <= 3 * peers_seconds,
    )

for method, target in {"multilevel": 0.02, "kahypar": 0.01}.items() if "long" in sys.argv else ():
    cuts = {name: ours(f"partition({method} blocks=2 imbalance=2% time=60s)", name)[0]["cut"] for name in RECORDS}
    gap = statistics.mean(cuts[name] / record - 1 for name, record in RECORDS.items())
    report(f"{method} for 60 s", f"{list(cuts.values())}: {gap:.1%} over the records", f"{target:.0%}", gap <= target)

grown = searched = bound = 0
for name in ("c432", "c880", "c1908", "c6288", "s298", "s1196", "s5378", "s13207"):
    old, new = (
        run(flow, DATA / f"logic/{name}.bench").runs[0]
        for flow in ("partition(sequential) -> pack(knapsack)", "partition -> pack")
    )
    grown, searched, bound = (
        grown + old.metrics["boards"],
        searched + new.metrics["boards"],
        bound + new.stages[3].metrics["bound"],
    )
    report(
        f"  {name}",
        f"{new.metrics['boards']} boards, cut {new.metrics['cut']}; "
        f"grown {old.metrics['boards']}, cut {old.metrics['cut']}",
        "no more",
        new.metrics["boards"] <= old.metrics["boards"],
    )
report(
    "ISCAS boards in all",
    f"{searched}; grown {grown}; bound {bound}",
    "15% fewer, or bound + 5%",
    searched <= max(0.85 * grown, 1.05 * bound),
)

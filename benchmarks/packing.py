"""Caprara and Toth's 400 vector packings, with two seconds each, beside first fit decreasing."""

from collections import Counter

import numpy as np
from boardflow.flow.api import Netlist, run
from boardflow.stages.engines.packing.exchanges import first_fit_decreasing
from measuring import DATA, report

totals: Counter[str] = Counter()
for path in sorted((DATA / "packing").glob("*.vbp")):
    result = run("pack(time=2s)", path, jobs=1, cache=False)
    stage, items, capacity = result.runs[0].stages[1], result.design[Netlist], path.read_text().split()[1:3]
    baseline = first_fit_decreasing(np.column_stack([items.size, items.own_pins]), np.array(capacity, int))
    totals.update(
        {name: stage.metrics[name] for name in ("boards", "bound", "proven")},
        baseline=len(baseline),
        seconds=stage.seconds,
    )
figure = "{boards:,} blocks, bound {bound:,}, {proven} proven, {seconds:.0f} s; first fit {baseline:,}".format(**totals)
report("400 packings", figure, "13,215", totals["boards"] <= 13_215)

"""`std.pcb` on ten real boards, beside their authors' placements: as they are, and with the free parts in a heap.

`python benchmarks/kicad.py heap` runs only the second half, and `board` only the first.
"""

import json
import statistics
import sys

import numpy as np
from boardflow.flow.api import Parts, run
from measuring import DATA, ROOT, SCRATCH, SHARED, boardflow, report, timed

sys.path.insert(0, str(ROOT / "tests"))
from oracles.placed import Placed, abandoned_pins, chips_without_capacitor, piled

CELL = 5  # mm, for congestion


def metrics(path):
    return json.loads(timed(sys.executable, SHARED / "tools/board_metrics.py", path).output)


def heap_of(board):
    free = set(np.flatnonzero(~run("skip", board).design[Parts].fixed))
    (SCRATCH / board.name).write_text(piled(board.read_text("utf-8"), free), "utf-8")
    return SCRATCH / board.name


boardflow("refine(effort=0.01) -> orient", ROOT / "examples/accumulator.kicad_pcb")  # compiles
for start in sys.argv[1:] or ["board", "heap"]:
    ratios, reading = [], []
    for board in sorted((DATA / "boards").glob("*.kicad_pcb")):
        done, result = boardflow("std.pcb", heap_of(board) if start == "heap" else board), SCRATCH / "out" / board.name
        human, ours, before, after = metrics(board), metrics(result), Placed(board), Placed(result)
        ratios.append(ours["mst_signal"] / human["mst_signal"])
        reading.append(done.stage_seconds("read"))
        legal = all(ours[fault] <= human[fault] for fault in ("overlaps", "outside"))
        figure = f"{ratios[-1]:.3f} in {done.seconds:.0f} s, {done.megabytes:.0f} MB; "
        if start == "heap":
            lacking = [len(chips_without_capacitor(one)) for one in (after, before)]
            figure += "chips without a capacitor {}, the author's {}".format(*lacking)
            met = legal and lacking[0] <= lacking[1]
        else:
            peaks = [
                after.peak_congestion(CELL, edges) / before.peak_congestion(CELL, edges) for edges in (False, True)
            ]
            figure += "congestion {:.2f}, by edges {:.2f}".format(*peaks)
            met = legal and ratios[-1] <= 1 and peaks[0] <= 1 and not abandoned_pins(before, after)
        report(f"  {board.stem}, {human['footprints']} parts", figure, "legal", met)
    mean, target = statistics.geometric_mean(ratios), 0.9 if start == "heap" else 0.78
    report(f"from the {start}, geometric mean", f"{mean:.3f} of the authors' length", f"{target}", mean <= target)
    report("reading the slowest", f"{max(reading):.2f} s", "1 s", max(reading) < 1)

"""The default run on users' boards, judged by KiCad beside its input.

`python benchmarks/layout.py stripped` runs one part: `harm`, `stripped` or `large`. With paths of boards instead, it
runs `harm` on those.
"""

import json
import statistics
import sys
from collections import Counter
from pathlib import Path

import numpy as np
from board_files import copy_of, for_kicad_9
from large_board import large_board
from measuring import DATA, ROOT, SCRATCH, SHARED, baseline, boardflow, report, timed

sys.path.insert(0, str(ROOT / "tests"))
from oracles import copper, kicad
from oracles.placed import Placed, piled

OUT, PUBLIC = SCRATCH / "out", sorted((DATA / "boards").glob("*.kicad_pcb"))
DEMOS = sorted(Path("/usr/share/kicad/demos").rglob("*.kicad_pcb"))
PLACING = ("keep", "refine", "orient")


def wire(board):
    return json.loads(timed(sys.executable, SHARED / "tools/board_metrics.py", board).output)["mst_signal"]


def errors(board):
    """By their kinds, with the zones as written and as refilled."""
    boards = enumerate((for_kicad_9(board), kicad.refilled(board)))
    return Counter((one["type"], n) for n, own in boards for one in kicad.findings(own) if one["severity"] == "error")


def new_errors(board, text):
    """Of the last run's result, against this text of its input."""
    if (OUT / board.name).read_bytes() == board.read_bytes() == text.encode():
        return {}
    return dict(errors(OUT / board.name) - errors(copy_of(board, "given", text)))


def harm(boards=(*PUBLIC, *DEMOS)):
    for board in boards:
        done = boardflow(None, board)
        found = next(one["metrics"] for one in done.run["stages"] if one["stage"] == "route")
        new = new_errors(board, board.read_bytes().decode(errors="replace"))
        figure = "{moved} moved, {copper_removed:.0f} mm removed, {copper_added:.0f} added".format(**found)
        report(board.stem, f"{figure}, {done.seconds:.0f} s {new or ''}", "no new error", not new)


def stripped():
    sums, ratios = np.zeros((2, 2)), []
    for board in PUBLIC:
        text, author = board.read_text("utf-8"), copper.Wiring(board)
        done = boardflow(None, copy_of(board, "stripped", copper.stripped(text)))
        ours, seconds = copper.Wiring(OUT / board.name), done.stage_seconds(*PLACING)
        ratios.append(wire(OUT / board.name) / wire(board))
        sums += [(len(one.vias), one.length()) for one in (ours, author)]
        figure = f"wire {ratios[-1]:.3f}, {len(ours.vias)} ({len(author.vias)}) vias, {ours.length():.0f} "
        figure += f"({author.length():.0f}) mm, {done.run['metrics']['unrouted']} open, placed in {seconds:.0f} s "
        new = new_errors(board, text)
        report(f"  {board.stem} (its author's)", f"{figure}{new or ''}", "no new error", not new)
    found = (statistics.geometric_mean(ratios), *(sums[0] / sums[1]))
    for name, ratio, target in zip(("wire, mean", "vias", "copper"), found, (0.78, 0.7, 0.8), strict=True):
        report(name, f"{ratio:.3f} of the authors'", f"{target}", ratio <= target)


def large():
    """The targets are 10 s for 100 parts, and 300 s for 2,000."""
    board, times = SCRATCH / "large.kicad_pcb", {}
    for parts, heap in ((100, False), (200, False), (2000, False), (2000, True)):
        board.write_text(text := large_board(parts), "utf-8")
        before, free = wire(board), {n for n, one in enumerate(Placed(board).parts) if one.reference[0] != "J"}
        board.write_text(piled(text, free) if heap else text, "utf-8")
        done = boardflow("keep -> std.pcb", board)
        times[parts, heap] = seconds = done.stage_seconds(*PLACING)
        figure = f"{seconds:.0f} s, {seconds / baseline():.0f} fixed workloads, {done.megabytes:.0f} MB, "
        report(f"  {parts} parts{' in a heap' * heap}", f"{figure}wire {wire(OUT / board.name) / before:.3f}")
    ratio = times[2000, False] / times[200, False]
    report("ten times the parts", f"{ratio:.1f} times as long", "15", ratio <= 15)


boardflow("std.layout(effort=0.01)", ROOT / "examples/accumulator.kicad_pcb")  # compiles
PARTS = {part.__name__: part for part in (harm, stripped, large)}
for part in sys.argv[1:] or PARTS:
    PARTS[part]() if part in PARTS else harm([Path(part)])

"""Cells in rows, beside coloquinte (`pip install coloquinte`). Our time is the whole command's."""

import sys

from measuring import DATA, ROOT, SCRATCH, SHARED, boardflow, report, timed

TOOL = SHARED / "tools/bookshelf.py"
designs = {}
for side, target in ((32, 1.20), (100, 1.25), (316, 1.35)):
    name, optimum = timed(sys.executable, TOOL, "generate", SCRATCH, side, 7).output.split()
    designs[SCRATCH / name] = f"{side**2:,} cells", int(optimum), target, 1 if side > 32 else None
designs[DATA / "placement/ibm01-cu85.aux"] = "ibm01-cu85, in millions", 1e6, 48.0, 3

for design in (next(iter(designs)), DATA / "placement/ibm01-cu85.aux"):
    boardflow(None, design)  # compiles
for design, (name, unit, target, times) in designs.items():
    own = boardflow(None, design)
    length = float(timed(sys.executable, TOOL, "check", design, SCRATCH / "out" / f"{design.stem}.pl").output) / unit
    theirs, seconds = map(
        float, timed(sys.executable, ROOT / "benchmarks/peer_coloquinte.py", design).output.split()[-2:]
    )
    figure = (
        f"{length:.2f} in {own.seconds:.1f} s ({own.stage_seconds('place', 'refine', 'orient'):.1f} placing), "
        f"{own.megabytes:.0f} MB; peer {theirs / unit:.2f} in {seconds:.1f} s"
    )
    report(
        name,
        figure,
        f"{target}" + f", {times} of its time" * bool(times),
        length <= target and own.megabytes < 1000 and (not times or own.seconds <= times * seconds),
    )

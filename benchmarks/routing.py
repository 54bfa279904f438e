"""The router, judged by KiCad with the zones as written and again refilled.

`python benchmarks/routing.py racks` runs one part: `racks`, `boards`, `peer`, `scale` or `placing`.
"""

import csv
import os
import re
import sys

import numpy as np
from board_files import copy_of, for_kicad_9
from measuring import DATA, ROOT, SCRATCH, baseline, boardflow, report
from peer_freerouting import freerouting

sys.path.insert(0, str(ROOT / "tests"))
from oracles import kicad
from oracles.copper import Wiring, stripped
from routed_boards import project

OUT, BOARDS = SCRATCH / "out", DATA / "boards"
PEER_RULES = project(track_width=0.15, copper_edge_clearance=0.2)
# Seconds for `baseline` on the machine of `routers.csv`, by Freerouting's time on `sap_plus_memory` there and here.
BASELINE = 0.28
ZONE_OR_CLASS = re.compile(r"^(  |\t)\((?:zone|net_class)\s.*?^\1\)", re.DOTALL | re.MULTILINE)


def racks():
    examples = [ROOT / "examples" / name for name in ("counter.v", "uart.sv", "vga.v", "mac8.blif", "cpu.v")]
    for design in [*examples, *(DATA / f"logic/{name}.bench" for name in ("c432", "c880", "s1196", "s5378"))]:
        done = boardflow("std.best -> route(layers=2)", design)
        boards = [OUT / name for name in done.run["files"] if name.endswith(".kicad_pcb")]
        faults, metrics = sum(kicad.copper_faults(board).total() for board in boards), done.run["metrics"]
        figure = f"{len(boards)} boards, {metrics['vias']} vias, {done.stage_seconds('route'):.1f} s; {faults} faults"
        report(design.name, figure, "none", not faults)


def boards():
    sums = np.zeros((2, 2))
    for board in sorted(BOARDS.glob("*.kicad_pcb")):
        text, author = board.read_text("utf-8"), Wiring(board)
        done = boardflow("route", copy_of(board, "stripped", stripped(text)))
        ours = Wiring(OUT / board.name)
        new = kicad.copper_faults(for_kicad_9(OUT / board.name))
        unconnected = new.pop("unconnected_items", 0)
        new -= kicad.copper_faults(for_kicad_9(copy_of(board, "author", text)))
        sums += [(len(one.vias), one.length()) for one in (ours, author)]
        figure = f"{len(ours.vias)} ({len(author.vias)}) vias, {ours.length():.0f} ({author.length():.0f}) mm, "
        figure += (
            f"{done.stage_seconds('route'):.1f} s, {done.megabytes:.0f} MB, {unconnected // 2} open {dict(new) or ''}"
        )
        report(f"  {board.stem} (its author's)", figure, "no new fault", not (new or unconnected))
    for name, (ours, authors), target in zip(("vias", "length"), sums.T, (0.8, 0.95), strict=True):
        report(
            f"{name}, in all",
            f"{ours:.0f}: {ours / authors:.3f} of the authors'",
            f"{target}",
            ours <= target * authors,
        )


def bare_board(name):
    """As `routers.csv` took it: without copper, zones or rules of its own."""
    if " " in name:
        example, card = name.split()
        boardflow("std.best", next((ROOT / "examples").glob(f"{example}.*v")))
    board = OUT / f"{card}.kicad_pcb" if " " in name else BOARDS / f"{name}.kicad_pcb"
    return copy_of(board, "bare", ZONE_OR_CLASS.sub("", stripped(board.read_text("utf-8"))), PEER_RULES)


def peer():
    with (BOARDS / "routers.csv").open() as table:
        rows = [row for row in csv.DictReader(table) if row["router"] == "freerouting"]
    jar, sums, drift = os.environ.get("FREEROUTING"), np.zeros((2, 4)), []
    for row in rows:
        board = bare_board(row["board"])
        drift.append(baseline() / BASELINE)
        theirs = (
            freerouting(jar, board)
            if jar
            else [*(float(row[key]) for key in ("open", "vias", "mm")), float(row["cpu_seconds"]) * drift[-1]]
        )
        done = boardflow("route", board, "--jobs", 1)
        ours = [*(done.run["metrics"][key] for key in ("unrouted", "vias", "copper")), done.stage_seconds("route")]
        new = kicad.violations([OUT / board.name])[0]["clearance"] - kicad.violations([board])[0]["clearance"]
        sums += [ours, theirs]
        figures = (
            f"{a:.0f} ({b:.0f}) {unit}" for a, b, unit in zip(ours, theirs, ("open", "vias", "mm", "s"), strict=True)
        )
        report(f"  {row['board']} (Freerouting)", ", ".join(figures), "complete and legal", ours[0] == 0 and new <= 0)
    report("this machine's time for a fixed workload", f"{np.median(drift):.2f} of the usual")
    for name, (ours, theirs), target in zip(("vias", "length", "CPU time"), sums.T[1:], (1, 1, 0.1), strict=True):
        report(
            f"{name}, in all", f"{ours:.0f}: {ours / theirs:.3f} of Freerouting's", f"{target}", ours <= target * theirs
        )


def tiled(text, copies):
    """A generated card side by side with itself, as one board."""
    head, _, rest = text.partition("  (footprint ")
    parts, count = "  (footprint " + rest.partition("  (gr_line")[0], len(re.findall(r"\(net \d+ ", head))
    nets, items = [], []
    for copy in range(copies):

        def renamed(net, copy=copy):
            return f'(net {int(net[1]) + count * copy} "{copy}/{net[2]}")'

        def shifted(at, copy=copy):
            return f"\n    (at {float(at[1]) + 162.56 * (copy % 2):.4f} {float(at[2]) + 101.6 * (copy // 2):.4f}"

        nets += [renamed(net) for net in re.finditer(r'\(net ([1-9]\d*) "(.*)"\)', head)]
        own = re.sub(r'\(net (\d+) "(.*)"\)', renamed, re.sub(r" \(tstamp [^)]*\)", "", parts))
        items.append(re.sub(r"\n    \(at ([\d.]+) ([\d.]+)", shifted, own))
    right, bottom = 25.4 + 160 + 162.56 * (copies > 1), 25.4 + 100 + 101.6 * ((copies - 1) // 2)
    edge = f'(gr_rect (start 25.4 25.4) (end {right} {bottom}) (layer "Edge.Cuts") (width 0.1))'
    return "\n".join([head.partition("  (net 1 ")[0], *nets, *items, edge, ")"])


def scale():
    done = boardflow("board(eurocard) -> std.best -> route", DATA / "logic/c432.bench")
    seconds, packages = done.stage_seconds("route"), done.run["metrics"]["packages"]
    report(f"a Eurocard of {packages} chips, and its backplane", f"{seconds:.1f} s", "5 s", seconds <= 5)
    card, times = bare_board("cpu board1"), []
    for copies in (1, 10):
        done = boardflow("route", copy_of(card, "tiled", tiled(card.read_text(), copies), PEER_RULES))
        times.append(done.stage_seconds("route"))
        report(
            f"  {copies} of the CPU's first card",
            f"{times[-1]:.1f} s, {done.megabytes:.0f} MB, {done.run['metrics']['unrouted']} open",
        )
    report("ten times the board", f"{times[1] / times[0]:.1f} times as long", "15", times[1] <= 15 * times[0])


def placing():
    """Which placements route with fewer vias."""
    drawn = [BOARDS / f"{name}.kicad_pcb" for name in ("6502_dev", "nqsap_alu", "sap_plus_memory", "sap_smd_alu")]
    bare = [copy_of(board, "stripped", stripped(board.read_text("utf-8"))) for board in drawn]
    flows = [f"rules(congestion={limit}%) -> std.pcb -> route" for limit in (0, 90, 70)]
    trials = [(flow, bare, (1, 2, 3)) for flow in flows]
    designs = [ROOT / "examples/uart.sv", ROOT / "examples/vga.v", DATA / "logic/c432.bench"]
    trials += [(f"{start} -> route(stitch=0mm)", designs, (1, 2)) for start in ("std.classic", "std.quick", "std.best")]
    for flow, inputs, seeds in trials:
        runs = [boardflow(flow, design, "--seed", seed).run["metrics"] for design in inputs for seed in seeds]
        report(flow, ", ".join(f"{key} {sum(run[key] for run in runs):.0f}" for key in ("unrouted", "vias", "copper")))


boardflow("route(effort=0.01)", ROOT / "examples/accumulator.kicad_pcb")  # compiles
PARTS = {part.__name__: part for part in (racks, boards, peer, scale, placing)}
for part in sys.argv[1:] or PARTS:
    PARTS[part]()

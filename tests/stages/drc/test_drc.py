"""`drc` beside KiCad's own check, on routed boards with seeded damage."""

import random
import re
from pathlib import Path

import pytest
from boardflow.flow.api import RuleCheck, run
from drawn_boards import scattered
from oracles import kicad
from routed_boards import crossing, pour, project

ALIKE = {"shorting_items": "clearance", "tracks_crossing": "clearance", "holes_co_located": "hole_to_hole"}
NUMBER = r"(-?[\d.]+)"


@pytest.fixture(scope="module")
def routed(tmp_path_factory):
    board = tmp_path_factory.mktemp("routed") / "a.kicad_pcb"
    sketch = pour(scattered(8), "GND", "B.Cu")
    square = "(polygon (pts (xy 60 62) (xy 70 62) (xy 70 68) (xy 60 68)))"
    sketch.items.append(f'(zone (net 0) (layers "F.Cu") (keepout (tracks not_allowed) (vias not_allowed)) {square})')
    board.write_text(sketch.text())
    run("route(effort=0.1)", board, out=board.parent / "out", jobs=1, cache=False)
    return (board.parent / "out/a.kicad_pcb").read_text()


def damaged(text, rng):
    lines = text.split("\n")
    segments, vias = (
        [n for n, line in enumerate(lines) if line.startswith(f"  ({head} ")] for head in ("segment", "via")
    )

    def shifted(line, most):
        dx, dy = rng.uniform(-most, most), rng.uniform(-most, most)
        return re.sub(
            rf"\((start|end|at) {NUMBER} {NUMBER}",
            lambda at: f"({at[1]} {float(at[2]) + dx:.4f} {float(at[3]) + dy:.4f}",
            line,
        )

    def put(line, x, y):
        return re.sub(r"\(at [^)]*", f"(at {x:.3f} {y:.3f}", line)

    harms = [
        (segments, lambda line: ""),
        (segments, lambda line: shifted(line, 0.4)),
        (segments, lambda line: shifted(line, 0.1)),
        (segments, lambda line: line.replace("(width 0.25)", f"(width {rng.choice([0.1, 0.6, 1.2])})")),
        (segments, lambda line: line.replace('"F.Cu"', '"B.Cu"')),
        (vias, lambda line: ""),
        (vias, lambda line: line + shifted(line, 0.5)),
        (vias, lambda line: re.sub(r"\(drill [^)]*", f"(drill {rng.choice([0.15, 0.7])}", line)),
        (vias, lambda line: line + put(line, rng.uniform(0.3, 1.2), rng.uniform(5, 65))),
        (vias, lambda line: line + put(line, rng.uniform(59, 61), rng.uniform(62, 68))),
        (vias, lambda line: line + put(line, rng.uniform(5, 85), rng.uniform(5, 65))),
    ]
    for rows, harm in rng.sample(harms, 3):
        row = rng.choice(rows)
        lines[row] = harm(lines[row])
    return "\n".join(lines)


@pytest.mark.parametrize("seed", range(12))
def test_it_finds_the_kinds_of_error_that_kicad_finds(routed, write, seed):
    write(
        "a.kicad_pro",
        project(
            track_width=0.2,
            via_annular_width=0.1,
            hole_to_hole=0.25,
            copper_edge_clearance=0.5,
            through_hole_diameter=0.3,
        ),
    )
    board = write("a.kicad_pcb", damaged(routed, random.Random(seed)))
    check = run("drc", board, jobs=1).design[RuleCheck]
    theirs = [
        one["type"] for one in kicad.findings(board) if one["severity"] == "error" or one["type"].startswith("hole")
    ]
    ours = {ALIKE.get(one.kind, one.kind) for one in check.violations}
    kinds = {ALIKE.get(kind, kind) for kind in theirs} - {"unconnected_items"}
    overlapping = (
        {"hole_clearance", "solder_mask_bridge"} if "clearance" in ours & kinds else set()
    )  # one fault, told twice
    assert ours - overlapping == kinds - overlapping
    assert len(check.opens) == theirs.count("unconnected_items") or "clearance" in ours


def test_a_sound_board_has_no_finding(routed, write):
    assert run("drc", write("a.kicad_pcb", routed)).design[RuleCheck] == RuleCheck()


def test_an_unrouted_board_has_its_connections_counted_and_is_not_changed(write):
    board = write("a.kicad_pcb", crossing().text())
    result = run("drc", board, out="out")
    assert {name: result.metrics[name] for name in ("unrouted", "violations", "vias", "copper")} == {
        "unrouted": 4,
        "violations": 0,
        "vias": 0,
        "copper": 0,
    }
    assert Path("out/a.kicad_pcb").read_bytes() == board.read_bytes()


@pytest.mark.parametrize(
    "text", ["(version 1) (rule x (constraint", "(version 1) stray", "(rule x (constraint))", "\0\1"]
)
def test_damaged_rules_are_named_in_a_warning(write, text):
    write("a.kicad_dru", text)
    stages = run("drc", write("a.kicad_pcb", crossing().text())).runs[0].stages
    assert "a.kicad_dru are left out" in " ".join(one for stage in stages for one in stage.findings.warnings)

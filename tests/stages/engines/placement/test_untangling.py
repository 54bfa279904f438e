"""`refine(untangle)`, with the crossings counted again from the written board."""

from itertools import combinations

import pytest
import shapely
from boardflow.flow.api import run
from drawn_boards import scattered
from oracles.placed import Placed
from samples import grid_instance, random_bench
from scipy.sparse.csgraph import minimum_spanning_tree


def crossings(path):
    lines = []
    for points in Placed(path).signals:
        tree = minimum_spanning_tree([[abs(one - other) for other in points] for one in points])
        lines += [
            shapely.LineString([(points[n].real, points[n].imag) for n in edge])
            for edge in zip(*tree.nonzero(), strict=True)
        ]
    return sum(one.crosses(other) for one, other in combinations(lines, 2))


def test_it_saves_a_fifth_of_the_crossings_and_keeps_the_circuit(write):
    design = write("a.bench", random_bench(40, 1))
    run("std.best", design, out="before", jobs=1)
    result = run("std.best -> refine(untangle) -> verify", design, out="after", jobs=1)
    (figure,) = (one.findings.figures["crossings"] for one in result.runs[0].stages if "untangle" in one.call)
    assert figure == pytest.approx(crossings("after/board1.kicad_pcb"), rel=0.1), "trees differ where edges tie"
    assert crossings("after/board1.kicad_pcb") < 0.8 * crossings("before/board1.kicad_pcb")


def test_other_kinds_of_design_are_left_as_they_are(write):
    for flow, design in (
        ("place", write("a.dat", grid_instance())),
        ("orient", write("a.kicad_pcb", scattered().text())),
    ):
        assert run(f"{flow} -> refine(untangle)", design).metrics == run(flow, design).metrics

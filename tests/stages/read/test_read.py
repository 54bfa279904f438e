from pathlib import Path

import numpy as np
import pytest
from boardflow.flow.api import Boards, Mistake, Netlist, run
from boardflow.flow.design import Logic
from oracles.boards import Rack
from oracles.chips import Bench
from samples import TOGGLE, grid_distances, grid_instance, qaplib_text, random_flows, solution_cost

BLIF = ".model m\n.inputs a b\n.outputs y\n"
WRONG = [
    ("a.bench", "INPUT(a)\nOUTPUT(y)\ny = AND(a, z)\nz = NOT(y)\n", 3, "loop: y -> z -> y"),
    ("a.bench", "INPUT(alpha)\nOUTPUT(y)\n\ny = NOT(alpah)\n", 4, "did you mean `alpha`"),
    ("a.bench", "INPUT(a)\nOUTPUT(y)\ny = NOT(a)\ny = BUFF(a)\n", 4, "`y` is driven twice: here and on line 3"),
    ("a.bench", "INPUT(a)\nOUTPUT(a)\na = DFF(a)\n", 3, "driven twice"),
    ("a.bench", "INPUT(a)\nOUTPUT(y)\ny = NAN(a)\n", 3, "`NAND`"),
    ("a.bench", "INPUT(a)\nOUTPUT(y)\ny = NOT(a, a)\n", 3, "cannot have 2"),
    ("a.bench", "INPUT(a)\nOUTPUT(y)\ny = AND(a, ", 3, "cannot be read"),
    ("a.bench", "", 1, "no outputs"),
    ("a.blif", BLIF + ".names a b y\n1 1\n", 5, "does not fit"),
    ("a.blif", BLIF + ".names a b y\n11 1\n00 0\n", 6, "both 0 and 1"),
    ("a.blif", BLIF + ".subckt m a=a b=b y=y\n", 4, "contains itself"),
    ("a.blif", BLIF + ".subckt other a=a y=y\n", 4, "no model `other`"),
    ("a.blif", BLIF + ".latch a y as b\n", 4, "cannot be built"),
    ("a.blif", BLIF + ".gate nand2 a=a b=b O=y\n", 4, "`.gate`"),
    ("a.blif", BLIF, 3, "`y` is used, and nothing drives it"),
    ("a.dat", "2\n0 1\n1 0\n0 1\n1\n", 5, "8 numbers, and this file has 7"),
    ("a.dat", "2\n0 1\n1 x\n", 3, "`x` is not a whole number"),
    ("a.dat", "1000000000\n1\n", 1, "from 1 to 2,000"),
    ("a.hgr", "2 3\n1 2\n2 4\n", 3, "1 to 3"),
    ("a.hgr", "3 3\n1 2\n2 3\n", 3, "promises 3"),
    ("a.hgr", "1 1000000000\n1 2\n", 1, "number of elements"),
    ("a.vbp", "2\n9 9\n2\n1 1 1\n", 4, "ends before"),
    ("a.vbp", "2\n9 9\n1\n1 1 1000000000\n", 4, "copies"),
]


@pytest.mark.parametrize(("name", "text", "line", "words"), WRONG)
def test_a_malformed_file_is_told_by_line_with_a_remedy(write, name, text, line, words):
    with pytest.raises(Mistake) as caught:
        run("skip", write(name, text), out="out")
    assert (caught.value.exit_status, caught.value.place.file, caught.value.place.line) == (2, name, line)
    assert words in str(caught.value)
    assert caught.value.remedy
    assert not Path("out").exists()


@pytest.mark.parametrize(
    ("ending", "text", "facet"),
    [("bench", TOGGLE, Logic), ("blif", BLIF + ".names a \\\n b y\n1- 1\n", Logic), ("dat", grid_instance(), Netlist),
     ("hgr", "% nets\n2 3 11\n5 1 2\n6 2 3\n1\n2\n3\n", Netlist), ("vbp", "2\n9 9\n1\n1 2 3\n", Netlist)],
)  # fmt: skip
def test_a_file_as_people_save_it_reads_like_a_clean_one(write, ending, text, facet):
    untidy = (
        text.replace(" ", " \t")
        .replace("\n", "  \r\n\r\n")
        .rstrip()
        .replace("INPUT", "input")
        .replace(".names", ".NAMES")
    )
    clean, saved = write(f"a.{ending}", text), write(f"b.{ending.upper()}", untidy.encode("utf-16"))
    assert run("skip", clean).design.digest(facet) == run("skip", saved).design.digest(facet)


def test_blif_constants_off_sets_and_falling_edges_are_built(write):
    text = (
        ".model m\n.inputs a b c\n.outputs y one zero q\n.names a b y\n"
        "11 0\n.names one\n1\n.names zero\n.latch y q fe c 0\n"
    )
    run("partition -> cover -> place", write("a.blif", text), out="out")
    bench = Bench(Rack(Path("out")), 0b1111)
    assert bench.apply({"a": 0b1100, "b": 0b1010, "c": 0b1111}) == {"y": 0b0111, "one": 0b1111, "zero": 0, "q": 0}
    assert bench.apply({"a": 0b1100, "b": 0b1010, "c": 0b0001})["q"] == 0b0110


def test_hmetis_weights_and_packing_copies_are_read(write):
    netlist = run("skip", write("a.hgr", "2 3 11\n5 1 2\n6 2 3\n7\n8\n9\n")).design[Netlist]
    assert (netlist.net_weight.tolist(), netlist.size.tolist(), netlist.pin_net.tolist()) == (
        [5, 6],
        [7, 8, 9],
        [0, 0, 1, 1],
    )
    netlist = run("skip", write("a.vbp", "2\n9 9\n2\n1 2 2\n3 4 1\n")).design[Netlist]
    assert (netlist.size.tolist(), netlist.own_pins.tolist()) == ([1, 1, 3], [2, 2, 4])


@pytest.mark.parametrize("distances_first", [False, True])
@pytest.mark.parametrize("grid", [(3, 4), (4, 3), (1, 7), None])
def test_either_matrix_may_be_the_distances(write, grid, distances_first):
    size = grid[0] * grid[1] if grid else 9
    distances = grid_distances(*grid) if grid else np.random.default_rng(1).integers(5, 9, (size, size))
    matrices = [random_flows(size, 2, symmetric=False), distances][:: -1 if distances_first else 1]
    result = run("place(dpart) -> refine(scan)", write("a.dat", qaplib_text(*matrices)), out="out")
    assert result.design[Boards].sites.grid == grid
    assert np.array_equal(result.design[Boards].sites.distances, distances)
    assert solution_cost("a.dat", "out/a.sln") == (result.metrics["wirelength"],) * 2


def test_steinbergs_grid_is_found_under_all_three_metrics(shared):
    assert {run("skip", shared / f"data/qaplib/ste36{m}.dat").design[Boards].sites.grid for m in "abc"} == {(4, 9)}

import numpy as np
import pytest
from boardflow.flow.api import Boards, Netlist, Parts, Placement, Role, run
from boardflow.flow.measure.metrics import wirelength
from boardflow.stages.engines.placement.problem import posed
from samples import random_bench

START = "board(3x7) -> partition -> cover(turned=true) -> place(dpart)"


@pytest.fixture
def design(write):
    return write("a.bench", random_bench(45, 4))


def test_after_pads_no_single_turn_helps(design):
    result = run(f"{START} -> orient(pads)", design)
    parts, placement = result.design[Parts], result.design[Placement]
    (stage,) = (one for one in result.runs[0].stages if one.stage == "orient")
    assert stage.after["wirelength"] < stage.before["wirelength"]
    for part in np.flatnonzero(parts.role == Role.PACKAGE):
        other = posed(parts, placement.xy, placement.angle + 180 * (np.arange(len(parts.role)) == part), placement.site)
        assert wirelength(result.design[Netlist], result.design[Boards], parts, other) >= stage.after["wirelength"]


def test_gaps_turns_a_chip_whose_nets_lie_on_the_far_side_of_their_pins(write):
    design = write("a.bench", "INPUT(a)\nINPUT(b)\nOUTPUT(y)\ny = NAND(a, b)\n")
    result = run("partition -> cover(turned=true) -> place -> orient(gaps)", design).design
    parts = result[Parts]
    used = parts.pad_xy[: parts.pad_start[1]][parts.pad_net[: parts.pad_start[1]] > 1]
    assert len(used) == 3
    assert result[Placement].angle[0] == (180 if used[:, 0].mean() > 0 else 0)  # the connector is on the left


def test_gaps_has_nothing_left_to_turn_the_second_time(design):
    first, second = run(f"{START} -> orient(gaps) -> orient(gaps)", design).runs[0].stages[-4:-2]
    assert (first.metrics["turned"] > 0, second.metrics["turned"]) == (True, 0)

"""The card's line from end to end, judged by the written files alone."""

import csv
import math
from collections import Counter
from pathlib import Path

import pytest
from boardflow.flow.api import Failure, run
from oracles.boards import Rack
from oracles.chips import Bench
from oracles.kicad import violations
from oracles.sources import assert_equal_behaviour
from samples import EXAMPLES, LINE, SHORT_LINE, TOGGLE, random_bench, tree_bytes

PUBLIC = "c17 s27 s298 c432 c880 s1196 c1908 s5378 c6288 b03 b10 ctrl int2float i2c"
ODD = """
INPUT(a)\nINPUT(unused)\nINPUT(VCC)\nINPUT(q"\\${x})\nOUTPUT(a)\nOUTPUT(same)\nOUTPUT(zero)\nOUTPUT(one)\nOUTPUT(GND)\nOUTPUT(twin)
same = BUFF(a)\nna = NOT(a)\nzero = AND(a, na)\none = OR(a, na)\nGND = NAND(VCC, q"\\${x})\ntwin = BUFF(GND)
OUTPUT(stuck)\nstuck = DFF(one)\nOUTPUT(wide)\nwide = NOR(a, a, a, a, a, a, a, a, a, a, a, a, a, a, VCC)
"""


def built(flow, design, sites=44, pins=90, **options):
    """Run a flow, and hold its files to all that the contract says of generated boards."""
    metrics = run(flow, design, out="out", **options).metrics
    rack = Rack(Path("out"))
    assert_equal_behaviour(rack, Path(design))
    assert (len(rack.cards), len(rack.chips())) == (metrics["boards"], metrics["packages"])
    assert rack.wirelength() == pytest.approx(metrics["wirelength"], abs=0.02)
    assert max(Counter(board for board, _ in rack.chips()).values(), default=0) <= sites
    assert max(map(rack.signal_pins, rack.cards)) <= pins
    for board, chip in rack.chips():
        supply = chip.pads[str(len(chip.pads))][1:]
        assert any(p.value == "100nF" and math.dist(p.at[:2], supply) <= 8 for p in rack.cards[board])
    ordered = {
        row["part"]: int(row["quantity"]) for row in csv.DictReader(Path("out/bom.csv").read_text().splitlines())
    }
    assert Counter(chip.value for _, chip in rack.chips()).items() <= ordered.items()
    return rack


def assert_only_unrouted():
    assert set().union(*violations(sorted(Path("out").glob("*.kicad_pcb")))) <= {"unconnected_items"}


@pytest.mark.parametrize("name", PUBLIC.split())
def test_public_circuits_become_boards_that_compute_the_same(shared, name):
    built(LINE if name == "s1196" else SHORT_LINE, next((shared / "data" / "logic").glob(f"{name}.*")))
    assert_only_unrouted()


def test_the_example_takes_three_boards_and_accumulates_products():
    run(SHORT_LINE, EXAMPLES / "mac8.blif", out="out")
    rack = Rack(Path("out"))
    bench, total = Bench(rack, 1), 0
    assert len(rack.cards) >= 3
    for a, b, clear in [(3, 5, 0), (255, 255, 0), (200, 7, 0), (9, 9, 1), (12, 12, 0)]:
        inputs = {f"{name}[{bit}]": value >> bit & 1 for name, value in (("a", a), ("b", b)) for bit in range(8)}
        bench.apply(inputs | {"clear": clear, "clk": 0})
        outputs, total = bench.apply(inputs | {"clear": clear, "clk": 1}), 0 if clear else (total + a * b) % 65536
        assert sum(outputs[f"total[{bit}]"] << bit for bit in range(16)) == total


@pytest.mark.parametrize(
    ("board", "sites", "pins"),
    [
        ("board(2x3 pins=30)", 6, 30),
        ("board(eurocard pins=25)", 44, 25),
        ("board(9x9 pins=200)", 81, 200),
        ("board(1x2)", 2, 18),
        ("board(form long_eurocard)", 60, 90),
        ("synth(only=74HC02,74HC574) -> board(3x4)", 12, 66),
    ],
)
def test_every_form_of_board_keeps_its_limits(write, board, sites, pins):
    built(f"{board} -> {SHORT_LINE}", write("random.bench", random_bench(70, seed=1)), sites, pins)
    assert_only_unrouted()


def test_an_automatic_board_is_fitted_to_the_users_own_limits(write):
    rack = built(
        "partition(size=6 pins=28) -> pack -> cover -> place", write("random.bench", random_bench(60, seed=2)), 6, 28
    )
    assert len(rack.cards) > 2
    assert_only_unrouted()


@pytest.mark.parametrize("board", ["board", "board(1x1 pins=6)"])
def test_constants_feed_throughs_and_awkward_names_survive(write, board):
    built(f"{board} -> {SHORT_LINE}", write("odd.bench", ODD))
    assert_only_unrouted()


def test_a_design_of_wires_alone_gets_a_board(write):
    built(LINE, write("wire.bench", "INPUT(a)\nOUTPUT(y)\ny = BUFF(a)\n"))


def test_the_same_seed_gives_the_same_bytes_for_any_jobs(write, cli):
    design = write("random.bench", random_bench(90, seed=3))
    for out, options in {"one": ["--jobs", 1], "two": ["--jobs", 2], "other": ["--seed", 9]}.items():
        cli(
            "run",
            "-e",
            f"board(3x4) -> {SHORT_LINE}",
            design,
            "--out",
            out,
            "--no-cache",
            *options,
            PYTHONHASHSEED=str(len(options) + len(out) + ord(out[0])),
        )
    assert tree_bytes("one") == tree_bytes("two")
    assert tree_bytes("one")["board1.kicad_pcb"] != tree_bytes("other")["board1.kicad_pcb"]


def test_the_oracles_notice_a_wrong_part_and_an_overlap(write):
    design = write("toggle.bench", TOGGLE)
    run(SHORT_LINE, design, out="out")
    board, (first, second) = Path("out/board1.kicad_pcb"), (chip.at for _, chip in Rack(Path("out")).chips())
    board.write_text(
        board.read_text().replace("74HC86", "74HC32").replace(f"(at {first[0]:g} ", f"(at {second[0] + 1:g} ")
    )
    with pytest.raises(AssertionError, match="outputs differ"):
        assert_equal_behaviour(Rack(Path("out")), design)
    assert "courtyards_overlap" in violations([board])[0]


@pytest.mark.parametrize(
    ("flow", "words"),
    [
        ("board(1x1 pins=2) -> partition", "pins=3"),
        ("board(2x2) -> partition(size=9)", "larger `board`"),
        ("synth(only=74HC00)", "needs a `dff`"),
        ("synth(only=74HC08,74HC74)", "NAND or NOR"),
    ],
)
def test_limits_that_cannot_be_met_say_what_would_do(write, flow, words):
    with pytest.raises(Failure) as caught:
        run(flow, write("toggle.bench", TOGGLE), out="out")
    assert words in str(caught.value)
    assert not Path("out").exists()

"""Placing users' boards, judged from the written file."""

import csv
import json
import subprocess
import sys
from itertools import combinations
from pathlib import Path

import pytest
from boardflow.flow.api import Failure, Mistake, run
from drawn_boards import AXIAL, CHIP, DISC, Pattern, Sketch, dip, header, leaded, scattered
from oracles.kicad import violations
from oracles.placed import Placed, abandoned_pins, chips_without_capacitor, gap, piled
from samples import EXAMPLES, SHORT_LINE, tree_bytes

QUICK = "refine(effort=0.1)"
FAULTS = {"courtyards_overlap", "copper_edge_clearance", "items_not_allowed", "clearance", "hole_clearance"}
FREE = range(3, 18)  # of `scattered`


@pytest.fixture
def placed(write):
    def place(flow, text=None, **options):
        result = run(flow, write("a.kicad_pcb", text or scattered().text()), out="out", **({"jobs": 1} | options))
        before, after = Placed("a.kicad_pcb"), Placed("out/a.kicad_pcb")
        assert result.metrics["wirelength"] == pytest.approx(after.wire(), abs=0.01)
        return before, after

    return place


def assert_apart_and_inside(board, width=90, height=70):
    square = [part for part in board.parts if part.angle % 90 == 0]
    assert all(gap(*pair) > -1e-6 for pair in combinations(square, 2) if pair[0].layer == pair[1].layer)
    assert all(min(*part.box[:2], width - part.box[2], height - part.box[3]) >= 0 for part in board.parts)


def test_placing_gives_what_an_engineer_expects(placed):
    before, after = placed("std.pcb", (EXAMPLES / "accumulator.kicad_pcb").read_text(), set={"pcb.effort": 0.3})
    assert after.wire() < 0.7 * before.wire()
    assert after.connections() == before.connections()
    assert not abandoned_pins(before, after)
    assert after.peak_congestion(5) <= before.peak_congestion(5)
    assert all(round(value / 1.27, 4) % 1 == 0 for part in after.parts for value in (part.at.real, part.at.imag))
    assert not violations(["out/a.kicad_pcb"])[0].keys() & FAULTS


@pytest.mark.parametrize(
    "flow",
    [
        SHORT_LINE,
        "place(analytic)",
        "place(hierarchy) -> orient(gaps)",
        "place(sequential) -> refine(macro)",
        "place(groups) -> refine(scan 2,4)",
        "place(random) -> refine(evolve effort=0.1)",
    ],
)
def test_each_method_leaves_a_legal_board(placed, flow):
    before, after = placed(flow)
    assert_apart_and_inside(after)
    assert not abandoned_pins(before, after)
    assert [part.layer for part in after.parts] == [part.layer for part in before.parts]
    assert after.wire() < before.wire()


@pytest.mark.parametrize(
    "flow", [f"{QUICK} -> orient -> swap", SHORT_LINE, "place", "place(hierarchy) -> refine(macro)"]
)
@pytest.mark.parametrize(
    "nets", [None, [], ["GND", "VCC"], ["a", "b"]], ids=["empty", "no net", "supplies", "loose ends"]
)
def test_a_board_with_next_to_nothing_on_it_passes(placed, flow, nets):
    _, after = placed(flow, (Sketch() if nets is None else Sketch().part("R1", AXIAL, (99, 9), nets)).text())
    assert_apart_and_inside(after, 70, 50)


def test_a_heap_is_made_legal_however_short_the_time(placed):
    assert_apart_and_inside(placed("refine(time=1ms)", piled(scattered().text(), FREE))[1])


def test_a_target_ends_the_search(placed):
    before, after = placed("refine(time=1h target=1500)")
    assert after.wire() <= 1500 < before.wire()


def test_the_same_seed_gives_the_same_bytes_for_any_jobs(placed):
    placed(QUICK, cache=False)
    alone = tree_bytes("out")
    placed(QUICK, cache=False, jobs=2)
    assert tree_bytes("out") == alone


@pytest.mark.parametrize("flow", [QUICK, "place(dpart)", "refine(scan 2)"])
def test_a_pile_becomes_a_board_with_a_capacitor_at_each_chip(placed, flow):
    _, after = placed(flow, piled(scattered().text(), FREE))
    assert_apart_and_inside(after)
    assert not chips_without_capacitor(after)


def test_rails_are_known_by_their_capacitors_whatever_their_names(placed):
    _, after = placed(QUICK, piled(scattered().text().replace("VCC", "Hi").replace("GND", "Lo"), FREE))
    after.supplies = {"Hi", "Lo"}
    assert max(distance for (_, _, net), distance in after.capacitor_distances().items() if net == "Hi") < 7


def test_parts_keep_off_cut_outs_keep_outs_arcs_and_pads_from_the_other_side(placed):
    sketch = (
        scattered().zone((6, 28, 14, 50)).part("J2", header(6), (30, 25), [f"/s2_{bit}" for bit in range(6)], side="B")
    )
    edges = sketch.lines("gr", [(90, 20), (90, 70), (0, 70), (0, 0), (70, 0)], "Edge.Cuts")[:-1]
    edges.append('(gr_arc (start 70 0) (mid 84.142136 5.857864) (end 90 20) (layer "Edge.Cuts") (width 0.1))')
    edges.append('(gr_circle (center 30 45) (end 38 45) (layer "Edge.Cuts") (width 0.1))')
    placed(QUICK, piled(sketch.text(edges).replace("(at 85 5)", "(at 85 45)"), FREE))
    assert not violations(["out/a.kicad_pcb"])[0].keys() & FAULTS


def test_a_crystal_and_its_capacitors_stay_by_their_pins(placed):
    sketch = (
        Sketch().part("J1", header(4), (66, 20), "abcd").part("U1", dip(8), (16, 20), ["x", "y", *"abcd", "GND", "VCC"])
    )
    sketch.part("Y1", leaded("Crystal:HC49", 4.88, 2.5), (11, 19, 270), "xy")
    sketch.part("C1", DISC, (6, 18, 180), ["x", "GND"], "22p").part("C2", DISC, (6, 24, 180), ["y", "GND"], "22p")
    before, after = placed(QUICK, sketch.text())

    def reach(board, name):
        return abs(board.named[name].pads[0][2] - board.named["U1"].pads[name == "C2"][2])

    assert after.named["U1"].at.real > 40
    assert all(reach(after, name) <= reach(before, name) + 1.01 for name in ("Y1", "C1", "C2"))


@pytest.mark.parametrize(("flow", "grouped"), [(QUICK, True), (f"group(U1,R1) -> {QUICK}", False)])
def test_a_group_moves_as_one(placed, flow, grouped):
    sketch = scattered().part("R4", AXIAL, (74, 14, 270), ["/s0_0", "/s0_1"])
    before, after = placed(flow.replace("R1", "R4"), (sketch.group("U1", "R4") if grouped else sketch).text())
    spans = [
        [abs(one[2] - other[2]) for one in board.named["U1"].pads for other in board.named["R4"].pads]
        for board in (before, after)
    ]
    assert spans[1] == pytest.approx(spans[0])
    assert after.named["U1"].at != before.named["U1"].at


@pytest.mark.parametrize(
    ("rule", "holds"),
    [
        ("fix(U1-U3)", lambda old, new: all(new[f"U{n}"].pose == old[f"U{n}"].pose for n in (1, 2, 3))),
        (
            "fix(value=PAL1)",
            lambda old, new: [n for n in range(1, 7) if new[f"U{n}"].at == old[f"U{n}"].at] == [2, 4, 6],
        ),
        ("only(R*)", lambda old, new: {name[0] for name in old if old[name].pose != new[name].pose} == {"R"}),
        ("free(D1)", lambda old, new: new["D1"].at != old["D1"].at),
        ("near(R1 to=H1 within=2mm)", lambda old, new: gap(new["R1"], new["H1"]) <= 2),
        ("region(sheet=late x=50mm,90mm)", lambda old, new: all(new[f"U{n}"].box[0] >= 50 for n in (4, 5, 6))),
        ("edge(J1 side=bottom)", lambda old, new: new["J1"].box[1] > 63),
        ("weigh(s6_0 by=0)", lambda old, new: gap(new["R1"], new["D1"]) < 3),
        ("flip(footprint=SOIC*)", lambda old, new: all(new[f"U{n}"].layer == "F.Cu" for n in (1, 3, 5))),
        ("rules(clearance=3mm)", lambda old, new: min(gap(new["U1"], new[f"U{n}"]) for n in range(2, 7)) > 2.999),
        ("rules(grid=2mm)", lambda old, new: all(new[f"U{n}"].at.real % 2 == 0 for n in range(1, 7))),
        ("rules(tidiness=100)", lambda old, new: len({new[f"U{n}"].angle for n in (1, 3, 5)}) == 1),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_rule_of_the_flow_holds(placed, rule, holds):
    before, after = placed(f"{rule} -> {QUICK} -> orient")
    assert holds(before.named, after.named)
    assert_apart_and_inside(after)


def test_new_parts_join_a_finished_board(placed):
    before, after = placed(f"only(unplaced=true) -> {QUICK}", piled(scattered().text(), [5, 6]))
    assert [old.reference for old, new in zip(before.parts, after.parts, strict=True) if old.pose != new.pose] == [
        "U2",
        "C2",
    ]
    assert_apart_and_inside(after)


def test_parts_that_fit_only_on_both_sides_need_flip(placed):
    sketch = Sketch(width=9, height=5)
    for number in range(8):
        sketch.part(f"R{number}", CHIP, (50, 50), [f"n{number}", f"n{number + 1}"])
    with pytest.raises(Failure, match=r"R\d, R\d"):
        placed(QUICK, sketch.text())
    _, after = placed(f"flip(R*) -> {QUICK}", sketch.text())
    assert_apart_and_inside(after, 9, 5)


@pytest.mark.parametrize(
    ("rules", "words"),
    [
        ("region(U1 x=0mm,30mm) -> region(U1 x=40mm,90mm)", "U1 do not meet"),
        ("region(U1 x=0mm,5mm)", "no room for U1"),
        ("edge(J1 side=left) -> edge(J1 side=top)", "J1 cannot be"),
        ("fix(U1) -> region(U1 x=0mm,30mm)", "U1"),
        ("near(R1 to=J1) -> near(R1 to=H1)", "R1 within 3 mm of"),
        ("fix(U1,U3) -> near(U1 to=U3)", "U1 within 3 mm of U3"),
        ("fix(U11)", "`U11`.*U1"),
    ],
)
def test_rules_that_cannot_hold_name_their_parts(placed, rules, words):
    with pytest.raises(Mistake, match=f"(?s){words}"):
        placed(f"{rules} -> {QUICK}")


def lone_resistor(**size):
    """It wants to be beside J1, at the left."""
    return Sketch(**size).part("J1", header(2), (4, 24), "ab").part("R1", AXIAL, (55, 25), "ab")


def test_a_sparse_board_is_not_held_back_by_its_low_congestion(placed):
    assert placed(QUICK, lone_resistor().text())[1].named["R1"].at.real < 12


def test_a_new_part_keeps_off_the_tracks_of_a_finished_board(placed):
    sketch = lone_resistor().part("J2", header(2), (9, 3), "cd").part("J3", header(2), (9, 44), "ec")
    text = piled(sketch.track("c", (9, 3), (9, 46.54)).track("c", (7, 3), (7, 46.54)).text(), [1])
    placed(f"only(unplaced=true) -> {QUICK}", text)
    assert Path("out/a.kicad_pcb").read_text().count("(segment") == 2


def test_a_part_stays_on_its_own_board_and_off_a_margin(placed):
    sketch = lone_resistor()
    edges = [
        line for x in (0, 40) for line in sketch.lines("gr", [(x, 0), (x + 30, 0), (x + 30, 50), (x, 50)], "Edge.Cuts")
    ]
    margin = sketch.lines("gr", [(42, 0), (42, 50)], "Margin")
    assert 42 < placed(QUICK, sketch.text(edges + margin))[1].named["R1"].box[0] < 45


def test_parts_in_a_shield_or_grouped_with_a_keep_out_stay(placed):
    sketch = lone_resistor().part("SH1", Pattern("RF_Shielding:Can", ((0, 0),), (1, 1), 0, (-1, -1, 18, 12)), (50, 18))
    sketch.part("R2", AXIAL, (50, 45), "ab").zone((60, 40, 65, 48))
    sketch.items[-1] = sketch.items[-1].replace("(zone", f"(zone {sketch.identity('zone')}")
    before, after = placed(QUICK, sketch.group("R2", "zone").text())
    assert [part.pose for part in after.parts] == [part.pose for part in before.parts]


def test_a_part_with_a_slot_of_its_own_is_placed_from_the_heap(placed):
    slot = '(fp_circle (center 3.8 0) (end 4.3 0) (layer "Edge.Cuts") (width 0.1))'
    assert_apart_and_inside(
        placed(QUICK, lone_resistor().part("R2", AXIAL, (99, 9), "ab", more=slot).text())[1], 70, 50
    )


def test_parts_in_a_heap_cannot_be_grouped_as_they_lie(placed):
    with pytest.raises(Failure, match="U1 and C1 still lie on each other"):
        placed("group(U1,C1)", piled(scattered().text(), FREE).replace("(at 904 104)", "(at 905 108)"))


def test_no_gate_is_swapped_into_a_chip_that_is_not_fitted(placed):
    sketch, rails = lone_resistor(), ["GND", *[""] * 6, "VCC"]
    sketch.part("U1", dip(14), (40, 20), ["a", "b", "c", "", "", "", *rails], "74HC00")
    sketch.part("U2", dip(14), (10, 20), [*[""] * 6, *rails], "74HC00", more="(attr through_hole dnp)")
    assert {net for _, net, _ in placed("fix(R1) -> swap", sketch.text())[1].named["U2"].pads} == {"", "GND", "VCC"}


def test_locked_copper_holds_a_connector_against_any_rule(placed):
    text = scattered().track("VCC", (4, 20), (4, 12), locked=True).text()
    with pytest.raises(Failure, match="J1 on the top edge"):
        placed(f"edge(J1 side=top) -> {QUICK}", text)


def test_swaps_keep_every_gate_and_are_listed(placed):
    before, after = placed("swap", (EXAMPLES / "accumulator.kicad_pcb").read_text())

    def exclusive_ors(board):
        nets = [[net for _, net, _ in board.named[name].pads] for name in ("U3", "U5")]
        pins = ((1, 2, 3), (4, 5, 6), (9, 10, 8), (12, 13, 11))
        return sorted((own[y - 1], *sorted([own[a - 1], own[b - 1]])) for own in nets for a, b, y in pins)

    assert exclusive_ors(after) == exclusive_ors(before)
    assert after.wire() < before.wire()
    pairs = [
        (old.reference, *pads)
        for old, new in zip(before.parts, after.parts, strict=True)
        for pads in zip(old.pads, new.pads, strict=True)
    ]
    changes = [[name, old[0], old[1], new[1]] for name, old, new in pairs if old[1] != new[1]]
    assert list(csv.reader(Path("out/a.swaps.csv").read_text().splitlines()))[1:] == changes


@pytest.mark.parametrize(("name", "share"), [("nqsap_alu", 0.85), ("smartknob_base", 0.7), ("ym2149", 1)])
def test_a_public_board_gets_shorter_and_no_new_fault(shared, name, share):
    paths = [shared / f"data/boards/{name}.kicad_pcb", Path(f"out/{name}.kicad_pcb")]
    run("refine(effort=0.2)", paths[0], out="out", jobs=1)
    rows = subprocess.check_output([sys.executable, shared / "tools/board_metrics.py", *paths], text=True)
    before, after = map(json.loads, rows.splitlines())
    assert after["mst_signal"] <= share * before["mst_signal"]
    assert all(after[fault] <= before[fault] for fault in ("overlaps", "outside", "overhanging"))
    assert not abandoned_pins(*map(Placed, paths))


@pytest.mark.parametrize(
    "item",
    [
        '(gr_text_box "x" (start 25 0) (end 45 50) (layer "F.Cu"))',
        '(table (layer "F.Cu") (cells (table_cell "x" (start 25 0) (end 45 50) (layer "F.Cu"))))',
    ],
    ids=["box", "table"],
)
def test_a_text_box_on_copper_bars_parts(placed, item):
    sketch = Sketch(version=9, items=[item]).part("J1", header(2), (35, 10), "ab", side="B", locked=True)
    _, after = placed(QUICK, sketch.part("R1", CHIP, (60, 40), "ab").text())
    left, _, right, _ = after.named["R1"].box
    assert 45 <= left < 48 or 22 < right <= 25


def test_a_capacitor_that_is_not_fitted_serves_no_pin(placed):
    sketch = Sketch(version=9).part("U1", dip(8), (15, 15), [*"abc", "GND", *"abc", "VCC"], locked=True)
    sketch.part("C1", DISC, (22.62, 11), ["VCC", "GND"], "100n", locked=True, more="(attr through_hole dnp)")
    sketch.part("U2", dip(8), (50, 30), [*"abc", "GND", *"abc", "VCC"], locked=True)
    sketch.part("C2", DISC, (100, 11), ["VCC", "GND"], "100n").part("C3", DISC, (100, 31), ["VCC", "GND"], "100n")
    _, after = placed(QUICK, sketch.text())
    for pin in (22.62 + 15j, 57.62 + 30j):
        assert min(abs(after.named[name].at - pin) for name in ("C2", "C3")) < 8


@pytest.mark.parametrize("enables", [("on1", "on2"), ("on1", "on1")])
def test_a_buffer_keeps_its_enable_when_it_is_swapped(write, enables):
    sections = {2: 18, 4: 16, 6: 14, 8: 12, 11: 9, 13: 7, 15: 5, 17: 3}
    nets = {1: enables[0], 19: enables[1], 10: "GND", 20: "VCC"}
    for bit, (source, target) in enumerate(sections.items()):
        nets |= {source: f"in{bit}", target: f"out{bit}"}
    sketch = Sketch(width=90, height=60).part("U1", dip(20), (40, 15), [nets[pin] for pin in range(1, 21)], "74HC244")
    sketch.part("J1", header(10), (5, 15), [*(f"in{bit}" for bit in range(7, -1, -1)), *enables])
    sketch.part("J2", header(10), (85, 15), [*(f"out{bit}" for bit in range(7, -1, -1)), "VCC", "GND"])
    run("swap", write("a.kicad_pcb", sketch.text()), out="out", jobs=1)
    after = {int(number): net for number, net, _ in Placed("out/a.kicad_pcb").named["U1"].pads}

    def buffers(nets):
        return {(nets[source], nets[target], nets[1 if source < 10 else 19]) for source, target in sections.items()}

    assert buffers(after) == buffers(nets)
    assert after != nets
    assert ({after[pin] for pin in (2, 4, 6, 8)} == {"in0", "in1", "in2", "in3"}) == (enables[0] != enables[1])

"""`std.layout` on boards that a user drew. KiCad judges the result beside the input."""

import json
import random
import re
from collections import Counter
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from boardflow.flow.api import Failure, Parts, run
from boardflow.stages.engines.layout import incremental
from drawn_boards import AXIAL, CHIP, Pattern, Sketch, header, soic
from oracles import kicad
from oracles.boards import find
from oracles.copper import Wiring
from oracles.placed import Placed
from routed_boards import pour, project

SOURCE, OUT = Path("a.kicad_pcb"), Path("out/a.kicad_pcb")
LAYOUT = "std.layout(effort=0.05)"
# KiCad is the judge of these tests, so most of them must pass without its help.
WITHOUT_KICAD = "keep -> std.pcb(effort=0.05) -> route(incremental ask_kicad=false)"
KEY = Pattern("Keys:Switch", ((0, 0), (5, 0)), (2, 2), 1.2, (-3, -4, 8, 4))


@pytest.fixture
def layout(write):
    def laid_out(board, project_text="", rules="", flow=WITHOUT_KICAD):
        for ending, text in ((".kicad_pro", project_text), (".kicad_dru", rules)):
            if text:
                write(f"a{ending}", text)
        write("a.kicad_pcb", board if isinstance(board, str) else board.text())
        return run(flow, SOURCE, out="out", jobs=1, cache=False)

    return laid_out


def far_resistors(version=8, nets=("a", "b", "c", "d")):
    """Three resistors across a header's pins, at the other end of the board."""
    sketch = Sketch(version=version, width=60, height=50).part("J1", header(4), (6, 8), nets)
    for number in range(3):
        sketch.part(f"R{number + 1}", CHIP, (52, 8 + 5 * number), nets[number : number + 2], "1k")
    return sketch


def errors(path):
    return Counter(one["type"] for one in kicad.findings(path) if one["severity"] == "error")


def reasons(result):
    return dict(zip(result.design[Parts].references, result.design[Parts].rules.reasons, strict=True))


def is_shorter():
    return Placed(OUT).wire() < Placed(SOURCE).wire() - 100


def stayed(*references):
    return all(Placed(OUT).named[one].pose == Placed(SOURCE).named[one].pose for one in references)


def said(result):
    return " ".join(text for one in result.runs[0].stages for text in [*one.findings.notes, *one.findings.warnings])


WIDE_CLASS = project([{}, {"name": "High", "clearance": 3}], [("hv", "High")])
WIDE_RULE = "(version 1)\n(rule gap (condition \"A.NetName == 'hv'\") (constraint clearance (min 3mm)))"


@pytest.mark.parametrize(
    ("settings", "rules", "own"),
    [
        (WIDE_CLASS, "", ""),
        ("{}", WIDE_RULE, ""),
        ("", "", "(clearance 3)"),
        (project(copper_edge_clearance=4), "", ""),
    ],
    ids=["class", "custom rule", "footprint", "edge"],
)
@pytest.mark.parametrize("moves", [False, True], ids=["of a fixed part", "of a free part"])
def test_placing_alone_obeys_the_projects_clearances(layout, settings, rules, own, moves):
    sketch = far_resistors()
    if moves:
        sketch.part("R9", AXIAL, (40, 40), ["hv", "b"], more=own * (not settings))
    else:
        sketch.part("J2", header(1), (13, 12), ["hv"], more=own)
    layout(sketch, settings, rules, "keep -> std.pcb(effort=0.05) -> route(nets=a effort=0.01)")
    assert errors(OUT).keys() == {"unconnected_items"}
    assert is_shorter()


def test_renamed_layers_are_copper_too(layout):
    sketch = far_resistors(5).part("J2", header(1), (9, 3), ["e"]).part("J3", header(1), (9, 30), ["e"])
    text = sketch.track("e", (9, 3), (9, 30), locked=True).text().replace('"F.Cu"', "Top").replace('"B.Cu"', "Bottom")
    layout(text, flow=f"flip(R1) -> {WITHOUT_KICAD}")
    assert (errors(OUT), is_shorter(), Wiring(OUT).length("e")) == ({}, True, 27)
    assert "F.Cu" not in OUT.read_text()


def with_pair_of_parts(nets=("x", "y"), first="U1", second="Q1"):
    """Two parts that would be better off by their header."""
    sketch = far_resistors().part("J2", header(2), (6, 38), ["in", "out"])
    return sketch.part(first, CHIP, (45, 40), ["in", nets[0]]).part(second, CHIP, (50, 40), [nets[0], "out"])


def local_pour():
    return pour(with_pair_of_parts(), "x", "F.Cu", (45.3, 38, 49.7, 42))


def differential_pair():
    sketch = with_pair_of_parts(("d+",)).track("d+", (45.8, 40), (49.2, 40))
    return sketch.part("J3", header(2), (30, 44), ["d-", "d-"])


def net_tie():
    sketch = with_pair_of_parts()
    sketch.items[-1] = sketch.items[-1].replace('(layer "F.Cu")', '(layer "F.Cu") (net_tie_pad_groups "1,2")', 1)
    return sketch


def radio_path():
    socket = replace(header(1), name="Connector_Coaxial:SMA_Edge")
    return with_pair_of_parts(first="C1", second="U1").part("J3", socket, (30, 46), ["in"])


INTENTS = {
    "on a path for radio frequencies": radio_path,
    "joined by a local pour": local_pour,
    "joined by wide tracks": lambda: with_pair_of_parts().track("x", (46, 40), (49, 40), width=0.9),
    "on a routed differential pair": differential_pair,
    "a net tie, or joined to one": net_tie,
    "a regulator, or its coil, diode or capacitor": lambda: with_pair_of_parts(second="L1"),
}


@pytest.mark.parametrize("reason", INTENTS)
def test_parts_that_special_copper_joins_stay_and_the_report_says_why(layout, reason):
    result = layout(INTENTS[reason]())
    held = [reference for reference, own in reasons(result).items() if own == reason]
    assert (len(held), stayed(*held), is_shorter()) == (2, True, True)
    assert not errors(OUT) - errors(SOURCE)


def test_a_mains_net_may_have_a_quote_in_its_name(layout):
    sketch = far_resistors().part("J2", header(2), (20, 40), ["it's 230V", "AC_N"])
    result = layout(sketch.part("J3", header(2), (40, 40), ["it's 230V", "AC_N"]))
    assert (result.metrics["unrouted"], result.metrics["violations"]) == (0, 0)


def test_mains_parts_stay_on_a_board_without_isolation(layout):
    sketch = far_resistors().part("J2", header(3), (6, 38), ["L_IN", "N_IN", "GND"])
    sketch.part("R7", AXIAL, (45, 40), ["L_IN", "drop"]).part("D1", CHIP, (50, 45), ["drop", "GND"])
    layout(sketch.part("R8", CHIP, (52, 30), ["GND", "a"]))
    assert (stayed("R7", "D1"), stayed("R8"), is_shorter()) == (True, False, True)


@pytest.mark.parametrize(
    ("reference", "value", "stays"),
    [("R7", "10m", "R7 U1"), ("R7", "0R05", "R7 U1"), ("R7", "10M", ""), ("R7", "0R", ""), ("RT1", "10k", "RT1")],
)
def test_shunts_with_their_amplifiers_and_sensors_stay(layout, reference, value, stays):
    sketch = far_resistors().part("J2", header(2), (6, 38), ["p", "n"]).part(reference, CHIP, (40, 40), "pn", value)
    layout(sketch.part("U1", soic(8), (45, 38), "pna"))
    assert [one for one in (reference, "U1") if stayed(one)] == stays.split()


def test_a_part_that_the_flow_frees_is_not_held_again(layout):
    layout(with_pair_of_parts(second="L1"), flow=f"free(U1,L1) -> {WITHOUT_KICAD}")
    assert Placed(OUT).named["L1"].at.real < 20


def test_a_patch_of_copper_does_not_make_a_signal_a_supply(layout):
    sketch = Sketch(version=8, width=80, height=30).part("J1", header(3), (5, 10), ["a", "b", "c"])
    sketch.part("J2", header(1), (75, 12), ["d"]).part("U1", soic(8), (40, 10), ["a", "b", "c", "", "d"])
    layout(
        pour(pour(pour(sketch, "a", "F.Cu", (3, 8, 8, 11)), "b", "B.Cu", (3, 11, 8, 14)), "c", "F.Cu", (3, 14, 8, 17))
    )
    assert Placed(OUT).named["U1"].at.real < 15


@pytest.mark.parametrize("first", ["AC_L", "Net-(J2-Pad1)"], ids=["by its name", "behind a relay"])
@pytest.mark.parametrize("newcomer", [False, True], ids=["all placed", "with a new part"])
def test_a_mains_gap_that_no_rule_states_is_kept(layout, first, newcomer):
    sketch = far_resistors().part("J2", header(1), (15, 9), [first]).part("F1", AXIAL, (15, 15), [first, "fused"])
    if first != "AC_L":
        relay = Pattern("Own:Box", ((0, 0), (0, 3), (14, 0), (14, 3)), (1.6, 1.6), 0.8, (-2, -2, 16, 5))
        sketch.part("K1", relay, (8, 30), ["a", "b", first, "fused"])
    if newcomer:
        sketch.part("R9", CHIP, (90, 10), ["a", "b"])
    result = layout(sketch.part("J3", header(1), (30, 15), ["fused"]))
    assert ("may carry the mains" in said(result)) == (first == "AC_L")
    assert reasons(result)["F1"] == "on the mains side, or an isolated one"
    live = f"(A.NetName == '{first}' || A.NetName == 'fused') && B.NetName != '{first}' && B.NetName != 'fused'"
    OUT.with_suffix(".kicad_pro").write_text("{}")
    OUT.with_suffix(".kicad_dru").write_text(
        f'(version 1)(rule m (condition "{live}") (constraint clearance (min 7mm)))'
    )
    assert errors(OUT) == {}


@pytest.mark.parametrize(("reference", "pattern"), [("SW", KEY), ("K", replace(KEY, name="Relays:Small"))])
def test_repeated_cells_stay_alike(layout, reference, pattern):
    sketch = far_resistors().part("J2", header(4), (6, 36), ["row", "c0", "c1", "c2"])
    for key in range(3):
        sketch.part(f"{reference}{key}", pattern, (18 + 14 * key, 32), [f"c{key}", f"k{key}"])
        sketch.part(f"D{key}", CHIP, (21 + 14 * key, 39), [f"k{key}", "row"])
    layout(sketch)
    parts = Placed(OUT).named
    cells = [(parts[f"{reference}{key}"], parts[f"D{key}"]) for key in range(3)]
    turned = {(round(abs(b.at - a.at), 3), (b.angle - a.angle) % 360) for a, b in cells}
    assert (turned, is_shorter()) == ({(round(abs(3 + 7j), 3), 0)}, True)
    assert stayed("D2") == (reference == "SW")


def test_no_via_is_left_in_a_pad_of_its_own_net(layout):
    sketch = pour(pour(far_resistors(nets=("a", "GND", "c", "GND")), "GND", "F.Cu"), "GND", "B.Cu")
    for spot in ((x, y) for x in range(9, 18, 2) for y in range(4, 20, 2)):
        sketch.via("GND", spot)
    layout(sketch)
    pads = [at for part in Placed(OUT).parts[1:] for *_, at in part.pads]
    assert min(abs(at - via) for at in pads for via, *_ in Wiring(OUT).vias) > 0.8
    assert (Placed(OUT).named["R1"].at.real < 20, errors(OUT)) == (True, {})


def test_teardrops_without_tracks_are_in_nobodys_way(layout):
    sketch = far_resistors()
    for y in range(3, 22):
        for x in range(8, 14):
            corners = f"(pts (xy {x} {y}) (xy {x + 0.1} {y}) (xy {x} {y + 0.1}))"
            head = f'(zone {sketch.net("e", False)} (net_name "e") (layer "F.Cu") (attr (teardrop (type padvia)))'
            sketch.items.append(f'{head} (polygon {corners}) (filled_polygon (layer "F.Cu") {corners}))')
    result = layout(sketch, flow=f"region(R* x=8mm,14mm y=3mm,21mm) -> {WITHOUT_KICAD}")
    assert (result.metrics["violations"], errors(OUT), "teardrop" in OUT.read_text()) == (0, {}, False)


def in_series(routed):
    sketch = Sketch(version=8, width=60, height=30).part("J1", header(1), (5, 10), ["a"])
    sketch.part("J2", header(1), (55, 10), ["b"]).part("R1", CHIP, (30, 11.5), ["a", "b"])
    return sketch.track("a", (5, 10), (29.2, 11.5)).track("b", (30.8, 11.5), (55, 10)) if routed else sketch


def test_a_small_gain_is_not_worth_the_tracks(layout):
    assert "nothing is worth moving" in said(layout(in_series(True)))
    assert OUT.read_bytes() == SOURCE.read_bytes()
    layout(in_series(False))
    assert Placed(OUT).wire() < Placed(SOURCE).wire()


def test_a_board_that_is_left_alone_keeps_its_bytes_with_an_unfilled_zone(layout):
    layout(pour(in_series(True), "a", "B.Cu", (10, 20, 20, 28)))
    assert OUT.read_bytes() == SOURCE.read_bytes()


def test_only_the_branch_of_a_moved_part_is_replaced_and_at_its_old_width(layout):
    sketch = Sketch(version=8, width=60, height=40).part("J1", header(2), (5, 5), ["a", "b"])
    sketch.part("J2", header(1), (5, 35), ["b"]).part("R1", CHIP, (50, 6, 270), ["a", "b"])
    for net, *ends in (
        ("a", (5, 5), (50, 5.2)),
        ("b", (5, 7.54), (5, 20)),
        ("b", (5, 20), (5, 35)),
        ("b", (5, 20), (50, 20)),
        ("b", (50, 20), (50, 6.8)),
    ):
        sketch.track(net, *ends, width=0.4)
    result = layout(sketch)
    ends = {(one.start, one.end) for one in Wiring(OUT).segments}
    assert {(5 + 7.54j, 5 + 20j), (5 + 20j, 5 + 35j)} < ends
    assert (Wiring(OUT).length() < 40, {one.width for one in Wiring(OUT).segments}) == (True, {0.4})
    assert kicad.copper_faults(OUT) == {}
    tables = [table.title for stage in result.runs[0].stages for table in stage.findings.tables]
    assert {"Parts that moved", "Copper that was replaced"} < set(tables)


def test_a_label_follows_its_part_and_no_text_is_covered(layout):
    sketch = far_resistors().label("R2 trim", (46, 13))
    for row in range(4):
        sketch.label(f"pin {row}", (11, 8 + 2.54 * row))
    text = sketch.text().replace('"R1" (at 0 0', '"R1" (at 0 -1.6').replace('"R2" (at 0 0', '"R2" (at 0 -1.6')
    layout(text.replace('"R3" (at 0 0', '"R3" (at 0 -1.6').replace('"J1" (at 0 3.81', '"J1" (at 0 -3'))
    labels = {one[1]: find(one, "at")[0][1:] for one in find(Placed(OUT).root, "gr_text")}
    x, y, angle = map(float, [*labels.pop("R2 trim"), 0][:3])
    assert (abs(complex(x, y) - Placed(OUT).named["R2"].at) < 8, angle in (0, 90)) == (True, True)
    assert ({own[0] for own in labels.values()}, is_shorter()) == ({"11"}, True)
    assert not [kind for kind in kicad.violations([OUT])[0] if kind.startswith("silk")]


def test_the_standard_recipe_routes_and_checks(layout):
    result = layout(far_resistors(), flow=None)
    assert (result.metrics["unrouted"], kicad.copper_faults(OUT), is_shorter()) == (0, {}, True)


def test_overrides_of_the_placing_recipe_reach_it_in_the_standard_one(write):
    result = run(None, write("a.kicad_pcb", far_resistors().text()), jobs=1, set={"pcb.effort": 0.03})
    assert "refine(anneal effort=0.03)" in [stage.call for stage in result.runs[0].stages]


def test_a_chip_at_the_centre_of_a_circle_stays(layout):
    sketch = far_resistors().part("U1", soic(8), (37.5, 33.095), ["a", "b"])
    sketch.items.append('(gr_circle (center 40 35) (end 50 35) (layer "F.Fab") (width 0.1))')
    assert (reasons(layout(sketch))["U1"], stayed("U1"), is_shorter()) == ("at the centre of a circle", True, True)


@pytest.mark.parametrize(("y", "stays"), [(37, True), (28, False)])
def test_a_module_with_its_bare_end_at_the_edge_stays(layout, y, stays):
    module = replace(soic(8), name="Own:Module", yard=(-1.1, -1, 6.1, 12))
    layout(far_resistors().part("U1", module, (45, y), ["a", "b", "c", "d"]))
    assert stayed("U1") == stays


def test_a_move_that_does_not_pay_goes_back_and_the_others_stay(layout):
    sketch = in_series(False).part("J3", header(2), (5, 20), ["c", "d"]).part("R2", CHIP, (50, 21, 270), ["c", "d"])
    sketch.track("c", (5, 20), (50, 20.2)).track("d", (5, 22.54), (50, 21.8)).track("a", (5, 10), (29.2, 11.5))
    zigzag = [(30.8, 11.5), *((33 + turn, (17, 2)[turn % 2]) for turn in range(20)), (55, 10)]
    for ends in pairwise(zigzag):
        sketch.track("b", *ends)
    result = layout(sketch, flow="weigh(a by=30) -> keep(copper=30%) -> std.pcb(effort=0.05) -> route(incremental)")
    assert "put back R1, for too small a gain" in said(result)
    assert (stayed("R1"), stayed("R2"), errors(OUT)) == (True, False, {})


@pytest.mark.parametrize("check", ["silk_overlap", "silk_over_copper"])
def test_silkscreen_that_the_project_calls_an_error_is_no_worse(layout, check):
    wings = '(fp_line (start -2.6 -1.6) (end 2.6 -1.6) (layer "F.SilkS") (width 0.15))'
    sketch = Sketch(version=8, width=60, height=50).part("J1", header(4), (6, 8), "abcd")
    for number in range(6):
        sketch.part(f"R{number}", CHIP, (50, 8 + 7 * number), "abcdabc"[number : number + 2], more=wings)
    text = re.sub(r'("R\d" \(at 0) 0', r"\1 2", sketch.text()).replace('"J1" (at 0 3.81', '"J1" (at 0 -3')
    settings = json.dumps({"board": {"design_settings": {"rule_severities": {check: "error"}}}})
    layout(text.replace('(layers "F.Cu")', '(layers "F.Cu" "F.Mask")'), settings)
    assert (errors(SOURCE).keys(), errors(OUT), is_shorter()) == ({"unconnected_items"}, {}, True)


def walled_in():
    """R1 would gain by the header, but its second net could not follow it there."""
    sketch = Sketch(version=8, width=60, height=30).part("J1", header(1), (5, 10), ["a"])
    sketch.part("J2", header(1), (55, 20), ["b"]).part("R1", CHIP, (50, 10), ["a", "b"])
    sketch.track("a", (5, 10), (49.2, 10)).track("b", (50.8, 10), (55, 20))
    wall = '(keepout (tracks not_allowed) (vias not_allowed)) (layers "F.Cu" "B.Cu")'
    for top, bottom in ((-1, 9.8), (10.2, 31)):
        corners = f"(xy 30 {top}) (xy 31 {top}) (xy 31 {bottom}) (xy 30 {bottom})"
        sketch.items.append(f"(zone (net 0) {wall} (polygon (pts {corners})))")
    return sketch


def test_a_move_that_leaves_a_connection_open_is_taken_back(layout, monkeypatch):
    monkeypatch.setattr(incremental, "net_lengths", lambda netlist, *_: np.zeros(len(netlist.nets) + 1))
    result = layout(
        walled_in(), flow="weigh(a by=9) -> keep(copper=0%) -> std.pcb(effort=0.05) -> route(incremental track=0.6mm)"
    )
    assert "put back R1, for b open" in said(result)
    assert OUT.read_bytes() == SOURCE.read_bytes()


def test_on_an_unrouted_board_a_move_that_cannot_be_routed_is_taken_back(layout):
    sketch = Sketch(version=8, width=60, height=30).part("J1", header(1), (5, 10), "a")
    sketch.part("J2", header(3), (55, 10), "bcd").part("R1", soic(8), (45, 10), "abcd")
    sketch.items += walled_in().items[-2:]
    result = layout(sketch, flow=f"weigh(a by=30) -> {WITHOUT_KICAD}")
    assert "put back R1, for a connection left open" in said(result)  # the wall lets one net pass on each layer
    assert (result.metrics["unrouted"], errors(OUT)) == (0, {})


def test_a_harm_that_the_flow_asks_for_fails_the_run(layout):
    with pytest.raises(Failure, match="worse than it came: b open"):
        layout(walled_in(), flow="near(R1 to=J1) -> keep -> std.pcb(effort=0.05) -> route(incremental track=0.6mm)")
    assert not OUT.exists()


def test_a_finished_board_under_a_rule_that_cannot_be_checked_is_left_alone(layout):
    rule = "(version 1)(rule odd (condition \"A.insideArea('x')\") (constraint clearance (min 1mm)))"
    result = layout(walled_in(), "{}", rule, f"weigh(a by=9) -> {WITHOUT_KICAD}")
    assert "no move can be checked against the rule `odd`" in said(result)
    assert OUT.read_bytes() == SOURCE.read_bytes()


def test_kicad_finds_the_harm_under_a_rule_that_only_it_can_check(layout):
    area = "(pts (xy 0 0) (xy 30 0) (xy 30 50) (xy 0 50))"
    sketch = far_resistors()
    allowed = " ".join(f"({kind} allowed)" for kind in ("tracks", "vias", "pads", "copperpour", "footprints"))
    sketch.items.append(f'(zone (net 0) (name "lid") (layers "F.Cu") (keepout {allowed}) (polygon {area}))')
    condition = "A.intersectsArea('lid') && A.Reference == 'R2'"
    result = layout(
        sketch, "{}", f'(version 1)(rule low (condition "{condition}") (constraint disallow footprint))', LAYOUT
    )
    assert (errors(OUT), stayed("R2")) == ({}, True)
    assert "KiCad's own check finds no new error" in said(result)


def test_no_new_track_is_narrower_than_the_least_connection(layout):
    settings = json.loads(project(connection=0.4))
    settings["board"]["design_settings"]["rule_severities"] = {"connection_width": "error"}
    result = layout(far_resistors(), json.dumps(settings))
    assert (min(one.width for one in Wiring(OUT).segments), errors(OUT)) == (0.4, {})
    assert "only KiCad can check connection_width" in said(result)


def test_a_regulator_that_nobody_has_laid_out_is_not_held(layout):
    sketch = far_resistors().part("U1", CHIP, (20, 40), ["a", "x"]).part("L1", CHIP, (50, 40), ["x", "b"])
    layout(sketch)
    assert abs(Placed(OUT).named["L1"].at - Placed(OUT).named["U1"].at) < 6


def random_board(seed):
    rng = random.Random(seed)
    version, nets = (5, 6, 8, 9)[seed % 4], [f"n{number}" for number in range(9)] + ["GND"] * 3
    sketch = Sketch(version=version, width=75, height=50).part("J1", header(6), (4, 15), rng.sample(nets, 6))
    for number, cell in enumerate(rng.sample(range(12), 9)):
        pattern, at = rng.choice([CHIP, CHIP, AXIAL, soic(8)]), (18 + 15 * (cell % 4), 11 + 14 * (cell // 4))
        own, letter = rng.sample(nets, len(pattern.pads)), "U" if pattern.pads[2:] else "R"
        sketch.part(f"{letter}{number}", pattern, (*at, rng.choice([0, 90, 17, 215])), own, side=rng.choice("FFB"))
    text = pour(sketch, "GND", "B.Cu").text()
    return text.replace('"F.Cu"', "Top").replace('"B.Cu"', "Bottom") if version == 5 else text


@pytest.mark.parametrize("seed", range(4))
def test_random_boards_come_back_no_worse(layout, seed):
    layout(
        random_board(seed), project([{}, {"name": "Far", "clearance": 0.6}], [("n1", "Far")]), flow="route(effort=0.1)"
    )
    layout(OUT.read_text(), flow=f"rules(congestion=0%) -> {WITHOUT_KICAD}")
    assert Placed(OUT).connections() == Placed(SOURCE).connections()
    assert Placed(OUT).wire() < Placed(SOURCE).wire()
    assert not errors(OUT) - errors(SOURCE)
    assert not errors(kicad.refilled(OUT)) - errors(kicad.refilled(SOURCE))


def test_the_output_folder_is_a_whole_project(write):
    entry = '(lib (name "{}") (type "KiCad") (uri "{}"))'.format
    table = entry("own", "${KIPRJMOD}/own.pretty") + entry("up", "${KIPRJMOD}/../up.pretty") + entry("x", "${X}/x")
    files = {
        "a.kicad_pro": json.dumps({}),
        "a.kicad_sch": '(kicad_sch (sheet (property "Sheetfile" "sheets/b.kicad_sch")))',
        "sheets/b.kicad_sch": "(kicad_sch)",
        "own.pretty/R.kicad_mod": '(footprint "R")',
        "sym-lib-table": f"(sym_lib_table {entry('s', '${KIPRJMOD}/s.kicad_sym')})",
        "s.kicad_sym": "(kicad_symbol_lib)",
    }
    for name, text in (files | {"fp-lib-table": f"(fp_lib_table {table})", "../up.pretty/C.kicad_mod": "(c)"}).items():
        write(f"project/{name}".replace("project/../", ""), text)
    run("route", write("project/a.kicad_pcb", in_series(True).text()), out="out", jobs=1)
    assert {name: Path("out", name).read_text() for name in files} == files
    assert Path("out/fp-lib-table").read_text() == f"(fp_lib_table {table})".replace("../up", "libraries/2/up")
    assert Path("out/libraries/2/up.pretty/C.kicad_mod").read_text() == "(c)"

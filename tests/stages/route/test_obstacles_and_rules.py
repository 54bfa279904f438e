"""Things in a track's way, and rules, that KiCad knows and a router may overlook. KiCad is the judge."""

from pathlib import Path

import pytest
from boardflow.flow.api import RuleCheck, run
from drawn_boards import CHIP, Sketch, header
from oracles import kicad
from oracles.copper import Wiring
from routed_boards import crossing, pour, project

OUT = Path("out/a.kicad_pcb")
FONT = "(effects (font {}(size {size} {size}) (thickness 0.25)) {})"


def two_tracks(far_side="F"):
    """They would run along y=15 and y=16.6."""
    sketch = Sketch(version=9, width=50, height=40).part("R1", CHIP, (5, 15.8, 90), "ab")
    return sketch.part("R2", CHIP, (45, 15.8, 90), "ab", side=far_side)


def in_the_middle(*items):
    name = '(property "Reference" "X1" (at 0 0) (layer "F.Fab"))'
    return f'(footprint "Mine:Thing" (layer "F.Cu") (at 25 15.8) {name} {" ".join(items)})'


def text(shown, layer='"F.Cu"', at="25 15.8", font="", more="", size=1.5):
    return f'(gr_text "{shown}" (at {at}) (layer {layer}) {FONT.format(font, more, size=size)})'


def finished(write, board, settings="", rules="", flow="route(effort=0.1)"):
    write("a.kicad_pro", settings or project())
    write("a.kicad_dru", f"(version 1) {rules}")
    result = run(flow, write("a.kicad_pcb", board), out="out", jobs=1, cache=False)
    assert (result.metrics["unrouted"], result.metrics["violations"], kicad.copper_faults(OUT)) == (0, 0, {})
    return Wiring(OUT)


def warnings_of(result):
    return " ".join(text for stage in result.runs[0].stages for text in stage.findings.warnings)


LONG = "WHICH IS A LONG WAY DOWN"
OBSTACLES = {
    "text box": [in_the_middle('(fp_text_box "HI" (start -3 -2) (end 3 2) (layer "F.Cu") (border yes))')],
    "title": [f'(title_block (rev "{LONG}"))', text("${REVISION}", at="25 1.5 270", more="(justify left)", size=1)],
    "outline font": [text("WWMWW", at="25 15.8 90", font='(face "DejaVu Sans") (bold yes) ')],
    "knockout": [text("ABC", '"F.Cu" knockout', "25 13.7")],
    "pad in the mask": [in_the_middle('(pad "" smd rect (at 0 0) (size 4 4) (layers "F.Mask"))')],
    "text in the mask": [text("HHH", '"F.Mask"', size=3)],
}


@pytest.mark.parametrize("name", OBSTACLES)
def test_tracks_keep_clear_of(write, name):
    sketch = two_tracks()
    sketch.items += OBSTACLES[name]
    assert finished(write, sketch.text(), flow="route(layers=1 effort=0.1)").askew() < 1


def test_an_unplated_hole_joins_no_layers(write):
    sketch = two_tracks("B")
    ring = f'(pad "1" np_thru_hole circle (at 0 0) (size 5 5) (drill 3) (layers "*.Cu" "*.Mask") {sketch.net("a")})'
    sketch.items.append(in_the_middle(ring))
    assert "a" in {net for *_, net in finished(write, sketch.text()).vias}


def test_a_pad_within_the_hull_of_a_custom_pad_gets_a_track(write):
    sketch = pour(two_tracks().part("R3", CHIP, (31, 15.8), "a"), "a", "F.Cu")
    arms = " ".join(f"(gr_line (start 0 0) (end 10 {y}) (width 1))" for y in (-9, 9))
    options = "(options (clearance convexhull) (anchor rect))"
    sketch.items.append(
        in_the_middle(
            f'(pad "1" smd custom (at 0 0) (size 1 1) (layers "F.Cu") {options} (primitives {arms}) {sketch.net("z")})'
        )
    )
    assert finished(write, sketch.text()).length("a") > 4


@pytest.mark.parametrize("version", [6, 9])
def test_a_zone_that_does_not_say_how_it_is_drawn_is_filled_as_kicad_reads_it(write, version):
    board = pour(crossing(version=version), "a", "B.Cu").text().replace("(filled_areas_thickness no)", "")
    finished(write, board)
    assert "(filled_polygon" in OUT.read_text()


@pytest.mark.parametrize(
    "rule",
    [
        '(layer "Top")',
        "(condition \"A.Layer == 'Top'\")",
        '(condition "A.NetName != B.NetName")',
        "(condition \"A.hasNetclass('Second')\")",
        "(condition \"A.NetClass == 'Second'\")",
        "(condition \"A.Type == 'Pad' && A.existsOnLayer('F.Mask')\")",
        "(condition \"A.memberOfFootprint('Mine:Thing')\")",
    ],
)
def test_a_rule_holds(write, rule):
    sketch = (
        Sketch(version=9, width=50, height=40).part("J1", header(1), (5, 15), "a").part("J2", header(1), (45, 15), "a")
    )
    sketch.items.append(
        in_the_middle(f'(pad "1" smd rect (at 0 0) (size 2 2) (layers "F.Cu" "F.Mask") {sketch.net("z")})')
    )
    classes = project([{}, {"name": "First"}, {"name": "Second"}], [("*", "First"), ("*", "Second")])
    board, rules = (
        sketch.text().replace('"F.Cu" signal', '"F.Cu" signal "Top"'),
        f"(rule far {rule} (constraint clearance (min 2mm)))",
    )
    wiring = finished(write, board, classes, rules, "route(layers=1 effort=0.1)")
    assert max(abs(one.end.imag - 15.8) for one in wiring.segments) > 3


def test_a_class_that_sets_no_clearance_leaves_it_to_the_next(write):
    classes = [{}, {"name": "Red", "clearance": None, "priority": 0}, {"name": "Far", "clearance": 2, "priority": 1}]
    sketch = (
        Sketch(version=9, width=50, height=40).part("J1", header(1), (5, 15), "a").part("J2", header(1), (45, 15), "a")
    )
    board = sketch.part("J3", header(1), (25, 15), "z").text()
    wiring = finished(write, board, project(classes, [("a", "Red"), ("a", "Far")]).replace('"clearance": null, ', ""))
    assert max(abs(one.end.imag - 15) for one in wiring.segments) > 2.9


def test_a_pair_takes_the_width_of_pairs_unless_that_is_kicads_default(write):
    for width, expected in (0.5, 0.5), (0.2, 0.25):
        wiring = finished(write, crossing(("D+", "D-")).text(), project([{"diff_pair_width": width}]))
        assert max(one.width for one in wiring.segments) == expected


def test_a_rule_against_holes_bars_vias(write):
    write("a.kicad_dru", "(version 1) (rule flat (constraint disallow hole))")
    metrics = run("route", write("a.kicad_pcb", two_tracks("B").text())).metrics
    assert (metrics["unrouted"], metrics["vias"]) == (2, 0)


def test_a_part_off_the_board_is_named(write):
    warnings = warnings_of(run("route", write("a.kicad_pcb", two_tracks().part("R9", CHIP, (60, 10), "a").text())))
    assert "since parts lie off the board: R9" in warnings
    assert "too tight" not in warnings


def test_the_check_finds_text_in_a_stale_fill_and_at_the_edge_and_lets_microvias_be(write):
    sketch = two_tracks().zone((15, 20, 35, 30), "a")
    sketch.items += [text("OLD", at="25 25"), text("LOW", at="25 39.5")]
    sketch.items.append(
        f'(via micro (at 9 9) (size 0.3) (drill 0.1) (layers "F.Cu" "In1.Cu") {sketch.net("a", False)})'
    )
    board = sketch.text().replace('(31 "B.Cu"', '(1 "In1.Cu" signal) (2 "In2.Cu" signal) (31 "B.Cu"')
    found = run("drc", write("a.kicad_pcb", board)).design[RuleCheck].violations
    assert [one.kind for one in found] == ["shorting_items", "copper_edge_clearance"]

"""`route` on boards that a user drew. KiCad is the judge, with the zones as written and as it fills them."""

import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
import shapely
from boardflow.flow.api import Mistake, run
from boardflow.stages.engines.routing.thermals import Reliefs
from drawn_boards import CHIP, HOLE, Pattern, Sketch, header, scattered
from oracles import kicad
from oracles.copper import Wiring, stripped
from routed_boards import ball_grid, crossing, fine_pitch, pour, project

OUT = Path("out/a.kicad_pcb")


@pytest.fixture
def route(write):
    def routed(board, flow="route", project_text="", rules="", jobs=1):
        for ending, text in ((".kicad_pro", project_text), (".kicad_dru", rules)):
            if text:
                write(f"a{ending}", text)
        path = write("a.kicad_pcb", board if isinstance(board, str) else board.text())
        return run(flow, path, out="out", jobs=jobs, cache=False)

    return routed


def warnings_of(result):
    return " ".join(text for stage in result.runs[0].stages for text in stage.findings.warnings)


def is_clean(result):
    return (result.metrics["unrouted"], result.metrics["violations"], kicad.copper_faults(OUT)) == (0, 0, {})


def gap(one, other):
    lines = [
        shapely.MultiLineString([[(end.real, end.imag) for end in own[:2]] for own in side]) for side in (one, other)
    ]
    return lines[0].distance(lines[1]) - (one[0].width + other[0].width) / 2


@pytest.mark.parametrize("version", [5, 6, 9])
def test_a_board_with_two_pours_is_finished_in_its_own_version(route, version):
    sketch = pour(pour(scattered(version), "GND", "F.Cu"), "VCC", "B.Cu")
    result, wiring = route(sketch), Wiring(OUT)
    assert is_clean(result)
    assert (result.metrics["vias"], result.metrics["copper"]) == (
        len(wiring.vias),
        pytest.approx(wiring.length(), abs=0.01),
    )
    assert wiring.askew() < 0.01 * wiring.length()
    assert sum(angle < 90 for angle in wiring.angles()) <= 0.01 * len(wiring.segments)
    assert ("(filled_polygon (layer" in OUT.read_text()) == (version > 5)
    route(scattered(version), "route(nets=GND,VCC effort=0.1)")
    assert wiring.length("GND") + wiring.length("VCC") < 0.4 * Wiring(OUT).length(), "the pours do most of that work"


def test_a_board_of_kicad_10_gets_nets_by_name(route):
    assert route(pour(crossing(version=10), "a", "B.Cu")).metrics["unrouted"] == 0
    assert {one.net for one in Wiring(OUT).segments} >= {"b", "c", "d"}
    assert run("drc", OUT).metrics["unrouted"] == 0


def test_any_number_of_threads_gives_the_same_bytes(route):
    texts = [route(pour(scattered(), "GND", "B.Cu"), jobs=jobs) and OUT.read_bytes() for jobs in (1, 2, 5)]
    assert texts[0] == texts[1] == texts[2]


@pytest.mark.parametrize("angle", [0, 90, 45, 30])
def test_pads_at_half_a_millimetre_are_reached_at_any_angle(route, angle):
    settings = project([{}, {"name": "Power", "track_width": 0.8}], [("VCC", "Power")], track_width=0.2)
    assert is_clean(route(fine_pitch(angle), project_text=settings))
    supply = Wiring(OUT).of("VCC")
    assert min(one.width for one in supply) < 0.4
    assert sum(abs(one.end - one.start) for one in supply if one.width == 0.8) > 0.6 * Wiring(OUT).length("VCC")


def test_a_ball_grid_gets_small_vias_and_the_planes_stay_whole(route):
    usual = {"clearance": 0.15, "track_width": 0.15, "via_diameter": 0.6, "via_drill": 0.3}
    assert is_clean(
        route(
            ball_grid(), project_text=project([usual], via_diameter=0.4, through_hole_diameter=0.2, hole_clearance=0.2)
        )
    )
    wiring = Wiring(OUT)
    assert {size for at, size, _ in wiring.vias if 18 < at.real < 22 and 23 < at.imag < 27} == {0.4}
    assert (
        sum(abs(one.end - one.start) for one in wiring.segments if one.layer.startswith("In")) < 0.05 * wiring.length()
    )


def test_tracks_go_round_cut_outs_keep_outs_holes_and_copper_text(route):
    sketch = crossing(width=60, height=40).part("H1", HOLE, (12, 14))
    sketch.items += sketch.lines("gr", [(17, 6), (21, 6), (21, 20), (17, 20)], "Edge.Cuts")
    square = "(polygon (pts (xy 25 8) (xy 28 8) (xy 28 22) (xy 25 22)))"
    barred = "(keepout (tracks not_allowed) (vias not_allowed) (copperpour not_allowed))"
    sketch.items.append(f'(zone (net 0) (layers "F.Cu" "B.Cu") {barred} {square})')
    for side, more in (("F", ""), ("B", "(justify mirror)")):
        sketch.items.append(
            f'(gr_text "WM g1" (at 33 14 90) (layer "{side}.Cu") (effects (font (size 2 2) (thickness 0.3)) {more}))'
        )
        sketch.items.append(f'(gr_circle (center 39 14) (end 41 14) (layer "{side}.Cu") (width 0.5) (fill none))')
    assert is_clean(route(pour(sketch, "a", "B.Cu")))


@pytest.mark.parametrize(
    ("settings", "rules"),
    [
        (project([{}, {"name": "Mains", "clearance": 3}], [("/HV*", "Mains")]), ""),
        ("", "(version 1) # a comment\n(rule hv (condition \"A.NetName == '/HV*'\") (constraint clearance (min 3mm)))"),
    ],
    ids=["class", "rule"],
)
def test_a_wide_clearance_holds(route, settings, rules):
    sketch = Sketch(version=8, width=50, height=30)
    for number, (net, start, end) in enumerate([("/HV", (15, 15), (35, 15)), ("low", (5, 15), (45, 15))]):
        sketch.part(f"A{number}", CHIP, start, [net, net]).part(f"B{number}", CHIP, end, [net, net])
    assert is_clean(route(sketch, "route(layers=1)", settings, rules))
    assert gap(Wiring(OUT).of("/HV"), Wiring(OUT).of("low")) >= 3


def test_rules_set_widths_bar_layers_and_are_named_where_they_cannot_hold(route):
    rules = """(version 1)
      (rule thick (condition "A.NetName == 'a'") (constraint track_width (min 24mil)))
      (rule "front only" (layer "B.Cu") (condition "A.NetName == 'b'") (constraint disallow track))
      (rule "in the corner" (condition "A.intersectsArea('corner')") (constraint clearance (min 1mm)))"""
    result = route(crossing(), rules=rules)
    assert is_clean(result)
    assert {one.width for one in Wiring(OUT).of("a")} == {0.6096}
    assert {one.layer for one in Wiring(OUT).of("b")} == {"F.Cu"}
    assert "`in the corner`, for its `A.intersectsArea()`" in warnings_of(result)


def test_sizes_from_the_flow_replace_the_default_class(route):
    sketch = crossing().part("R1", CHIP, (20, 5), ["x", "y"]).part("R2", CHIP, (30, 25), ["x", "y"], side="B")
    assert is_clean(route(sketch, "route(track=0.4mm clearance=0.35mm via=1mm,0.5mm)"))
    wiring = Wiring(OUT)
    assert ({one.width for one in wiring.segments}, {size for _, size, _ in wiring.vias}) == ({0.4}, {1})
    with pytest.raises(Mistake, match=r"allows no track width under 0\.2 mm"):
        route(sketch, "route(track=0.1mm)", project(track_width=0.2))


def test_copper_that_is_there_stays_and_is_completed(route):
    sketch = (
        crossing()
        .track("a", (5, 10), (9, 6))
        .track("a", (9, 6), (25.07, 6))
        .track("b", (5, 12.54), (20, 12.54), locked=True)
    )
    old = {*Wiring(Path("a.kicad_pcb").write_text(sketch.text()) and "a.kicad_pcb").segments}
    assert route(sketch).metrics["unrouted"] == 0
    assert old <= {*Wiring(OUT).segments}
    assert set(kicad.copper_faults(OUT)) <= {"track_dangling"}
    done = OUT.read_text()
    route(done)
    assert OUT.read_text() == done, "a finished board is left as it is"
    route(sketch, "route(existing=replace)")
    assert {one.net for one in old & {*Wiring(OUT).segments}} == {"b"}


def test_only_the_named_nets_are_routed(route):
    result = route(crossing(("/x/D0", "/x/D1", "CLK", "other")), 'route(nets="D*",CLK)')
    assert ({one.net for one in Wiring(OUT).segments}, result.metrics["unrouted"]) == ({"/x/D0", "/x/D1", "CLK"}, 1)
    assert "too tight" not in warnings_of(result)
    with pytest.raises(Mistake, match="no net is called `CLOCK`"):
        route(crossing(("CLK", "other")), "route(nets=CLOCK)")


def test_a_pair_runs_side_by_side_or_is_left_to_the_user(route):
    sketch = Sketch(version=8, width=60, height=40).part("H1", HOLE, (30, 19))
    sketch.part("J1", header(2), (5, 8), ["USB_D+", "USB_D-"]).part("J2", header(2), (55, 28), ["USB_D+", "USB_D-"])
    result = route(sketch)
    assert is_clean(result)
    plus, minus = (
        shapely.MultiLineString([[(end.real, end.imag) for end in one[:2]] for one in Wiring(OUT).of(net)])
        for net in ("USB_D+", "USB_D-")
    )
    assert plus.intersection(minus.buffer(0.75)).length > 0.8 * plus.length
    assert "left for you to tune: USB_D+ and USB_D-" in warnings_of(result)
    tuned = "(version 1) (rule usb (condition \"A.NetName == 'USB*'\") (constraint skew (max 0.1mm)))"
    for flow, rules in (("route(pairs=leave)", ""), ("route", tuned)):
        result = route(sketch, flow, rules=rules)
        assert (Wiring(OUT).segments, result.metrics["unrouted"]) == ([], 2)
        assert "left for you to route" in warnings_of(result)


def test_a_board_that_cannot_be_finished_has_legal_copper_and_says_where(route):
    sketch = crossing(tuple("abcdef"), height=32)
    for top, bottom in ((0.6, 15), (16.6, 31.4)):
        sketch.items += sketch.lines("gr", [(22, top), (28, top), (28, bottom), (22, bottom)], "Edge.Cuts")
    result = route(sketch)
    assert 0 < result.metrics["unrouted"] < 6
    assert kicad.copper_faults(OUT) == {"unconnected_items": 2 * result.metrics["unrouted"]}
    assert "too tight near" in warnings_of(result)


def test_a_what_if_keeps_the_routing_with_fewest_vias(route):
    result = route(scattered(), "route(layers={1 | 2}) -> best(unrouted vias)")
    assert (result.runs[0].choices, result.metrics["unrouted"]) == ({"layers": 2}, 0)


@pytest.mark.parametrize(
    ("board", "flow", "message"),
    [
        (crossing(width=4000, height=3000).text(), "route", "too large to route"),
        (crossing().text(edges=[]), "route", "no closed outline"),
        (crossing().text(), "route(layers=4)", "only 2 copper layers"),
        (crossing().text(), "route(via=0.4mm,0.6mm)", "hole must be smaller"),
    ],
    ids=["size", "outline", "layers", "via"],
)
def test_what_cannot_be_routed_is_refused(route, board, flow, message):
    with pytest.raises(Mistake, match=message):
        route(board, flow)


def test_ctrl_c_stops_it(route):
    route(scattered())
    command = [
        sys.executable,
        "-m",
        "boardflow.flow.cli",
        "run",
        "-e",
        "route(effort=5000)",
        "a.kicad_pcb",
        "--out",
        "stopped",
    ]
    heeding = {"preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)}  # a background job ignores it
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, **heeding) as child:
        next(line for line in child.stdout if line.startswith("assemble"))
        time.sleep(3)
        child.send_signal(signal.SIGINT)
        assert (child.wait(60), Path("stopped/a.kicad_pcb").exists()) == (130, False)


@pytest.mark.parametrize("name", ["sap_smd_alu", "smartknob_base"])
def test_a_public_board_gets_no_error_that_its_author_lacks(shared, route, write, name):
    source = shared / f"data/boards/{name}.kicad_pcb"
    text, settings = source.read_text("utf-8"), source.with_suffix(".kicad_pro").read_text("utf-8")
    assert route(stripped(text), "route(effort=0.2)", settings).metrics["unrouted"] == 0
    write("author/a.kicad_pro", settings)
    assert kicad.copper_faults(OUT) - kicad.copper_faults(write("author/a.kicad_pcb", text)) == {}


def test_drawn_copper_with_a_net_is_joined_and_a_users_layer_is_no_copper(route):
    sketch = crossing(version=9)
    square = "(pts (xy 20 22) (xy 24 22) (xy 24 26) (xy 20 26))"
    sketch.items.append(f'(gr_poly {square} (layer "F.Cu") (width 0) (fill yes) {sketch.net("a", False)})')
    users = " ".join(f'({50 + n} "User.{n + 1}" signal)' for n in range(9))
    assert is_clean(route(sketch.text().replace('(49 "F.Fab" user)', f'(49 "F.Fab" user) {users}')))


@pytest.mark.parametrize("shift", [0, 0.04, 0.09])
def test_a_supply_with_a_wider_clearance_leaves_a_row_of_close_pads(route, shift):
    """The pads' own clearance lets them lie closer than two usual tracks may."""
    pads = tuple((0, 0.4 * pin) for pin in range(8))
    row, nets = (
        Pattern("Package:Row-8", pads, (0.9, 0.2), 0, (-1, -1, 1, 4)),
        ["a", "b", "c", "VCC", "d", "e", "f", "g"],
    )
    sketch = Sketch(version=8, width=30, height=30).part("U1", row, (1.2, 12 + shift), nets, more="(clearance 0.18)")
    classes = [{"track_width": 0.2}, {"name": "Power", "clearance": 0.23}]
    settings = project(classes, [("VCC", "Power")], track_width=0.16)
    assert is_clean(route(sketch.part("J1", header(8), (25, 5), nets), "route(effort=0.1)", settings))


def test_a_relief_that_cannot_be_mended_loses_its_spoke_and_stays_connected(route, monkeypatch):
    monkeypatch.setattr(Reliefs, "add_track", lambda *_: None)
    sketch = Sketch(version=8, width=40, height=20).part("R1", CHIP, (10, 10), ["a", "GND"])
    sketch.part("J1", header(2), (30, 8), ["GND", "a"])
    assert is_clean(route(pour(sketch, "GND", "F.Cu", (11.3, 2, 38, 18))))
    assert "(copperpour not_allowed)" in OUT.read_text()

"""Reading and rewriting users' boards and netlists."""

import codecs
import json
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from boardflow.flow.api import Mistake, Parts, Placement, Stage, run
from drawn_boards import AXIAL, CHIP, DISC, HOLE, VERSIONS, Sketch, dip, header, netlist_text, scattered, soic
from oracles.boards import find
from oracles.kicad import in_kicad, violations
from oracles.placed import Placed

OUT = Path("out/a.kicad_pcb")
QUICK = "refine(effort=0.05)"
POSED_BY_KICAD = """
import json, sys, pcbnew

def facts(part):
    pads = [(pad.GetNumber(), *pad.GetPosition(), pad.GetOrientationDegrees() % 360, pad.GetLayerSet().FmtHex())
            for pad in part.Pads()]
    lines = sorted((item.GetLayerName(), *sorted([tuple(item.GetStart()), tuple(item.GetEnd())]))
                   for item in part.GraphicalItems() if item.GetClass() == "PCB_SHAPE")
    text = part.Reference()
    return [part.GetLayerName(), pads, lines, *text.GetPosition(), text.GetLayerName(), text.IsMirrored()]

theirs, ours = (pcbnew.LoadBoard(path).FindFootprintByReference("U1") for path in sys.argv[1:3])
if theirs.GetLayer() != ours.GetLayer():
    theirs.Flip(theirs.GetPosition(), pcbnew.FLIP_DIRECTION_TOP_BOTTOM)
theirs.SetOrientation(ours.GetOrientation())
theirs.SetPosition(ours.GetPosition())
print(json.dumps([facts(theirs), facts(ours)]))
"""


class Put(Stage, name="put"):
    part: str
    x: float
    y: float
    angle: float = 0
    flip: bool = False

    def run(self, parts: Parts, placement: Placement) -> Placement:
        chosen = np.equal(parts.references, self.part)
        return placement.replace(
            xy=np.where(chosen[:, None], (self.x, self.y), placement.xy),
            angle=np.where(chosen, self.angle, placement.angle),
            mirrored=chosen & self.flip,
        )


def place(flow, design, **options):
    return run(flow, design, out="out", jobs=1, stages=[Put], **options)


def reasons(result):
    parts = result.design[Parts]
    return {name: why for name, why in zip(parts.references, parts.rules.reasons, strict=True) if why}


def test_public_boards_come_back_byte_for_byte_with_their_known_length(shared):
    rows = (row.split(",") for row in (shared / "data/boards/human.csv").read_text().split()[1:])
    for name, *figures in rows:
        result = place("write(svg=false)", shared / "data/boards" / name)
        assert Path("out", name).read_bytes() == (shared / "data/boards" / name).read_bytes()
        assert result.metrics["wirelength"] == pytest.approx(float(figures[3]), abs=0.02)


@pytest.mark.parametrize("version", VERSIONS)
def test_only_the_moved_part_changes_in_each_version(write, version):
    text = scattered(version).text()
    result = place("put(part=U2 x=70 y=60 angle=90)", write("a.kicad_pcb", text))
    changed = [old for old, new in zip(text.split("\n"), OUT.read_text().split("\n"), strict=True) if old != new]
    assert len(changed) == 1 + 2 + 14  # its position, its texts and its pads
    assert Placed(OUT).named["U2"].pose == (70 + 60j, 90, "F.Cu")
    assert result.metrics["wirelength"] == pytest.approx(Placed(OUT).wire(), abs=0.01)


@pytest.mark.parametrize(
    ("version", "side", "start", "angle", "flip"),
    [(5, "F", 0, 90, False), (6, "B", 30, 300, False), (6, "F", 90, 0, True), (5, "B", 45, 225, True)],
)
def test_a_part_turns_and_flips_as_kicad_would_do_it(write, version, side, start, angle, flip):
    sketch = Sketch(version=version).part("U1", soic(8), (20, 20, start), "abcdefgh", side=side)
    place(f"put(part=U1 x=40.5 y=25 angle={angle} flip={str(flip).lower()})", write("a.kicad_pcb", sketch.text()))
    rounded = json.loads(
        in_kicad(POSED_BY_KICAD, "a.kicad_pcb", OUT), parse_int=lambda nm: round(int(nm) / 1000 + 0.01)
    )
    assert rounded[0] == rounded[1]
    assert len(rounded[1][2]) == 4  # the lines of its courtyard
    assert (rounded[1][0] != f"{side}.Cu") == flip


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: codecs.BOM_UTF8 + text.encode(),
        lambda text: text.encode("utf-16"),
        lambda text: text.replace("\n", " \t\r\n\r\n").rstrip().encode(),
        lambda text: text.replace("PAL", "Résumé").encode("cp1252"),
        lambda text: re.sub(r"(?<=\()\w+", lambda word: word[0].upper(), text).encode(),
    ],
    ids=["mark", "utf-16", "crlf", "cp1252", "upper"],
)
def test_a_board_as_people_save_it_is_placed_the_same(write, saved):
    text = scattered().text()
    clean = place(QUICK, write("a.kicad_pcb", text)).design[Placement]
    other = place(QUICK, write("B.KICAD_PCB", saved(text))).design[Placement]
    assert np.array_equal(clean.xy, other.xy)
    assert np.array_equal(
        place("write", write("c.kicad_pcb", Path("out/B.kicad_pcb").read_bytes())).design[Placement].xy, clean.xy
    )


def wired_pair():
    sketch = (
        Sketch().part("R1", AXIAL, (10, 10), "ab").part("R2", AXIAL, (30, 10), "bc").part("R3", AXIAL, (50, 10), "cd")
    )
    sketch.part("R4", AXIAL, (10, 30), "ef").part("R5", AXIAL, (50, 30), "fg")
    sketch.track("b", (17.62, 10), (24, 10)).track("b", (24, 10), (30, 10)).track("c", (37.62, 10), (50, 10))
    return sketch.track("f", (17.62, 30), (50, 30)).zone((5, 5, 25, 15), "GND").zone((40, 38, 60, 45), "GND")


@pytest.mark.parametrize(
    ("move", "tracks", "fills"),
    [("x=10 y=20)", ["c", "f"], 1), ("x=25 y=30)", ["c"], 1), ("x=10 y=20) -> write(copper=keep)", list("bbcf"), 2)],
)
def test_copper_that_a_move_makes_wrong_is_removed_and_counted(write, move, tracks, fills):
    sketch = wired_pair()
    result = place(f"put(part=R1 {move}", write("a.kicad_pcb", sketch.text()))
    board, names = Placed(OUT).root, {str(number): name for name, number in sketch.nets.items()}
    assert [names[find(track, "net")[0][1]] for track in find(board, "segment")] == tracks
    assert [len(find(board, "zone")), OUT.read_text().count("filled_polygon")] == [2, fills]
    assert result.runs[0].stages[-1].metrics.get("tracks_removed", 0) == 4 - len(tracks)


@pytest.mark.parametrize("version", VERSIONS)
def test_what_stays_is_listed_with_its_reason(write, version):
    sketch = scattered(version).part("U7", soic(8), (75, 30), ["/s1_0"], locked=True).part("X1", dip(8), (30, 55))
    sketch.part("R4", AXIAL, (84, 45), ["/s1_1", "GND"]).track("/lamp", (21.62, 66), (30, 66), locked=True)
    result = place(QUICK, write("a.kicad_pcb", sketch.text()))
    assert reasons(result) == {
        "J1": "connector",
        "H1": "mounting hole",
        "D1": "LED",
        "U7": "locked",
        "X1": "has no net",
        "R4": "overhangs the edge",
        "R1": "held by locked copper",
    }
    before, after = Placed("a.kicad_pcb"), Placed(OUT)
    assert all(after.named[name].pose == before.named[name].pose for name in reasons(result))
    assert len(find(after.root, "segment")) == 1
    changed = reasons(place("write", "a.kicad_pcb", set={"read.free": "J1", "read.fix": "U1"}))
    assert ("J1" in changed, "U1" in changed) == (False, True)


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda text: text[: len(text) // 2], r"a.kicad_pcb:\d+.*ends inside"),
        (lambda text: text.replace("20211014", "20260616"), r"a.kicad_pcb:1.*version 20260616"),
        (lambda text: text.replace("(start 90 0)", "(start 90 9)"), r"a.kicad_pcb:\d+.*outline is open"),
        (lambda text: text.replace("Edge.Cuts", "Dwgs.User"), "no outline"),
        (lambda text: text.replace("(at 4 20)", "(at 4 nan)"), r"a.kicad_pcb:\d+.*`at` needs 2 numbers"),
        (lambda text: text.replace("(size 1.7 1.7)", ""), "`pad` has no `size`"),
        (lambda text: text.replace("(general", "(" * 200), "nest over"),
        (lambda text: "", "empty"),
    ],
)
def test_a_bad_board_gets_its_line_and_stays_as_it_was(write, spoil, words):
    text = spoil(scattered().text())
    with pytest.raises(Mistake) as raised:
        place(QUICK, write("a.kicad_pcb", text))
    assert re.search(words, str(raised.value), re.S)
    assert (raised.value.exit_status, Path("a.kicad_pcb").read_text(), OUT.exists()) == (2, text, False)


NETLIST = {
    "J1": ("mine:header", ["VCC", "GND", "a", "b"]),
    "U1": ("mine:dip", ["a", "b", "c", "GND", "d", "e", "f", "VCC"]),
    "U2": ("mine:dip", ["c", "d", "e", "GND", "f", "g", "a", "VCC"]),
    "C1": ("mine:disc", ["VCC", "GND"]),
    "C2": ("mine:disc", ["VCC", "GND"]),
    'R1 \\"(x': ("mine:chip", ["g", "VCC"]),
}


@pytest.fixture
def library(write):
    for name, pattern in {"header": header(4), "dip": dip(8), "disc": DISC, "chip": CHIP}.items():
        write(f"parts/mine.pretty/{name}.kicad_mod", Sketch().part("REF**", pattern, (0, 0)).items[0])


def test_a_netlist_is_placed_with_footprints_from_the_projects_table(write, library):
    write("fp-lib-table", '(fp_lib_table (lib (name "mine") (type "KiCad") (uri "${KIPRJMOD}/parts/mine.pretty")))')
    place(QUICK, write("a.net", netlist_text(NETLIST)))
    board = Placed(OUT)
    assert [[net for _, net in pads] for pads in board.connections()] == [nets for _, nets in NETLIST.values()]
    assert board.parts[-1].reference == 'R1 "(x'
    assert max(distance for (_, _, net), distance in board.capacitor_distances().items() if net == "VCC") < 7
    assert not violations([OUT])[0].keys() & {"courtyards_overlap", "copper_edge_clearance", "clearance"}


def test_a_missing_footprint_names_its_parts(write, library):
    write("a.net", netlist_text(NETLIST | {"U3": ("other:qfn", ["a"]), "U4": ("other:qfn", ["b"])}))
    with pytest.raises(Mistake, match=r"(?s)a.net:9.*`other:qfn` of U3, U4"):
        place('read("a.net" libraries="parts") -> refine', None)


def test_a_public_netlist_takes_its_footprints_from_its_board(shared):
    place("write", shared / "data/boards/easy_z80.net")
    ours, theirs = Placed("out/easy_z80.kicad_pcb"), Placed(shared / "data/boards/easy_z80.kicad_pcb")
    assert {net: len(pads) for net, pads in ours.nets.items()} == {net: len(pads) for net, pads in theirs.nets.items()}
    assert (
        in_kicad(
            "import sys, pcbnew; print(len(pcbnew.LoadBoard(sys.argv[1]).GetFootprints()))", "out/easy_z80.kicad_pcb"
        )
        == f"{len(ours.parts)}\n"
    )


def test_a_netlist_keeps_its_boards_holes_and_keep_outs(write, library):
    write("a.kicad_pcb", Sketch().part("H1", HOLE, (30, 25)).zone((0, 0, 25, 50)).text())
    place(f'read("a.net" libraries="parts") -> {QUICK}', write("a.net", netlist_text(NETLIST)))
    board = Placed(OUT)
    assert (board.named["H1"].at, min(part.box[0] for part in board.parts) >= 25) == (30 + 25j, True)


def test_each_kind_of_part_is_known_by_its_names(write):
    kinds = {
        ("CR1", "LED_SMD:LED_0603", 2, ""): "LED",
        ("CR2", "Diode_SMD:D_SOD-123", 2, ""): "other",
        ("DAG1", "mine:0603", 2, "LED"): "LED",
        ("CY1", "Crystal:HC49", 2, ""): "crystal",
        ("CB1", "mine:0603", 2, ""): "capacitor",
        ("R1", "keyboard_parts:R_0805", 2, ""): "other",
        ("U1", "ledcube:TQFP", 8, ""): "chip",
        ("U2", "Package_LCC:PLCC-4", 4, "WS2812B"): "LED",
        ("U3", "RF_Module:ESP32-WROOM-32", 8, ""): "fitting",
        ("U4", "mine:Bus_Switch_TSSOP14", 8, ""): "chip",
        ("U5", "mine:USB_Bridge_QFN-20", 8, ""): "chip",
        ("U6", "mine:USB_Socket", 4, ""): "connector",
        ("Q1", "mine:Load_Switch", 3, ""): "other",
        ("D1", "mine:Switching_Diode", 2, ""): "other",
        ("K1", "Kailh:Choc_v1", 2, ""): "switch",
        ("X1", "mine:MKDS", 2, ""): "connector",
        ("X2", "mine:ABM8", 4, "16MHz"): "crystal",
    }
    sketch = Sketch()
    for reference, name, pads, value in kinds:
        sketch.part(reference, replace(header(pads), name=name), (9, 9), value=value)
    assert place("skip", write("a.kicad_pcb", sketch.text())).design[Parts].footprints.kinds == tuple(kinds.values())


def test_teardrop_settings_that_lack_a_bracket_are_read_as_kicad_reads_them(write):
    setting = "(size 0.8 0.9) (teardrops (max_length 1) (curved_edges no)filter_ratio 0.9) (enabled yes))"
    text = scattered(9).text()
    place(QUICK, write("a.kicad_pcb", text))
    plain = OUT.read_text()
    place(QUICK, write("a.kicad_pcb", text.replace("(size 0.8 0.9)", setting)))
    assert setting in OUT.read_text()
    assert OUT.read_text().replace(setting, "(size 0.8 0.9)") == plain

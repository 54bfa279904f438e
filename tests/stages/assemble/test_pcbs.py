"""`Pcbs` beside what KiCad makes of the written file."""

import cmath
import json
import math
from pathlib import Path

import numpy as np
import pytest
import shapely
from boardflow.flow.api import Facet, Files, Mistake, Parts, Pcbs, Placement, Stage, check, run
from boardflow.flow.design import Tracks, Vias, Zone, rectangle
from boardflow.flow.design.geometry import pad_copper
from drawn_boards import AXIAL, Sketch, scattered
from oracles.boards import read_board
from oracles.kicad import in_kicad, violations
from samples import SHORT_LINE, TOGGLE, grid_instance

PADS_BY_KICAD = """
import json, sys, pcbnew

def copper(pad):
    shape, layer = pcbnew.SHAPE_POLY_SET(), pcbnew.F_Cu if pad.IsOnLayer(pcbnew.F_Cu) else pcbnew.B_Cu
    pad.TransformShapeToPolygon(shape, layer, 0, 500, pcbnew.ERROR_INSIDE)
    rings = (shape.Outline(n) for n in range(shape.OutlineCount()))
    return [[(ring.CPoint(n).x / 1e6, ring.CPoint(n).y / 1e6) for n in range(ring.PointCount())] for ring in rings]

pads = [pad for part in pcbnew.LoadBoard(sys.argv[1]).GetFootprints() for pad in part.Pads() if pad.IsOnCopperLayer()]
print(json.dumps([[pad.GetParentFootprint().GetReference(), pad.GetNumber(), pad.IsOnLayer(pcbnew.B_Cu), copper(pad)]
                  for pad in pads]))
"""
SHAPES = """(footprint "mine:shapes" (layer "F.Cu") (at 30 20 30)
  (fp_text reference "U1" (at 0 0) (layer "F.SilkS")) (fp_text value "x" (at 0 0) (layer "F.Fab"))
  (pad "1" smd roundrect (at 0 0 50) (size 2 1) (layers "F.Cu") (roundrect_rratio 0.25))
  (pad "2" thru_hole oval (at 4 0 120) (size 1.6 3) (drill oval 0.8 1.2 (offset 0 0.5)) (layers *.Cu))
  (pad "3" smd trapezoid (at 8 0 40) (size 2 2) (rect_delta 0 0.8) (layers "F.Cu"))
  (pad "4" smd trapezoid (at 8 4 30) (size 2 3) (rect_delta 0.6 0) (layers "F.Cu"))
  (pad "5" smd roundrect (at 4 4 30) (size 2 2) (layers "F.Cu") (roundrect_rratio 0) (chamfer_ratio 0.3)
    (chamfer top_left))
  (pad "6" smd custom (at 0 4 75) (size 0.6 0.6) (layers "F.Cu") (options (clearance outline) (anchor circle))
    (primitives (gr_poly (pts (xy 0 0) (xy 1.5 0) (xy 1.5 1)) (width 0.2) (fill yes))
      (gr_circle (center -1 1) (end -0.4 1) (width 0)) (gr_line (start 0 0) (end -1 1) (width 0.2))
      (gr_line (start 0 0) (end -1 -1) (width 0.3)))))"""


class Move(Stage, name="move"):
    angle: float
    flip: bool

    def run(self, parts: Parts, placement: Placement) -> Placement:
        return placement.replace(xy=placement.xy + 3, angle=[self.angle], mirrored=[self.flip])


class Join(Stage, name="join"):
    """From R1's second pad through a via and an arc to R2's first, and a pour on the back."""

    def run(self, pcbs: Pcbs) -> Pcbs:
        (pcb,) = pcbs.boards
        new = {"net": [pcb.nets.index("b")] * 2, "locked": [False] * 2, "origin": [-1] * 2}
        points = [[(17.62, 10), (np.nan, np.nan), (24, 10)], [(24, 10), (27, 12), (30, 10)]]
        tracks = Tracks(points=points, width=[0.3, 0.3], layer=[0, 1], **new)
        vias = Vias(
            xy=[(24, 10)] * 2, diameter=[0.8] * 2, drill=[0.4] * 2, layers=[(0, 1)] * 2, micro=[False] * 2, **new
        )
        pour = Zone(net=pcb.nets.index("a"), layers=["B.Cu"], outline=[rectangle(5, 5, 14, 15)])
        return Pcbs(boards=[pcb.replace(tracks=tracks, vias=vias.rows(np.array([True, False])), zones=[pour])])


def assert_pads_as_in_kicad(pcb, path):
    ours = {}
    for part in pcb.footprints:
        at, turn = complex(part.x, part.y) + complex(*pcb.offset), cmath.rect(1, -math.radians(part.angle))
        for pad, _ in pcb.pads(part):
            pieces = []
            for piece in pad_copper(pad):
                points = [((spot := at + turn * complex(*xy)).real, spot.imag) for xy in piece.points * 2]
                core = shapely.LineString(points).buffer(max(piece.width / 2, 1e-6), 64)
                pieces += [core, shapely.Polygon(points[: len(piece.points)]).buffer(0)] if piece.filled else [core]
            on_back = bool({"*.Cu", "B.Cu"} & set(pad.layers))
            ours.setdefault((part.reference, pad.number, on_back), []).append(shapely.union_all(pieces))
    theirs = json.loads(in_kicad(PADS_BY_KICAD, path))
    assert theirs
    for *name, rings in theirs:
        copper = shapely.union_all([shapely.Polygon(ring).buffer(0) for ring in rings])
        stray = min((copper ^ one).area for one in ours[tuple(name)]) / copper.length
        assert stray < 0.003, name


@pytest.mark.parametrize(("angle", "flip"), [(30, False), (200, False), (30, True), (115, True)])
def test_every_form_of_pad_has_kicads_copper_when_turned_and_flipped(write, angle, flip):
    design = write("a.kicad_pcb", Sketch(items=[SHAPES]).text())
    result = run(f"free(U1) -> move(angle={angle} flip={str(flip).lower()})", design, stages=[Move], out="out", jobs=1)
    assert_pads_as_in_kicad(result.design[Pcbs].boards[0], "out/a.kicad_pcb")


@pytest.mark.parametrize("name", ["smartknob_base", "glasgow", "mk1_cpu"])
def test_a_public_boards_pads_have_kicads_copper(shared, name):
    path = shared / f"data/boards/{name}.kicad_pcb"
    assert_pads_as_in_kicad(run("assemble", path, jobs=1).design[Pcbs].boards[0], path)


def test_a_racks_pads_have_kicads_copper(write):
    result = run(f"board(1x1 pins=8) -> {SHORT_LINE}", write("a.bench", TOGGLE), out="out", jobs=1)
    assert [pcb.name for pcb in result.design[Pcbs].boards] == ["board1", "board2", "backplane"]
    for pcb in result.design[Pcbs].boards:
        assert_pads_as_in_kicad(pcb, f"out/{pcb.name}.kicad_pcb")


@pytest.mark.parametrize("version", [5, 6, 9])
def test_new_copper_is_written_and_joins_its_pads_in_kicad(write, version):
    sketch = Sketch(version=version).part("R1", AXIAL, (10, 10), "ab").part("R2", AXIAL, (30, 10), "bc")
    design = write("a.kicad_pcb", sketch.text())
    run("join", design, stages=[Join], out="out", jobs=1)
    before, after = violations([design, Path("out/a.kicad_pcb")])
    assert (before["unconnected_items"], after["unconnected_items"], after - before) == (1, 0, {})
    (again,) = run("assemble", "out/a.kicad_pcb", jobs=1).design[Pcbs].boards
    assert (again.tracks.layer.tolist(), again.vias.xy.tolist()) == ([0, 1], [[24, 10]])
    assert [(again.nets[zone.net], zone.layers) for zone in again.zones] == [("a", ("B.Cu",))]


def test_net_classes_come_from_the_project_and_a_damaged_one_is_warned_of(write):
    classes = [{"name": "Power", "track_width": 1}, {"name": "Default", "clearance": 0.3}]
    settings = {"classes": classes, "netclass_patterns": [{"netclass": "Power", "pattern": "V*"}]}
    project = {"net_settings": settings, "board": {"design_settings": {"rules": {"min_track_width": 0.15}}}}
    design = write("a.kicad_pcb", scattered().text())
    for encoding in ("utf-8", "utf-8-sig", "utf-16"):
        write("a.kicad_pro", json.dumps(project).encode(encoding))
        rules = run("assemble", design, jobs=1).design[Pcbs].boards[0].rules
        found = [(one.name, one.clearance, one.track_width, one.nets) for one in rules.classes]
        assert found == [("Default", 0.3, 0.25, ()), ("Power", 0.3, 1, ("V*",))]
        assert rules.least == {"track_width": 0.15}
    for damaged in ('{"net_settings": ', json.dumps(project).replace("0.3", "NaN")):
        write("a.kicad_pro", damaged)
        assert "a.kicad_pro cannot be read" in str([one.as_json() for one in run("skip", design).runs[0].stages])


def test_the_boards_are_made_once_and_only_for_designs_that_have_any(write):
    def made(flow, design):
        return [step.split("(")[0].split()[0] for step in check(flow, design)[0]].count("assemble")

    logic = write("a.bench", TOGGLE)
    assert made(f'{SHORT_LINE} -> verify -> write -> write("more")', logic) == 1
    assert made(f"{SHORT_LINE} -> verify -> refine -> write", logic) == 2
    assert made("partition -> cover", logic) == made("place", write("a.dat", grid_instance())) == 0


def test_a_loop_that_verifies_makes_the_boards_of_each_lap(write):
    flow = "partition -> cover -> place(random) -> repeat(max=2) [ refine(scan 2) -> verify ]"
    assert "board1.kicad_pcb" in run(flow, write("a.bench", TOGGLE), out="out", jobs=1).runs[0].files


class Count(Facet):
    derived_from = Placement
    parts: int


class OwnAssemble(Stage, name="assemble"):
    def run(self, placement: Placement) -> Count:
        return Count(parts=len(placement.xy))


def test_a_stage_that_had_the_name_first_keeps_it_and_the_boards_are_still_made(write):
    result = run(f"{SHORT_LINE} -> assemble", write("a.bench", TOGGLE), stages=[OwnAssemble], out="out", jobs=1)
    assert result.design[Count].parts == sum(one.part >= 0 for one in result.design[Pcbs].boards[0].footprints)
    assert "board1.kicad_pcb" in result.runs[0].files


class Holes(Stage, name="holes"):
    def run(self, pcbs: Pcbs) -> Files:
        pads = [(pcb, part, pad) for pcb in pcbs.boards for part in pcb.footprints for pad, _ in pcb.pads(part)]
        spots = [np.add(part.on_board(pad.x, pad.y), pcb.offset).tolist() for pcb, part, pad in pads]
        return Files(texts={"holes.json": json.dumps(spots)})


def test_a_writer_of_ones_own_agrees_with_the_board_and_may_not_come_before_a_move(write):
    for flow, design, board in [
        (SHORT_LINE, write("b.bench", TOGGLE), "board1"),
        ("refine(effort=0.05)", write("a.kicad_pcb", scattered().text()), "a"),
    ]:
        run(f"{flow} -> repeat(max=2) [ orient -> holes ]", design, stages=[Holes], out=board, jobs=1)
        spots = {tuple(np.round(one, 3)) for one in json.loads(Path(board, "holes.json").read_text())}
        parts = read_board(Path(board, f"{board}.kicad_pcb"))
        assert {tuple(np.round(pad[1:], 3)) for part in parts for pad in part.pads.values()} <= spots
        with pytest.raises(Mistake, match="`orient` changes the boards after `holes`"):
            check(f"{flow} -> holes -> orient", design, stages=[Holes])

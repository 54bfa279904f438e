"""Footprints from libraries: which are found, and how they lie on the new board."""

import json
from dataclasses import replace
from pathlib import Path

import pytest
from boardflow.flow.api import Mistake, run
from drawn_boards import CHIP, Sketch, dip, netlist_text
from oracles.boards import find
from oracles.kicad import in_kicad
from oracles.placed import Placed

OUT, QUICK = Path("out/a.kicad_pcb"), "std.pcb(effort=0.05)"
COMPARE = """import pcbnew, sys
board = pcbnew.LoadBoard(sys.argv[1])
def shapes(one):
    boxes = [item.GetBoundingBox() for item in [*one.Pads(), *one.Zones()]]
    return sorted([round(n / 1000) for n in (b.GetLeft(), b.GetTop(), b.GetRight(), b.GetBottom())] for b in boxes)
for ours in list(board.GetFootprints()):
    theirs = pcbnew.FootprintLoad("my.pretty", str(ours.GetFPID().GetLibItemName()))
    board.Add(theirs)
    if ours.IsFlipped():
        theirs.Flip(theirs.GetPosition(), pcbnew.FLIP_DIRECTION_TOP_BOTTOM)
    theirs.SetOrientation(ours.GetOrientation())
    theirs.SetPosition(ours.GetPosition())
    print(ours.GetOrientationDegrees(), shapes(ours) == shapes(theirs))
"""


def footprint(name, pads=((0, 0), (0, 2)), box=(-2, -2, 2, 4), more="", size="1.6 0.8"):
    corners = f"(start {box[0]} {box[1]}) (end {box[2]} {box[3]})"
    rows = [f'(footprint "{name}" (version 20240108) (layer "F.Cu") (property "Reference" "REF**" (layer "F.Fab"))']
    rows += [f'(fp_rect {corners} (layer "F.{layer}") (stroke (width 0.05)))' for layer in ("Fab", "CrtYd")]
    rows += [f'(pad "{n}" smd rect (at {x} {y}) (size {size}) (layers "F.Cu"))' for n, (x, y) in enumerate(pads, 1)]
    return "\n".join([*rows, more, ")"])


RADIO = footprint(
    "Radio", ((-3, 0), (3, 0), (-3, 2), (3, 2)), (-4, -10, 4, 3),
    '(zone (net 0) (layers "F.Cu") (keepout (tracks not_allowed))'
    ' (polygon (pts (xy -4 -10) (xy 4 -10) (xy 4 -4) (xy -4 -4))))',
)  # fmt: skip
EDGE_NOTE = (
    '(fp_line (start -3 -5) (end 3 -5) (layer "Dwgs.User")) (fp_text user "PCB Edge" (at 0 -4) (layer "Dwgs.User"))'
)
LEGGED = (-1.2, 4), (1.2, 4), (-2, -3.5), (2, -3.5)


def table(**uris):
    return f"(fp_lib_table {' '.join(f'(lib (name {name}) (uri {json.dumps(uri)}))' for name, uri in uris.items())})"


def pad_sizes():
    return [find(find(one, "pad")[0], "size")[0][1] for one in find(Placed(OUT).root, "footprint")]


def place(flow=QUICK, size="40mm,30mm", seed=1):
    return run(f'read("a.net" size={size}) -> {flow}', None, out="out", jobs=1, seed=seed, cache=False)


def test_a_footprint_in_any_pose_is_as_kicad_would_have_it(write):
    write("my.pretty/Radio.kicad_mod", RADIO)
    write("a.net", netlist_text({f"U{n}": ("my:Radio", ["a", "b"]) for n in range(4)}))
    sides = " -> ".join(f"edge(U{n} side={side})" for n, side in enumerate(("left", "right", "top", "bottom")))
    place(f"{sides} -> flip(U*) -> {QUICK}", "50mm,50mm")
    angles, alike = zip(*map(str.split, in_kicad(COMPARE, OUT).splitlines()), strict=True)
    assert (len(set(angles)) > 2, set(alike)) == (True, {"True"})


@pytest.mark.parametrize("seed", [1, 2])
@pytest.mark.parametrize(
    ("reference", "text", "front"),
    [
        ("U1", RADIO, -10j),
        ("J1", footprint("Socket", LEGGED, (-3, -5, 3, 5), EDGE_NOTE), -5j),
        ("J1", footprint("Socket", LEGGED, (-3, -12, 3, 5), EDGE_NOTE), -5j),
    ],
    ids=["antenna", "connector", "overhanging connector"],
)
def test_mouths_and_antennas_face_outward_at_the_edge(write, reference, text, front, seed):
    name = text.split('"')[1]
    write(f"my.pretty/{name}.kicad_mod", text)
    write("my.pretty/R.kicad_mod", footprint("R"))
    write("a.net", netlist_text({reference: (f"my:{name}", ["a", "b"]), "R1": ("my:R", ["a", "b"])}))
    place(seed=seed)
    part = Placed(OUT).named[reference]
    ahead = part.at - 25.4 * (1 + 1j) + (front - 2j) * (-1j) ** round(part.angle / 90)
    assert not (0 < ahead.real < 40 and 0 < ahead.imag < 30)
    assert all(26 < at.real < 65 and 26 < at.imag < 55 for *_, at in part.pads)


def test_each_footprint_comes_from_the_library_that_its_nickname_means(write):
    write("one.pretty/Coil.kicad_mod", footprint("Coil", size="1 1"))
    write("two.pretty/Coil.kicad_mod", footprint("Coil", size="1.5 1"))
    write("fp-lib-table", table(Small="${KIPRJMOD}/one.pretty", Large="${KIPRJMOD}/two.pretty"))
    parts = {"L1": ("Small:Coil", ["a", "b"]), "L2": ("Large:Coil", ["a", "b"])}
    write("a.net", netlist_text(parts))
    place("write")
    assert pad_sizes() == ["1", "1.5"]
    write("a.net", netlist_text(parts | {"L3": ("Other:Coil", ["a", "b"])}))
    with pytest.raises(Mistake, match="`Other:Coil` of L3 is in no library"):
        place("write")


def test_libraries_are_found_through_kicads_variables_and_its_newest_settings(write, tmp_path, monkeypatch):
    monkeypatch.setenv("KICAD_CONFIG_HOME", str(tmp_path / "settings"))
    monkeypatch.setenv("KICAD_DOCUMENTS_HOME", str(tmp_path / "documents"))
    for version, size in (("9.0", 0.9), ("10.0", 1.1)):
        write(f"store{version}/own.pretty/A.kicad_mod", footprint("A", size=f"{size} 1"))
        variables = {"environment": {"vars": {"STORE": f"${{KIPRJMOD}}/store{version}"}}}
        write(f"settings/{version}/kicad_common.json", json.dumps(variables))
    write("settings/10.0/fp-lib-table", table(Own="${STORE}/own.pretty"))
    write("documents/kicad/9.0/3rdparty/got.pretty/B.kicad_mod", footprint("B", size="1.2 1"))
    write("fp-lib-table", table(Got="${KICAD8_3RD_PARTY}/got.pretty"))
    write("a.net", netlist_text({"R1": ("Own:A", ["a", "b"]), "R2": ("Got:B", ["a", "b"])}))
    place("write")
    assert pad_sizes() == ["1.1", "1.2"]


@pytest.mark.parametrize("version", [5, 8])
def test_a_boards_locks_and_layer_names_do_not_go_with_its_footprints(write, version):
    sketch = Sketch(version=version).part("U1", dip(8), (9, 9), locked=True).part("R1", replace(CHIP), (30, 9))
    write("a.kicad_pcb", sketch.text().replace('"F.Cu"', "Top" if version == 5 else '"F.Cu"'))
    write("a.net", netlist_text({"U1": ("Package_DIP:DIP-8", ["a", "b"]), "R1": (CHIP.name, ["a", "b"])}))
    place()
    assert all(25 < part.at.real < 66 and part.layer == "F.Cu" for part in Placed(OUT).parts)
    assert "Top" not in OUT.read_text()


def test_reading_is_cached_until_a_footprint_changes(write):
    write("my.pretty/R.kicad_mod", footprint("R"))
    write("a.net", netlist_text({"R1": ("my:R", ["a", "b"])}))

    def cached():
        return run("write", "a.net", out="out", jobs=1).runs[0].stages[0].cached

    assert (cached(), cached()) == (False, True)
    write("my.pretty/R.kicad_mod", footprint("R", size="1 1"))
    assert not cached()

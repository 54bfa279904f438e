"""What a designer would keep together, where the parts have no places yet."""

import cmath
import math
import random

import pytest
from boardflow.flow.api import run
from boardflow.stages.engines.layout.sheets import canonical_order
from drawn_boards import CHIP, Sketch, header, soic
from oracles import kicad
from oracles.placed import Placed, chips_without_capacitor

FLOW = "keep -> std.pcb(effort=0.05)"


def placed(write, sketch, flow=FLOW):
    result = run(flow, write("a.kicad_pcb", sketch.text()), out="out", jobs=1, cache=False)
    return result, Placed("out/a.kicad_pcb")


def channels(width, height, first_placed=False):
    """Each numbers its resistors in another order. Gives each channel's references by their roles too."""
    sketch, roles = Sketch(version=8, width=width, height=height), []
    sketch.part("J1", header(5), (3, 3), ["VCC", "GND", "in0", "in1", "in2"])
    for n in range(3):
        wiring = [(f"in{n}", f"p{n}"), (f"m{n}", f"out{n}"), (f"m{n}", "GND"), (f"p{n}", "GND")]
        resistors = [f"R{10 * n + one}" for one in random.Random(n).sample(range(4), 4)]
        parts = [(f"U{n}", soic(8), [f"out{n}", f"m{n}", f"p{n}", "GND", "", "", "", "VCC"], "amplifier")]
        parts += [(f"C{n}", CHIP, ["VCC", "GND"], "100n")]
        parts += [(name, CHIP, nets, f"{n + 1}k") for name, nets in zip(resistors, wiring, strict=True)]
        for spot, (name, pattern, nets, value) in enumerate(sorted(parts)):
            at = (20 + 4 * (spot % 5), 10 + 4 * (spot == 5)) if first_placed and not n else (200, 10)
            sketch.part(name, pattern, at, nets, value, more=f'(sheetname "channel {n}")')
        roles.append([part[0] for part in parts])
    return sketch, roles


def shape_of(board, references):
    first, parts = board.named[references[0]], [board.named[one] for one in references]
    offsets = [(one.at - first.at) * cmath.rect(1, math.radians(first.angle)) for one in parts]
    turns = ((one.angle - first.angle) % 360 for one in parts)
    return tuple((round(at.real, 3), round(at.imag, 3), turn) for at, turn in zip(offsets, turns, strict=True))


@pytest.mark.parametrize("first_placed", [False, True])
def test_equal_sheets_get_equal_layouts(write, first_placed):
    sketch, roles = channels(60, 50, first_placed)
    _, board = placed(write, sketch, f"{FLOW} -> route(incremental)")
    assert len({shape_of(board, references) for references in roles}) == 1
    assert (shape_of(board, roles[1]) == shape_of(Placed("a.kicad_pcb"), roles[0])) == first_placed
    assert (chips_without_capacitor(board), kicad.copper_faults("out/a.kicad_pcb")) == ([], {})


def test_sheets_that_do_not_fit_as_one_are_placed_part_by_part(write):
    sketch, _ = channels(90, 16)
    for x in range(14, 90, 10):
        sketch.zone((x, -1, x + 0.5, 17))
    sketch.zone((6, 8.2, 91, 8.6))
    result, board = placed(write, sketch)
    assert "one by one" in result.runs[0].stages[2].findings.warnings[0]
    assert all(0 < part.at.real < 90 for part in board.parts)


@pytest.mark.parametrize("seed", range(20))
def test_the_order_of_a_sheets_parts_does_not_depend_on_the_given_one(seed):
    rng = random.Random(seed)
    parts = [(rng.choice("RC"), rng.sample(range(6), 2)) for _ in range(9)]

    def form(given):
        ordered = [given[one] for one in canonical_order(*zip(*given, strict=True))]
        nets = [net for _, own in ordered for net in own]
        return [kind for kind, _ in ordered], [nets.index(net) for net in nets]

    assert form(parts) == form(rng.sample(parts, len(parts)))


def test_a_regulators_coil_diode_and_capacitors_come_to_it(write):
    sketch = Sketch(version=8, width=90, height=40).part("J1", header(2), (4, 10), ["VIN", "GND"])
    for row in range(4):  # loads that would draw the coil and its capacitor away
        sketch.part(f"J{row + 2}", header(2), (85, 4 + 9 * row), ["rail", "GND"])
    sketch.part("U1", soic(8), (200, 10), ["VIN", "GND", "", "", "sw"]).part("L1", CHIP, (200, 10), ["sw", "rail"])
    sketch.part("D1", CHIP, (200, 10), ["sw", "GND"]).part("C1", CHIP, (200, 10), ["VIN", "GND"], "10u")
    _, board = placed(write, sketch.part("C2", CHIP, (200, 10), ["rail", "GND"], "22u"))
    parts = board.named
    switch, output = parts["U1"].pads[4][2], parts["L1"].pads[1][2]
    apart = [parts["L1"].pads[0][2] - switch, parts["D1"].pads[0][2] - switch, parts["C2"].pads[0][2] - output]
    assert max(map(abs, apart)) < 3.5
    assert abs(parts["C1"].pads[0][2] - parts["U1"].pads[0][2]) < 5

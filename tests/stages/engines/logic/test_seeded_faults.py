"""`verify` must fail on boards that Icarus shows to be wrong. `BOARDFLOW_FAULTS` sets how many of each kind."""

import os
import random
import re
import shutil
import subprocess
from contextlib import suppress
from itertools import count, islice
from pathlib import Path

import pytest
from boardflow.flow.api import Failure, run
from boardflow.stages.engines.logic import elaboration, storage
from boardflow.stages.engines.logic.floating import Floating
from oracles.boards import Rack
from oracles.icarus import Bench
from random_verilog import random_verilog
from verilog_designs import FLOATING, LATCH_ON_BUS, OUT, QUICK, STARTED, build, module, proven, warnings_of

EACH = int(os.environ.get("BOARDFLOW_FAULTS", "3"))
MACHINE = """(input clk, reset, gate, load, show, input [1:0] at, input [3:0] x, output [3:0] bus,
    output reg [3:0] held, n, output reg [5:0] ring = 6'b010011, output same);
  reg [3:0] words [0:1];
  initial begin words[0] = 5; words[1] = 12; end
  always @(posedge clk) begin ring <= {ring[4:0], ring[5] ^ load}; if (&at && load) words[show] <= x; end
  always @(posedge clk or posedge reset) if (reset) n <= 0; else n <= load ? x + words[at[0]] : n + 1;
  always @* if (gate) held = x ^ n;
  assign bus = show ? n : at[1] ? words[at[0]] : 4'bz, bus[0] = !show && at == 0 ? ring[2] : 1'bz, same = n == x;
"""
CHECK = 'synth(effort=0.5) -> verify(folder "spoilt")'
ALIKE = [("00", "08", "32", "86"), ("10", "11", "27"), ("161", "163"), ("157", "257"), ("273", "377", "374", "373")]
ENABLES = {"125": (1, 4, 10, 13), "244": (1, 19), "541": (1, 19), "161": (7, 9, 10), "157": (15,), "257": (15,)}
ENABLES |= dict.fromkeys(("373", "573", "377"), (1, 11))


class Board:
    """The text of a board, in which pads can be given other nets."""

    def __init__(self, text, chips):
        self.pieces, self.chips = re.split(r"(?=\(footprint )", text), chips
        self.nets = {name: whole for whole, name in re.findall(r'(\(net \d+ "([^"]*)"\))', text)}

    def edit(self, chip, old, new):
        (index,) = (n for n, piece in enumerate(self.pieces) if f'(fp_text reference "{chip.reference}"' in piece)
        self.pieces[index], made = re.subn(old, new, self.pieces[index], count=1)
        assert made

    def wire(self, chip, pad, net):
        self.edit(chip, rf'(\(pad "{pad}" [^\n]*?)\(net \d+ "[^"]*"\)', lambda found: found[1] + self.nets[net])

    def signals(self, chip, pads):
        return [pad for pad in map(str, pads) if chip.pads[pad][0] not in (None, "VCC", "GND")]


def swapped_pins(board, rng):
    chip = rng.choice([chip for chip in board.chips if len(board.signals(chip, chip.pads)) > 1])
    one, other = rng.sample(board.signals(chip, chip.pads), 2)
    board.wire(chip, one, chip.pads[other][0])
    board.wire(chip, other, chip.pads[one][0])


def wrong_chip(board, rng):
    chip, group = rng.choice([(chip, group) for chip in board.chips for group in ALIKE if chip.value[4:] in group])
    board.edit(chip, f'value "{chip.value}"', f'value "74HC{rng.choice(group)}"')


def stuck_enable(board, rng):
    pads = [(chip, pad) for chip in board.chips for pad in board.signals(chip, ENABLES.get(chip.value[4:], ()))]
    board.wire(*rng.choice(pads), rng.choice(["VCC", "GND"]))


def lost_initial_value(board, rng):
    pads = [(chip, pad) for chip in board.chips for pad, (net, _, _) in chip.pads.items() if net == "power_on"]
    board.wire(*rng.choice(pads), "VCC")


def differs_in_icarus(folder):
    try:
        for start in ([], ["+start_low"]):
            Bench(folder, ["m.v"], "m").by_cycles(timeout=5, plusargs=start)
    except subprocess.TimeoutExpired:  # the fault has made a loop that oscillates
        return True
    except AssertionError as error:
        return "DIFFERS" in str(error)
    return False


def faulty_boards(write, fault):
    """A few faults in each of ever more designs."""
    for number in count():
        text = module(MACHINE.replace("010011", f"{(19 + 13 * number) % 64:06b}"))
        text = random_verilog(number).replace("module fuzz", "module m") if number % 2 else text
        run(QUICK.replace("->", "-> board(9x9 pins=200) ->", 1), write("m.v", text), out=OUT, jobs=1)
        Bench(OUT, ["m.v"], "m").by_cycles()
        shutil.copytree(OUT, "spoilt", dirs_exist_ok=True)
        spoilt = set()
        for seed in range(12 * number, 12 * number + 12):
            board = Board((OUT / "board1.kicad_pcb").read_text(), [chip for _, chip in Rack(OUT).chips()])
            with suppress(IndexError):  # the design has no place for it
                fault(board, random.Random(seed))
                spoilt.add("".join(board.pieces))
        for text in sorted(spoilt):
            yield write("spoilt/board1.kicad_pcb", text).parent


@pytest.mark.parametrize("fault", [swapped_pins, wrong_chip, stuck_enable, lost_initial_value])
def test_a_fault_that_changes_behaviour_is_caught(write, fault):
    for _ in islice(filter(differs_in_icarus, faulty_boards(write, fault)), EACH):
        with pytest.raises(Failure, match="were the boards edited"):
            run(CHECK, "m.v", jobs=1)


def test_a_cut_track_is_caught(write):
    build(write, STARTED["written memory"], "synth(effort=0.5) -> std.quick -> route -> verify")
    spoilt = Path(shutil.copytree(OUT, "spoilt")) / "board1.kicad_pcb"
    text = spoilt.read_text()
    supplies = re.findall(r'\(net (\d+) "(?:VCC|GND)"\)', text)  # their copper has many ways round a cut
    tracks = re.finditer(r"\(segment \(start (\S+) (\S+)\) \(end (\S+) (\S+)\).*\(net (\d+)\).*\n", text)
    lengths = (
        (one, abs(complex(float(one[1]), float(one[2])) - complex(float(one[3]), float(one[4])))) for one in tracks
    )
    for track in random.Random(0).sample([one for one, mm in lengths if mm > 3 and one[5] not in supplies], EACH):
        spoilt.write_text(text[: track.start()] + text[track.end() :])
        with pytest.raises(Failure, match="no copper joins"):
            run(CHECK, "m.v", jobs=1)


@pytest.mark.parametrize("name", [name for name in FLOATING if name != "resistors"])
def test_a_pin_that_is_driven_where_the_source_floats_is_caught(write, monkeypatch, name):
    monkeypatch.setattr(Floating, "released", lambda self, sources: "0")
    with pytest.raises(Failure, match="is driven where the source lets it float"):
        build(write, FLOATING[name])


@pytest.mark.parametrize("name", STARTED)
def test_a_missing_power_on_reset_is_caught(write, monkeypatch, name):
    monkeypatch.setattr(storage.add_power_on_reset, "__code__", (lambda design: None).__code__)
    with pytest.raises(Failure, match="differs from the source"):
        build(write, STARTED[name])


def test_a_latch_on_a_bus_that_was_built_from_nothing_is_caught(write, monkeypatch):
    """This one is lost as Yosys reads it, so the source that the same run sees has no level to compare."""
    with monkeypatch.context() as patch:
        patch.setattr(elaboration, "PROCESSES", "\nproc -noopt")
        result = build(write, LATCH_ON_BUS)
    assert (result.metrics["packages"], proven(result), "only `x`" in warnings_of(result)) == (0, 0, True)
    with pytest.raises(Failure, match=r"where the source|differs from the source"):
        run(CHECK.replace("spoilt", "out"), "m.v", cache=False)

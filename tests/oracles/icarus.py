"""Run written boards beside their Verilog source in Icarus. The boards' registers start at random."""

import re
import shutil
import subprocess
from dataclasses import dataclass, field
from pathlib import Path

import pytest

from .boards import Rack

CHIPS = Path(__file__).with_name("chips.v")
POWERED = 6_000_000  # ps, after which `rack.v` with delays has come out of its power-on reset


def simulate(folder, bench, *files, options=(), plusargs=(), cwd=None, timeout=300):
    if not shutil.which("iverilog"):
        pytest.skip("Icarus Verilog is not installed")
    folder = Path(folder).absolute()
    (folder / "bench.v").write_text(f"`timescale 1ps / 1ps\n{bench}")
    paths = [folder / "bench.v", CHIPS, *(Path(file).absolute() for file in files)]
    command = ["iverilog", "-g2012", *options, "-s", "bench", "-o", folder / "bench.vvp", *paths]
    built = subprocess.run(command, capture_output=True, text=True, cwd=cwd)
    assert built.returncode == 0, built.stderr
    command = ["vvp", "-n", folder / "bench.vvp", *plusargs]
    return subprocess.run(command, capture_output=True, text=True, check=True, timeout=timeout, cwd=cwd).stdout


def ports_of(rack):
    """Each port's direction and range."""
    found = {}
    for row in rack.ports:
        name, _, index = row["port"].rstrip("]").partition("[")
        found.setdefault(name, (row["direction"], []))[1].append(int(index or 0))
    return {name: (direction, f"[{bits[-1]}:{bits[0]}]", len(bits)) for name, (direction, bits) in found.items()}


def model_of(rack, board, part):
    """None for what a panel has, and for connectors and capacitors."""
    if part.value.startswith("74"):
        return "chip" + re.sub("^74[A-Z]+", "", part.value)
    if re.match("AS6C|AT28|SST39", part.value):
        image = (rack.folder / f"rom/{board}-{part.reference}.bin").absolute()
        return part.value + f' #("{image}")' * (not part.value.startswith("AS6C"))
    return "resistors" if part.reference.startswith("RN") else "supervisor" if "MCP" in part.value else None


def chip_lines(rack, names):
    """`names` has those of the nodes, and gains the missing ones."""
    parts = [(board, part) for board, parts in rack.cards.items() for part in parts if model_of(rack, board, part)]
    for number, (board, part) in enumerate(parts):
        nets = ((pad, rack.node(board, net)) for pad, (net, _, _) in part.pads.items() if net)
        pins = ", ".join(f".p{pad}({names.setdefault(node, f'net{len(names)}')})" for pad, node in nets)
        yield f"{model_of(rack, board, part)} u{number} ({pins});"


def rack_module(rack):
    """The module `boards`, from the pads of the board files alone."""
    names = {rack.supply("VCC"): "high", rack.supply("GND"): "low"}
    names |= {node: port for port, node in rack.port_nodes("input", "inout").items()}
    outer, lines = set(names.values()), ["supply1 high; supply0 low;", *chip_lines(rack, names)]
    lines += [f"assign {port} = {names[node]};" for port, node in rack.port_nodes("output").items() if node in names]
    ports = ", ".join(f"{direction} {bits} {name}" for name, (direction, bits, _) in ports_of(rack).items())
    wires = (f"wire {name};" for name in names.values() if name not in outer)
    return "\n".join([f"module boards({ports});", *wires, *lines, "endmodule\n"])


@dataclass
class Bench:
    """Wherever the source has a defined level or floats, the boards must too."""

    folder: Path
    sources: list
    top: str
    model: str = "boards"  # or `rack`, from `rack.v`
    clocks: tuple = ()  # by default the ports that begin with `clk` or `gate`
    resets: dict | None = None  # each with its active level; by default those that begin with `reset`
    held: dict = field(default_factory=dict)
    adopted: tuple = ()  # output registers without a reset, in which the source starts as the boards do
    cwd: Path | None = None

    def __post_init__(self):
        self.rack = Rack(self.folder)
        self.ports = ports_of(self.rack)
        self.clocks = self.clocks or [name for name in self.ports if name.startswith(("clk", "gate"))]
        if self.resets is None:
            self.resets = {name: int(not name.endswith("_n")) for name in self.ports if name.startswith("reset")}
        fixed = {*self.clocks, *self.resets, *self.held}
        self.data = [name for name, port in self.ports.items() if port[0] != "output" and name not in fixed]

    def declarations(self):
        for name, (direction, bits, _) in self.ports.items():
            yield f"reg {bits} {name}_in = {self.held.get(name, 1 - self.resets.get(name, 1))};"
            yield f"wire {bits} {name}_source, {name}_built;"
            if direction != "output":
                strength = "(weak0, weak1)" * (direction == "inout")
                yield f"assign {strength} {name}_source = {name}_in, {name}_built = {name}_in;"
        for module, side in ((self.top, "source"), (self.model, "built")):
            yield f"{module} {side} ({', '.join(f'.{name}({name}_{side})' for name in self.ports)});"
        yield "task compare; begin"
        for name, (_, _, width) in (port for port in self.ports.items() if port[1][0] != "input"):
            yield f"due = {name}_source; seen = {name}_built;"
            yield f"if (due !== seen) for (bit_ = 0; bit_ < {width}; bit_++)"
            yield f'  if (due[bit_] !== 1\'bx && due[bit_] !== seen[bit_]) $display("DIFFERS {name} %0d", cycle);'
            yield f"if (|({name}_source | ~{name}_source)) defined++;"
        yield "end endtask"

    def run(self, start, body, cycles, **arguments):
        start += "".join(f"source.{name} = {name}_built; " for name in self.adopted)
        head = "module bench; integer cycle, bit_, defined = 0; reg [255:0] due, seen;"
        loop = f"for (cycle = 0; cycle < {cycles}; cycle++) begin {body} end"
        tail = f'initial begin {start} {loop} $display("DEFINED %0d", defined); $finish; end endmodule\n'
        files = [*self.sources, *([self.folder / "rack.v"] if self.model == "rack" else [])]
        text = "\n".join([head, *self.declarations(), tail, rack_module(self.rack)])
        output = simulate(self.folder, text, *files, cwd=self.cwd, **arguments)
        assert not (wrong := re.findall(r"^(?:DIFFERS|RACK:).*", output, re.MULTILINE)), wrong[:5]
        assert int(re.search(r"DEFINED (\d+)", output)[1]) > cycles / 10, "the source's outputs are hardly ever defined"
        return output

    def changes(self, cycles, pause=""):
        rare = f"(cycle < 3 || $urandom % {cycles // 2} == 0)"
        resets = (f"{pause} {name}_in = {rare} ^ {1 - active};" for name, active in self.resets.items())
        return " ".join([*(f"{name}_in = {{$urandom, $urandom}};" for name in self.data), *resets])

    def by_cycles(self, cycles=300, watch="", **arguments):
        """Inputs change at random while the clocks rest. All clocks but the first tick at random."""
        compare = f"if (cycle >= {3 * bool(self.resets)}) compare;"
        levels = ("1" if name == self.clocks[0] else "cycle < 3 || $urandom % 2" for name in self.clocks)
        pulses = (
            f"#20 {n}_in = {level}; #20 {compare} {n}_in = 0;" for n, level in zip(self.clocks, levels, strict=True)
        )
        body = f"{self.changes(cycles, '#20')} #20 {compare} {' '.join(pulses)} #20 {compare} {watch}"
        return self.run("#20;", body, cycles, **arguments)

    def by_steps(self, steps=3000, seed=None):
        """One input changes at a time, whatever it is for. With a seed, `rack.v` has random delays."""
        inputs = [name for name, port in self.ports.items() if port[0] != "output"]
        choices = " ".join(f"{number}: {name}_in = $urandom;" for number, name in enumerate(inputs))
        pause = POWERED if seed else 20
        delays = {"options": ["-DRACK_DELAYS"], "plusargs": [f"+rack_seed={seed}"]} if seed else {}
        body = f"#{pause} compare; case ({{$urandom}} % {len(inputs)}) {choices} endcase"
        return self.run(f"#{pause};", body, steps, **delays)

    def at_rate(self, period_ns, input_hold_ns, cycles=200, seed=None, levels="10"):
        """`rack.v` with its longest delays, or random ones. Outputs are read just before each period begins."""
        half, hold = 500 * period_ns, 1000 * input_hold_ns + 1
        clock = "".join(f"{name}_in = LEVEL; " for name in self.clocks[:1])
        rise, fall = (clock.replace("LEVEL", level) for level in levels)
        body = f"{rise} fork #{hold} begin {self.changes(cycles)} end #{half} begin {fall} end #{2 * half + 2}; join"
        plusargs = [f"+rack_seed={seed}"] if seed else []
        start = f"cycle = 0; {self.changes(cycles)} #{POWERED};"
        return self.run(start, f"{body} if (cycle > 3) compare;", cycles, options=["-DRACK_DELAYS"], plusargs=plusargs)


def compare(folder, source, top, cycles=300, model="boards", watch=""):
    return Bench(folder, [source], top, model).by_cycles(cycles, watch)

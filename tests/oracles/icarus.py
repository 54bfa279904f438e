"""Run written boards beside their Verilog source in Icarus, cycle by cycle."""

import re
import shutil
import subprocess
from pathlib import Path

import pytest

from .boards import Rack

CHIPS = Path(__file__).with_name("chips.v")


def simulate(folder, bench, *files):
    if not shutil.which("iverilog"):
        pytest.skip("Icarus Verilog is not installed")
    (folder / "bench.v").write_text(f"`timescale 1ps / 1ps\n{bench}")
    command = ["iverilog", "-g2012", "-s", "bench", "-o", folder / "bench.vvp", folder / "bench.v", CHIPS, *files]
    built = subprocess.run(command, capture_output=True, text=True)
    assert built.returncode == 0, built.stderr
    return subprocess.run(
        ["vvp", "-n", folder / "bench.vvp"], capture_output=True, text=True, check=True, timeout=120
    ).stdout


def ports_of(rack):
    """Each port's direction and width."""
    found = {}
    for row in rack.ports:
        name = row["port"].partition("[")[0]
        found[name] = row["direction"], found.get(name, (0, 0))[1] + 1
    return found


def rack_module(rack):
    """The module `boards`, from the pads of the board files alone."""
    names = {rack.supply("VCC"): "1'b1", rack.supply("GND"): "1'b0"}
    names |= {node: port for port, node in rack.port_nodes("input", "inout").items()}
    outer, lines = set(names.values()), []
    for number, (board, chip) in enumerate(rack.chips()):
        pins = (
            f".p{pad}({names.setdefault(rack.node(board, net), f'net{len(names)}')})"
            for pad, (net, _, _) in chip.pads.items()
            if net
        )
        lines.append(f"chip{re.sub('^74[A-Z]+', '', chip.value)} u{number} ({', '.join(pins)});")
    lines += [f"assign {port} = {names[node]};" for port, node in rack.port_nodes("output").items()]
    ports = ", ".join(f"{direction} [{width - 1}:0] {name}" for name, (direction, width) in ports_of(rack).items())
    return "\n".join(
        [
            f"module boards({ports});",
            *(f"wire {name};" for name in names.values() if name not in outer),
            *lines,
            "endmodule\n",
        ]
    )


def compare(folder, source, top, cycles=300, model="boards", watch=""):
    """Inputs change at random while the clocks rest; `clk2` ticks at random; resets are mostly off.

    Wherever the source has a defined level or floats, the boards must too. Returns the bench's output.
    """
    rack = Rack(folder)
    ports, lines, checks, changes = ports_of(rack), [], [], []
    for name, (direction, width) in ports.items():
        lines.append(
            f"reg [{width - 1}:0] {name}_in = {int(name.endswith('_n'))}; "
            f"wire [{width - 1}:0] {name}_source, {name}_built;"
        )
        if direction != "output":
            strength = "(weak0, weak1)" * (direction == "inout")
            lines.append(f"assign {strength} {name}_source = {name}_in, {name}_built = {name}_in;")
        if direction != "input":
            differs = f"{name}_source[bit_] !== 1'bx && {name}_source[bit_] !== {name}_built[bit_]"
            checks.append(
                f'for (bit_ = 0; bit_ < {width}; bit_++) if ({differs}) $display("DIFFERS {name} %0d", cycle);'
            )
            checks.append(f"if (^{name}_source !== 1'bx) defined++;")
        if name.startswith("reset"):
            changes.append(
                f"#20 {name}_in = (cycle < 2 || $urandom % {cycles // 2} == 0) ^ {int(name.endswith('_n'))};"
            )
        elif direction != "output" and not name.startswith(("clk", "gate")):
            changes.insert(0, f"{name}_in = $urandom;")
    pulses = [
        f"#20 {n}_in = {'1' if n == 'clk' else '$urandom'}; #20 compare; {n}_in = 0;"
        for n in ports
        if n.startswith(("clk", "gate"))
    ]
    for module, side in ((top, "source"), (model, "built")):
        lines.append(f"{module} {side} ({', '.join(f'.{name}({name}_{side})' for name in ports)});")
    lines.append(f"task compare; begin {' '.join(checks)} end endtask")
    loop = (
        f"for (cycle = 0; cycle < {cycles}; cycle++) begin {' '.join(changes)} "
        f"#20 compare; {' '.join(pulses)} #20 compare; {watch} end"
    )
    bench = "\n".join(
        [
            "module bench; integer cycle, bit_, defined = 0;",
            *lines,
            f'initial begin #20 {loop} $display("DEFINED %0d", defined); end',
            "endmodule\n",
        ]
    )
    output = simulate(folder, bench + rack_module(rack), source, *([folder / "rack.v"] if model == "rack" else []))
    assert "DIFFERS" not in output, output[:300]
    assert int(re.search(r"DEFINED (\d+)", output)[1]) > cycles / 4, "the source's outputs are hardly ever defined"
    return output

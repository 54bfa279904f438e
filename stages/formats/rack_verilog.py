"""The rack as structural Verilog: a module for each part, pin by pin, one for each board, and `rack` on top."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence

from ...flow.design import SITED, Logic, Pcb, Pcbs, PortPad, Role
from ...flow.design.pcbs import BACKPLANE
from ...library.models import Library
from .chip_verilog import escaped, part_lines
from .memory_verilog import image_lines

HEAD = """// Written by boardflow. Registers start at 0 here, and at random in real parts. Gates have no delay, and each
// register takes one picosecond, so that buffered clocks do not race their data.
// With RACK_DELAYS defined, every arc has its longest delay, and a missed setup or hold time is printed.
// With RACK_AS_SOURCE defined, there is also a module with the source's name, for the source's test bench.
`timescale 1ps / 1ps
`ifdef RACK_DELAYS
`define RACK_POWER_ON 5000000
`elsif RACK_AS_SOURCE
`define RACK_POWER_ON 1
`define RACK_TICK
`else
`define RACK_POWER_ON 10
`define RACK_TICK #1
`endif
"""
Loads = Mapping[str, Mapping[int, float]]  # for a chip such as `U3 of board1`: the ns that each output's net adds


def wire(net: str) -> str:
    return {"VCC": "1'b1", "GND": "1'b0"}.get(net) or escaped(f"net {net}".replace(" ", ".", 1))


def signals(card: Pcb, *roles: Role) -> list[str]:
    nets = (net for part in card.footprints if part.role in roles for net in card.nets_of(part).values())
    return [net for net in dict.fromkeys(nets) if net not in ("VCC", "GND")]


def card_lines(card: Pcb, rack: Pcbs, library: Library, loads: Loads) -> Iterator[str]:
    outer = signals(card, Role.CONNECTOR)
    yield f"module rack_{card.name}(" + ",".join(f"\n  inout {wire(net)}" for net in outer) + ");"
    yield from (f"  wire {wire(net)};" for net in signals(card, *SITED) if net not in outer)
    for part in (part for part in card.footprints if part.role in SITED):
        chip = f"{part.reference} of {card.name}"
        values = "".join(f", .LOAD{pin}({round(1000 * added)})" for pin, added in loads[chip].items())
        pins = ", ".join(f".p{pad}({wire(net)})" for pad, net in card.nets_of(part).items())
        module = escaped(f"rack_{library.part_of(card, part)}")
        yield f"  {module}#(.CHIP({list(loads).index(chip)}){values}) {part.reference}({pins});"
        for one in (one for one in rack.memories if one.element == f"{card.name}-{part.reference}" and one.image.size):
            yield from image_lines(part.reference, one.image)
    yield "endmodule\n"


def buses(ports: Sequence[PortPad]) -> tuple[list[str], dict[str, str]]:
    """The declarations of the ports, with bits such as `a[3]` gathered into vectors; and how each bit is spelled."""
    found: dict[tuple[str, str], list[int | None]] = {}
    for port in ports:
        bit = re.fullmatch(r"(.+)\[(0|[1-9]\d{0,5})\]", port.port)
        found.setdefault((bit[1] if bit else port.port, port.direction), []).append(int(bit[2]) if bit else None)
    declared, names = [], [name for name, _ in found]
    spelled: dict[str, str] = {}
    for (name, direction), bits in found.items():
        indices = [bit for bit in bits if bit is not None]
        if len(indices) == len(bits) and names.count(name) == 1:
            ends = (min(indices), max(indices)) if indices[0] > indices[-1] else (max(indices), min(indices))
            declared.append(f"{direction} [{ends[0]}:{ends[1]}] {escaped(name)}")
            spelled |= {f"{name}[{bit}] {direction}": f"{escaped(name)}[{bit}]" for bit in indices}
            continue
        for own in (name if bit is None else f"{name}[{bit}]" for bit in bits):
            spelled[f"{own} {direction}"] = escaped(own + ".out" * (direction == "output" and (name, "input") in found))
            declared.append(f"{direction} {spelled[f'{own} {direction}']}")
    return declared, spelled


def as_source(name: str, logic: Logic | None, declared: list[str]) -> list[str]:
    """The source's parameters are there to be named; the boards have the values with which they were built."""
    module = next(iter(json.loads(logic.text)["modules"].values())) if logic and logic.language == "json" else {}
    values = module.get("parameter_default_values", {}).items()
    parameters = [
        f"  parameter {escaped(own)} = {int(value, 2) if re.fullmatch('[01]{1,31}|0[01]{31}', str(value)) else 0};"
        for own, value in values
    ]
    ports = ", ".join("\\" + one.partition("\\")[2] for one in declared)
    head = f"module {escaped(name)}(" + ",".join(f"\n  {one}" for one in declared) + ");"
    return ["`ifdef RACK_AS_SOURCE", head, *parameters, f"  rack the_rack({ports});", "endmodule", "`endif\n"] * (
        name != "rack"
    )


def rack_verilog(rack: Pcbs, library: Library, loads: Loads, title: str, logic: Logic | None) -> str:
    cards = [card for card in rack.boards if card.name != BACKPLANE]
    lines = [HEAD]
    for name in sorted(
        {library.part_of(card, part) for card in cards for part in card.footprints if part.role in SITED}
    ):
        lines += part_lines(name, library)
    controls = [one for one in rack.sources if one.kind == "control"]
    ports = [one for one in rack.entries if all(one.port != control.port for control in controls)]
    declared, spelled = buses(ports)
    pads = {(card.name, part.reference): card.nets_of(part) for card in rack.boards for part in card.footprints}
    nets = [(one, spelled[f"{one.port} {one.direction}"], pads[one.board, one.reference][one.pad]) for one in ports]
    joined = {net: bit for port, bit, net in nets if port.direction != "output" and net not in ("VCC", "GND")}
    top = ["module rack(" + ",".join(f"\n  {one}" for one in declared) + ");"]
    carried = dict.fromkeys(net for card in cards for net in signals(card, Role.CONNECTOR))
    top += [f"  wire {wire(net)};" for net in carried if net not in joined]
    top += [f"  assign {bit} = {joined.get(net, wire(net))};" for _, bit, net in nets if joined.get(net) != bit]
    top += [f"  pullup ({wire(pads[one.board, one.reference][one.pad])});" for one in controls]
    for card in cards:
        lines += card_lines(card, rack, library, loads)
        pins = ", ".join(joined.get(net, wire(net)) for net in signals(card, Role.CONNECTOR))
        top.append(f"  rack_{card.name} slot_{card.name}({pins});")
    return "\n".join([*lines, *top, "endmodule\n", *as_source(title, logic, declared)])

"""The rack as structural Verilog: a module for each part, pin by pin, one for each board, and `rack` on top."""

import re
from collections.abc import Iterator, Sequence

from ...flow.design import Pcb, Pcbs, PortPad, Role
from ...flow.design.pcbs import BACKPLANE
from ...library import expressions
from ...library.functions import Function
from ...library.models import Library

HEAD = """// Written by boardflow. Registers start at 0 here, and at random in real parts. Gates have no delay, and each
// register takes one picosecond, so that buffered clocks do not race their data.
`timescale 1ps / 1ps
"""


def escaped(name: str) -> str:
    """Any text as one identifier. Distinct names stay distinct."""
    return "\\" + re.sub(r"[^!-~]|[%`]", lambda found: f"%{ord(found[0]):x}%", name) + " "


def section_lines(function: Function, pins: dict[str, int], prefix: str) -> Iterator[str]:
    names = {name: f"p{number}" for name, number in pins.items()} | {"0": "1'b0", "1": "1'b1"}
    names |= {name: f"{prefix}{name}" for name in (*function.registers, *function.wires)}

    def spell(text: str) -> str:
        return expressions.spell(expressions.parse(text), "~", names)

    yield from (f"  reg {names[name]} = 1'b0;" for name in function.registers)
    yield from (f"  wire {names[name]} = {spell(text)};" for name, text in function.wires.items())
    for name, register in function.registers.items():
        own = names[name]
        forcing = {part: text for part, text in register if part in ("clear", "preset") and text != "0"}
        yield from (f"  wire {own}_{part} = {spell(text)};" for part, text in register if text != "0" or part == "next")
        forced = "".join(
            f"if ({spell(text)}) {own} <= #1 1'b{int(part == 'preset')}; else " for part, text in forcing.items()
        )
        events = " or ".join(f"posedge {own}_{part}" for part in ("clock", *forcing))
        opening = (
            f"always @* {forced}if ({own}_gate)" if register.gate != "0" else f"always @({events}) {forced}".rstrip()
        )
        yield f"  {opening} {own} <= #1 {own}_next;"
    for output, text in function.outputs.items():
        value = (
            f"{spell(function.enables[output])} ? {spell(text)} : 1'bz" if output in function.enables else spell(text)
        )
        yield f"  assign {names[output]} = {value};"


def part_lines(name: str, library: Library) -> Iterator[str]:
    part = library.parts[name]
    function = library.functions[part.function]
    outputs = {section[pin] for section in part.sections for pin in function.outputs}
    pins = (
        f"{'output' if n in outputs else 'input'} p{n}" for n in range(1, library.footprints[part.footprint].pins + 1)
    )
    yield f"module {escaped(f'rack_{name}')}({', '.join(pins)});"
    for section in range(len(part.sections)):
        yield from section_lines(function, part.pins_of(section), f"section{section + 1}_")
    yield "endmodule\n"


def wire(net: str) -> str:
    return {"VCC": "1'b1", "GND": "1'b0"}.get(net) or escaped(f"net {net}".replace(" ", ".", 1))


def signals(card: Pcb, role: Role) -> list[str]:
    nets = (net for part in card.footprints if part.role == role for net in card.nets_of(part).values())
    return [net for net in dict.fromkeys(nets) if net not in ("VCC", "GND")]


def card_lines(card: Pcb) -> Iterator[str]:
    outer = signals(card, Role.CONNECTOR)
    yield f"module rack_{card.name}(" + ",".join(f"\n  inout {wire(net)}" for net in outer) + ");"
    yield from (f"  wire {wire(net)};" for net in signals(card, Role.PACKAGE) if net not in outer)
    for part in (part for part in card.footprints if part.role == Role.PACKAGE):
        pins = ", ".join(f".p{pad}({wire(net)})" for pad, net in card.nets_of(part).items())
        yield f"  {escaped(f'rack_{part.value}')}{part.reference}({pins});"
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


def rack_verilog(rack: Pcbs, library: Library) -> str:
    cards = [card for card in rack.boards if card.name != BACKPLANE]
    lines = [HEAD]
    for name in sorted({part.value for card in cards for part in card.footprints if part.role == Role.PACKAGE}):
        lines += part_lines(name, library)
    declared, spelled = buses(rack.ports)
    plugs = ((card, part) for card in rack.boards for part in card.footprints if part.role == Role.CONNECTOR)
    pads = {(card.name, part.reference): card.nets_of(part) for card, part in plugs}
    nets = [
        (one, spelled[f"{one.port} {one.direction}"], pads[one.board, one.reference][one.pad]) for one in rack.ports
    ]
    joined = {net: bit for port, bit, net in nets if port.direction != "output" and net not in ("VCC", "GND")}
    top = ["module rack(" + ",".join(f"\n  {one}" for one in declared) + ");"]
    carried = dict.fromkeys(net for card in cards for net in signals(card, Role.CONNECTOR))
    top += [f"  wire {wire(net)};" for net in carried if net not in joined]
    top += [f"  assign {bit} = {joined.get(net, wire(net))};" for _, bit, net in nets if joined.get(net) != bit]
    for card in cards:
        lines += card_lines(card)
        pins = ", ".join(joined.get(net, wire(net)) for net in signals(card, Role.CONNECTOR))
        top.append(f"  rack_{card.name} slot_{card.name}({pins});")
    return "\n".join([*lines, *top, "endmodule\n"])

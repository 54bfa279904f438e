"""From the cells that Yosys writes to a netlist of the library's functions."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...dsl.errors import Failure
from ...flow.design import NONE, Logic, NetKind, Netlist, Port
from ...flow.design.facet import starts
from ...library.models import Library
from ..packaging.offers import GND, VCC
from .liberty import BUFFER, section_sizes

Bit = int | str  # a net's number, or a constant such as "0"
YOSYS_CELLS = {
    "$_DFF_P_": ("dff", {"D": "d", "C": "clk", "Q": "q"}),
    "$_DLATCH_P_": ("latch", {"D": "d", "E": "le", "Q": "q"}),
}
# Tools, and people, take a net with such a name for a supply.
SUPPLY_LIKE = re.compile(r"(.*/)?([ADP]?(GND|VCC|VDD|VSS|VEE)\w*|VBUS|[+-]?\d+(\.\d+)?V\d*[AD]?)", re.IGNORECASE)


@dataclass(frozen=True)
class Gate:
    function: str
    pins: dict[str, Bit]


def gates_in(module: dict[str, Any]) -> Iterator[Gate]:
    for cell in module["cells"].values():
        function, renamed = YOSYS_CELLS.get(cell["type"], (cell["type"], {}))
        yield Gate(function, {renamed.get(pin, pin): bits[0] for pin, bits in cell["connections"].items()})


def build_netlist(module: dict[str, Any], logic: Logic, library: Library) -> Netlist:
    gates = list(gates_in(module))
    wires = {gate.pins["y"]: gate.pins["a"] for gate in gates if gate.function == BUFFER}
    gates = [gate for gate in gates if gate.function != BUFFER]
    sizes = section_sizes(library)
    for function in {gate.function for gate in gates} - sizes.keys():
        makers = [name for name, part in library.parts.items() if part.function == function]
        raise Failure(
            f"the design needs a `{function}`, and no allowed part is one",
            f"allow {makers[0] if makers else 'such a part'}",
        )
    numbers: dict[Bit, int] = {"0": GND, "1": VCC}

    def net(bit: Bit) -> int:
        while bit in wires:
            bit = wires[bit]
        return numbers.setdefault("0" if bit in ("x", "z") else bit, len(numbers))

    ports = tuple(
        Port(name=name, direction=direction, net=net(module["ports"][f"p{number}"]["bits"][0]))
        for number, (name, direction) in enumerate(logic.ports)
    )
    pins = [
        [net(gate.pins[pin]) if pin in gate.pins else NONE for pin in library.functions[gate.function].pins]
        for gate in gates
    ]
    given = [(port.net, port.name) for port in ports]
    for alias, wire in module["netnames"].items():
        if re.fullmatch(r"n\d+", alias) and (wire["bits"][0] in numbers or wire["bits"][0] in wires):
            given.append((net(wire["bits"][0]), logic.signals[int(alias[1:])]))
    names = net_names(len(numbers), given)
    kind = np.full(len(names), NetKind.SIGNAL)
    kind[[net(gate.pins[pin]) for gate in gates for pin in library.functions[gate.function].clocks]] = NetKind.CLOCK
    kind[[GND, VCC]] = NetKind.SUPPLY
    functions = sorted({gate.function for gate in gates})
    return Netlist(
        elements=tuple(
            names[own[len(library.functions[gate.function].inputs)]] for gate, own in zip(gates, pins, strict=True)
        ),
        size=[sizes[gate.function] for gate in gates],
        own_pins=np.zeros(len(gates)),
        pin_start=starts([len(own) for own in pins]),
        pin_net=[number for own in pins for number in own],
        nets=names,
        net_weight=np.ones(len(names)),
        net_kind=kind,
        ports=ports,
        functions=tuple(functions),
        function=[functions.index(gate.function) for gate in gates],
    )


def net_names(count: int, given: list[tuple[int, str]]) -> tuple[str, ...]:
    """The user's name where a net has one. No two differ only in letter case, and no signal looks like a supply."""
    names = {GND: "GND", VCC: "VCC"}
    taken = {"gnd", "vcc"}
    for net, wanted in [*given, *((net, f"N{net}") for net in range(count))]:
        if net not in names:
            name = f"signal_{wanted}".replace("/", "_") if SUPPLY_LIKE.fullmatch(wanted) else wanted
            while name.lower() in taken:
                name += "_"
            names[net] = name
            taken.add(name.lower())
    return tuple(names[net] for net in range(count))

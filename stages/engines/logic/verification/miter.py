"""The source and the boards side by side on the same inputs, as one machine that steps on a clock of its own.

In each step any input may change, clocks and resets too. A register reacts one step later: it takes what its input
was before its clock rose. All start at 0.
"""

from dataclasses import dataclass, field
from graphlib import CycleError, TopologicalSorter

from .....dsl.errors import Failure
from .....flow.spreadsheet import as_text
from .....library.functions import Function
from .....library.models import Library
from ..design import Flop, Unmapped
from ..network import HIGH, LOW, Network, Terminal
from .connectivity import REMEDY, Node, Rack

STATE = "state"  # as a cell: its output is what its input was one step before
Drive = tuple[int, int]  # a value and an enable


@dataclass
class Miter:
    network: Network
    outside: dict[str, int] = field(default_factory=dict)  # what the world offers each port

    def remember(self, literal: int) -> int:
        return self.network.add(STATE, {"d": literal}, ["q"])["q"]

    def store(self, flop: Flop) -> None:
        graph = self.network.graph
        rising = graph.both(flop.clock, self.remember(flop.clock ^ 1))
        taken = graph.choose(flop.gate, graph.choose(rising, flop.q, self.remember(flop.next)), flop.next)
        self.network.meaning[flop.q] = self.remember(graph.both(graph.either(taken, flop.preset), flop.clear ^ 1))

    def section(self, function: Function, pins: dict[str, int]) -> dict[str, Drive]:
        stored = {name: self.network.graph.source() for name in function.registers}
        aspects = self.network.graph.aspects(function, pins | stored)
        for name, q in stored.items():
            data, clock, gate, clear, preset = (aspects[f"{name}.{part}"] for part, _ in function.registers[name])
            self.store(Flop(q, data, clock, gate, clear, preset))
        return {pin: (aspects[f"{pin}.value"], aspects[f"{pin}.enable"]) for pin in function.outputs}

    def settle(self, net: int, drives: list[Drive], outside: int = LOW) -> int:
        """Give a net its level, and return whether it is driven from inside."""
        graph = self.network.graph
        driven = graph.any(enable for _, enable in drives)
        level = graph.choose(driven, outside, graph.any(graph.both(*drive) for drive in drives))
        # Through `inout` ports a transceiver makes a ring, so their levels take a step to settle.
        self.network.meaning[net] = self.remember(level) if outside else level
        return driven


def build_miter(source: Unmapped, rack: Rack, library: Library) -> Network:
    """Its inputs are the design's; each of its outputs is high where that one of the design differs."""
    miter, graph = Miter(source.network.variant()), source.network.graph
    miter.network.cells = []
    wanted, cells = source.network.ports, source.network.cells
    drives = {pad: [drive] for pad, drive in source.drives.items()}
    for cell in cells:
        made = miter.section(library.functions[cell.function], cell.inputs)
        drives |= {cell.outputs[pin]: [drive] for pin, drive in made.items() if pin in cell.outputs}
    for flop in source.flops:
        miter.store(flop)
    for port in wanted:
        if port.direction != "output":
            miter.outside[port.name] = (
                graph.source() if port.literal in drives or port.direction == "inout" else port.literal
            )
    offered = {port.literal: miter.outside[port.name] for port in wanted if port.direction == "inout"}
    two_way = [port.literal for port in wanted if port.direction == "inout"]
    undriven = {one for one in two_way if not graph.nodes[one >> 1] and one > HIGH and not one & 1}
    undriven -= miter.network.meaning.keys() | {port.literal for port in wanted if port.direction == "input"}
    buses = [*drives, *(undriven - drives.keys())]
    enables = {net: miter.settle(net, drives.get(net, []), offered.get(net, LOW)) for net in buses}
    built = add_rack(miter, rack, library, wanted)
    miter.network.ports = [Terminal(name, "input", literal) for name, literal in miter.outside.items()]
    for port in (port for port in wanted if port.direction != "input"):
        level, driven = built[port.name, port.direction]
        differs = graph.either(graph.differ(level, port.literal), graph.differ(driven, enables.get(port.literal, HIGH)))
        miter.network.ports.append(Terminal(port.name, "output", differs))
    refuse_loops(miter.network)
    return miter.network.compact()


def add_rack(miter: Miter, rack: Rack, library: Library, wanted: list[Terminal]) -> dict[tuple[str, str], Drive]:
    """Returns each port's level, and whether the boards drive it. Checks supplies, inputs and outputs on the way."""
    graph, high, low = miter.network.graph, rack.supply("VCC"), rack.supply("GND")
    nets: dict[Node, int] = {}
    drivers: dict[Node, list[tuple[str, Drive]]] = {high: [("VCC", (HIGH, HIGH))]}
    drivers.setdefault(low, []).append(("GND", (LOW, HIGH)))
    users: dict[Node, str] = {}
    for chip in (one for one in rack.components if one.reference.startswith("U")):
        if chip.value not in library.parts:
            raise Failure(f"{chip} is a {chip.value}, which the design's library does not have", REMEDY)
        part = library.parts[chip.value]
        pad = {int(n): rack.node(node) for n, node in chip.pads.items() if n.isdecimal()}
        if any(pad.get(number) != high for number in (part.vcc, *part.high)) or pad.get(part.gnd) != low:
            raise Failure(f"{chip} lacks its supply", REMEDY)
        if len(pad) != library.footprints[part.footprint].pins or any(
            len({pad[n] for n in part.shared_pins(pin)}) > 1 for pin in part.shared
        ):
            raise Failure(f"the pads of {chip} do not suit a {chip.value}", REMEDY)
        function = library.functions[part.function]
        for pins in map(part.pins_of, range(len(part.sections))):
            users |= {pad[pins[pin]]: f"pin {pins[pin]} of {chip}" for pin in function.inputs}
            inputs = {pin: nets.setdefault(pad[pins[pin]], graph.source()) for pin in function.inputs}
            for pin, drive in miter.section(function, inputs).items():
                drivers.setdefault(pad[pins[pin]], []).append((f"pin {pins[pin]} of {chip}", drive))
    ports, offered = {}, {}
    for port in wanted:
        if (node := rack.ports.get((as_text(port.name), port.direction))) is None:
            raise Failure(f"ports.csv has no {port.direction} `{port.name}`", REMEDY)
        ports[port.name, port.direction] = node
        if port.direction == "input":
            drivers.setdefault(node, []).append((f"input `{port.name}`", (miter.outside[port.name], HIGH)))
        elif port.direction == "inout":
            offered[node] = miter.outside[port.name]
        else:
            users[node] = f"output `{port.name}`"
    for node in (node for node in users if node not in drivers and node not in offered):
        raise Failure(f"{users[node]} floats", REMEDY)
    for own in (own for own in drivers.values() if own[1:] and any(enable == HIGH for _, (_, enable) in own)):
        raise Failure(f"{own[0][0]} fights {own[1][0]}", REMEDY)
    driven = {}
    for node in drivers | offered:
        drives = [drive for _, drive in drivers.get(node, [])]
        driven[node] = miter.settle(nets.setdefault(node, graph.source()), drives, offered.get(node, LOW))
    return {port: (nets[node], driven[node]) for port, node in ports.items()}


def refuse_loops(network: Network) -> None:
    needs = {2 * number: [literal & ~1 for literal in node] for number, node in enumerate(network.graph.nodes) if node}
    try:
        TopologicalSorter(needs | {node: [literal & ~1] for node, literal in network.meaning.items()}).prepare()
    except CycleError:
        raise Failure("the boards have a combinational loop", REMEDY) from None

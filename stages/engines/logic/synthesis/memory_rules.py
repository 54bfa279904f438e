"""Which memories can be chips? A chip has one address, its outputs glitch, and a write takes half a clock period."""

from collections.abc import Iterable, Iterator

from .....library.models import Library
from ..arrays import Array
from ..clocking import RUNNING
from ..design import Access, Unmapped
from ..network import HIGH, LOW, Cell, Network
from ..sat import is_always_high
from .liberty import section_sizes

NEEDED_FOR_CLOCKING = ("latch", "inv", "nand2", "nand3", "or2")


def chips_for(library: Library, address_bits: int, writable: bool) -> list[tuple[int, str]]:
    """The address bits and the function of each allowed chip that is deep enough, the smallest first."""
    offered = {part.function: library.functions[part.function].memory for part in library.parts.values()}
    able = ((own.address_bits, name) for name, own in offered.items() if own and own.writable == writable)
    return sorted(chip for chip in able if chip[0] >= address_bits)


def low_bits(address: list[int], count: int) -> list[int]:
    return (address + [LOW] * count)[:count]


def lacking_parts(array: Array, library: Library) -> str:
    """Why the library cannot build it, whatever is connected to it; empty if it can."""
    if array.can_float:
        return "it holds `z`"
    if not chips_for(library, array.address_bits, array.writable):
        return f"no allowed {'RAM' if array.writable else 'ROM'} has {array.address_bits} address bits"
    if array.loaded_bits and not chips_for(library, array.loaded_bits, False):
        return "no allowed ROM can hold its initial contents"
    clocked = any(port.clock is not None for port in array.ports("WR"))
    needed = {"pull_up", *["buffer_tristate"] * array.writable, *NEEDED_FOR_CLOCKING * clocked}
    needed -= section_sizes(library).keys()
    return f"no allowed part is a `{min(needed)}`" if needed else ""


def join_equal_reads(design: Unmapped) -> None:
    """Ports that read one memory at one address give one word, which may be the address of another memory."""
    for ports in design.memories.values():
        words: dict[tuple[int, ...], list[int]] = {}
        for port in (port for port in ports if not port.enables):
            first = words.setdefault(tuple(map(design.network.meant, port.address)), port.data)
            design.network.meaning |= {own: bit for own, bit in zip(port.data, first, strict=True) if own != bit}


def obstacles(design: Unmapped, array: Array, library: Library) -> Iterator[str]:
    """Why the way in which it is used rules a chip out."""
    network, graph, ports = design.network, design.network.graph, design.memories[array.name]
    reads, writes = [port for port in ports if not port.enables], [port for port in ports if port.enables]
    address = low_bits(reads[0].address, array.address_bits)
    for port in ports:
        unlike = graph.any(map(graph.differ, low_bits(port.address, len(address)), address))
        if not is_always_high(network, graph.both(unlike, graph.any(port.enables or [HIGH])) ^ 1):
            yield "it has several ports, with different addresses"
    clocks = {port.clock for port in writes}
    clock = next(iter(clocks), None)
    if len(clocks) > 1:
        yield "it is written on several clocks"
    if clock in (LOW, HIGH):
        yield "its clock stands still"
    if array.loaded_bits and (clock is None or clock & 1 or not all(port.rising for port in array.ports("WR"))):
        yield "it has initial contents, and no rising clock edge to load them with"
    if array.loaded_bits and clock and not holds_all_registers(design, clock, library):
        yield "it has initial contents, and can only be loaded if its clock is an input and the design's only one"
    reached = reached_from(design, (bit for port in reads for bit in port.data), library)
    if any(bit & ~1 in reached for bit in address):
        yield "its address depends on its own output"
    for literal, taken_on in ends(design, library):
        if literal & ~1 in reached and taken_on is None:
            yield "its output reaches a clock, a latch or an asynchronous reset, and a chip's output glitches"
        elif literal & ~1 in reached and clock not in (None, taken_on):
            yield "its output is read on another clock edge than that on which it is written"


def holds_all_registers(design: Unmapped, clock: int, library: Library) -> bool:
    """Whether this clock runs freely, and nothing of the design runs on while a loader holds it."""
    network = design.network
    inputs = {port.literal: port.name for port in network.ports if port.direction == "input"}
    gating = {f"{name}.{RUNNING}" for name in inputs.values()}
    gates = {flop.q for flop in design.flops if network.names.get(flop.q) in gating}  # of the bench's oscillators
    sources = set(network.sources(clock))
    if len(port := sources - gates) != 1 or not port <= inputs.keys():
        return False
    clocks = {flop.clock for flop in design.flops}
    clocks |= {own.clock or LOW for ports in design.memories.values() for own in ports}
    clocks |= {own or LOW for cell in network.cells for _, own in ends_of_chip(cell, library)}
    others = (own for own in clocks if clock & ~1 not in network.cone(own))
    return not any(inputs.keys() & set(network.sources(own)) - (port if sources & gates else set()) for own in others)


def reached_from(design: Unmapped, bits: Iterable[int], library: Library) -> set[int]:
    """The nodes that follow these without a clock."""
    network = design.network
    feeding = {pad: list(pair) for pad, pair in design.drives.items()}
    for cell in network.cells:
        for pin, net in cell.outputs.items():
            pins = cell.inputs | cell.outputs
            feeding.setdefault(net, []).extend(pins[own] for own in library.functions[cell.function].feeding(pin))
    for ports in design.memories.values():
        feeding |= {bit: port.address for port in ports if not port.enables for bit in port.data}
    reached, count = set(bits), -1
    while count != (count := len(reached)):
        for node in range(2, 2 * len(network.graph.nodes), 2):
            if any(part & ~1 in reached for part in network.parts(node) or feeding.get(node, ())):
                reached.add(node)
    return reached


def ends(design: Unmapped, library: Library) -> Iterator[tuple[int, int | None]]:
    """What registers and memories take, each with the clock on which they do; None if it acts at once."""
    for flop in design.flops:
        yield flop.next, None if flop.gate else flop.clock
        yield from ((literal, None) for literal in (flop.clock, flop.gate, flop.clear, flop.preset))
    for cell in design.network.cells:
        yield from ends_of_chip(cell, library)
    for port in (port for ports in design.memories.values() for port in ports if port.enables):
        steady = [*port.address, *port.enables, *port.data * (port.clock is not None)]
        yield from ((literal, port.clock) for literal in steady)


def ends_of_chip(cell: Cell, library: Library) -> Iterator[tuple[int, int | None]]:
    function = library.functions[cell.function]
    for register in function.registers.values():
        for role, text in register:
            clock = cell.inputs.get(register.clock) if role == "next" else None
            yield from ((cell.inputs[pin], clock) for pin in function.pins_in(text) if pin in cell.inputs)


def written_word(network: Network, array: Array, writes: list[Access]) -> tuple[list[int], list[int]]:
    """For each bit: when it is written, and with what. An address past the chip's is ignored."""
    graph, enables, data = network.graph, [LOW] * array.width, writes[0].data
    for port in writes:
        within = graph.any(port.address[array.address_bits :]) ^ 1
        own = [graph.both(within, enable) for enable in port.enables]
        enables, data = list(map(graph.either, enables, own)), list(map(graph.choose, own, data, port.data))
    return enables, data

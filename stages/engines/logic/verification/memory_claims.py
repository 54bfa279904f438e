"""What the proof claims of each memory chip's pins."""

from collections.abc import Iterator, Sequence

from .....dsl.errors import Failure
from ..network import LOW
from .connectivity import REMEDY
from .hardware import Hardware
from .machine import ZERO, Level, Machine
from .memories import Probe
from .reference import Reference


def words_read(source: Reference, probes: Sequence[Probe]) -> dict[str, list[Level]]:
    """For each chip, what its cells give to both sides."""
    return {probe.chip.element: source.read(*source.probes[probe.port("word")]) for probe in probes}


def differing(machine: Machine, wanted: Sequence[Level], given: Sequence[Level]) -> int:
    graph = machine.graph
    return graph.any(graph.both(w.known, graph.differ(w.value, g.value)) for w, g in zip(wanted, given, strict=True))


def memory_claims(source: Reference, boards: Hardware, probe: Probe) -> Iterator[tuple[str, int]]:
    machine, subject = source.machine, f"{probe.chip.element}, which holds `{probe.chip.memory}`,"
    if not (section := boards.memories.get(probe.chip.element)) or not (memory := section.function.memory):
        raise Failure(f"{subject} is no memory chip on the boards", REMEDY)
    if memory.address_bits < probe.address_bits or memory.writable == bool(probe.chip.image.size):
        raise Failure(f"{subject} is the wrong part", REMEDY)

    def wanted(what: str) -> list[Level]:
        return source.read(*source.probes.get(probe.port(what), ()))

    def pins(names: Sequence[str]) -> list[Level]:
        return [boards.level(section.nets[name]) for name in names]

    address = [*wanted("address"), *[ZERO] * (memory.address_bits - probe.address_bits)]
    yield f"{subject} gets the wrong address", differing(machine, address, pins(memory.address))
    reading = section.term(section.function.enables["q0"], boards.level)
    yield f"{subject} is read at the wrong time", differing(machine, wanted("reading"), [reading])
    misused = wanted("misused")
    yield f"{subject} is used in a way that a chip cannot follow", differing(machine, misused, [ZERO] * len(misused))
    if memory.writable:
        writing = section.term(section.function.registers["word"].gate, boards.level)
        yield f"{subject} is written at the wrong time", differing(machine, wanted("writing"), [writing])
        data = pins(list(section.function.outputs)[: len(probe.chip.bits)])
        yield f"{subject} gets the wrong data", differing(machine, wanted("data"), data)


def check_readers(source: Reference, probe: Probe) -> None:
    """After a write a clocked RAM's output is late by half a period, so only its own clock edge may take it."""
    graph, name = source.machine.graph, probe.chip.memory
    own = next((one for one in source.registers if {f"{name}.data", f"{name}.data[0]"} & set(one.names)), None)
    reached = {level.value & ~1 for level in source.read(*source.probes[probe.port("word")])}
    for number, parts in enumerate(graph.nodes):
        if parts and (parts[0] & ~1 in reached or parts[1] & ~1 in reached):
            reached.add(2 * number)
    for register in (one for one in source.registers if not any(".lane" in name for name in one.names)):
        taken = register.data.next.value if register.data else LOW
        if register.q.next.value & ~1 in reached or (taken & ~1 in reached and own and register.clock is not own.clock):
            reader = next(iter(register.names), "a register")
            raise Failure(f"`{reader}` may take the output of `{name}` while its chip is written", REMEDY)

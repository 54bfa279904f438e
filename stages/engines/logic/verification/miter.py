"""Set the boards beside the source. Where it has a level or floats, they must too; where it has `x`, they are free."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from .....dsl.errors import Failure
from .....flow.design import Logic
from .....flow.spreadsheet import as_text
from .....library.models import Library
from ..network import HIGH
from .connectivity import REMEDY, Node, Rack
from .hardware import Hardware
from .machine import Machine
from .memories import Probe
from .memory_claims import check_readers, memory_claims, words_read
from .reference import Reference, open_latches_as_wires


class Claim(NamedTuple):
    what: str  # has happened, if it fails
    broken: int


@dataclass
class Miter:
    machine: Machine
    source: Reference
    boards: Hardware
    claims: list[Claim]
    decided: dict[str, int]  # for each output, whether the source says what it is


def build_miter(
    module: Any, probes: Sequence[Probe], logic: Logic, rack: Rack, library: Library, initial: bool
) -> Miter:
    open_latches_as_wires(module, logic, library)
    machine = Machine()
    boards, source = Hardware(machine, rack, library), Reference(machine, module, logic, library, initial)
    source.build(boards.loop_names())
    ports = [(name, side, bit, node_of(rack, name, side)) for name, side, bit in source.ports]
    inputs: dict[Node, tuple[str, Any]] = {}
    for name, _, bit, node in (port for port in ports if port[1] == "input"):
        if inputs.setdefault(node, (name, source.outside[bit]))[0] != name:
            raise Failure(f"input `{inputs[node][0]}` fights input `{name}`", REMEDY)
    offered = {node: source.outside[bit] for _, side, bit, node in ports if side == "inout"}
    boards.build(inputs, offered, source.loop_names, words_read(source, probes))
    miter, graph = Miter(machine, source, boards, [], {}), machine.graph
    for name, side, bit, node in ports:
        if side != "input" or bit in source.pulls:
            add_port(miter, name, side, bit, node)
    for probe in probes:
        miter.claims += [Claim(*claim) for claim in memory_claims(source, boards, probe)]
        if probe.clocked:
            check_readers(source, probe)
    buses = (source.inside.get(bit, source.levels[bit]) for bit in source.fights)
    excused = graph.any(graph.either(level.known, level.floats) ^ 1 for level in buses)
    for node, fight in boards.fights.items():
        names = " and ".join(driver.name for driver in boards.drivers[node][:2])
        miter.claims.append(Claim(f"three-state outputs such as {names} fight", graph.both(fight, excused ^ 1)))
    powered = machine.good if source.has_initial_values else HIGH
    miter.claims = [Claim(what, graph.both(broken, powered)) for what, broken in miter.claims]
    return miter


def node_of(rack: Rack, name: str, side: str) -> Node:
    if (node := rack.ports.get((as_text(name), side))) is None:
        raise Failure(f"ports.csv has no {side} `{name}`", REMEDY)
    return node


def add_port(miter: Miter, name: str, side: str, bit: Hashable, node: Node) -> None:
    source, boards, graph = miter.source, miter.boards, miter.machine.graph
    wanted, held, driven = source.levels[bit], boards.held(node), boards.driven[node]
    inside, subject = source.inside.get(bit), f"output `{name}`"
    if side == "input":
        if boards.pulls.get(node) != source.pulls[bit]:
            raise Failure(f"input `{name}` lacks its resistor", REMEDY)
        return
    open_wrongly = graph.either(
        graph.both(wanted.known, held ^ 1), graph.both(inside.known, driven ^ 1) if inside else 0
    )
    driven_wrongly = graph.either(graph.both(wanted.floats, held), graph.both(inside.floats, driven) if inside else 0)
    miter.claims += [
        Claim(f"{subject} floats where the source drives it", open_wrongly),
        Claim(f"{subject} is driven where the source lets it float", driven_wrongly),
        Claim(
            f"{subject} differs from the source",
            graph.both(wanted.known, graph.differ(wanted.value, boards.levels[node].value)),
        ),
    ]
    own = inside or wanted
    miter.decided[name] = graph.either(own.known, own.floats)

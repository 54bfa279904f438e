"""Can two drivers of a bus fight? Can a bus float while it is read? A SAT solver finds the inputs that do it."""

import re
from collections.abc import Callable, Iterator

from ..network import HIGH, Terminal
from ..places import line_of
from ..sat import can_be_high, solver_for, variable
from .miter import Miter

SHOWN = 12
Question = tuple[str, str, int]  # a bus; a warning, with `{}` for the circumstances; and when it is due


def questions(miter: Miter) -> Iterator[Question]:
    source, boards, graph = miter.source, miter.boards, miter.machine.graph
    results = [
        *miter.decided.values(),
        *(own.data.next.known if own.data else own.q.next.known for own in source.registers),
    ]
    matters = graph.all(results) ^ 1
    for bit, (name, attributes) in source.declared.items():
        bus, line = re.sub(r"\[\d+\]$", "", name), line_of(attributes, source.files)
        if bit in source.fights:
            yield bus, f"{line}two drivers of `{bus}` fight{{}}", source.fights[bit]
        if source.origin(bit) in source.read_by_logic and bit in source.levels and source.drivers.get(bit):
            floats = graph.both(source.levels[bit].floats, matters)
            yield (
                bus,
                f"{line}`{bus}` floats while it is read{{}}; a `pullup` or `pulldown` would give it a level",
                floats,
            )
    for node in (node for node in boards.readers if node not in boards.pulls and boards.driven[node] != HIGH):
        bus = re.sub(r"\[\d+\]$", "", next(iter(boards.rack.names(node)), ""))
        unless = " unless the outside drives it" * (node in boards.outside)
        yield (
            bus,
            f"chips read `{bus}`, which floats{{}}{unless}; a `pullup` or `pulldown` would hold it",
            boards.driven[node] ^ 1,
        )


def bus_warnings(miter: Miter, tick: Callable[[], None]) -> Iterator[str]:
    """Registers may be in any state here, as they are at power-on."""
    machine, network = miter.machine, miter.machine.network.variant()
    asked = [question for question in questions(miter) if question[2]]
    if not asked:
        return
    registers = (*miter.source.registers, *miter.boards.registers)
    names = {literal: name for literal, name in machine.inputs.items() if name}
    names |= {register.q.level.value: min(register.names, key=len) for register in registers if register.names}
    network.meaning = {state.level.known: HIGH for state in machine.states if state.level.known != HIGH}
    network.meaning |= {level.known: HIGH for level in miter.source.outside.values() if level.known != HIGH}
    network.meaning[machine.good] = HIGH
    network.ports, network.names = [Terminal("", "output", due) for _, _, due in asked], names
    network, said = network.compact(), set[str]()
    with solver_for(network, range(2, 2 * len(network.graph.nodes), 2)) as solver:
        for (_, warning, _), port in zip(asked, network.ports, strict=True):
            tick()
            if warning not in said and can_be_high(solver, port.literal):
                said.add(warning)
                model = set(solver.get_model())
                levels = [own ^ (variable(own) not in model) for own in network.sources(port.literal)]
                solver.solve([-variable(port.literal), *map(variable, levels)])
                needed = set(solver.get_core() or ())
                shown = sorted(
                    f"{network.names[own & ~1]}={~own & 1}"
                    for own in levels
                    if variable(own) in needed and own & ~1 in network.names
                )
                yield warning.replace(
                    "{}", f" when {' '.join(shown[:SHOWN])}{' ...' * (len(shown) > SHOWN)}" * bool(shown)
                )

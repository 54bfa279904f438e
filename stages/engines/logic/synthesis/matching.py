"""Does a small design do just what one part does? If so, which of its ports is which pin?

Counts of ones in the truth tables rule out nearly every part. For the rest a SAT solver proposes an order of the pins,
and learns from a case in which it is wrong, until one is right in all cases or none is left.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

from pysat.solvers import Glucose4

from .....library.expressions import all_cases
from .....library.functions import MAX_VARIABLES
from .....library.models import Library, Part
from ..design import Flop, Unmapped
from ..network import HIGH, LOW, Network
from ..sat import CONFLICTS, variable

MOST_ROUNDS = 300


@dataclass
class Behaviour:
    """Functions of the inputs, the pins that go both ways, and the registers."""

    network: Network
    variables: list[tuple[str, int]]  # each one's kind and literal
    aspects: dict[int, tuple[int, ...]]  # for the number of a variable, what decides it
    outputs: list[tuple[int, ...]]  # of each other output, its enable and its level

    def tables(self, cases: Sequence[int], ones: int) -> dict[tuple[int, ...], tuple[int, ...]]:
        """Each aspect's and output's levels, for these of the variables."""
        known = {LOW: 0} | {literal: case for (_, literal), case in zip(self.variables, cases, strict=True)}
        return {
            own: tuple(self.network.table(literal, known, ones) for literal in own)
            for own in (*self.aspects.values(), *self.outputs)
        }


def stored(network: Network, flop: Flop) -> tuple[int, ...]:
    """However it is written: its clock, when it is forced, and what it takes then or at the edge."""
    graph = network.graph
    forced = graph.either(flop.clear, flop.preset) if flop.clock else HIGH
    taken = flop.next if flop.clock else graph.choose(flop.gate, flop.q, flop.next)
    return flop.clock, forced, graph.both(flop.clear ^ 1, graph.either(flop.preset, taken))


def driven(network: Network, value: int, enable: int) -> tuple[int, ...]:
    return enable, network.graph.both(enable, value)


def behaviour_of_design(design: Unmapped) -> tuple[Behaviour, list[int]] | None:
    """With the number of the port for each variable that is one, and then for each other output."""
    network, ports = design.network, design.network.ports
    if network.cells or design.drives.keys() - {port.literal for port in ports}:
        return None
    read = [number for number, port in enumerate(ports) if port.direction != "output"]
    given = [number for number in range(len(ports)) if number not in read]
    variables = [
        *((str(ports[n].direction), ports[n].literal) for n in read),
        *(("register", f.q) for f in design.flops),
    ]
    levels = [driven(network, *design.drives.get(port.literal, (port.literal, HIGH))) for port in ports]
    aspects = {index: levels[number] for index, number in enumerate(read) if ports[number].direction == "inout"}
    aspects |= {index: stored(network, flop) for index, flop in enumerate(design.flops, len(read))}
    found = Behaviour(network, variables, aspects, [levels[number] for number in given])
    roots = (literal for own in (*aspects.values(), *found.outputs) for literal in own)
    closed = {own for literal in roots for own in network.sources(literal)} <= {literal for _, literal in variables}
    return (found, read + given) if closed else None


def behaviour_of_part(part: Part, library: Library) -> tuple[Behaviour, list[int]]:
    """With the pad for each variable that is one, and then for each other output."""
    function, network, pads = library.functions[part.function], Network(), dict[int, tuple[str, int]]()
    inouts, flops, outputs = dict[int, tuple[int, ...]](), list[Flop](), dict[int, tuple[int, ...]]()
    for pins in map(part.pins_of, range(len(part.sections))):
        for pin in function.reads:
            pads.setdefault(pins[pin], ("inout" if pin in function.both_ways else "input", network.graph.source()))
        known = {pin: pads[pins[pin]][1] for pin in function.reads} | {
            own: network.graph.source() for own in function.registers
        }
        found = network.graph.aspects(function, known)
        flops += [
            Flop(known[name], **{role: found[f"{name}.{role}"] for role, _ in own}, load=None)
            for name, own in function.registers.items()
        ]
        for pin in function.outputs:
            (inouts if pin in function.both_ways else outputs)[pins[pin]] = driven(
                network, found[f"{pin}.value"], found[f"{pin}.enable"]
            )
    aspects = {list(pads).index(pad): own for pad, own in inouts.items()}
    aspects |= {index: stored(network, flop) for index, flop in enumerate(flops, len(pads))}
    variables = [*pads.values(), *(("register", flop.q) for flop in flops)]
    return Behaviour(network, variables, aspects, list(outputs.values())), [*pads, *outputs]


def shape_of(part: Part, library: Library) -> tuple[int, int, int]:
    """Its inputs, its stored bits and its outputs."""
    function, count = library.functions[part.function], len(part.sections)
    inputs = len(part.shared) + count * (len(function.inputs) - len(part.shared))
    return inputs, count * len(function.registers), count * len(function.outputs)


def matching_pads(design: Behaviour, part: Behaviour) -> list[int] | None:
    """For each of the design's variables, and then each of its outputs, the number of the part's."""
    kinds = [Counter(kind for kind, _ in own.variables) for own in (design, part)]
    if kinds[0] != kinds[1] or len(design.variables) > MAX_VARIABLES:
        return None
    named, ones = all_cases([str(number) for number in range(len(design.variables))])
    cases = list(named.values())
    wanted, offered = design.tables(cases, ones), part.tables(cases, ones)

    def weight(tables: Mapping[tuple[int, ...], tuple[int, ...]], own: tuple[int, ...] | None) -> tuple[int, ...]:
        return tuple(table.bit_count() for table in tables[own]) if own else ()

    mine, theirs = (
        [(kind, weight(tables, one.aspects.get(n))) for n, (kind, _) in enumerate(one.variables)]
        + [("output", weight(tables, own)) for own in one.outputs]
        for one, tables in ((design, wanted), (part, offered))
    )
    if Counter(mine) - Counter(theirs):
        return None
    search = Search(design, part, [[n for n, other in enumerate(theirs) if other == own] for own in mine])
    for _ in range(MOST_ROUNDS):
        if (order := search.propose()) is None:
            return None
        given = part.tables([cases[order.index(number)] for number in range(len(cases))], ones)
        wrong = 0
        for own, other in search.pairs(order):
            for one, twin in zip(wanted[own], given[other], strict=True):
                wrong = wrong or one ^ twin
        if not wrong:
            return order
        search.learn([case >> wrong.bit_length() - 1 & 1 for case in cases])
    return None


class Search:
    def __init__(self, design: Behaviour, part: Behaviour, options: list[list[int]]) -> None:
        self.design, self.part, self.graph = design, part, part.network.graph
        self.chosen = {(own, other): self.graph.source() for own, others in enumerate(options) for other in others}
        self.solver, self.encoded = Glucose4(bootstrap_with=[[variable(HIGH)]]), 0
        self.solver.append_formula(
            [[variable(self.chosen[own, o]) for o in others] for own, others in enumerate(options)]
        )
        for (one, first), (other, second) in combinations(self.chosen.items(), 2):
            if one[0] == other[0] or one[1] == other[1]:
                self.solver.add_clause([-variable(first), -variable(second)])

    def decided(self, side: Behaviour, number: int) -> tuple[int, ...]:
        count = len(side.variables)
        return side.aspects.get(number, ()) if number < count else side.outputs[number - count]

    def pairs(self, order: list[int]) -> list[tuple[tuple[int, ...], tuple[int, ...]]]:
        both = ((self.decided(self.design, own), self.decided(self.part, other)) for own, other in enumerate(order))
        return [pair for pair in both if pair[0]]

    def propose(self) -> list[int] | None:
        self.solver.conf_budget(CONFLICTS)
        if not self.solver.solve_limited():
            return None
        model = set(self.solver.get_model())
        return [other for (_, other), literal in self.chosen.items() if variable(literal) in model]

    def learn(self, levels: list[int]) -> None:
        """In this case of the design's variables, whichever order is chosen must agree with the design."""
        graph, wanted = self.graph, self.design.tables(levels, 1)
        high = [(other, literal) for (own, other), literal in self.chosen.items() if own < len(levels) and levels[own]]
        given = {
            own: graph.any(one for other, one in high if other == n) for n, (_, own) in enumerate(self.part.variables)
        }
        copies: dict[int, int] = {}
        for (own, other), literal in self.chosen.items():
            mine = self.decided(self.design, own)
            for level, aspect in zip(wanted.get(mine, ()), self.decided(self.part, other), strict=True):
                if aspect not in copies:
                    copies[aspect] = self.part.network.substituted(aspect, given)
                self.solver.add_clause([-variable(literal), variable(copies[aspect] ^ level ^ 1)])
        for number in range(self.encoded, len(graph.nodes)):
            if parts := graph.nodes[number]:
                self.solver.append_formula([[-variable(2 * number), variable(part)] for part in parts])
                self.solver.add_clause([variable(2 * number), *(-variable(part) for part in parts)])
        self.encoded = len(graph.nodes)

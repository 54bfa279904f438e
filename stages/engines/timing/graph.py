"""The timing graph: how a change runs through gates, and at which pins registers act on it."""

import heapq
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import product
from typing import NamedTuple

from .arcs import EITHER, Dependence, Levels, dependence, directions
from .circuit import SUPPLIES, Circuit, Section

MOST_CAUSES = 4
Cause = tuple[str, Hashable, int]  # the net that changed first; the exclusive ors since; whether it is inverted


class Edge(NamedTuple):
    net: str
    rising: bool


class Step(NamedTuple):
    section: Section
    pin: str
    output: str
    before: Edge


@dataclass
class Arrival:
    early: float
    late: float
    step: Step | None  # on the latest way; None at a port
    first: str  # the net at which the earliest way begins
    only_way: bool = True
    launched: bool = False  # that step is a register's
    through: frozenset[Edge] = frozenset()  # after a clock's edge, those that surely come before this one


@dataclass
class Cone:
    """What follows from one change, up to the next registers. Times count from that change."""

    arrivals: dict[Edge, Arrival] = field(default_factory=dict)
    causes: dict[str, set[Cause]] = field(default_factory=dict)  # a net with more than one may glitch
    blocked: list[tuple[Edge, Section, str]] = field(default_factory=list)  # where the clock's level stops a change
    clock: Mapping[str, int] = field(default_factory=dict)  # after a clock's edge, the levels that it decides
    assumed: Mapping[str, int] = field(default_factory=dict)  # the levels at which derived clocks end

    def reach(self, edge: Edge, arrival: Arrival) -> None:
        if self.assumed.get(edge.net, edge.rising) != edge.rising:
            return
        if old := self.arrivals.get(edge):
            earliest, latest = min(old, arrival, key=lambda one: one.early), max(old, arrival, key=lambda one: one.late)
            arrival = Arrival(
                earliest.early,
                latest.late,
                latest.step,
                earliest.first,
                False,
                latest.launched,
                old.through & arrival.through,
            )
        self.arrivals[edge] = arrival

    def cause(self, net: str, causes: list[Cause]) -> None:
        own = self.causes.setdefault(net, set())
        own.update(causes[: MOST_CAUSES - len(own)])

    def way_to(self, edge: Edge) -> list[Edge]:
        way = [edge]
        while (own := self.arrivals[way[-1]]).step and not own.launched and own.step.before not in way:
            way.append(own.step.before)
        return way[::-1]


class Control(NamedTuple):
    """A pin of a register."""

    section: Section
    register: str
    pin: str
    role: str  # `clock`, `gate`, `clear`, `preset` or `next`


class TimingGraph:
    def __init__(self, circuit: Circuit) -> None:
        self.circuit = circuit
        supervised = {net: 1 for section, _, net in circuit.outputs() if section.function.support == "supervisor"}
        self.gates = self.in_order([(one, pin) for one, pin, _ in circuit.outputs() if one.function.feeding(pin)])
        self.readers = defaultdict[str, list[int]](list)
        for number, (section, output) in enumerate(self.gates):
            for net in dict.fromkeys(section.nets[pin] for pin in section.function.feeding(output)):
                self.readers[net].append(number)
        self.tied = self.levels_with(SUPPLIES | supervised)
        self.acting = defaultdict[Edge, list[Control]](list)  # on this edge, a register may change
        self.sampled = defaultdict[Edge, list[Control]](list)  # this edge must keep clear of its register's clock
        self.capturing = defaultdict[tuple[Section, str], list[tuple[Edge, bool]]](list)  # with: does it close?
        for section in circuit.sections:
            self.take_registers(section)

    def in_order(self, gates: list[tuple[Section, str]]) -> list[tuple[Section, str]]:
        """Each after those that feed it, as far as loops allow."""
        makers = defaultdict[str, list[tuple[Section, str]]](list)
        for section, output in gates:
            makers[section.nets[output]].append((section, output))

        def feeding(gate: tuple[Section, str]) -> Iterator[tuple[Section, str]]:
            return (one for pin in gate[0].function.feeding(gate[1]) for one in makers.get(gate[0].nets[pin], ()))

        order: dict[tuple[Section, str], None] = {}
        for root in (gate for gate in gates if gate not in order):
            path = {root: feeding(root)}
            while path:
                if (following := next(path[next(reversed(path))], None)) is None:
                    order[path.popitem()[0]] = None
                elif following not in order and following not in path:
                    path[following] = feeding(following)
        return list(order)

    def depends(self, section: Section, text: str, levels: Mapping[str, int]) -> Dependence:
        nets = section.nets
        still: Levels = tuple((pin, levels[nets[pin]]) for pin in section.function.inputs if nets[pin] in levels)
        return dependence(section.function, text, still)

    def levels_with(self, given: Mapping[str, int]) -> dict[str, int]:
        """These levels, and those that they decide."""
        levels, drivers = dict(given), Counter(net for _, _, net in self.circuit.outputs())
        for section, output in self.gates:
            function, net = section.function, section.nets[output]
            if drivers[net] == 1 and any(section.nets[pin] in levels for pin in function.inputs):
                level = self.depends(section, function.outputs[output], levels).level
                if level is not None and self.depends(section, function.enables.get(output, "1"), levels).level:
                    levels[net] = level
        return levels

    def is_closed(self, latch: Control, levels: Mapping[str, int]) -> bool:
        return self.depends(latch.section, latch.section.function.registers[latch.register].gate, levels).level == 0

    def levels_while_written(self, memory: Section) -> dict[str, int]:
        """Those that its strobe being low needs of the gates before it, and what these decide."""
        makers = {
            section.nets[output]: (section, output) for section, output in self.gates if not section.function.enables
        }
        levels, waiting = self.tied | {memory.nets["wen"]: 0}, [memory.nets["wen"]]
        for net in (net for net in waiting if net in makers):  # it grows on the way
            section, output = makers[net]
            for own, level in product(map(section.nets.get, section.function.feeding(output)), (0, 1)):
                if own and own not in levels:
                    forced = self.depends(section, section.function.outputs[output], self.tied | {own: level}).level
                    if forced == 1 - levels[net]:
                        levels[own] = 1 - level
                        waiting.append(own)
        return self.levels_with(levels)

    def write_clocks(self, levels: Mapping[str, int]) -> set[str]:
        """From the levels of a RAM's write: the clock of the latch that enables it, before any inverters."""
        makers = {section.nets[output]: (section, output) for section, output in self.gates}
        found = set()
        for section, _, net in self.circuit.outputs():
            gates = (section.function.pins_in(own.gate) for own in section.function.registers.values())
            if net in levels and net not in self.tied and not section.function.memory:
                found |= {section.nets[pin] for pins in gates for pin in pins}

        def origin(net: str, depth: int = 0) -> str:
            section, output = makers.get(net, (None, ""))
            moving = (
                {section.nets[pin] for pin in section.function.feeding(output)} - self.tied.keys() if section else ()
            )
            return origin(min(moving), depth + 1) if len(moving) == 1 and depth < len(makers) else net

        return set(map(origin, found))

    def take_registers(self, section: Section) -> None:
        for name, register in section.function.registers.items():
            for role, text in register:
                for pin, senses in self.depends(section, text, self.tied).senses.items():
                    for rising in (True, False) if pin in section.function.reads else ():
                        edge, control = Edge(section.nets[pin], rising), Control(section, name, pin, role)
                        ways = directions(rising, senses)
                        if register.gate != "0" and not section.function.memory if role == "next" else True in ways:
                            self.acting[edge].append(control)
                        if role == "next" or (role in ("clear", "preset") and False in ways):
                            self.sampled[edge].append(control)
                        if role == "gate" or (role == "clock" and True in ways):
                            self.capturing[section, name].append((edge, role == "clock" or False in ways))

    def from_ports(self, edges: list[Edge], cone: Cone | None = None) -> Cone:
        cone = cone or Cone()
        for edge in edges:
            cone.reach(edge, Arrival(0, self.circuit.flight.get(edge.net, 0), None, edge.net))
            cone.cause(edge.net, [(edge.net, (), 0)])
        return self.propagated(cone, self.tied)

    def launched(
        self, edge: Edge, controls: list[Control], levels: Mapping[str, int], cone: Cone | None = None
    ) -> Cone:
        cone = cone or Cone()
        for section, register, pin, _ in controls:
            if (function := section.function).memory:  # its outputs are off while it is written
                continue
            shown = (
                section.nets[own] for own, text in function.outputs.items() if text == register and own in section.nets
            )
            name = next(shown, f"{register} of {section.chip}")
            for output in (output for output in function.outputs if output in section.nets):
                if senses := self.depends(section, function.outputs[output], self.tied).senses.get(register):
                    early, late = self.circuit.delays(section, pin, output)
                    cone.cause(section.nets[output], passed({(name, (), 0)}, senses, section))
                    for rising in (True, False):
                        step = Step(section, pin, output, edge)
                        cone.reach(
                            Edge(section.nets[output], rising),
                            Arrival(early, late, step, section.nets[output], launched=True),
                        )
        return self.propagated(cone, levels)

    def propagated(self, cone: Cone, levels: Mapping[str, int]) -> Cone:
        """A loop is gone round twice."""
        queued = {number for net in cone.causes for number in self.readers.get(net, ())}
        waiting, visits = sorted(queued), Counter[int]()
        while waiting:
            queued.remove(number := heapq.heappop(waiting))
            visits[number] += 1
            section, output = self.gates[number]
            if self.pass_gate(cone, section, output, levels):
                for reader in self.readers.get(section.nets[output], ()):
                    if reader not in queued and visits[reader] < 2:
                        queued.add(reader)
                        heapq.heappush(waiting, reader)
        return cone

    def senses(self, section: Section, output: str, levels: Mapping[str, int]) -> dict[str, frozenset[int]]:
        function = section.function
        enable = self.depends(section, function.enables.get(output, "1"), levels)
        value = self.depends(section, function.outputs[output], levels).senses if enable.level != 0 else {}
        return value | dict.fromkeys(enable.senses, frozenset([EITHER]))

    def deciding(self, cone: Cone, section: Section, output: str, pins: list[str]) -> list[str]:
        """Where copies of a clock meet in a gate, the output may follow only one of them.

        That is the first if each one decides it alone afterwards, and the last if each did so before.
        """
        edges = [Edge(section.nets[pin], bool(cone.clock.get(section.nets[pin]))) for pin in pins]
        steady = all(own in cone.arrivals and Edge(own.net, not own.rising) not in cone.arrivals for own in edges)
        if not (pins[1:] and steady and all(own.net in cone.clock for own in edges)) or section.function.enables:
            return pins
        text, first = section.function.outputs[output], min(edges, key=lambda own: len(cone.arrivals[own].through))
        last = max(edges, key=lambda own: len(cone.arrivals[own].through))
        for before, chosen in ((False, first), (True, last)):
            levels = (self.depends(section, text, {own.net: own.rising ^ before}).level for own in edges)
            others = (own for own in edges if own != chosen)
            ordered = all(
                own in cone.arrivals[last].through if before else first in cone.arrivals[own].through for own in others
            )
            if ordered and None not in levels:
                return [pins[edges.index(chosen)]]
        return pins

    def pass_gate(self, cone: Cone, section: Section, output: str, levels: Mapping[str, int]) -> bool:
        net, senses, changed = section.nets[output], self.senses(section, output, levels), False
        moving = [pin for pin in section.function.feeding(output) if section.nets[pin] in cone.causes]
        for pin in self.deciding(cone, section, output, moving) if cone.clock else moving:
            source = section.nets[pin]
            edges = [edge for edge in (Edge(source, True), Edge(source, False)) if edge in cone.arrivals]
            if pin not in senses:
                stopped = levels is not self.tied and pin in self.senses(section, output, self.tied)
                cone.blocked += [(edge, section, pin) for edge in edges if stopped]
                continue
            changed, (early, late) = True, self.circuit.delays(section, pin, output)
            cone.cause(net, passed(cone.causes[source], senses[pin], section))
            for edge in edges:
                before, step = cone.arrivals[edge], Step(section, pin, output, edge)
                through = before.through | {edge} if cone.clock else before.through
                arrival = Arrival(before.early + early, before.late + late, step, before.first, through=through)
                for rising in directions(edge.rising, senses[pin]):
                    cone.reach(Edge(net, rising), arrival)
        return changed


def passed(causes: set[Cause], senses: frozenset[int], section: Section) -> list[Cause]:
    return [
        (name, (way, id(section)), 0) if sense == EITHER else (name, way, inverted ^ sense)
        for name, way, inverted in sorted(causes, key=lambda cause: (cause[0], cause[2]))
        for sense in sorted(senses)
    ]

"""Chips' sections and the nets between them, with the load on each net and so the delay of each arc."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ....flow.design import NONE, Pcb, Pcbs, Role
from ....flow.measure.metrics import track_lengths, tree_edges
from ....library.functions import Function
from ....library.models import Library, PartTiming

PIN_PF = 10.0  # an input or a three-state output, as the data sheets limit it
CONNECTOR_PF, OUTSIDE_PF, TRACK_PF_PER_MM = 2.0, 15.0, 0.1
NS_PER_MM = 0.007
LONGEST_RUN = 300.0  # mm; a net that has more track on one board branches
DETOUR = 1.2  # of tracks against a spanning tree, before routing
FASTEST = 0.4  # the shortest delay of an arc, as a share of the longest; all chips have one supply and temperature
PULL_TIME_CONSTANTS = 1.2  # until a resistor has brought a net to 70% of the supply
SUPPLIES = {"GND": 0, "VCC": 1}


@dataclass(frozen=True, eq=False)
class Section:
    chip: str  # such as `U3 of board1`
    part: str
    function: Function
    nets: dict[str, str]  # by the function's pins; an open output has none
    numbers: dict[str, int]
    others: tuple[str, ...] = ()  # parts that `cover` may still choose instead

    def pin(self, name: str) -> str:
        return f"pin {self.numbers[name]} of {self.chip}"


@dataclass
class Circuit:
    library: Library
    sections: list[Section]
    ports: list[tuple[str, str, str]]  # name, direction and net
    wiring_pf: dict[str, float] = field(default_factory=dict)
    flight: dict[str, float] = field(default_factory=dict)  # ns, from one end of a net to the other

    @cached_property
    def inputs(self) -> dict[str, list[tuple[Section, str]]]:
        """The pins on each net; one that sections share is listed once."""
        found = defaultdict[str, dict[str, tuple[Section, str]]](dict)
        for section in self.sections:
            for pin in section.function.inputs:
                found[section.nets[pin]].setdefault(section.pin(pin), (section, pin))
        return {net: list(pins.values()) for net, pins in found.items()}

    def outputs(self) -> Iterator[tuple[Section, str, str]]:
        return ((one, pin, one.nets[pin]) for one in self.sections for pin in one.function.outputs if pin in one.nets)

    @cached_property
    def load_pf(self) -> dict[str, float]:
        loads = defaultdict(float, self.wiring_pf)
        for net, pins in self.inputs.items():
            loads[net] += PIN_PF * len(pins)
        for section, pin, net in self.outputs():
            loads[net] += PIN_PF * (pin in section.function.enables)
        for _, _, net in self.ports:
            loads[net] += OUTSIDE_PF
        return loads

    @cached_property
    def pull_ohms(self) -> dict[str, float]:
        """A memory's data pins are never left to their resistors."""
        driven = {net for one, _, net in self.outputs() if one.function.memory}
        pulls = ((one, net) for one, _, net in self.outputs() if one.function.pull and net not in driven)
        return {net: self.library.parts[one.part].ohms for one, net in pulls}

    def supply_ma(self, megahertz: float) -> float:
        chips = {one.chip: one.part for one in self.sections if not one.function.pull}
        return sum(self.library.supply_ma(part, megahertz) for part in chips.values())

    def limits(self, section: Section) -> PartTiming:
        return self.library.timing_of(section.part)

    def hold(self, section: Section) -> float:
        return max(self.library.timing_of(part).hold for part in (section.part, *section.others))

    def loading(self, limits: PartTiming, net: str) -> float:
        """What the net's capacitance adds to every arc that drives it."""
        return max(0.0, self.load_pf[net] - limits.load_pf) * self.library.family.ns_per_pf

    def release(self, section: Section, output: str) -> float:
        """What a resistor adds, after a three-state output has let go."""
        net = section.nets.get(output, "")
        return PULL_TIME_CONSTANTS * self.pull_ohms.get(net, 0.0) * self.load_pf[net] / 1000

    def delays(self, section: Section, pin: str, output: str) -> tuple[float, float]:
        """The shortest and the longest."""
        function, net = section.function, section.nets.get(output, "")
        possible = map(self.library.timing_of, (section.part, *section.others))
        loaded = [limits.delay(pin, output) + self.loading(limits, net) for limits in possible]
        enabling = output in function.enables and pin in function.pins_in(function.enables[output])
        return FASTEST * min(loaded), max(loaded) + self.flight.get(net, 0.0) + enabling * self.release(section, output)

    def added_delays(self) -> dict[str, dict[int, float]]:
        """For each chip, by the number of each output."""
        found: dict[str, dict[int, float]] = {section.chip: {} for section in self.sections}
        for section, output, net in self.outputs():
            added = self.loading(self.limits(section), net) + self.flight.get(net, 0.0)
            found[section.chip][section.numbers[output]] = added
        return found


def circuit_of(pcbs: Pcbs, library: Library) -> Circuit:
    """In a rack, a net has one name on all boards."""
    circuit, runs = Circuit(library, [], []), defaultdict[str, list[float]](list)
    pads = {(pcb.name, one.reference): pcb.nets_of(one) for pcb in pcbs.boards for one in pcb.footprints}
    circuit.ports = [(one.port, one.direction, pads[one.board, one.reference].get(one.pad, "")) for one in pcbs.entries]
    wiring = defaultdict[str, float](float)
    for pcb in pcbs.boards:
        for one in pcb.footprints:
            nets, chip = pads[pcb.name, one.reference], f"{one.reference} of {pcb.name}"
            if one.role == Role.CONNECTOR:
                for net in nets.values():
                    wiring[net] += CONNECTOR_PF
            elif one.value in library.parts:
                part = library.parts[name := library.part_of(pcb, one)]
                for numbers in map(part.pins_of, range(len(part.sections))):
                    own = {pin: nets[str(number)] for pin, number in numbers.items() if str(number) in nets}
                    circuit.sections.append(Section(chip, name, library.functions[part.function], own, numbers))
        for net, length in zip(pcb.nets, net_lengths(pcb), strict=True):
            wiring[net] += TRACK_PF_PER_MM * length
            runs[net].append(min(length, LONGEST_RUN))
    circuit.wiring_pf = dict(wiring)
    circuit.flight = {net: NS_PER_MM * sum(sorted(own)[-3:]) for net, own in runs.items()}  # card, backplane, card
    return circuit


def net_lengths(pcb: Pcb) -> list[float]:
    if len(pcb.tracks.net):
        own = pcb.tracks.net != NONE
        return list(np.bincount(pcb.tracks.net[own], track_lengths(pcb.tracks)[own], len(pcb.nets)).tolist())
    lengths = np.zeros(len(pcb.nets))
    pads = [
        (*one.on_board(pad.x, pad.y), net)
        for one in pcb.footprints
        for pad, net in zip(pcb.patterns[one.pattern].pads, one.nets, strict=True)
        if net != NONE and pcb.nets[net] not in SUPPLIES
    ]
    table = np.array(pads).reshape(-1, 3)
    nets = table[:, 2].astype(int)
    for ends, _, length in tree_edges(table[:, :2], nets):
        np.add.at(lengths, nets[ends], DETOUR * length)
    return list(lengths.tolist())

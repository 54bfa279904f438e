"""The boards, chip by chip and net by net. A net that floats, or on which outputs fight, may have either level."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping
from typing import NamedTuple

from .....dsl.errors import Failure
from .....flow.design.pcbs import PANEL_CHIP
from .....library.functions import DATA_PINS
from .....library.models import Library, Part
from ...loops import on_loops
from ..network import HIGH, LOW, Graph
from .connectivity import REMEDY, Component, Node, Rack
from .machine import ONE, ZERO, Level, Machine, Register, Section, settle


class Driver(NamedTuple):
    name: str
    section: Section
    pin: str


class Hardware:
    """Checks supplies, inputs and outputs as it reads the rack."""

    def __init__(self, machine: Machine, rack: Rack, library: Library) -> None:
        self.machine, self.rack, self.library = machine, rack, library
        self.high, self.low = rack.supply("VCC"), rack.supply("GND")
        self.steady: dict[Node, list[tuple[str, Level]]] = defaultdict(list)  # supplies, inputs and the supervisor
        self.steady[self.high].append(("VCC", ONE))
        self.steady[self.low].append(("GND", ZERO))
        self.drivers: dict[Node, list[Driver]] = defaultdict(list)
        self.pulls: dict[Node, Level] = {}
        self.readers: dict[Node, str] = {}
        self.sections: list[Section] = []
        self.registers: list[Register] = []
        self.memories: dict[str, Section] = {}  # by board and reference
        self._words: dict[Section, list[Level]] = {}
        for one in rack.components:
            if one.reference.startswith(("U", "RN")) and not one.reference.startswith(PANEL_CHIP):
                self.take_chip(one)
        gates = {node: list(self.needs(node)) for node in self.drivers if not self.is_three_state(node)}
        self._cut = {
            node: Register(rack.names(node), machine.state(True))
            for node in sorted(on_loops(gates), key=str)
            if rack.names(node)
        }
        self.outside: dict[Node, Level] = {}
        self.levels: dict[Hashable, Level] = {}
        self.driven: dict[Node, int] = {}  # whether a chip or a supply decides the net's level
        self.fights: dict[Node, int] = {}
        self._noise: dict[Node, Level] = {}

    def take_chip(self, chip: Component) -> None:
        library = self.library
        if chip.value not in library.parts:
            raise Failure(f"{chip} is a {chip.value}, which the design's library does not have", REMEDY)
        pad = {int(n): self.rack.node(node) for n, node in chip.pads.items() if n.isdecimal()}
        part = library.parts[library.part_wired(chip.value, pad, self.high)]
        function = library.functions[part.function]
        self.check_pads(chip, part, pad)
        for pins in map(part.pins_of, range(len(part.sections))):
            nets = {pin: pad[number] for pin, number in pins.items()}
            if function.pull:
                self.pull(nets["y"], ONE if part.vcc else ZERO, chip)
            elif function.support:
                self.steady[nets["y"]].append((str(chip), Level(self.machine.good)))
            else:
                self.sections.append(section := Section(self.machine, function, nets, real=True))
                self.registers += section.registers.values()
                self.readers |= {nets[pin]: f"pin {pins[pin]} of {chip}" for pin in function.reads}
                self.memories |= {f"{chip.board}-{chip.reference}": section} if function.memory else {}
                for pin, text in function.outputs.items():
                    self.drivers[nets[pin]].append(Driver(f"pin {pins[pin]} of {chip}", section, pin))
                    if text in section.registers:
                        section.registers[text].names += self.rack.names(nets[pin])

    def check_pads(self, chip: Component, part: Part, pad: Mapping[int, Node]) -> None:
        due = dict.fromkeys((part.vcc, *part.high), self.high) | {part.gnd: self.low}
        if any(pad.get(number) != node for number, node in due.items() if number):
            raise Failure(f"{chip} lacks its supply", REMEDY)
        if len(pad) != self.library.footprints[part.footprint].pins or any(
            len({pad[n] for n in part.shared_pins(pin)}) > 1 for pin in part.shared
        ):
            raise Failure(f"the pads of {chip} do not suit a {chip.value}", REMEDY)

    def pull(self, node: Node, level: Level, resistor: Component) -> None:
        if self.pulls.setdefault(node, level) != level:
            raise Failure(f"{resistor} pulls a net against another resistor", REMEDY)

    def is_three_state(self, node: Node) -> bool:
        return any(driver.pin in driver.section.function.enables for driver in self.drivers[node])

    def loop_names(self) -> set[str]:
        """Of the nets that may stand for a loop of gates in the source."""
        latches = (own for section in self.sections for own in section.registers.values())
        return {name for register in (*self._cut.values(), *latches) for name in register.names}

    def needs(self, node: Hashable) -> Iterator[Hashable]:
        return (own for driver in self.drivers.get(node, ()) for own in driver.section.reads(driver.pin))

    def build(
        self,
        inputs: Mapping[Node, tuple[str, Level]],
        offered: Mapping[Node, Level],
        loop_names: set[str],
        words: Mapping[str, list[Level]],
    ) -> None:
        """`loop_names` are those of the source's loops, and `words` what the memories give that are cut out."""
        for name, section in self.memories.items():
            if name in words:
                self._words[section] = [*words[name], *(Level(self.machine.input()) for _ in DATA_PINS)]
            elif section.function.both_ways or name not in self.rack.images:
                raise Failure(f"nothing says what the memory chip {name} holds", REMEDY)
        for node, (name, level) in inputs.items():
            self.steady[node].append((f"input `{name}`", level))
        self.outside = dict(offered)
        self._cut = {node: register for node, register in self._cut.items() if loop_names & set(register.names)}
        self.check_nets()
        self.registers += self._cut.values()
        self.levels |= {node: register.q.level for node, register in self._cut.items()}
        nodes = [*self.readers, *self.drivers, *self.rack.ports.values()]
        settle(nodes, self.needs, self.level_of, self.levels)
        for node, register in self._cut.items():
            register.q.next = self.level_of(node)
        for section in self.sections:
            section.connect(self.level)

    def check_nets(self) -> None:
        for node, reader in self.readers.items():
            if not (self.drivers.get(node) or self.steady.get(node) or node in self.outside or node in self.pulls):
                raise Failure(f"{reader} floats", REMEDY)
        for node in (*self.steady, *self.drivers):
            drivers = self.drivers.get(node, [])
            always = [name for name, _ in self.steady.get(node, ())]
            always += [driver.name for driver in drivers if driver.pin not in driver.section.function.enables]
            if always and (others := [*always[1:], *(driver.name for driver in drivers if driver.name not in always)]):
                raise Failure(f"{always[0]} fights {others[0]}", REMEDY)
        gates = {
            node: self.needs(node) for node in self.drivers if not (self.is_three_state(node) or node in self._cut)
        }
        if ring := sorted(self.drivers[node][0].name for node in on_loops(gates)):
            raise Failure(f"the boards have a loop of gates through {ring[0]}, which the source lacks", REMEDY)

    def noise(self, node: Node) -> Level:
        return self._noise.get(node) or self._noise.setdefault(node, Level(self.machine.input()))

    def level(self, node: Hashable) -> Level:
        return self.levels.get(node) or self.noise(node)

    def output(self, section: Section, pin: str) -> Level:
        if not (memory := section.function.memory):
            return section.output(pin, self.level)
        if section in self._words:
            value = self._words[section][DATA_PINS.index(pin)]
        else:
            image = next(self.rack.images[name] for name, own in self.memories.items() if own is section)
            if len(image) != 2**memory.address_bits:
                raise Failure(f"an image has {len(image):,} bytes, and its chip {2**memory.address_bits:,}", REMEDY)
            address = [self.level(section.nets[own]).value for own in memory.address]
            value = Level(looked_up(self.machine.graph, (image >> DATA_PINS.index(pin) & 1).tobytes(), address, {}))
        enable = section.term(section.function.enables[pin], self.level)
        return self.machine.choose(enable, Level(value.value, LOW, HIGH), value)

    def level_of(self, node: Hashable) -> Level:
        machine, graph = self.machine, self.machine.graph
        drivers = [level for _, level in self.steady.get(node, ())]
        drivers += [self.output(driver.section, driver.pin) for driver in self.drivers.get(node, ())]
        level = machine.resolve(drivers)
        self.driven[node] = level.floats ^ 1
        if drivers[1:]:
            self.fights[node] = machine.fight(drivers)
        for weaker in filter(None, (self.outside.get(node), self.pulls.get(node))):
            level = machine.or_else(level, weaker)
        return Level(
            level.value if level.known == HIGH else graph.choose(level.known, self.noise(node).value, level.value)
        )

    def held(self, node: Node) -> int:
        """Whether anything decides the net's level, be it a resistor or the outside."""
        return (
            HIGH
            if node in self.pulls
            else self.machine.graph.either(self.driven[node], self.outside.get(node, Level(LOW, LOW)).known)
        )


def looked_up(graph: Graph, bits: bytes, address: list[int], known: dict[bytes, int]) -> int:
    """One column of a ROM, as a tree of multiplexers."""
    if len(bits) == 1:
        return bits[0]
    if bits not in known:
        halves, select = (bits[: len(bits) // 2], bits[len(bits) // 2 :]), address[-1]
        chosen = [halves[select]] * 2 if select <= HIGH else halves
        known[bits] = graph.choose(select, *(looked_up(graph, half, address[:-1], known) for half in chosen))
    return known[bits]

"""The source, as Yosys first reads it and then spells out in gates. No pass that serves the build has touched it."""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Iterator
from typing import Any

from .....dsl.errors import Mistake
from .....flow.design import Logic
from .....library.functions import idle_levels
from .....library.models import Library
from ...loops import on_loops
from ..instances import pins_by_port
from ..network import HIGH, LOW
from ..places import PULLS, Bit, bit_names, is_declared, place_in, ports_of
from ..sat import is_always_high
from .machine import ONE, UNKNOWN, ZERO, Level, Machine, Register, Section, settle
from .memories import PROBE

STORING = re.compile(r"\$_(DFF|DFFSR|ALDFF|DLATCH|DLATCHSR)_(\w+)_")
CONTROLS = {"DFF": "CR", "DFFSR": "CSR", "ALDFF": "CL", "DLATCH": "ER", "DLATCHSR": "ESR"}
# Each gate as an AND: whether it inverts its first input, its second, and its output.
ANDS = {"AND": (0, 0, 0), "NAND": (0, 0, 1), "OR": (1, 1, 1), "NOR": (1, 1, 0), "ANDNOT": (0, 1, 0), "ORNOT": (1, 0, 1)}
FLOATING = Level(LOW, LOW, HIGH)
LEVELS: dict[Hashable, Level] = {"0": ZERO, "1": ONE, "x": UNKNOWN, "z": FLOATING._replace(written=HIGH)}
Output = tuple[str, str, int]  # a cell, its port and the bit of that


class Reference:
    def __init__(self, machine: Machine, module: Any, logic: Logic, library: Library, initial: bool) -> None:
        self.machine, self.cells, self.files, self.initial = machine, module["cells"], logic.files, initial
        self.ports = [port for port in ports_of(module, logic) if not port[0].startswith(PROBE)]
        probes = {name: port for name, port in module["ports"].items() if name.startswith(PROBE)}
        self.probes: dict[str, list[Bit]] = {name: port["bits"] for name, port in probes.items()}
        self.drivers: dict[Hashable, list[Output]] = defaultdict(list)
        self.pulls: dict[Hashable, Level] = {}
        self.chips: dict[Output, tuple[Section, str]] = {}
        for name, cell in self.cells.items():
            self.take_cell(name, cell, library)
        self.start: dict[Hashable, str] = {}
        self.declared: dict[Hashable, tuple[str, dict[str, str]]] = {}
        self.names: dict[Hashable, list[str]] = defaultdict(list)  # at the start of each chain of assignments
        for name, wire in sorted(module["netnames"].items(), key=lambda item: item[0].count(".")):
            levels = zip(wire["bits"], reversed(str(wire["attributes"].get("init", ""))), strict=False)
            self.start |= {bit: level for bit, level in levels if level != "x"}
            own = logic.signals[int(name[1:])] if logic.signals and re.fullmatch(r"n\d+", name) else name
            for bit, label in zip(wire["bits"], bit_names(own, wire), strict=True) if is_declared(name) else ():
                self.declared.setdefault(bit, (label, wire["attributes"]))
                self.names[self.origin(bit)].append(label)
        self.outside: dict[Hashable, Level] = {}
        self.levels: dict[Hashable, Level] = dict(LEVELS)
        words = (bit for port in probes.values() if port["direction"] == "input" for bit in port["bits"])
        self.levels |= {bit: Level(machine.input()) for bit in words}
        self.inside: dict[Hashable, Level] = {}  # what the design's own drivers make of a net that has others
        self.fights: dict[Hashable, int] = {}
        self.registers: list[Register] = []
        self.has_initial_values = False
        self.loop_names: set[str] = set()
        self.read_by_logic: set[Hashable] = set()  # and not only passed on to a port
        self._copper: set[Hashable] = set()  # the nets that float only as a chip's own output does
        self._cut: dict[Hashable, Register] = {}
        self._waiting: list[Callable[[], None]] = []
        self._stored: dict[Output, Level] = {}
        self._storing_z = self.reached_by_z()

    def take_cell(self, name: str, cell: Any, library: Library) -> None:
        pins = cell["connections"]
        if level := PULLS.get(cell["type"]):
            self.pulls |= {bit: LEVELS[level] for bits in pins.values() for bit in bits}
        elif cell["type"][0] == "$":
            for port in (port for port, side in cell.get("port_directions", {}).items() if side == "output"):
                for index, bit in enumerate(pins[port]):
                    self.drivers[bit].append((name, port, index))
        else:
            part, ports = pins_by_port(cell, library)
            function = library.functions[part.function]
            wired = [(pin, (name, port, index)) for port, own in ports.items() for index, pin in enumerate(own)]
            for number in {pin.section for pin, _ in wired if pin.output}:
                nets: dict[str, Hashable] = {pin: str(level) for pin, level in idle_levels(function).items()}
                own = [(pin, at) for pin, at in wired if pin.section in (number, None)]
                nets |= {pin.name: pins[port][index] for pin, (_, port, index) in own}
                section = Section(self.machine, function, nets, real=False)
                for pin, at in (one for one in own if one[0].output):
                    self.drivers[nets[pin.name]].append(at)
                    self.chips[at] = section, pin.name

    def origin(self, bit: Hashable) -> Hashable:
        for _ in self.cells:
            own = self.drivers.get(bit, ())
            if len(own) != 1 or self.cells[own[0][0]]["type"] != "$_BUF_":
                break
            bit = self.cells[own[0][0]]["connections"]["A"][0]
        return bit

    def is_register(self, bit: Hashable) -> bool:
        return any(STORING.fullmatch(self.cells[name]["type"]) for name, _, _ in self.drivers.get(bit, ()))

    def reached_by_z(self) -> set[Hashable]:
        """The bits that a written `z` may reach before it is on a net that the user has named."""
        readers = defaultdict[Hashable, list[Hashable]](list)
        for cell in self.cells.values():
            pins = cell["connections"]
            if cell["type"] in ("$_BUF_", "$_MUX_", "$pmux", "$_TBUF_") or STORING.fullmatch(cell["type"]):
                outputs = pins.get("Y") or pins["Q"]
                for port in pins.keys() & {"A", "B", "D", "AD"}:
                    for index, bit in enumerate(pins[port]):
                        readers[bit].append(outputs[index % len(outputs)])
                readers["z"] += outputs * (cell["type"] == "$_TBUF_")
        waiting: list[Hashable] = ["z", *(bit for bit, level in self.start.items() if level == "z")]
        found = set(waiting)
        while waiting:
            fresh = {bit for bit in readers[waiting.pop()] if bit not in self.declared or self.is_register(bit)} - found
            found |= fresh
            waiting += fresh
        return found

    def build(self, loop_names: Collection[str]) -> None:
        """The nets of loops that the boards have too take a step to settle, as they do there."""
        for name, direction, bit in self.ports:
            if direction != "output":
                drives = self.machine.input(f"{name} driven") if direction == "inout" else HIGH
                self.outside[bit] = Level(self.machine.input(name), drives, drives ^ 1)
        named = [bit for bit, names in self.names.items() if not self.is_register(bit) and set(names) & set(loop_names)]
        looping = on_loops({bit: list(self.needs(bit)) for bit in list(self.drivers)}) if named else set()
        self._cut = {bit: Register(self.names[bit], self.machine.state(False)) for bit in named if bit in looping}
        self.loop_names = {name for register in self._cut.values() for name in register.names}
        self.levels |= {net: register.q.level for net, register in self._cut.items()}
        self.registers += self._cut.values()
        for net, register in self._cut.items():
            self.read(*self.needs(net))
            register.q.next = self.level_of(net)
        self.read(*(bit for _, _, bit in self.ports), *(bit for bits in self.probes.values() for bit in bits))
        for section in dict.fromkeys(section for section, _ in self.chips.values()):
            self.read(*(section.nets[pin] for pin in section.function.inputs))
            section.connect(self.levels.__getitem__)
            self.registers += section.registers.values()
            for pin, text in section.function.outputs.items():
                if text in section.registers and pin in section.nets:
                    section.registers[text].names += self.names.get(section.nets[pin], [])
        while self._waiting:
            self._waiting.pop()()

    def read(self, *bits: Hashable) -> list[Level]:
        settle(bits, self.needs, self.level_of, self.levels)
        return [self.levels[bit] for bit in bits]

    def needs(self, bit: Hashable) -> Iterator[Hashable]:
        for output in self.drivers.get(bit, ()):
            cell, index = self.cells[output[0]], output[2]
            pins = cell["connections"]
            if output in self.chips:
                yield from self.chips[output][0].reads(self.chips[output][1])
            elif cell["type"] == "$pmux":
                yield from (pins["A"][index], *pins["B"][index :: len(pins["Y"])], *pins["S"])
            elif not STORING.fullmatch(cell["type"]):
                yield from (own for port, bits in pins.items() if port != "Y" for own in bits)

    def level(self, bit: Hashable) -> Level:
        return self.levels.get(bit, UNKNOWN)

    def level_of(self, bit: Hashable) -> Level:
        machine, outputs = self.machine, self.drivers.get(bit, [])
        drivers = [self.output(output, bit) for output in outputs]
        if not drivers and bit not in self.outside:
            drivers = [LEVELS[self.start[bit]] if bit in self.start else FLOATING if bit in self.declared else UNKNOWN]
        level = machine.resolve(drivers)
        if drivers[1:]:
            self.fights[bit] = machine.fight(drivers)
        if bit in self.declared and not self.is_register(bit):
            level = level._replace(written=LOW)
        if bit in self.outside or bit in self.pulls:
            self.inside[bit] = level
            weaker = machine.or_else(self.outside.get(bit, FLOATING), self.pulls.get(bit, UNKNOWN))
            return machine.or_else(level, weaker)
        return level

    def output(self, output: Output, net: Hashable) -> Level:
        machine, cell = self.machine, self.cells[output[0]]
        kind, pins = cell["type"].strip("$_"), cell["connections"]
        if output in self.chips:
            self._copper.add(net)
            return self.chips[output][0].output(self.chips[output][1], self.level)
        if kind == "BUF":
            self._copper |= {net} if pins["A"][0] in self._copper else set()
            return self.level(pins["A"][0])
        if STORING.fullmatch(cell["type"]):
            return self._stored.get(output) or self._stored.setdefault(output, self.register(cell))
        if kind == "pmux":
            return self.parallel_case(pins, output[2])
        if kind in ("eqx", "nex"):
            return ZERO if output[2] else self.identical(pins, kind == "nex")
        a, b = (self.through_gate(pins.get(port, ["x"])[0], kind == "MUX") for port in "AB")
        select = self.through_gate(pins.get("E" if kind == "TBUF" else "S", ["x"])[0])
        if kind in ("MUX", "TBUF"):
            return machine.choose(select, a, b) if kind == "MUX" else machine.choose(select, LEVELS["z"], a)
        if kind in ANDS:
            one, other, inverted = ANDS[kind]
            level = machine.both(Level(a.value ^ one, a.known), Level(b.value ^ other, b.known))
            return Level(level.value ^ inverted, level.known)
        if kind in ("XOR", "XNOR", "NOT"):
            level = machine.differ(a, ONE if kind == "NOT" else b)
            return Level(level.value ^ (kind == "XNOR"), level.known)
        remedy = "describe it with gates and clocked registers"
        raise Mistake(f"a `{cell['type']}` cell cannot be verified", remedy, place_in(cell["attributes"], self.files))

    def through_gate(self, bit: Hashable, chosen: bool = False) -> Level:
        """No gate can tell that a chip's output floats. A register that is only `chosen` may be keeping its `z`."""
        if not (chosen and self.is_register(self.origin(bit))):
            self.read_by_logic.add(self.origin(bit))
        return Level(*self.level(bit)[:2]) if bit in self._copper else self.level(bit)

    def parallel_case(self, pins: dict[str, list[Bit]], index: int) -> Level:
        machine, graph = self.machine, self.machine.graph
        level, seen, twice = self.through_gate(pins["A"][index], True), LOW, LOW
        for select, value in zip(map(self.level, pins["S"]), pins["B"][index :: len(pins["Y"])], strict=True):
            level = machine.choose(select, level, self.through_gate(value, True))
            perhaps = graph.either(select.value, select.known ^ 1)
            seen, twice = graph.either(seen, perhaps), graph.either(twice, graph.both(seen, perhaps))
        return Level(level.value, *(graph.both(own, twice ^ 1) for own in level[1:]))

    def identical(self, pins: dict[str, list[Bit]], inverted: bool) -> Level:
        """`===`. A real net is never `x`, and only one inside the design is known to float."""
        machine, same = self.machine, ONE
        width = max(len(pins["A"]), len(pins["B"]))
        for pair in zip(*([*pins[port], *"0" * width][:width] for port in "AB"), strict=True):
            one, other = map(self.through_gate, sorted(pair, key=lambda bit: bit in ("x", "z")))
            sure = machine.graph.either(one.known, one.floats)
            equal = machine.invert(machine.differ(one, other))
            same = machine.both(
                same, Level(one.floats, sure) if "z" in pair else Level(LOW, sure) if "x" in pair else equal
            )
        return machine.invert(same) if inverted else same

    def register(self, cell: Any) -> Level:
        """One that can store `z` is two: for its level, and for whether it floats."""
        machine, graph, q = self.machine, self.machine.graph, cell["connections"]["Q"][0]
        value = Register(self.names.get(q, []), machine.state(False))
        floating = Register([], machine.state(False)) if q in self._storing_z else None
        self.registers += filter(None, (value, floating))
        self._waiting.append(lambda: self.connect(cell, value, floating))
        if not floating:
            return value.q.level
        off = floating.q.level
        floats = graph.both(off.known, off.value)
        return Level(value.q.level.value, graph.all([value.q.level.known, off.known, off.value ^ 1]), floats, floats)

    def connect(self, cell: Any, value: Register, floating: Register | None) -> None:
        machine, found = self.machine, STORING.fullmatch(cell["type"])
        assert found
        wired = {port: bits[0] for port, bits in cell["connections"].items()}
        self.read_by_logic.add(self.origin(wired["D"]))
        pins = dict(zip(wired, self.read(*wired.values()), strict=True))
        polarities = zip(CONTROLS[found[1]], found[2], strict=False)
        on = {pin: Level(pins[pin].value ^ (letter == "N"), pins[pin].known) for pin, letter in polarities}
        forced = {"L": pins.get("AD", UNKNOWN), "S": ONE, "R": ONE if found[2].endswith("1") else ZERO}
        forcing = [(on[pin], level) for pin, level in forced.items() if pin in on]
        if self.initial and wired["Q"] in self.start:
            forcing.append((Level(machine.good ^ 1), LEVELS[self.start[wired["Q"]]]))
            self.has_initial_values = True

        def level(own: Level) -> Level:
            return Level(own.value, own.known)

        def is_off(own: Level) -> Level:
            return Level(own.written, machine.graph.either(own.known, own.written))

        for register, aspect in ((value, level), (floating, is_off)):
            if register:
                taken = [(when, aspect(own)) for when, own in forcing]
                machine.connect(register, aspect(pins["D"]), on.get("C", ZERO), on.get("E", ZERO), taken)


def open_latches_as_wires(module: Any, logic: Logic, library: Library) -> None:
    """A latch that never closes must not take a step to pass a change on."""
    latches = [cell for cell in module["cells"].values() if cell["type"] in ("$_DLATCH_P_", "$_DLATCH_N_")]
    while latches:
        source = Reference(Machine(), module, logic, library, False)
        source.build(())
        gates = [source.read(cell["connections"]["E"][0])[0].value ^ ("N" in cell["type"]) for cell in latches]
        always = {gate: is_always_high(source.machine.network, gate) for gate in set(gates)}
        for cell in (cell for cell, gate in zip(latches, gates, strict=True) if always[gate]):
            pins = {"A": cell["connections"]["D"], "Y": cell["connections"]["Q"]}
            cell |= {"type": "$_BUF_", "connections": pins, "port_directions": {"Y": "output"}}
        latches = [cell for cell in latches if cell["type"] != "$_BUF_"] * any(always.values())

"""From Yosys's cells to our own graph. Whatever cannot be built is refused here, by name and line."""

import json
import re
from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import partial
from graphlib import CycleError, TopologicalSorter
from typing import Any

from ....dsl.errors import Mistake
from ....flow.design import Logic
from ....library.models import Library
from ..loops import on_loops
from .arrays import Array, arrays_of, spell_out_unclocked
from .buses import DRIVER, LOOP_NET, Buses
from .design import Access, Flop, Unmapped
from .editing import ModuleEditor
from .flat import Flat
from .instances import instantiate, pins_by_port
from .network import HIGH, LOW, Cell, Terminal
from .places import PULLS, Bit, bit_names, is_declared, module_of, place_in, ports_of
from .storage import as_latch, simplify_latches
from .words import WORD_CELLS, word_cell
from .yosys import techmap_all_but, top_module

STORING = re.compile(r"\$_(DFF|DFFSR|ALDFF|DLATCH|DLATCHSR)_(\w+)_")
GATES = ("$_BUF_", "$_NOT_", "$_AND_", "$_MUX_")
MEMORY = "boardflow_memory"
OURS = (DRIVER, LOOP_NET, *PULLS)
# Registers stay where they are, and enables stay multiplexers, for `synth` to weigh.
TIDY = "opt -nodffe -nosdff -mux_undef"
SIMPLIFY = f"opt_clean\n{TIDY}\nwreduce\n{TIDY}\nsetundef -zero\nopt_clean\nmemory_map\nopt_expr -keepdc"
READERS = {"blif": "read_blif -sop design\n", "json": f"read_json design\n{SIMPLIFY}\n"}


@dataclass
class Loop(Exception):
    """Cells feed one another in a ring. Without `names` it runs through a word, and perhaps no bit feeds itself."""

    names: frozenset[str]
    mistake: Mistake


def prepared(
    logic: Logic, library: Library, whole: Collection[str], loop_nets: Collection[str], warn: Callable[[str], object]
) -> str:
    """For Yosys: without `z`, and with each memory that is to stay `whole` as a cell that Yosys does not know."""
    module = module_of(logic)
    arrays, editor = arrays_of(module), ModuleEditor(module)
    for array in (array for name, array in arrays.items() if name not in whole):
        spell_out_unclocked(array, editor)
    module = Buses(Flat(module, logic.files, library)).resolved(loop_nets, warn)
    for array in (arrays[name] for name in whole):
        array.cell["type"], array.cell["attributes"][MEMORY] = MEMORY, f"the {array.name}"
        del array.cell["parameters"]["INIT"]
    return json.dumps({"modules": {"top": module}})


def lower(
    logic: Logic,
    library: Library,
    timeout: float,
    tick: Callable[[], None],
    warn: Callable[[str], object],
    whole: Collection[str] = (),
) -> Unmapped:
    """Sums and comparisons stay whole, so that they can become parts, unless a loop runs through one."""
    words, loop_nets = True, frozenset[str]()
    while True:
        text = prepared(logic, library, whole, loop_nets, warn) if logic.language == "json" else logic.text
        script = READERS[logic.language] + f"dffunmap\n{techmap_all_but(WORD_CELLS if words else ())}"
        script += "aigmap t:$_*AND*_ t:$_*OR*_ t:$_NMUX_ t:$_?OI?_ t:$_OAI?_\nopt_clean"
        try:
            return Lowering(top_module({"design": text}, script, timeout, tick), logic, library).run()
        except Loop as loop:
            if loop.names <= loop_nets and not words:
                raise loop.mistake from None
            words, loop_nets = words and not loop.names <= loop_nets, loop_nets | loop.names


class Lowering:
    def __init__(self, module: dict[str, Any], logic: Logic, library: Library) -> None:
        self.module, self.logic, self.library = module, logic, library
        self.design = Unmapped()
        self.graph = self.design.network.graph
        self.literals: dict[Bit, int] = {"0": LOW, "1": HIGH, "x": LOW, "z": LOW}
        self.drivers: dict[Bit, list[str]] = {}
        self.start: dict[Bit, int] = {}
        self.aliases: dict[Bit, list[str]] = {}
        self.wires: dict[Bit, tuple[str, dict[str, str]]] = {}
        for name, wire in sorted(
            module["netnames"].items(), key=lambda item: (-item[0].count("."), item[0] in module["ports"])
        ):
            own = logic.signals[int(name[1:])] if logic.signals and re.fullmatch(r"n\d+", name) else name
            levels = zip(wire["bits"], reversed(str(wire["attributes"].get("init", ""))), strict=False)
            self.start |= {bit: int(level) for bit, level in levels if level in "01"}
            if is_declared(name) and (own != name or not logic.signals or name[0] == "n" or "." in name):
                for bit, label in zip(wire["bits"], bit_names(own, wire), strict=True):
                    self.wires[bit] = label, wire["attributes"]
                    self.aliases.setdefault(bit, []).append(label)

    def mistake(self, bit: Bit, message: str, remedy: str) -> Mistake:
        name, attributes = self.wires.get(bit, ("an unnamed net", {}))
        return Mistake(message.format(f"`{name}`"), remedy, place_in(attributes, self.logic.files))

    def sides(self, name: str) -> tuple[list[Bit], list[Bit]]:
        """A cell's input bits and output bits."""
        cell = self.module["cells"][name]
        place = partial(place_in, cell["attributes"], self.logic.files)
        if cell["type"] in OURS:
            outputs = {"Y"}
        elif cell["type"] == MEMORY:
            outputs = {"RD_DATA"}
        elif not cell["type"].startswith("$"):
            found = pins_by_port(cell, self.library, place())[1]
            outputs = {port for port, pins in found.items() if pins and pins[0].output}
        elif cell["type"] in (*GATES, *WORD_CELLS) or STORING.fullmatch(cell["type"]):
            outputs = {"Y", "Q"}
        else:
            remedy = "describe it with gates and clocked registers"
            raise Mistake(f"a `{cell['type']}` cell cannot be built from 74-series parts", remedy, place())
        inputs = [bit for port, bits in cell["connections"].items() if port not in outputs for bit in bits]
        driven = [bit for port, bits in cell["connections"].items() if port in outputs for bit in bits]
        return inputs, driven

    def run(self) -> Unmapped:
        cells, network, ports = self.module["cells"], self.design.network, list(ports_of(self.module, self.logic))
        self.refuse_clashing_ports(ports)
        sides = {name: self.sides(name) for name in cells}
        for name, (_, outputs) in sides.items():
            for bit in outputs:
                self.drivers.setdefault(bit, []).append(name)
        cutting = [name for name, cell in cells.items() if STORING.fullmatch(cell["type"]) or cell["type"][0] != "$"]
        pads = [bit for _, _, bit in ports if bit not in self.drivers and bit not in self.literals]
        for bit in [*pads, *(bit for name in cutting for bit in sides[name][1])]:
            self.literals.setdefault(bit, self.graph.source())
        order = {
            name: [d for bit in inputs if bit not in self.literals for d in self.drivers.get(bit, ())]
            for name, (inputs, _) in sides.items()
        }
        try:
            ordered = list(TopologicalSorter(order).static_order())
        except CycleError:
            raise self.loop(on_loops(order), sides) from None
        for name in ordered:
            self.build(cells[name])
        network.ports = [Terminal(name, direction, self.read(bit)) for name, direction, bit in ports]
        network.names = {
            self.literals[bit]: self.wires[bit][0] for name in cutting for bit in sides[name][1] if bit in self.wires
        }
        simplify_latches(self.design)
        self.name_controls()
        return self.design

    def name_controls(self) -> None:
        """So that a hazard can name the user's own clock or reset."""
        design, entries = self.design, {port.literal for port in self.design.network.ports}
        named = {literal: self.wires[bit][0] for bit, literal in self.literals.items() if bit in self.wires}
        named = {literal ^ 1: f"not_{name}" for literal, name in named.items()} | named
        controls = {own for flop in design.flops for own in (flop.clock, flop.gate, flop.clear ^ 1, flop.preset ^ 1)}
        for literal in sorted(controls & named.keys() - entries - {LOW, HIGH}):
            design.network.names.setdefault(literal, named[literal])

    def loop(self, ring: set[str], sides: dict[str, tuple[list[Bit], list[Bit]]]) -> Loop:
        named = [bit for name in sorted(ring) for bit in sides[name][1] if bit in self.wires]
        mistake = self.mistake(
            next(iter(named), ""), "a combinational loop runs through {}", "break it with a register"
        )
        if any(self.module["cells"][name]["type"] in WORD_CELLS for name in ring):
            return Loop(frozenset(), mistake)
        return Loop(frozenset(name for bit in named for name in self.aliases[bit]), mistake)

    def refuse_clashing_ports(self, ports: list[tuple[str, Any, Bit]]) -> None:
        names: set[tuple[str, str]] = set()
        inputs: dict[Bit, str] = {}
        for name, direction, bit in ports:
            if (name, direction) in names:
                raise self.mistake(bit, "two ports are both called {}", "rename one of them")
            if direction == "input" and inputs.setdefault(bit, name) != name:
                raise self.mistake(bit, "{} is joined to another input", "drive each net from one place")
            names.add((name, direction))

    def read(self, bit: Bit) -> int:
        """Only a word past the end of a memory has no driver."""
        return self.literals.get(bit, LOW)

    def build_ours(self, kind: str, pins: dict[str, int]) -> None:
        design, net = self.design, pins["Y"]
        if kind in PULLS:
            design.network.cells.append(
                Cell("pull_up" if PULLS[kind] == "1" else "pull_down", {}, {"y": net}, kept=True)
            )
        elif kind == DRIVER:
            design.drives[net] = pins["A"], pins["OFF"] ^ 1
        elif latch := as_latch(design.network, net, pins["A"]):
            design.flops.append(latch)
        else:  # mapping cannot look through it
            design.network.cells.append(Cell("buffer", {"a": pins["A"]}, {"y": net}))

    def take_memory(self, cell: dict[str, Any]) -> None:
        array = Array(cell["attributes"][MEMORY].removeprefix("the "), "", cell)
        ports = self.design.memories[array.name] = []
        for side, port in ((own, port) for own in ("RD", "WR") for port in array.ports(own)):
            address, data, enables = ([*map(self.read, bits)] for bits in (port.address, port.data, port.enables))
            clock = None if port.clock is None else self.read(port.clock) ^ (not port.rising)
            ports.append(Access(address, data, enables * (side == "WR"), clock))

    def build(self, cell: dict[str, Any]) -> None:
        kind, graph, outputs = cell["type"], self.graph, cell["connections"].get("Y", ())
        if kind in OURS:
            self.build_ours(kind, {port: self.read(bits[0]) for port, bits in cell["connections"].items()})
            return
        if kind == MEMORY:
            self.take_memory(cell)
            return
        if kind[0] != "$":
            instantiate(cell, self.library, self.design, self.read)
            return
        pins = {port: [self.read(bit) for bit in bits] for port, bits in cell["connections"].items() if port != "Y"}
        one = {port: bits[0] for port, bits in pins.items() if bits}
        if storing := STORING.fullmatch(kind):
            self.design.flops.append(
                self.flop(storing[1], storing[2], one, self.start.get(cell["connections"]["Q"][0]))
            )
        elif kind in WORD_CELLS:
            self.literals |= dict(zip(outputs, word_cell(self.design, cell, pins, len(outputs)), strict=True))
        elif kind == "$_MUX_":
            self.literals[outputs[0]] = self.design.select([(one["S"] ^ 1, one["A"]), (one["S"], one["B"])])
        else:
            self.literals[outputs[0]] = graph.both(one["A"], one.get("B", HIGH)) ^ (kind == "$_NOT_")

    def flop(self, kind: str, letters: str, pins: dict[str, int], start: int | None) -> Flop:
        """The letters give each control's polarity in turn, then perhaps the level that a reset gives."""
        controls = {"DFF": "CR", "DFFSR": "CSR", "ALDFF": "CL", "DLATCH": "ER", "DLATCHSR": "ESR"}[kind]
        on = {pin: pins[pin] ^ (letter == "N") for pin, letter in zip(controls, letters, strict=False)}
        clear, preset = (LOW, on["R"]) if letters.endswith("1") else (on.get("R", LOW), on.get("S", LOW))
        load = (on["L"], pins["AD"]) if "L" in on else None
        if load:
            clear, preset = self.graph.both(load[0], load[1] ^ 1), self.graph.both(*load)
        preset = preset if load else self.graph.both(preset, clear ^ 1)
        return Flop(pins["Q"], pins["D"], on.get("C", LOW), on.get("E", LOW), clear, preset, load, start)

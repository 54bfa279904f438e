"""From Yosys's cells to our own graph. Whatever cannot be built is refused here, by name and line."""

import re
from collections.abc import Callable, Iterator
from graphlib import CycleError, TopologicalSorter
from typing import Any

from ....dsl.errors import Mistake, Place, nearest
from ....flow.design import Logic
from ....library.models import Library
from .design import Flop, Unmapped
from .instances import instantiate, pins_by_port
from .network import HIGH, LOW, Terminal
from .words import WORD_CELLS, word_cell
from .yosys import top_module

STORING = re.compile(r"\$_(DFF|DFFSR|ALDFF|DLATCH|DLATCHSR)_(\w+)_")
GATES = ("$_BUF_", "$_NOT_", "$_AND_", "$_MUX_", "$_TBUF_")
READERS = {"blif": "read_blif -sop design\n", "json": "read_json design\nmemory_map\nopt_expr -keepdc\n"}
Bit = int | str


def lower(logic: Logic, library: Library, words: bool, timeout: float, tick: Callable[[], None]) -> Unmapped:
    """With `words`, sums and comparisons stay whole, so that they can become parts."""
    kept = (
        " ".join(f"t:{name}" + " %u" * bool(number) for number, name in enumerate(WORD_CELLS)) + " %n" if words else ""
    )
    script = READERS[logic.language] + f"dffunmap\ntechmap {kept}\n"
    script += "aigmap t:$_*AND*_ t:$_*OR*_ t:$_NMUX_ t:$_?OI?_ t:$_OAI?_\nopt_clean"
    module = top_module({"design": logic.text}, script, timeout, tick)
    try:
        return Lowering(module, logic, library).run()
    except FalseLoop:
        return lower(logic, library, False, timeout, tick)


class FalseLoop(Exception):
    """A word feeds itself, but perhaps no bit of it does."""


def place_in(attributes: dict[str, str], files: tuple[str, ...]) -> Place | None:
    found = re.search(r"source(\d+)\.\w+:(\d+)", attributes.get("src", ""))
    if found and int(found[1]) < len(files):
        return Place(files[int(found[1])], int(found[2]))
    return Place(files[0]) if files else None


def bit_names(name: str, wire: dict[str, Any]) -> list[str]:
    count, offset = len(wire["bits"]), wire.get("offset", 0)
    indices = range(offset, offset + count)
    names = [f"{name}[{n}]" for n in (reversed(indices) if wire.get("upto") else indices)]
    return [name] if count == 1 and not offset else names


class Lowering:
    def __init__(self, module: dict[str, Any], logic: Logic, library: Library) -> None:
        self.module, self.logic, self.library = module, logic, library
        self.design = Unmapped()
        self.graph = self.design.network.graph
        self.literals: dict[Bit, int] = {"0": LOW, "1": HIGH, "x": LOW, "z": LOW}
        self.drivers: dict[Bit, list[str]] = {}
        self.tristates: dict[Bit, list[tuple[int, int]]] = {}
        self.wires: dict[Bit, tuple[str, dict[str, str]]] = {}
        for name, wire in sorted(
            module["netnames"].items(), key=lambda item: (-item[0].count("."), item[0] in module["ports"])
        ):
            own = logic.signals[int(name[1:])] if logic.signals and re.fullmatch(r"n\d+", name) else name
            if not wire["hide_name"] and (own != name or not logic.signals or name[0] == "n"):
                for bit, label in zip(wire["bits"], bit_names(own, wire), strict=True):
                    self.wires[bit] = label, wire["attributes"]

    def mistake(self, bit: Bit, message: str, remedy: str) -> Mistake:
        name, attributes = self.wires.get(bit, ("an unnamed net", {}))
        return Mistake(message.format(f"`{name}`"), remedy, place_in(attributes, self.logic.files))

    def ports(self) -> Iterator[tuple[str, Any, Bit]]:
        for number, (name, direction) in enumerate(self.logic.ports):
            yield name, direction, self.module["ports"][f"p{number}"]["bits"][0]
        for name, port in () if self.logic.ports else self.module["ports"].items():
            yield from (
                (own, port["direction"], bit) for own, bit in zip(bit_names(name, port), port["bits"], strict=True)
            )

    def sides(self, name: str) -> tuple[list[Bit], list[Bit]]:
        """A cell's input bits and output bits."""
        cell = self.module["cells"][name]
        place = place_in(cell["attributes"], self.logic.files)
        if not cell["type"].startswith("$"):
            outputs = {port for port, (_, _, output) in pins_by_port(cell, self.library, place)[1].items() if output}
        elif cell["type"] in (*GATES, *WORD_CELLS) or STORING.fullmatch(cell["type"]):
            outputs = {"Y", "Q"}
        else:
            remedy = "describe it with gates and clocked registers"
            raise Mistake(f"a `{cell['type']}` cell cannot be built from 74-series parts", remedy, place)
        inputs = [bit for port, bits in cell["connections"].items() if port not in outputs for bit in bits]
        driven = [bit for port, bits in cell["connections"].items() if port in outputs for bit in bits]
        return inputs, driven

    def run(self) -> Unmapped:
        cells, network, ports = self.module["cells"], self.design.network, list(self.ports())
        self.refuse_clashing_ports(ports)
        sides = {name: self.sides(name) for name in cells}
        for name, (_, outputs) in sides.items():
            for bit in outputs:
                self.drivers.setdefault(bit, []).append(name)
        cutting = [name for name, cell in cells.items() if STORING.fullmatch(cell["type"]) or cell["type"][0] != "$"]
        pads = {bit for _, direction, bit in ports if self.is_pad(direction, bit)}
        for bit in [*(bit for _, _, bit in ports if bit in pads), *(bit for name in cutting for bit in sides[name][1])]:
            self.literals.setdefault(bit, self.graph.source())
        order = {
            name: [d for bit in inputs if bit not in self.literals for d in self.drivers.get(bit, ())]
            for name, (inputs, _) in sides.items()
        }
        try:
            for name in TopologicalSorter(order).static_order():
                self.build(cells[name])
        except CycleError as loop:
            ring = loop.args[1]
            if any(cells[name]["type"] in WORD_CELLS for name in ring):
                raise FalseLoop from None
            named = next((bit for name in ring for bit in sides[name][1] if bit in self.wires), "")
            raise self.mistake(named, "a combinational loop runs through {}", "break it with a register") from None
        network.ports = [Terminal(name, direction, self.read(bit)) for name, direction, bit in ports]
        for bit in pads & self.tristates.keys():
            self.design.drives[self.literals[bit]] = self.resolved(bit)
        network.names = {
            self.literals[bit]: self.wires[bit][0] for name in cutting for bit in sides[name][1] if bit in self.wires
        }
        return self.design

    def refuse_clashing_ports(self, ports: list[tuple[str, Any, Bit]]) -> None:
        names: set[tuple[str, str]] = set()
        inputs: dict[Bit, str] = {}
        for name, direction, bit in ports:
            if (name, direction) in names:
                raise self.mistake(bit, "two ports are both called {}", "rename one of them")
            if direction == "input" and inputs.setdefault(bit, name) != name:
                raise self.mistake(bit, "{} is joined to another input", "drive each net from one place")
            names.add((name, direction))

    def is_pad(self, direction: str, bit: Bit) -> bool:
        """Whether the outside may decide a port's level. Also checks the net's drivers."""
        types = [self.module["cells"][name]["type"] for name in self.drivers.get(bit, ())]
        if direction == "input" and (types or isinstance(bit, str)):
            raise self.mistake(bit, "input {} is also driven from inside", "make it an `inout`, or remove that driver")
        return not isinstance(bit, str) and (set(types) == {"$_TBUF_"} or (not types and direction != "output"))

    def resolved(self, bit: Bit) -> tuple[int, int]:
        drivers = self.tristates[bit]
        value = drivers[0][0] if len(drivers) == 1 else self.graph.any(self.graph.both(*driver) for driver in drivers)
        return value, self.graph.any(enable for _, enable in drivers)

    def read(self, bit: Bit) -> int:
        names = self.drivers.get(bit, [])
        if len(names) > 1 and any(self.module["cells"][name]["type"] != "$_TBUF_" for name in names):
            remedy = "drive it from one block, or from three-state drivers only"
            raise self.mistake(bit, f"net {{}} has {len(names)} drivers", remedy)
        if (
            bit not in self.literals and bit in self.tristates
        ):  # inside the design a bus is plain gates, so it never floats
            self.literals[bit] = self.graph.any(self.graph.both(*driver) for driver in self.tristates[bit])
        if bit not in self.literals and bit not in self.wires:  # a word past the end of a memory
            return LOW
        if bit not in self.literals:
            hint = nearest(self.wires.get(bit, ("",))[0], (name for own, (name, _) in self.wires.items() if own != bit))
            raise self.mistake(
                bit, "net {} is used, and nothing drives it", "drive it" + f"; {hint}" * hint.endswith("?")
            )
        return self.literals[bit]

    def build(self, cell: dict[str, Any]) -> None:
        kind, graph, outputs = cell["type"], self.graph, cell["connections"].get("Y", ())
        if kind[0] != "$":
            instantiate(cell, self.library, self.design, self.read)
            return
        pins = {port: [self.read(bit) for bit in bits] for port, bits in cell["connections"].items() if port != "Y"}
        one = {port: bits[0] for port, bits in pins.items() if bits}
        if storing := STORING.fullmatch(kind):
            self.design.flops.append(self.flop(storing[1], storing[2], one))
        elif kind == "$_TBUF_":
            self.tristates.setdefault(outputs[0], []).append((one["A"], one["E"]))
        elif kind in WORD_CELLS:
            self.literals |= dict(zip(outputs, word_cell(self.design, cell, pins, len(outputs)), strict=True))
        elif kind == "$_MUX_":
            self.literals[outputs[0]] = self.design.select([(one["S"] ^ 1, one["A"]), (one["S"], one["B"])])
        else:
            self.literals[outputs[0]] = graph.both(one["A"], one.get("B", HIGH)) ^ (kind == "$_NOT_")

    def flop(self, kind: str, letters: str, pins: dict[str, int]) -> Flop:
        """The letters give each control's polarity in turn, then perhaps the level that a reset gives."""
        controls = {"DFF": "CR", "DFFSR": "CSR", "ALDFF": "CL", "DLATCH": "ER", "DLATCHSR": "ESR"}[kind]
        on = {pin: pins[pin] ^ (letter == "N") for pin, letter in zip(controls, letters, strict=False)}
        clear, preset = (LOW, on["R"]) if letters.endswith("1") else (on.get("R", LOW), on.get("S", LOW))
        load = (on["L"], pins["AD"]) if "L" in on else None
        if load:
            clear, preset = self.graph.both(load[0], load[1] ^ 1), self.graph.both(*load)
        preset = preset if load else self.graph.both(preset, clear ^ 1)
        if "E" in on:  # no latch of ours has a reset: it opens for one instead
            data = self.graph.both(self.graph.either(pins["D"], preset), clear ^ 1)
            return Flop(pins["Q"], data, gate=self.graph.any([on["E"], clear, preset]))
        return Flop(pins["Q"], pins["D"], on["C"], LOW, clear, preset, load)

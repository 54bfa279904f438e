"""Yosys's flat module, with who drives each bit, and the means to add cells to it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import count
from typing import Any

from ....dsl.errors import Mistake, Place
from ....library.models import Library
from .instances import pins_by_port
from .places import PULLS, Bit, bit_names, is_declared, line_of, number, place_in

Cell = dict[str, Any]
COPYING = ("$_BUF_", "$buf", "$pos")
MUXES = ("$mux", "$_MUX_", "$pmux")
REGISTERS = ("$dff", "$adff", "$aldff", "$dffsr", "$dlatch", "$adlatch", "$dlatchsr")


def data_inputs(cell: Cell, index: int) -> list[Bit]:
    """What one bit of a multiplexer chooses among, its default first."""
    pins = cell["connections"]
    return [pins["A"][index], *pins["B"][index :: len(pins["Y"])]]


class Flat:
    """Every cell's output is a bit of its own, and `sources` says which bits are assigned to each net."""

    def __init__(self, module: dict[str, Any], files: Sequence[str], library: Library) -> None:
        self.module, self.files = module, files
        self.cells: dict[str, Cell] = self.module["cells"]
        wires, ports = self.module["netnames"], self.module["ports"].values()
        used = [*(wire["bits"] for wire in wires.values()), *(port["bits"] for port in ports)]
        used += [bits for cell in self.cells.values() for bits in cell["connections"].values()]
        self._numbers = count(2 + max((bit for bits in used for bit in bits if isinstance(bit, int)), default=0))
        self.direction = {bit: port["direction"] for port in sorted(ports, key=is_entry) for bit in port["bits"]}
        self.names: dict[Bit, tuple[str, dict[str, str]]] = {}
        self.start: dict[Bit, str] = {}
        for name, wire in sorted(wires.items(), key=lambda item: -item[0].count(".")):
            levels = zip(wire["bits"], reversed(str(wire["attributes"].pop("init", ""))), strict=False)
            self.start |= {bit: level for bit, level in levels if level != "x"}
            for bit, label in zip(wire["bits"], bit_names(name, wire), strict=True) if is_declared(name) else ():
                self.names[bit] = label, wire["attributes"]
        self.sources: dict[Bit, list[Bit]] = defaultdict(list)
        self.maker: dict[Bit, tuple[Cell, int]] = {}
        self.pulls: dict[Bit, str] = {}
        for name, cell in list(self.cells.items()):
            if cell["type"] in (*COPYING, *PULLS):
                self.take_assignment(self.cells.pop(name))
            else:
                self.take_cell(cell, library)

    def take_assignment(self, cell: Cell) -> None:
        pins = cell["connections"]
        if level := PULLS.get(cell["type"]):
            for bit in (bit for bits in pins.values() for bit in bits):
                if self.pulls.setdefault(bit, level) != level:
                    raise self.mistake(bit, "net {} is pulled both up and down", "remove one of the two")
            return
        filler = pins["A"][-1] if number(cell["parameters"].get("A_SIGNED", 0)) and pins["A"] else "0"
        for net, source in zip(pins["Y"], [*pins["A"], *[filler] * len(pins["Y"])], strict=False):
            self.assign(net, source, cell)

    def take_cell(self, cell: Cell, library: Library) -> None:
        pins = cell["connections"]
        if cell["type"] in ("$tribuf", "$_TBUF_"):
            enable = pins.get("EN") or pins["E"]
            pins = {"A": ["z"] * len(pins["Y"]), "B": pins["A"], "S": enable, "Y": pins["Y"]}
            cell |= {"type": "$mux", "parameters": {"WIDTH": len(pins["Y"])}, "connections": pins}
        if cell["type"][0] == "$":
            outputs = [port for port, side in cell.get("port_directions", {}).items() if side == "output"]
        else:
            found = pins_by_port(cell, library, self.place(cell))[1]
            outputs = [port for port, own in found.items() if own and own[0].output]
        cell["outputs"] = [port for port in outputs if port in pins]
        for port in cell["outputs"]:
            for index, net in enumerate(pins[port]):
                pins[port][index] = own = self.new_bit()
                self.maker[own] = cell, index
                self.assign(net, own, cell)
                if port == "Q" and net in self.start:
                    self.start[own] = self.start[net]

    def assign(self, net: Bit, source: Bit, cell: Cell) -> None:
        if isinstance(net, int):
            self.sources[net] += [source] * (source not in self.sources[net])
        elif cell["type"][0] != "$" or net in "01":
            message = "a net on this line has several drivers, one of them a constant"
            raise Mistake(message, "drive it from one place", self.place(cell))

    def new_bit(self) -> int:
        return next(self._numbers)

    def add(self, kind: str, parameters: dict[str, Any] | None = None, **pins: list[Bit]) -> Cell:
        outputs = [port for port in pins if port in ("Y", "Q")]
        cell = {"type": kind, "parameters": parameters or {}, "attributes": {}, "connections": pins, "outputs": outputs}
        self.cells[f"$added${self.new_bit()}"] = cell
        return cell

    def gate(self, kind: str, *inputs: Bit, output: Bit | None = None) -> Bit:
        output = output or self.new_bit()
        self.add(f"$_{kind}_", None, **{pin: [bit] for pin, bit in zip("ABS", inputs, strict=False)}, Y=[output])
        return output

    def inputs_of(self, cell: Cell) -> Iterator[Bit]:
        return (bit for port, bits in cell["connections"].items() if port not in cell["outputs"] for bit in bits)

    def live(self) -> set[Bit]:
        """The bits that a port or a chip depends on."""
        chips = [cell for cell in self.cells.values() if cell["type"][0] != "$"]
        waiting = [*self.direction, *(bit for cell in chips for bit in self.inputs_of(cell))]
        found, seen = set(waiting), set[int]()
        while waiting:
            bit = waiting.pop()
            feeding = list(self.sources.get(bit, ()))
            if bit in self.maker and id(cell := self.maker[bit][0]) not in seen:
                seen.add(id(cell))
                feeding += self.inputs_of(cell)
            waiting += [own for own in dict.fromkeys(feeding) if own not in found]
            found.update(feeding)
        return found

    def place(self, cell: Cell) -> Place | None:
        return place_in(cell["attributes"], self.files)

    def line(self, bit: Bit) -> str:
        return line_of(self.names[bit][1], self.files)

    def mistake(self, bit: Bit, message: str, remedy: str) -> Mistake:
        readers = (net for net, sources in self.sources.items() if bit in sources and net in self.names)
        name, attributes = self.names.get(bit) or self.names.get(next(readers, bit), ("without a name", {}))
        return Mistake(message.format(f"`{name}`"), remedy, place_in(attributes, self.files))


def is_entry(port: dict[str, Any]) -> bool:
    return bool(port["direction"] != "output")

"""Cut an instance, or the logic before a wire, out of a flat module, as a module of its own."""

import json
from collections import defaultdict
from collections.abc import Iterable, Iterator
from copy import deepcopy
from dataclasses import dataclass
from typing import Any

from .....flow.design import Logic
from ..places import INPUT, INSTANCE, OUTPUT, Bit


@dataclass
class Piece:
    name: str  # empty for the top module
    cells: dict[str, Any]  # those that its outputs depend on
    inputs: list[Bit]
    outputs: list[Bit]
    whole: bool  # nothing else uses its cells

    @property
    def stored_bits(self) -> int:
        return sum(len(cell["connections"].get("Q", ())) for cell in self.cells.values())

    def logic(self, module: dict[str, Any], files: tuple[str, ...]) -> Logic:
        """Its nets are numbered afresh, so that equal instances have equal texts. Its ports are `p0` and so on."""
        numbers: dict[Bit, Bit] = {level: level for level in "01xz"}

        def renumbered(bits: Iterable[Bit]) -> list[Bit]:
            return [numbers.setdefault(bit, len(numbers)) for bit in bits]

        read = {bit for cell in self.cells.values() for bit in pins_of(cell, "input")}
        outer = {bit for port in module["ports"].values() if port["direction"] == "inout" for bit in port["bits"]}
        sides = [
            *(("input", bit) for bit in self.inputs),
            *(("inout" if bit in outer & read else "output", bit) for bit in self.outputs),
        ]
        ports = {f"p{n}": {"direction": side, "bits": renumbered([bit])} for n, (side, bit) in enumerate(sides)}
        cells = {
            f"$c{n}": cell
            | {"attributes": {}, "connections": {p: renumbered(b) for p, b in cell["connections"].items()}}
            for n, cell in enumerate(self.cells.values())
        }
        wires: dict[str, Any] = {name: port | {"attributes": {}} for name, port in deepcopy(ports).items()}
        text = json.dumps({"modules": {"piece": {"ports": ports, "cells": cells, "netnames": wires}}})
        return Logic(language="json", text=text, files=files)


def pins_of(cell: dict[str, Any], side: str) -> Iterator[Bit]:
    sides = cell.get("port_directions", {})
    return (bit for port, bits in cell["connections"].items() if sides.get(port, "input") == side for bit in bits)


class Pieces:
    def __init__(self, module: dict[str, Any]) -> None:
        self.module, self.drivers = module, defaultdict[Bit, list[str]](list)
        for name, cell in module["cells"].items():
            for bit in pins_of(cell, "output"):
                self.drivers[bit].append(name)
        self.ports = defaultdict[str, dict[str, list[Bit]]](lambda: {INPUT: [], OUTPUT: []})
        for name, wire in module["netnames"].items():
            for side in {INPUT, OUTPUT} & wire["attributes"].keys():
                self.ports[name.rpartition(".")[0]][side] += wire["bits"]
        starts = ((wire["bits"], str(wire["attributes"].get("init", ""))) for wire in module["netnames"].values())
        self.started = {bit for bits, start in starts if start.strip("x ") for bit in bits}

    def cone(self, outputs: list[Bit], stops: set[Bit], instance: str | None) -> tuple[dict[str, Any], list[Bit]]:
        """The cells, and the bits that they take. Outside an `instance`, it ends at registers, RAMs and chips."""
        cells, taken, waiting, seen = dict[str, Any](), list[Bit](), list(outputs), set(outputs)
        for bit in waiting:  # it grows on the way
            drivers = [(name, self.module["cells"][name]) for name in self.drivers.get(bit, ())]
            own = [(name, cell) for name, cell in drivers if bit not in stops and belongs(cell, instance)]
            taken += [bit] * (not own and isinstance(bit, int))
            for name, cell in (entry for entry in own if entry[0] not in cells):
                cells[name] = cell
                waiting += (fresh := [one for one in dict.fromkeys(pins_of(cell, "input")) if one not in seen])
                seen.update(fresh)
        return cells, taken

    def instance(self, name: str) -> Piece:
        inputs, outputs = ([*dict.fromkeys(self.ports[name][side])] for side in (INPUT, OUTPUT))
        return Piece(name, self.cone(outputs, set(inputs), name)[0], inputs, outputs, True)

    def wire(self, name: str) -> Piece:
        outputs: list[Bit] = [
            bit for bit in dict.fromkeys(self.module["netnames"][name]["bits"]) if isinstance(bit, int)
        ]
        cells, inputs = self.cone(outputs, set(), None)
        return Piece(name, cells, inputs, [bit for bit in outputs if bit not in inputs], False)


def belongs(cell: dict[str, Any], instance: str | None) -> bool:
    if instance is None:
        writable = cell["type"] == "$mem_v2" and bool(cell["connections"]["WR_EN"])
        return not ("Q" in cell["connections"] or writable or cell["type"][0] != "$")
    return not instance or f"{cell['attributes'].get(INSTANCE)}.".startswith(f"in {instance}.")

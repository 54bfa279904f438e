"""Replace whole blocks of the source: a module that equals a part by that part, and on request logic by a ROM."""

import json
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .....dsl.errors import Mistake, abridged, nearest
from .....flow.design import Logic
from .....library.expressions import all_cases
from .....library.models import Library
from ..arrays import arrays_of
from ..design import Unmapped
from ..editing import ModuleEditor
from ..lowering import lower
from ..network import LOW
from ..places import INPUT, Bit, is_declared, module_of
from .matching import Behaviour, behaviour_of_design, behaviour_of_part, matching_pads, shape_of
from .pieces import Piece, Pieces

MOST_INPUTS = 17  # of logic that becomes a ROM
MOST_CELLS = 1000  # of a module that may be a part; as many bits of memory
SPARE_BITS = 8  # that a module may store besides a part's, such as a loop's counter


def with_blocks_replaced(
    logic: Logic,
    tables: Sequence[str],
    library: Library,
    timeout: float,
    tick: Callable[[], None],
    note: Callable[[str], None],
) -> tuple[Logic, list[str]]:
    """With the names of the new ROMs."""
    if logic.signals:
        if tables:
            raise Mistake("`rom=` needs a Verilog source", "leave it out")
        return logic, []
    replacer = Replacer(
        module_of(logic), logic.files, library, lambda own: lower(own, library, timeout, tick, lambda _: None)
    )
    names = [replacer.look_up(name) for name in dict.fromkeys(tables)]
    parts = [f"`{name or 'the design'}` is a {part}" for name, part in replacer.use_parts(tables)]
    if parts:
        note(abridged(parts, 6))
    return (logic.replace(text=json.dumps({"modules": {"top": replacer.module}})) if names or parts else logic), names


@dataclass
class Replacer:
    module: dict[str, Any]
    files: tuple[str, ...]
    library: Library
    lower: Callable[[Logic], Unmapped]
    matches: dict[str, tuple[str, list[int]] | None] = field(default_factory=dict)  # by a piece's text

    def take_out(self, piece: Piece, editor: ModuleEditor) -> None:
        for name in piece.cells if piece.whole else ():
            del self.module["cells"][name]
        for bit in () if piece.whole else piece.outputs:
            editor.cut(bit)

    def look_up(self, name: str) -> str:
        pieces, wires = Pieces(self.module), [*filter(is_declared, self.module["netnames"])]
        if name not in pieces.ports and name not in wires:
            raise Mistake(
                f"`rom=`: the design has no instance or wire `{name}`",
                nearest(name, [*filter(None, pieces.ports), *wires]),
            )
        piece = pieces.instance(name) if name in pieces.ports else pieces.wire(name)
        design = self.lower(piece.logic(self.module, self.files)) if piece.outputs else Unmapped()
        inputs, outputs = (
            {port.literal for port in design.network.ports if (port.direction == "input") == side}
            for side in (True, False)
        )
        if (
            design.flops
            or piece.stored_bits
            or design.drives
            or design.network.cells
            or {design.network.meant(own) for own in outputs} <= inputs
        ):
            raise Mistake(
                f"`{name}` is not plain logic, so it cannot be a ROM", "name a block without registers or `z`"
            )
        network, count = design.network, len(piece.inputs)
        used = {own for port in network.ports[count:] for own in network.sources(port.literal)}
        address = {
            port.literal: bit for port, bit in zip(network.ports, piece.inputs, strict=False) if port.literal in used
        }
        if not 0 < len(address) <= MOST_INPUTS:
            remedy = "split it, or make it a module whose inputs are the few signals that decide it"
            raise Mistake(f"`{name}` depends on {len(address)} bits, and a ROM takes 1 to {MOST_INPUTS}", remedy)
        cases, ones = all_cases(list(map(str, address)))
        known, words = {LOW: 0} | {literal: cases[str(literal)] for literal in address}, 2 ** len(address)
        columns = [f"{network.table(port.literal, known, ones):0{words}b}" for port in network.ports[count:]]
        contents = np.array([np.frombuffer(own.encode(), np.uint8) for own in columns[::-1]]).T.tobytes().decode()
        self.take_out(piece, editor := ModuleEditor(self.module))
        editor.rom(f"{name}.table", list(address.values()), piece.outputs, contents)
        return f"{name}.table"

    def use_parts(self, tables: Sequence[str]) -> Iterator[tuple[str, str]]:
        """The outermost instances first. Plain gates are left to the mapping."""
        pieces, library, done = Pieces(self.module), self.library, list(tables)
        functions = {name: library.functions[part.function] for name, part in library.parts.items()}
        larger = (name for name, own in functions.items() if not (own.memory or own.support))
        shapes = {
            name: shape_of(library.parts[name], library)
            for name in larger
            if not functions[name].is_gate or len(functions[name].inputs) > 3
        }
        for name in sorted(pieces.ports, key=lambda own: (own.count(".") + bool(own), own)):
            inputs = len(pieces.ports[name][INPUT])
            if any(not own or f"{name}.".startswith(f"{own}.") for own in done) or inputs not in {
                own[0] for own in shapes.values()
            }:
                continue
            piece = pieces.instance(name)
            fitting = [
                part
                for part, own in shapes.items()
                if own[0] == inputs
                and own[1] <= piece.stored_bits <= own[1] + SPARE_BITS * bool(own[1])
                and own[2] >= len(piece.outputs)
            ]
            if fitting and is_plain(piece, pieces) and (found := self.match(piece, fitting)):
                self.take_out(piece, editor := ModuleEditor(self.module))
                ports = zip(found[1], [*piece.inputs, *piece.outputs], strict=True)
                editor.cell(found[0], None, **{f"p{pad}": [bit] for pad, bit in ports})
                done.append(name)
                yield name, library.parts[found[0]].chip or found[0]

    def match(self, piece: Piece, parts: list[str]) -> tuple[str, list[int]] | None:
        """The part, and the pad for each of the piece's ports."""
        logic = piece.logic(self.module, self.files)
        if logic.text not in self.matches:
            self.matches[logic.text] = None
            with suppress(Mistake):  # lowering the whole design will tell it, with its place
                found = behaviour_of_design(self.lower(logic))
                for name in sorted(parts, key=lambda own: self.library.parts[own].price) if found else ():
                    assert found
                    offered, pads = behaviour_of_part(self.library.parts[name], self.library)
                    if order := matching_pads(found[0], offered):
                        self.matches[logic.text] = name, pads_by_port(found[1], order, pads, offered)
                        break
        return self.matches[logic.text]


def is_plain(piece: Piece, pieces: Pieces) -> bool:
    """No part has initial values or a large memory, holds other chips, or shows an input as an output."""
    arrays = arrays_of({"cells": piece.cells}).values()
    if len(piece.cells) > MOST_CELLS or sum(array.bits for array in arrays) > MOST_CELLS:
        return False
    stored = (bit for cell in piece.cells.values() for bit in cell["connections"].get("Q", ()))
    bits: list[Bit] = [*piece.inputs, *piece.outputs]
    own = all(isinstance(bit, int) for bit in bits) and len(set(bits)) == len(bits)
    return own and pieces.started.isdisjoint(stored) and all(cell["type"][0] == "$" for cell in piece.cells.values())


def pads_by_port(ports: list[int], order: list[int], pads: list[int], part: Behaviour) -> list[int]:
    registers = {number for number, (kind, _) in enumerate(part.variables) if kind == "register"}
    pins = [number - len(registers) * (number >= len(part.variables)) for number in order if number not in registers]
    return [pads[pin] for _, pin in sorted(zip(ports, pins, strict=True))]

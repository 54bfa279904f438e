"""Use the pins that a part has besides its plainest ones: inverted outputs and second enables."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import count

from .....library.models import Library
from ..network import HIGH, LOW, Cell
from .arithmetic import word
from .mapping import Mapped

BOTH_OUTPUTS = {"dff": "dff_clear_both", "dff_clear": "dff_clear_both"}
INVERSES = {
    "dff_clear_both": ("q", "qn"),
    "dff_clear_preset": ("q", "qn"),
    "mux8": ("y", "yn"),
    "shift8_load": ("q7", "q7n"),
}
SECOND_ENABLES = {"buffer_tristate": "buffer_two_enables", "inv_tristate": "inv_two_enables"}
SELECTING = "mux2", "mux2_enable", "mux2_tristate", "mux4", "mux4_enable", "mux8", "decoder2", "decoder3"
BANK = 4


def changed(mapped: Mapped, new: dict[Cell, Cell | None]) -> Mapped:
    cells = [own for cell in mapped.cells if (own := new.get(cell, cell))]
    return replace(mapped, cells=cells) if new else mapped


def gates_of(mapped: Mapped, function: str) -> dict[int, Cell]:
    return {cell.outputs["y"]: cell for cell in mapped.cells if cell.function == function and not cell.kept}


def with_inverted_outputs(mapped: Mapped) -> Mapped:
    inverters, new = {cell.inputs["a"]: cell for cell in gates_of(mapped, "inv").values()}, dict[Cell, Cell | None]()
    for cell in (cell for cell in mapped.cells if cell.function in INVERSES):
        plain, inverse = INVERSES[cell.function]
        if inverse not in cell.outputs and (inverter := inverters.get(cell.outputs.get(plain, LOW))):
            new |= {cell: replace(cell, outputs=cell.outputs | {inverse: inverter.outputs["y"]}), inverter: None}
    return changed(mapped, new)


def with_inverters(mapped: Mapped) -> Mapped:
    """The opposite of `with_inverted_outputs`."""
    cells, free = list[Cell](), count(mapped.free_net())
    for cell in mapped.cells:
        plain, inverse = INVERSES.get(cell.function, ("", ""))
        if inverse in cell.outputs and not cell.kept:
            outputs = {plain: next(free)} | cell.outputs
            cells += [Cell("inv", {"a": outputs[plain]}, {"y": outputs.pop(inverse)}), replace(cell, outputs=outputs)]
        else:
            cells.append(cell)
    return replace(mapped, cells=cells)


def odd_groups(mapped: Mapped) -> Iterator[list[Cell]]:
    """Flip-flops with the same clock and reset, where the last few could go into a package with inverses too."""
    groups = defaultdict[object, list[Cell]](list)
    for cell in (cell for cell in mapped.cells if cell.function in BOTH_OUTPUTS and not cell.kept):
        groups[cell.function, cell.inputs["clk"], cell.inputs.get("rn")].append(cell)
    return (cells for cells in groups.values() if 0 < len(cells) % 8 <= BANK)


def free_inverses(mapped: Mapped, library: Library) -> set[int]:
    """The nets whose inverse takes no inverter."""
    nets = {cell.outputs.get(INVERSES[cell.function][0], LOW) for cell in mapped.cells if cell.function in INVERSES}
    few = (cells for cells in odd_groups(mapped) if len(cells) <= BANK and library.serving("dff_clear_both"))
    return nets | {cell.outputs["q"] for cells in few for cell in cells}


def with_both_outputs(mapped: Mapped) -> Mapped:
    inverted, new = {cell.inputs["a"] for cell in gates_of(mapped, "inv").values()}, dict[Cell, Cell | None]()
    for cells in odd_groups(mapped):
        odd = sorted(cells, key=lambda cell: cell.outputs["q"] not in inverted)[: len(cells) % 8]
        if odd[0].outputs["q"] in inverted:
            new |= {cell: Cell(BOTH_OUTPUTS[cell.function], {"rn": HIGH} | cell.inputs, cell.outputs) for cell in odd}
    return with_inverted_outputs(changed(mapped, new))


def with_select_inverted(cell: Cell, bit: int) -> Cell:
    """A multiplexer or a decoder that does the same when that select comes inverted."""

    def twin(pin: str) -> str:
        return re.sub(r"(?<=[dy])\d", lambda code: str(int(code[0]) ^ 1 << bit), pin)

    inputs, outputs = ({twin(pin): net for pin, net in own.items()} for own in (cell.inputs, cell.outputs))
    return replace(cell, inputs={pin: inputs[pin] for pin in cell.inputs}, outputs=outputs)


def drivers_by_enable(mapped: Mapped, function: str) -> dict[int, list[Cell]]:
    found = defaultdict[int, list[Cell]](list)
    for cell in (cell for cell in mapped.cells if cell.function == function and not cell.kept):
        found[cell.inputs["oen"]].append(cell)
    return found


def with_second_enables(mapped: Mapped) -> Mapped:
    uses, gates, new = mapped.uses(), gates_of(mapped, "or2"), dict[Cell, Cell | None]()
    for function, twin in SECOND_ENABLES.items():
        for enable, cells in drivers_by_enable(mapped, function).items():
            if (gate := gates.get(enable)) and uses[enable] == len(cells) > BANK:
                pins = {"oen": gate.inputs["a"], "oen2": gate.inputs["b"]}
                new |= {gate: None} | {cell: Cell(twin, cell.inputs | pins, cell.outputs) for cell in cells}
    return changed(mapped, new)


def with_banks(mapped: Mapped) -> Mapped:
    """Two groups of up to four drivers share a package."""
    groups = drivers_by_enable(mapped, "buffer_tristate").values()
    odd = sorted(
        (cells[len(cells) // 8 * 8 :] for cells in groups if 2 <= len(cells) % 8 <= BANK), key=len, reverse=True
    )
    new: dict[Cell, Cell | None] = {}
    for one, other in zip(odd[::2], odd[1::2], strict=False):
        pins = {"oen": one[0].inputs["oen"], "oen2": other[0].inputs["oen"]} | word("a", [], 2 * BANK)
        outputs = {}
        for number, cell in (*enumerate(one), *enumerate(other, BANK)):
            pins[f"a{number}"], outputs[f"y{number}"], new[cell] = cell.inputs["a"], cell.outputs["y"], None
        new[one[0]] = Cell("buffer4x2", pins, outputs)
    return changed(mapped, new)


Change = Callable[[Mapped], Mapped]
CHANGES: dict[str, Change] = {
    "inv": with_inverted_outputs, "dff_clear_both": with_both_outputs, "buffer_two_enables": with_second_enables,
    "buffer4x2": with_banks,
}  # fmt: skip

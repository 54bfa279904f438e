"""Merge neighbouring cells of a mapped design into one part's section, where they are that."""

from collections import Counter
from collections.abc import Collection
from dataclasses import replace

from ..network import LOW, Cell
from .mapping import Mapped

TRISTATE_TWINS = {"dff": "dff_tristate", "latch": "latch_tristate", "mux2": "mux2_tristate", "inv": "inv_tristate"}
FUSED = (
    ("dff_tristate", "latch_tristate", "mux2_tristate", "dff_enable", "mux8"),
    ("dff_enable_tristate",),
    ("inv_tristate",),
    ("inv_open", "nand2_open"),
)  # each group is weighed by itself
ENABLED = ("dff_enable", "dff_enable_clear")
OPEN_TWINS = {"inv": "inv_open", "nand2": "nand2_open"}


def fused(mapped: Mapped, functions: Collection[str]) -> Mapped:
    """Into these functions."""
    uses = mapped.uses()
    only_for = {net: cell for cell in mapped.cells for net in cell.outputs.values() if uses[net] == 1 and not cell.kept}
    mergers = ((cell, merged(cell, only_for)) for cell in mapped.cells if not cell.kept)
    found = {cell: own for cell, own in mergers if own and own[0].function in functions}
    enables = Counter(
        (new.inputs["clk"], new.inputs["hold"]) for new, _ in found.values() if new.function == "dff_enable"
    )
    cells, gone = {cell: cell for cell in mapped.cells}, set[Cell]()
    for cell, (new, parts) in found.items():
        lonely = new.function == "dff_enable" and enables[new.inputs["clk"], new.inputs["hold"]] < 4
        if not lonely and gone.isdisjoint([cell, *parts]):
            cells[cell] = new
            gone |= {cell, *parts}
            for part in parts:
                del cells[part]
    return replace(mapped, cells=list(cells.values())) if found else mapped


def without_buffers(mapped: Mapped) -> Mapped:
    """A buffer that only kept a net of a loop apart gives that net to the gate before it."""
    uses, made = (
        mapped.uses(),
        {net for cell in mapped.cells if cell.function != "buffer" for net in cell.outputs.values()},
    )
    buffers = (cell for cell in mapped.cells if cell.function == "buffer" and not cell.kept)
    needless = {
        cell for cell in buffers if uses[cell.inputs["a"]] == 1 and cell.inputs["a"] in made - mapped.names.keys()
    }
    moved = {cell.inputs["a"]: cell.outputs["y"] for cell in needless}
    cells = [
        replace(cell, outputs={pin: moved.get(net, net) for pin, net in cell.outputs.items()})
        for cell in mapped.cells
        if cell not in needless
    ]
    return replace(mapped, cells=cells) if needless else mapped


def merged(cell: Cell, only_for: dict[int, Cell]) -> tuple[Cell, list[Cell]] | None:
    """The cell that stands for this one and some that feed only it; and those."""
    pins = cell.inputs
    feeders = {pin: only_for[net] for pin, net in pins.items() if net in only_for and only_for[net] is not cell}
    if cell.function == "buffer_tristate" and (inner := feeders.get("a")) and inner.function in TRISTATE_TWINS:
        driven = dict.fromkeys(inner.outputs, cell.outputs["y"])
        return Cell(TRISTATE_TWINS[inner.function], inner.inputs | {"oen": pins["oen"]}, driven), [inner]
    if cell.function == "buffer_tristate" and (inner := feeders.get("a")) and inner.function in ENABLED:
        idle = {"hold2": LOW, "clear": LOW, "oen": pins["oen"], "oen2": LOW}
        return Cell("dff_enable_tristate", idle | inner.inputs, {"q": cell.outputs["y"]}), [inner]
    inner = feeders.get("oen") if cell.function == "buffer_tristate" and pins["a"] == LOW else None
    if inner and inner.function in OPEN_TWINS:
        return Cell(OPEN_TWINS[inner.function], inner.inputs, cell.outputs), [inner]
    inner = feeders.get("d") if cell.function == "dff" else None
    if inner and inner.function == "mux2" and inner.inputs["d1"] == cell.outputs["q"]:
        return Cell(
            "dff_enable", {"d": inner.inputs["d0"], "clk": pins["clk"], "hold": inner.inputs["s0"]}, cell.outputs
        ), [inner]
    halves = [feeders[pin] for pin in ("d0", "d1") if pin in feeders and feeders[pin].function == "mux4"]
    paired = cell.function in ("mux2", "mux2_enable") and len(halves) == 2
    if paired and all(halves[0].inputs[s] == halves[1].inputs[s] for s in ("s0", "s1")):
        upper = {f"d{n + 4}": halves[1].inputs[f"d{n}"] for n in range(4)}
        return Cell(
            "mux8", halves[0].inputs | upper | {"s2": pins["s0"], "gn": pins.get("gn", LOW)}, cell.outputs
        ), halves
    return None

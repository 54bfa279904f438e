"""Keep each output within what it can drive."""

from collections import defaultdict
from dataclasses import replace
from math import ceil

from .....library.models import Library
from ...sizing.offers import control_pins, parts_serving
from ..network import HIGH, Cell
from .mapping import Mapped

SHARING = 0.25  # of an input, for a pin that a package shares; packages are not always full


def buffered(mapped: Mapped, library: Library) -> tuple[Mapped, int]:
    """Split each net that has more loads than the family allows; returns also how many buffers that took.

    All of such a net's loads go behind buffers, so that a clock reaches each through the same number of gates.
    """
    cells = [replace(cell, inputs=dict(cell.inputs)) for cell in mapped.cells]
    shared = {function: control_pins(library, function) for function in {cell.function for cell in cells}}
    serving = {function: list(parts_serving(library, function)) for function in shared}
    loads: dict[int, list[tuple[Cell, str, float]]] = defaultdict(list)
    for cell in sorted(
        cells, key=lambda cell: (cell.function, mapped.names.get(next(iter(cell.outputs.values())), ""))
    ):
        for pin, net in cell.inputs.items():
            share = SHARING if pin in shared[cell.function] else 1
            loads[net].append((cell, pin, share * unit_loads(library, serving[cell.function], pin)))
    free = mapped.free_net()
    stages = ["buffer"] if parts_serving(library, "buffer") else ["inv", "inv"]
    for net, own in loads.items():
        while net > HIGH and (count := ceil(sum(load for _, _, load in own) / (library.family.fanout - 1))) > 1:
            heads = []
            for group in range(count):
                for depth, function in enumerate(stages):
                    cells.append(Cell(function, {"a": free - 1 if depth else net}, {"y": free}))
                    free += 1
                heads.append((cells[-len(stages)], "a", 1.0))
                for cell, pin in shares(own, group, count):
                    cell.inputs[pin] = free - 1
            own = heads
    return replace(mapped, cells=cells), len(cells) - len(mapped.cells)


def unit_loads(library: Library, parts: list[str], pin: str) -> float:
    """Some LS inputs draw twice as much as others."""
    usual = library.family.input_ma
    return max(1.0, *(library.input_ma(part, pin) / usual for part in parts)) if usual else 1.0


def shares(loads: list[tuple[Cell, str, float]], group: int, count: int) -> list[tuple[Cell, str]]:
    total, so_far, found = sum(load for _, _, load in loads), 0.0, []
    for cell, pin, load in loads:
        found += [(cell, pin)] * (int(so_far * count / total) == group)
        so_far += load
    return found

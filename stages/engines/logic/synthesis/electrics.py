"""Make mapped logic work as hardware, and estimate how well."""

from collections import defaultdict
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter
from math import ceil

from .....flow.context import Context
from .....library.models import Library
from ...sizing.offers import control_pins, parts_serving
from ..network import HIGH, Cell
from .mapping import Mapped

SETUP_NANOSECONDS = 12.0
WIRE_NANOSECONDS = 2.0  # for each net on a path
SHARING = 0.25  # of an input, for a pin that a package shares; packages are not always full


def buffered(mapped: Mapped, library: Library) -> tuple[Mapped, int]:
    """Split each net that has more loads than the family allows; returns also how many buffers that took.

    All of such a net's loads go behind buffers, so that a clock reaches each through the same number of gates.
    """
    cells = [replace(cell, inputs=dict(cell.inputs)) for cell in mapped.cells]
    shared = {function: control_pins(library, function) for function in {cell.function for cell in cells}}
    loads: dict[int, list[tuple[Cell, str, float]]] = defaultdict(list)
    for cell in sorted(
        cells, key=lambda cell: (cell.function, mapped.names.get(next(iter(cell.outputs.values())), ""))
    ):
        for pin, net in cell.inputs.items():
            loads[net].append((cell, pin, SHARING if pin in shared[cell.function] else 1))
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


def shares(loads: list[tuple[Cell, str, float]], group: int, count: int) -> list[tuple[Cell, str]]:
    total, so_far, found = sum(load for _, _, load in loads), 0.0, []
    for cell, pin, load in loads:
        found += [(cell, pin)] * (int(so_far * count / total) == group)
        so_far += load
    return found


def longest_path(mapped: Mapped, library: Library) -> float:
    """In nanoseconds, from any input or clock edge to any output or register."""
    delays = {f: library.parts[next(iter(parts_serving(library, f)))].delay for f in {c.function for c in mapped.cells}}
    makers = {net: cell for cell in mapped.cells for net in cell.outputs.values()}
    pads = {port.literal for port in mapped.ports if port.direction == "inout"}

    def feeding(net: int, cell: Cell) -> list[int]:
        if not library.functions[cell.function].registers:
            return [own for own in cell.inputs.values() if own not in pads]
        return [cell.inputs["ent"]] if "ent" in cell.inputs and cell.outputs.get("carry") == net else []

    arrival: dict[int, float] = defaultdict(float)
    try:
        for net in TopologicalSorter({net: feeding(net, cell) for net, cell in makers.items()}).static_order():
            if cell := makers.get(net):
                latest = max((arrival[own] for own in feeding(net, cell)), default=0)
                arrival[net] = latest + delays[cell.function] * library.family.slowness + WIRE_NANOSECONDS
    except CycleError:  # through parts that the source wired itself
        return 0.0
    return max(arrival.values(), default=0.0)


def report_electrics(context: Context, mapped: Mapped, library: Library, packages: int) -> None:
    path, family = longest_path(mapped, library), library.family
    clocks = {cell.inputs[pin] for cell in mapped.cells for pin in library.functions[cell.function].clocks}
    context.figure("critical_path_ns", round(path))
    if clocks:
        context.figure("top_clock_mhz", round(1000 / (path + SETUP_NANOSECONDS), 1))
    context.figure("supply_ma_at_1_mhz", round(packages * (family.idle + family.active), 1))
    makers = {net: cell for cell in mapped.cells for net in cell.outputs.values()}
    made = sum(clock in makers and makers[clock].function not in ("buffer", "inv") for clock in clocks)
    if made:
        context.warn(
            f"{made} of the clocks and latch enables come from logic or registers: they arrive late and may glitch"
        )

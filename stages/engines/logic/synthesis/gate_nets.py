"""Mapped logic as nets with their gates and their readers' counts, for trying what a change would save."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter

from .....library.models import Library
from ..network import HIGH, Cell
from .mapping import Mapped

# Each gate as an AND: whether it inverts its inputs, and its output.
ANDS = {"inv": (0, 1), "nor2": (1, 0), "nor3": (1, 0), "or2": (1, 1)}
ANDS |= {f"{name}{width}": (0, inverted) for name, inverted in (("and", 0), ("nand", 1)) for width in (2, 3, 4)}
GATES = {*ANDS, "xor2", "mux2"}
Signal = int  # twice a net, plus 1 if it is inverted; 0 and 1 are the levels


def free_gates(mapped: Mapped, library: Library) -> dict[int, Cell]:
    """Those that may be rebuilt. Other gates could glitch where the ones in a loop or before a clock or reset don't."""
    gates = {cell.outputs["y"]: cell for cell in mapped.cells if cell.function in GATES and not cell.kept}
    waiting = [cell.inputs.get(pin) for cell in mapped.cells for pin in library.functions[cell.function].controls]
    while waiting:
        if (net := waiting.pop()) in gates:
            waiting += gates.pop(net).inputs.values()
    sorter, free = TopologicalSorter({net: cell.inputs.values() for net, cell in gates.items()}), set[int]()
    with suppress(CycleError):
        sorter.prepare()
    while ready := sorter.get_ready():
        free.update(ready)
        sorter.done(*ready)
    return {net: cell for net, cell in gates.items() if net in free}


class GateNets:
    def __init__(self, mapped: Mapped, library: Library, sizes: Mapping[str, int]) -> None:
        self.mapped, self.sizes, self.uses = mapped, sizes, mapped.uses()
        self.cells = dict.fromkeys(mapped.cells)
        self.gates = free_gates(mapped, library)
        self.inverters = {cell.inputs["a"]: net for net, cell in self.gates.items() if cell.function == "inv"}
        self.readers = defaultdict[int, list[int]](list)  # through inverters too
        for net, cell in self.gates.items():
            for own in {self.signal(own) >> 1 for own in cell.inputs.values()}:
                self.readers[own].append(net)
        self.gone: set[int] = set()
        self.free = mapped.free_net()
        self.operands = {net: [*map(self.signal, cell.inputs.values())] for net, cell in self.gates.items()}
        self.own_size = {net: (self.freed([net], ()) or ([], 0))[1] for net in self.gates}  # with what only it reads

    def signal(self, net: int, inverted: int = 0) -> Signal:
        """Seen through inverters."""
        while (cell := self.gates.get(net)) and cell.function == "inv":
            net, inverted = cell.inputs["a"], inverted ^ 1
        return 2 * net + inverted if net > HIGH else net ^ inverted

    def net_for(self, signal: Signal, roots: Collection[int]) -> int | None:
        """None if it needs a new inverter."""
        if signal <= HIGH or not signal & 1:
            return signal if signal <= HIGH else signal >> 1
        inverter = self.inverters.get(signal >> 1)
        return inverter if inverter not in self.gone and inverter not in roots else None

    def freed(self, roots: Collection[int], inputs: Iterable[Signal]) -> tuple[list[int], int] | None:
        """The gates that go if the `roots` are made anew from the `inputs`; and their size, less new inverters."""
        nets = {signal: self.net_for(signal, roots) for signal in inputs}
        if any(net not in self.gates for net in roots) or any(own >> 1 in self.gone for own in nets):
            return None
        change = {signal >> 1 if net is None else net: 1 for signal, net in nets.items()}
        going = list(roots)
        for net in going:  # it grows on the way
            for own in self.gates[net].inputs.values():
                change[own] = change.get(own, 0) - 1
                if own in self.gates and not self.uses[own] + change[own] and own not in roots:
                    going.append(own)
        size = sum(self.sizes[self.gates[net].function] for net in going)
        return going, size - self.sizes["inv"] * sum(net is None for net in nets.values())

    def new_net(self) -> int:
        self.free += 1
        return self.free - 1

    def add(self, cell: Cell) -> None:
        self.cells[cell] = None
        self.uses.update(cell.inputs.values())

    def wired(self, signal: Signal, roots: Collection[int]) -> int:
        if (net := self.net_for(signal, roots)) is None:
            self.inverters[signal >> 1] = net = self.new_net()
            self.add(Cell("inv", {"a": signal >> 1}, {"y": net}))
        return net

    def remove(self, going: Iterable[int], roots: Collection[int]) -> None:
        for net in going:
            del self.cells[cell := self.gates.pop(net)]
            self.uses.subtract(cell.inputs.values())
            if net not in roots:
                self.gone.add(net)
            elif cell.function == "inv":
                self.inverters.pop(cell.inputs["a"], None)

    def result(self) -> Mapped:
        return replace(self.mapped, cells=list(self.cells))

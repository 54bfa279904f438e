"""Cut windows out of the mapped gates, and anneal each one for whole packages.

A window's output never comes to depend on a further leaf, so no new path and no loop can arise.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from graphlib import TopologicalSorter
from itertools import compress
from random import Random

import numpy as np

from .....library.expressions import all_cases
from .....library.models import Library
from ...kernels import NONE, flags, ints, zeros
from ...random import make_rng
from ...sizing.sizes import sizing_of
from ..network import HIGH, Cell
from .gate_nets import ANDS, free_gates
from .liberty import section_sizes
from .mapping import Mapped
from .netlist import build_netlist
from .resubstitution import FLIP, KIND, Kinds, Scratch, Survey, Window, anneal
from .spare_pins import SELECTING, free_inverses, with_inverters, with_select_inverted

FUNCTIONS = ("inv", "xor2", *(name for name in ANDS if name != "inv"))
MOST_LEAVES, MOST_GATES, SPARE_NODES = 10, 40, 10
FEW_MOVES = 300


def rewired(mapped: Mapped, library: Library, moves: int, seed: int) -> Mapped:
    """With so many moves for each gate."""
    if "inv" not in section_sizes(library):
        return mapped
    network = Rewiring(with_inverters(replace(mapped, names=dict(mapped.names))), library, seed)
    visits = 2 if moves > FEW_MOVES else 1  # how many windows each gate is in, on average
    for _ in range(visits):
        visited: set[int] = set()
        for net in network.random.sample(sorted(network.gates), len(network.gates)):
            if net in network.gates and net not in visited:
                inside, leaves = network.window_round(net)
                fresh = sum(own not in visited for own in inside)
                visited.update(inside, network.improve(inside, leaves, moves * fresh // visits))
    return replace(network.mapped, cells=[*network.others, *network.gates.values()])


class Rewiring:
    def __init__(self, mapped: Mapped, library: Library, seed: int) -> None:
        self.mapped, self.library, self.random, self.rng = mapped, library, Random(seed), make_rng(seed)
        self.free, self.inverses, self.uses = mapped.free_net(), free_inverses(mapped, library), mapped.uses()
        self.gates = {
            net: cell
            for net, cell in free_gates(mapped, library).items()
            if cell.function in FUNCTIONS and min(cell.inputs.values()) > HIGH
        }
        self.others = [cell for cell in mapped.cells if self.gates.get(cell.outputs.get("y", 0)) is not cell]
        self.readers = defaultdict[int, set[int]](set)
        for net, cell in self.gates.items():
            for own in cell.inputs.values():
                self.readers[own].add(net)
        self.selected = defaultdict[int, list[tuple[int, int]]](list)  # which of the others, and which select
        for number, cell in enumerate(self.others):
            for bit in range(3) if cell.function in SELECTING and not cell.kept else ():
                if f"s{bit}" in cell.inputs:
                    self.selected[cell.inputs[f"s{bit}"]].append((number, bit))
        self.kinds, self.counts = kinds_of(library), Counter(filter(None, map(self.counted, mapped.cells)))

    def counted(self, cell: Cell) -> str:
        free = cell.function == "inv" and cell.inputs["a"] in self.inverses
        return "" if free or cell.function not in FUNCTIONS else cell.function

    def window_round(self, first: int) -> tuple[list[int], list[int]]:
        """It grows by the neighbour that adds the fewest leaves. Each of its gates comes after its inputs."""
        inside, leaves, near = set[int](), set[int](), {first: 0.0}

        def added(net: int) -> int:
            return sum(own not in inside and own not in leaves for own in self.gates[net].inputs.values()) - (
                net in leaves
            )

        while near and len(inside) < MOST_GATES:
            growth, _, net = min((added(own), order, own) for own, order in near.items())
            if len(leaves) + growth > MOST_LEAVES:
                break
            inside.add(net)
            del near[net]
            for own in sorted({net, *self.gates[net].inputs.values()} - leaves):
                leaves.add(own)
                for other in sorted({own, *self.readers[own]} - inside):
                    if other in self.gates:
                        near.setdefault(other, len(inside) + 8 * self.random.random())
            leaves -= inside
        order = TopologicalSorter({net: self.gates[net].inputs.values() for net in sorted(inside)}).static_order()
        return [net for net in order if net in inside], sorted(leaves)

    def window_of(self, inside: list[int], leaves: list[int], outputs: list[int]) -> Window:
        literals = {net: 2 * number for number, net in enumerate(leaves)}
        support = {net: 1 << number for number, net in enumerate(leaves)}
        gates, node = np.full((len(leaves) + len(inside) + SPARE_NODES, FLIP + 1), NONE, np.int32), len(leaves)
        for net in inside:
            kind, pins = FUNCTIONS.index(self.gates[net].function), list(self.gates[net].inputs.values())
            support[net] = int(np.bitwise_or.reduce([support[own] for own in pins]))
            if kind:
                gates[node, : len(pins)] = [literals[own] ^ self.kinds.before[kind] for own in pins]
                gates[node, KIND:] = kind, self.kinds.after[kind]
            literals[net], node = (2 * node, node + 1) if kind else (literals[pins[0]] ^ 1, node)
        cases = list(all_cases([str(number) for number in range(max(len(leaves), 6))])[0].values())
        tables = np.zeros((len(gates), 2 ** len(cases) // 64), np.int64)
        for number in range(len(leaves)):
            tables[number] = np.frombuffer(cases[number].to_bytes(8 * tables.shape[1], "little"), np.int64)
        given, allowed = (ints([table[net] for net in outputs]) for table in (literals, support))
        either_way = flags([self.selects_only(net, inside) for net in outputs])
        return Window(gates, given, allowed, either_way, flags([net in self.inverses for net in leaves]), tables)

    def selects_only(self, net: int, inside: list[int]) -> bool:
        """Whether all that read it outside the window can as well have their other pins exchanged."""
        own = sum(list(self.gates[reader].inputs.values()).count(net) for reader in inside)
        return self.uses[net] == own + len(self.selected[net])

    def improve(self, inside: list[int], leaves: list[int], moves: int) -> list[int]:
        """Returns the nets of the new gates."""
        old = [self.gates[net] for net in inside]
        read = Counter(own for cell in old for own in cell.inputs.values())
        outputs = [net for net in inside if self.uses[net] > read[net]]
        window, elsewhere = self.window_of(inside, leaves, outputs), np.zeros_like(self.kinds.elsewhere)
        for function, count in (self.counts - Counter(map(self.counted, old))).items():
            elsewhere[self.kinds.sizing[FUNCTIONS.index(function)]] += count
        best = window._replace(gates=window.gates.copy(), outputs=window.outputs.copy())
        now, trial, work = survey_for(window, len(elsewhere)), survey_for(window, len(elsewhere)), scratch_for(window)
        anneal(self.kinds._replace(elsewhere=elsewhere), window, best, now, trial, work, moves, self.rng)
        nets = {2 * number: net for number, net in enumerate(leaves)}
        turned = best.either_way & flags([self.needs_inverter(best, literal) for literal in best.outputs])
        best.outputs[:] ^= turned
        nets.update(zip(best.outputs.tolist(), outputs, strict=True))
        if len(nets) < len(leaves) + len(outputs):  # two nets would have to be joined
            return []
        for net in compress(outputs, turned):
            self.mapped.names.pop(net, None)
            for number, bit in self.selected[net]:
                self.others[number] = with_select_inverted(self.others[number], bit)
        new = list(self.cells_of(best, nets))
        for cell in old:
            self.remove(cell)
        for cell in new:
            self.add(cell)
        return [cell.outputs["y"] for cell in new]

    def needs_inverter(self, window: Window, literal: int) -> bool:
        row = window.gates[literal >> 1]
        return bool(literal & 1 != (0 if row[KIND] == NONE else row[FLIP] ^ self.kinds.after[row[KIND]]))

    def cells_of(self, window: Window, nets: dict[int, int]) -> Iterator[Cell]:
        """`nets` has the literals whose nets are fixed."""
        waiting = window.outputs.tolist()
        seen = set(waiting)
        for literal in waiting:  # it grows on the way
            row = window.gates[literal >> 1].tolist()
            if self.needs_inverter(window, literal):
                function, inputs = "inv", [literal ^ 1]
            elif row[KIND] != NONE:
                function, before = FUNCTIONS[row[KIND]], int(self.kinds.before[row[KIND]])
                inputs = [own ^ before for own in row[: self.kinds.width[row[KIND]]]]
            else:
                continue
            for own in (own for own in inputs if own not in seen):
                seen.add(own)
                waiting.append(own)
                nets.setdefault(own, self.free)
                self.free += 1
            pins = dict(zip(self.library.functions[function].inputs, map(nets.__getitem__, inputs), strict=True))
            yield Cell(function, pins, {"y": nets[literal]})

    def add(self, cell: Cell) -> None:
        self.gates[cell.outputs["y"]] = cell
        self.counts.update(filter(None, [self.counted(cell)]))
        self.uses.update(cell.inputs.values())
        for own in cell.inputs.values():
            self.readers[own].add(cell.outputs["y"])

    def remove(self, cell: Cell) -> None:
        del self.gates[cell.outputs["y"]]
        self.counts.subtract(filter(None, [self.counted(cell)]))
        self.uses.subtract(cell.inputs.values())
        for own in cell.inputs.values():
            self.readers[own].discard(cell.outputs["y"])


def kinds_of(library: Library) -> Kinds:
    served = [name for name in FUNCTIONS if name in section_sizes(library)]
    samples = [
        Cell(name, dict.fromkeys(library.functions[name].inputs, 0), {"y": 2 + n}) for n, name in enumerate(served)
    ]
    sizing = sizing_of(build_netlist(Mapped([], samples), library, library), library, None)
    numbers = dict(zip(served, sizing.kind, strict=True))
    return Kinds(
        ints([len(library.functions[name].inputs) if name in served else 0 for name in FUNCTIONS]),
        ints([ANDS.get(name, (0, 0))[0] for name in FUNCTIONS]),
        ints([ANDS.get(name, (0, 0))[1] for name in FUNCTIONS]),
        ints([numbers.get(name, 0) for name in FUNCTIONS]),
        ints(sizing.per_package),
        ints(sizing.fallback),
        ints(np.zeros(len(sizing.fallback))),
    )


def survey_for(window: Window, kinds: int) -> Survey:
    nodes = len(window.gates)
    return Survey(**zeros(np.int32, order=nodes + 1, wanted=nodes, support=nodes, level=nodes, counts=kinds))


def scratch_for(window: Window) -> Scratch:
    nodes, words = window.tables.shape
    return Scratch(
        **zeros(np.int32, gates=window.gates.shape, outputs=len(window.outputs), divisors=nodes, factors=2 * nodes + 1),
        **zeros(np.int64, flipped=(nodes, words), care=(2, words)),
        **zeros(np.bool_, affected=nodes),
    )

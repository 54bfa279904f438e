"""Rebuild the odd gates that would open one more package from the spare sections of others."""

from collections import Counter
from dataclasses import replace

import numpy as np

from .....library.models import Library
from ...sizing.sizes import sizes, sizing_of
from ..network import Cell
from .liberty import section_sizes
from .mapping import Mapped
from .netlist import build_netlist

# A gate, as a first gate on its leading inputs and a second one on that and the rest.
SPLITS = [
    ("and2", "nand2", "inv"), ("nand2", "and2", "inv"), ("or2", "nor2", "inv"), ("nor2", "or2", "inv"),
    ("and3", "nand3", "inv"), ("and3", "and2", "and2"), ("nand3", "and3", "inv"), ("nand3", "and2", "nand2"),
    ("nor3", "or2", "nor2"), ("and4", "nand4", "inv"), ("and4", "and3", "and2"), ("and4", "and2", "and3"),
    ("nand4", "and4", "inv"), ("nand4", "and3", "nand2"), ("nand4", "and2", "nand3"),
]  # fmt: skip
MOST_SPLIT = 3  # gates of one kind at a time


def rounded_down(mapped: Mapped, library: Library) -> Mapped:
    served = section_sizes(library)
    gates = [name for name in ("xor2", *dict.fromkeys(name for split in SPLITS for name in split)) if name in served]
    samples = [
        Cell(name, dict.fromkeys(library.functions[name].inputs, 0), {"y": 2 + n}) for n, name in enumerate(gates)
    ]
    sizing = sizing_of(build_netlist(Mapped([], samples), library, library), library, None)
    unit = dict(zip(gates, np.eye(len(gates), dtype=int)[sizing.kind], strict=True))
    moves = [(split, count) for split in SPLITS if set(split) <= set(gates) for count in range(MOST_SPLIT + 1)]
    changes = np.array([count * (unit[first] + unit[second] - unit[whole]) for (whole, first, second), count in moves])
    cells = list(mapped.cells)
    while moves:
        counts = Counter(cell.function for cell in cells if not cell.kept)
        amounts = sum(counts[name] * unit[name] for name in gates) + np.zeros(len(gates), int)
        pairs = (amounts + changes[:, None] + changes).reshape(-1, len(gates))
        packages = np.where((pairs >= 0).all(axis=1), sizes(sizing, pairs), 2**40)
        best = int(np.lexsort((pairs.sum(axis=1), packages))[0])
        chosen = [moves[number] for number in divmod(best, len(moves))]
        if packages[best] >= sizes(sizing, amounts[None])[0]:
            break
        for split, count in sorted(chosen, key=lambda move: counts[move[0][0]] < move[1]):
            for old in [cell for cell in cells if cell.function == split[0] and not cell.kept][:count]:
                cells.remove(old)
                cells += halves(old, split, replace(mapped, cells=[old, *cells]).free_net(), library)
    return replace(mapped, cells=cells)


def halves(gate: Cell, split: tuple[str, str, str], between: int, library: Library) -> list[Cell]:
    first, second = (library.functions[name].inputs for name in split[1:])
    nets = list(gate.inputs.values())
    return [
        Cell(split[1], dict(zip(first, nets, strict=False)), {"y": between}),
        Cell(split[2], dict(zip(second, [between, *nets[len(first) :]], strict=True)), gate.outputs),
    ]

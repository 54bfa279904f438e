import random

import pytest
from boardflow.library.expressions import all_cases
from boardflow.library.loading import load_library
from boardflow.library.selection import restricted
from boardflow.stages.engines.logic.network import Cell, Terminal
from boardflow.stages.engines.logic.synthesis.mapping import Mapped
from boardflow.stages.engines.logic.synthesis.rewiring import rewired

LIBRARY = load_library()[0]
INPUTS = range(2, 14)
CASES, ONES = all_cases([str(net) for net in INPUTS])
GATES = {
    "inv": lambda a: ~a,
    "xor2": lambda a, b: a ^ b,
    "or2": lambda a, b: a | b,
    "nor2": lambda a, b: ~(a | b),
    "nor3": lambda a, b, c: ~(a | b | c),
    "and2": lambda a, b: a & b,
    "and3": lambda a, b, c: a & b & c,
    "and4": lambda a, b, c, d: a & b & c & d,
    "nand2": lambda a, b: ~(a & b),
    "nand3": lambda a, b, c: ~(a & b & c),
    "nand4": lambda a, b, c, d: ~(a & b & c & d),
    "mux2": lambda d0, d1, s0: d0 & ~s0 | d1 & s0,
}


def random_gates(seed, kinds):
    chance, cells = random.Random(seed), []
    for net in range(INPUTS.stop, INPUTS.stop + 60):
        pins = LIBRARY.functions[kind := chance.choice(kinds)].inputs
        nets = chance.sample(range(max(2, net - 25), net), len(pins))
        cells.append(Cell(kind, dict(zip(pins, nets, strict=True)), {"y": net}))
    read = {net for cell in cells for net in cell.inputs.values()}
    outputs = [cell.outputs["y"] for cell in cells if cell.outputs["y"] not in read]
    ports = [Terminal(str(net), "input" if net in INPUTS else "output", net) for net in (*INPUTS, *outputs)]
    return Mapped(ports, cells)


def outputs_of(mapped):
    """Each one's truth table, and the inputs from which wires lead to it."""
    makers = {cell.outputs["y"]: cell for cell in mapped.cells}
    assert len(makers) == len(mapped.cells)
    known = {net: (CASES[str(net)], {net}) for net in INPUTS}

    def level(net):
        if net not in known:
            pins = {pin: level(own) for pin, own in makers[net].inputs.items()}
            table = GATES[makers[net].function](**{pin: own[0] for pin, own in pins.items()}) & ONES
            known[net] = table, set().union(*(own[1] for own in pins.values()))
        return known[net]

    return [level(port.literal) for port in mapped.ports]


@pytest.mark.parametrize("only", [(), ("00",), ("02", "157")])
def test_annealing_keeps_each_output_and_adds_no_path(only):
    library, saved = restricted(LIBRARY, only, ()), 0
    kinds = [kind for kind in GATES if library.serving(kind)]
    for seed in range(25):
        before = random_gates(seed, kinds)
        due, after = outputs_of(before), rewired(before, library, 300, seed)
        assert outputs_of(before) == due
        for (table, inputs), (old_table, old_inputs) in zip(outputs_of(after), due, strict=True):
            assert table == old_table
            assert inputs <= old_inputs
        assert {cell.function for cell in after.cells} <= set(kinds)
        saved += len(before.cells) - len(after.cells)
    assert saved > 0

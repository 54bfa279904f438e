"""Simulate flat `.bench` and BLIF files, and compare a rack with one."""

import random
import re
from functools import reduce
from graphlib import TopologicalSorter
from operator import and_, or_, xor

from .chips import Bench

RUNS = 256
ONES = (1 << RUNS) - 1
OPERATORS = {"AND": and_, "NAND": and_, "OR": or_, "NOR": or_, "XOR": xor, "XNOR": xor, "NOT": or_, "BUFF": or_}


def bench_gate(kind):
    return lambda values: reduce(OPERATORS[kind], values) ^ (ONES if kind in ("NAND", "NOR", "XNOR", "NOT") else 0)


def cover(rows):
    def matches(row, values):
        return reduce(
            and_, (v if bit == "1" else v ^ ONES for bit, v in zip(row, values, strict=False) if bit in "01"), ONES
        )

    return lambda values: (
        reduce(or_, (matches(row, values) for row in rows), 0) ^ (ONES if rows and rows[0][-1] == "0" else 0)
    )


class Source:
    def __init__(self, path):
        self.inputs, self.outputs, self.gates, self.flops = [], [], {}, {}
        text = re.sub(r"#.*", "", path.read_text()).replace("\\\n", " ")
        if path.suffix == ".bench":
            self.inputs, self.outputs = (re.findall(rf"{word}\((.+)\)", text) for word in ("INPUT", "OUTPUT"))
            for output, kind, inputs in re.findall(r"(\S+) *= *(\w+)\((.*)\)", text):
                if kind == "DFF":
                    self.flops[output] = inputs
                else:
                    self.gates[output] = inputs.replace(",", " ").split(), bench_gate(kind)
        for head, *rows in (statement.strip().split("\n") for statement in re.split(r"^\.", text, flags=re.M)[1:]):
            keyword, *words = head.split()
            self.inputs += words * (keyword == "inputs")
            self.outputs += words * (keyword == "outputs")
            if keyword == "names":
                self.gates[words[-1]] = words[:-1], cover(rows)
            elif keyword == "latch":
                self.flops[words[1]] = words[0]
        self.state = dict.fromkeys(self.flops, 0)
        self.order = [
            net
            for net in TopologicalSorter({n: g[0] for n, g in self.gates.items()}).static_order()
            if net in self.gates
        ]

    def cycle(self, inputs):
        """The outputs before the clock rises."""
        values = inputs | self.state
        for net in self.order:
            sources, function = self.gates[net]
            values[net] = function([values[source] for source in sources])
        self.state = {q: values[d] for q, d in self.flops.items()}
        return {name: values[name] for name in self.outputs}


def assert_equal_behaviour(rack, path, cycles=24):
    source, bench, dice = Source(path), Bench(rack, ONES), random.Random(1)
    assert set(bench.inputs) - {"clk"} == set(source.inputs) - {"clk"}
    for cycle in range(cycles):
        inputs = {name: dice.getrandbits(RUNS) for name in source.inputs}
        low, high = ({"clk": level} if source.flops else {} for level in (0, ONES))
        assert bench.apply(inputs | low) == source.cycle(inputs), f"the outputs differ in cycle {cycle}"
        bench.apply(inputs | high)

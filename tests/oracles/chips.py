"""The 74-series parts that plain logic maps to, by pin number, and a simulator that runs a rack pad by pad.

Values are Python integers, each bit of which is one independent test run.
"""

import re
from functools import reduce
from graphlib import TopologicalSorter
from itertools import pairwise
from operator import and_, or_, xor

QUAD = {3: (1, 2), 6: (4, 5), 8: (9, 10), 11: (12, 13)}
TRIPLE = {12: (1, 2, 13), 6: (3, 4, 5), 8: (9, 10, 11)}
DUAL = {6: (1, 2, 4, 5), 8: (9, 10, 12, 13)}
GATES = {  # operator, whether inverted, and the inputs of each output
    "00": (and_, True, QUAD),
    "02": (or_, True, {1: (2, 3), 4: (5, 6), 10: (8, 9), 13: (11, 12)}),
    "04": (and_, True, {2: (1,), 4: (3,), 6: (5,), 8: (9,), 10: (11,), 12: (13,)}),
    "08": (and_, False, QUAD),
    "10": (and_, True, TRIPLE),
    "11": (and_, False, TRIPLE),
    "20": (and_, True, DUAL),
    "21": (and_, False, DUAL),
    "27": (or_, True, TRIPLE),
    "30": (and_, True, {8: (1, 2, 3, 4, 5, 6, 11, 12)}),
    "32": (or_, False, QUAD),
    "86": (xor, False, QUAD),
    "540": (and_, True, {20 - a: (a,) for a in range(2, 10)}),
    "541": (and_, False, {20 - a: (a,) for a in range(2, 10)}),
    "244": (and_, False, {20 - a: (a,) for a in (2, 4, 6, 8, 11, 13, 15, 17)}),
    "125": (and_, False, {3: (2,), 6: (5,), 8: (9,), 11: (12,)}),
}
ENABLES = {"540": (1, 19), "541": (1, 19), "244": (1, 19), "125": (1, 4, 10, 13)}
OCTAL = {2: 3, 5: 4, 6: 7, 9: 8, 12: 13, 15: 14, 16: 17, 19: 18}
FLOPS = {  # for each Q: its D, its clock and its inverse; then the pins that must be high, and low
    "74": ({5: (2, 3, 6), 9: (12, 11, 8)}, (1, 4, 10, 13), ()),
    "174": ({q: (d, 9, None) for q, d in {2: 3, 5: 4, 7: 6, 10: 11, 12: 13, 15: 14}.items()}, (1,), ()),
    "175": ({2: (4, 9, 3), 7: (5, 9, 6), 10: (12, 9, 11), 15: (13, 9, 14)}, (1,), ()),
    "273": ({q: (d, 11, None) for q, d in OCTAL.items()}, (1,), ()),
    "374": ({q: (d, 11, None) for q, d in OCTAL.items()}, (), (1,)),
    "377": ({q: (d, 11, None) for q, d in OCTAL.items()}, (), ()),
    "173": ({3 + bit: (14 - bit, 7, None) for bit in range(4)}, (), (1, 2, 10, 15)),
    "164": ({q: (d, 8, None) for d, q in pairwise((1, 3, 4, 5, 6, 10, 11, 12, 13))}, (2, 9), ()),
    "574": ({21 - d: (d, 11, None) for d in range(2, 10)}, (), (1,)),
}


def chosen(ones, *values):
    """Of a multiplexer whose pins are its enable (active low), its selects from the lowest, and its data."""
    off, *rest = values
    count = next(count for count in (1, 2, 3) if count + 2**count == len(rest))
    data = rest[count:]
    for select in rest[:count]:
        data = [low & ~select | high & select for low, high in zip(data[::2], data[1::2], strict=True)]
    return data[0] & (ones ^ off)


def decoded(code, active):
    """An active-low output that wants its selects at `code`, and its enables at the levels `active`."""

    def level(ones, *values):
        wanted = [*active, *(code >> bit & 1 for bit in range(len(values) - len(active)))]
        return ones ^ reduce(
            and_, (value if want else ones ^ value for value, want in zip(values, wanted, strict=True))
        )

    return level


TWO_WAY = {y: (chosen, (15, 1, a, b)) for y, a, b in ((4, 2, 3), (7, 5, 6), (9, 11, 10), (12, 14, 13))}
EIGHT_WAY = (7, 11, 10, 9, 4, 3, 2, 1, 15, 14, 13, 12)
SWITCHES = {  # for each output: its function, and the pins that it takes
    "138": {y: (decoded(code, (0, 0, 1)), (4, 5, 6, 1, 2, 3)) for code, y in enumerate((15, 14, 13, 12, 11, 10, 9, 7))},
    "139": {4 + code: (decoded(code, (0,)), (1, 2, 3)) for code in range(4)}
    | {12 - code: (decoded(code, (0,)), (15, 14, 13)) for code in range(4)},
    "151": {5: (chosen, EIGHT_WAY), 6: (lambda ones, *values: ones ^ chosen(ones, *values), EIGHT_WAY)},
    "153": {7: (chosen, (1, 14, 2, 6, 5, 4, 3)), 9: (chosen, (15, 14, 2, 10, 11, 12, 13))},
    "157": TWO_WAY,
    "257": TWO_WAY,
}


def gate(operator, inverted):
    return lambda ones, *values: reduce(operator, values) ^ (ones * inverted)


class Bench:
    """Raises AssertionError for a floating input, two outputs on one net, or a missing supply."""

    def __init__(self, rack, ones):
        self.rack, self.ones = rack, ones
        self.high, self.low = rack.supply("VCC"), rack.supply("GND")
        self.inputs, self.outputs = rack.port_nodes("input"), rack.port_nodes("output")
        self.gates, self.flops, self.state = {}, {}, {}
        supervisors = ((board, part) for board, parts in rack.cards.items() for part in parts if "MCP" in part.value)
        self.power_on = {rack.node(board, part.pads["1"][0]) for board, part in supervisors}  # all start low anyway
        for board, chip in rack.chips():
            pins = {
                int(number): rack.node(board, net or (chip.reference, number))
                for number, (net, _, _) in chip.pads.items()
            }
            pins = {number: self.high if node in self.power_on else node for number, node in pins.items()}
            assert (pins[len(pins)], pins[len(pins) // 2]) == (self.high, self.low), (
                f"{chip.reference} lacks its supply"
            )
            self.add(re.sub(r"^74[A-Z]+", "", chip.value), pins)
        used = [node for _, inputs in self.gates.values() for node in inputs]
        for node in [*used, *(node for flop in self.flops.values() for node in flop), *self.outputs.values()]:
            assert self.driven(node), f"{node} floats"
        self.order = [
            node
            for node in TopologicalSorter({n: g[1] for n, g in self.gates.items()}).static_order()
            if node in self.gates
        ]
        self.clocks = dict.fromkeys(self.flops, ones)

    def driven(self, node):
        return node in self.gates or node in self.flops or node in (self.high, self.low, *self.inputs.values())

    def drive(self, table, node, how):
        assert not self.driven(node), f"{node} has two drivers"
        table[node] = how

    def add(self, number, pins):
        if number in GATES:
            operator, inverted, sections = GATES[number]
            assert {pins[pin] for pin in ENABLES.get(number, ())} <= {self.low}
            for output, inputs in sections.items():
                self.drive(self.gates, pins[output], (gate(operator, inverted), [pins[pin] for pin in inputs]))
            return
        if number in SWITCHES:
            for output, (function, inputs) in SWITCHES[number].items():
                self.drive(self.gates, pins[output], (function, [pins[pin] for pin in inputs]))
            return
        sections, high, low = FLOPS[number]
        for q, (d, _, _) in sections.items() if number in ("377", "173") else ():
            self.gates[pins[q], "next"] = chosen, [self.low, pins[1 if number == "377" else 9], pins[d], pins[q]]
            pins[d] = pins[q], "next"
        assert [pins[pin] for pin in (*high, *low)] == [self.high] * len(high) + [self.low] * len(low)
        for q, (d, clock, inverse) in sections.items():
            self.drive(self.flops, pins[q], (pins[d], pins[clock]))
            self.state[pins[q]] = 0
            if inverse:
                self.drive(self.gates, pins[inverse], (gate(and_, True), [pins[q]]))

    def settle(self, inputs):
        values = {
            self.high: self.ones,
            self.low: 0,
            **{self.inputs[name]: value for name, value in inputs.items()},
            **self.state,
        }
        for node in self.order:
            function, sources = self.gates[node]
            values[node] = function(self.ones, *(values[source] for source in sources))
        return values

    def apply(self, inputs):
        """Set the inputs, let any clock edge act, and return the outputs."""
        values = self.settle(inputs)
        for q, (d, clock) in self.flops.items():
            rising = values[clock] & ~self.clocks[q]
            self.state[q], self.clocks[q] = self.state[q] & ~rising | values[d] & rising, values[clock]
        values = self.settle(inputs)
        return {name: values[node] for name, node in self.outputs.items()}

"""When does a bit float? Each one that can gets a second signal that says so, built from the same multiplexers.

A register floats where its own `always` block assigns it `z`. One that reads a floating net stores some level.
"""

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterator
from functools import reduce

from .flat import MUXES, REGISTERS, Cell, Flat, data_inputs
from .places import Bit

DEEPEST = 200  # multiplexers before a register that are compared, to let bits share one register for floating


class Floating:
    def __init__(self, flat: Flat, wired: Collection[Bit]) -> None:
        """The `wired` nets are copper with drivers of its own. They are only read here."""
        self.flat, self.wired = flat, wired
        self.stored = self.spread({"z"}, storing=True)
        registers = {bit for bit in self.stored if self.is_register(bit)}
        undriven = {bit for bit in flat.live() if self.is_undriven(bit) and not self.is_held(bit)}
        self.possible = self.spread({"z", *registers, *undriven}, storing=False)
        self._signals: dict[tuple[Bit, bool], Bit] = {}
        self._registers: dict[Hashable, Bit] = {}
        self._waiting: list[tuple[Bit, bool]] = []

    def is_register(self, bit: Bit) -> bool:
        return bit in self.flat.maker and self.flat.maker[bit][0]["type"] in REGISTERS

    def is_undriven(self, bit: Bit) -> bool:
        flat = self.flat
        return isinstance(bit, int) and not (flat.sources.get(bit) or bit in flat.maker or bit in flat.start)

    def is_held(self, net: Bit) -> bool:
        return net in self.wired or net in self.flat.pulls or self.flat.direction.get(net) == "input"

    def passes_to_register(self, net: Bit) -> bool:
        own = self.flat.sources[net]
        return len(own) == 1 and (net not in self.flat.names or self.is_register(own[0]))

    def spread(self, found: set[Bit], storing: bool) -> set[Bit]:
        """All that `z` can reach from these bits; with `storing`, on its way into registers."""
        flat, readers = self.flat, defaultdict[Bit, list[Bit]](list)
        for net, sources in flat.sources.items():
            for source in sources if not self.is_held(net) and (not storing or self.passes_to_register(net)) else ():
                readers[source].append(net)
        for bit, (cell, index) in flat.maker.items():
            if cell["type"] in MUXES:
                for source in data_inputs(cell, index):
                    readers[source].append(bit)
            elif storing and cell["type"] in REGISTERS:
                readers[cell["connections"]["D"][index]].append(bit)
                found |= {bit} if "z" in (flat.start.get(bit), reset_level(cell, index)) else set()
        waiting = list(found)
        while waiting:
            for reader in readers[waiting.pop()]:
                if reader not in found and found.issuperset(flat.sources.get(reader, ())):
                    found.add(reader)
                    waiting.append(reader)
        return found

    def floats(self, bit: Bit) -> Bit:
        """A bit that is high while this one floats."""
        signal = self.signal(bit, False)
        while self._waiting:
            self.build(*self._waiting.pop())
        return signal

    def released(self, sources: list[Bit]) -> Bit:
        """A bit that is high while all of these float."""
        if not self.possible.issuperset(sources):
            return "0"
        signals: list[Bit] = ["1", *map(self.floats, sources)]
        return reduce(lambda one, other: self.flat.gate("AND", one, other), signals)

    def signal(self, bit: Bit, storing: bool) -> Bit:
        flat, possible = self.flat, self.stored if storing else self.possible
        for _ in range(len(flat.sources)):  # a ring of assignments has no end
            if bit not in possible or len(flat.sources.get(bit, ())) != 1:
                break
            bit = flat.sources[bit][0]
        if bit not in possible:
            return "x" if bit == "x" else "0"
        if bit == "z" or self.is_undriven(bit):
            return "1"
        key = bit, storing and not self.is_register(bit)
        if key not in self._signals:
            twin = self.likeness(bit) if self.is_register(bit) else key
            self._waiting += [key] * (twin not in self._registers)
            self._signals[key] = self._registers.setdefault(twin, flat.new_bit())
        return self._signals[key]

    def likeness(self, register: Bit) -> Hashable:
        """Bits of a register that are alike in this always float together."""
        flat = self.flat

        def term(bit: Bit, depth: int) -> Hashable:
            if bit not in self.stored or bit == register:
                return bit == register
            if depth < DEEPEST and flat.sources.get(bit):
                return term(flat.sources[bit][0], depth + 1)
            if depth < DEEPEST and bit in flat.maker and not self.is_register(bit):
                cell, index = flat.maker[bit]
                return id(cell), tuple(term(own, depth + 1) for own in data_inputs(cell, index))
            return "bit", bit

        cell, index = flat.maker[register]
        levels = floating_level(flat.start.get(register, "x")), floating_level(reset_level(cell, index))
        return id(cell), levels, term(cell["connections"]["D"][index], 0)

    def build(self, bit: Bit, storing: bool) -> None:
        flat, output = self.flat, self._signals[bit, storing]
        if bit not in flat.maker:
            signals = (self.signal(source, False) for source in flat.sources[bit])
            flat.gate("AND", reduce(lambda one, other: flat.gate("AND", one, other), signals), "1", output=output)
            return
        cell, index = flat.maker[bit]
        pins = cell["connections"]
        if cell["type"] in MUXES:
            default, *others = (self.signal(source, storing) for source in data_inputs(cell, index))
            kind, sizes = ("$pmux", {"S_WIDTH": len(others)}) if others[1:] else ("$mux", {})
            flat.add(kind, {"WIDTH": 1} | sizes, A=[default], B=others, S=list(pins["S"]), Y=[output])
            return
        parameters = cell["parameters"] | {"WIDTH": 1}
        if "ARST_VALUE" in parameters:
            parameters["ARST_VALUE"] = floating_level(reset_level(cell, index)).replace("x", "0")
        own = {"D": [self.signal(pins["D"][index], True)], "Q": [output]} | dict(self.forcing(cell, index))
        flat.add(cell["type"], parameters, **({port: list(bits) for port, bits in pins.items()} | own))
        if bit in flat.start:
            flat.start[output] = floating_level(flat.start[bit])

    def forcing(self, cell: Cell, index: int) -> Iterator[tuple[str, list[Bit]]]:
        """Whatever sets, clears or loads a bit without a clock makes it driven."""
        pins = cell["connections"]
        if "AD" in pins:
            yield "AD", [self.signal(pins["AD"][index], True)]
        if "SET" in pins:
            high = {pin: "1" in str(cell["parameters"][f"{pin}_POLARITY"]) for pin in ("SET", "CLR")}
            on = [pins[pin][index] if high[pin] else self.flat.gate("NOT", pins[pin][index]) for pin in high]
            yield "SET", ["0" if high["SET"] else "1"]
            yield "CLR", [self.flat.gate("OR" if high["CLR"] else "NOR", *on)]


def reset_level(cell: Cell, index: int) -> str:
    levels = str(cell["parameters"].get("ARST_VALUE", "")).rstrip()
    return levels[-1 - index] if index < len(levels) else "x"


def floating_level(level: str) -> str:
    return {"z": "1", "x": "x"}.get(level, "0")

"""The source's memories, as Yosys's cells describe them."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .editing import ModuleEditor
from .places import Bit, is_declared, number

UNKNOWN_BIT = 2
# The nets of the registers that load a RAM. The proof finds them by these names.
LOADER, READY = "loader.count", "loader.ready"


@dataclass(frozen=True)
class MemoryPort:
    address: list[Bit]
    data: list[Bit]
    enables: list[Bit]
    clock: Bit | None  # None if it has none
    rising: bool


@dataclass(frozen=True, eq=False)
class Array:
    name: str
    key: str  # of its cell in the module
    cell: dict[str, Any]
    initial: bool = True  # false if a RAM's initial contents are not to be built

    def parameter(self, name: str) -> int:
        return number(self.cell["parameters"][name])

    @property
    def width(self) -> int:
        return self.parameter("WIDTH")

    @property
    def first(self) -> int:
        """Its lowest address. A negative one is a very high one here."""
        return self.parameter("OFFSET") % 2**32

    @property
    def bits(self) -> int:
        return self.parameter("SIZE") * self.width

    @property
    def address_bits(self) -> int:
        return max(1, (self.first + self.parameter("SIZE") - 1).bit_length())

    @property
    def writable(self) -> bool:
        return bool(self.parameter("WR_PORTS"))

    @property
    def can_float(self) -> bool:
        return "z" in self.cell["parameters"]["INIT"]

    @cached_property
    def contents(self) -> NDArray[np.uint8]:
        """A row for each address from 0, and a column for each bit: 0, 1 or `UNKNOWN_BIT`."""
        text = str(self.cell["parameters"]["INIT"]).strip()[::-1].ljust(self.bits, "x")[: self.bits]
        given = np.minimum(np.frombuffer(text.encode(), np.uint8) - ord("0"), UNKNOWN_BIT).reshape(-1, self.width)
        table = np.full((2**self.address_bits, self.width), UNKNOWN_BIT, np.uint8)
        table[self.first : self.first + len(given)] = given
        return table

    @property
    def loaded_bits(self) -> int:
        """The width of a counter that reaches every word of a RAM that has an initial value."""
        given = np.flatnonzero((self.contents != UNKNOWN_BIT).any(axis=1))
        return max(1, int(given[-1]).bit_length()) if self.writable and self.initial and len(given) else 0

    def ports(self, side: str) -> Iterator[MemoryPort]:
        """Those for `RD` or for `WR`. Of two that write one bit, the later wins."""
        pins, count = self.cell["connections"], self.parameter(f"{side}_PORTS")
        for port in range(count):
            address, data, enables, clock = (
                pins[f"{side}_{name}"][port * (size := len(pins[f"{side}_{name}"]) // count) : (port + 1) * size]
                for name in ("ADDR", "DATA", "EN", "CLK")
            )
            clocked, rising = (self.parameter(f"{side}_CLK_{name}") >> port & 1 for name in ("ENABLE", "POLARITY"))
            yield MemoryPort(address, data, enables, clock[0] if clocked else None, bool(rising))


def arrays_of(module: dict[str, Any], initial: bool = True) -> dict[str, Array]:
    """By name. A `case` that Yosys has made a table of gets a number."""
    cells = [(key, cell) for key, cell in module["cells"].items() if cell["type"] == "$mem_v2"]
    names = [key if is_declared(key) else f"table.{count}" for count, (key, _) in enumerate(cells, 1)]
    return {name: Array(name, key, cell, initial) for name, (key, cell) in zip(names, cells, strict=True)}


def spell_out_unclocked(array: Array, editor: ModuleEditor) -> None:
    """A memory that is written without a clock, as latches. Yosys can do that only as it first reads the source."""
    writes = list(array.ports("WR"))
    if not writes or any(port.clock is not None for port in writes):
        return
    del editor.module["cells"][array.key]
    addresses, words = range(array.first, array.first + array.parameter("SIZE")), []
    for address in addresses:
        opened, data = editor.levels(0, array.width), writes[0].data
        for port in writes:
            hit = editor.equal(port.address, editor.levels(address, 32))
            enables = [editor.gate("AND", hit, enable) for enable in port.enables]
            opened = [editor.gate("OR", *pair) for pair in zip(opened, enables, strict=True)]
            data = [editor.gate("MUX", *own) for own in zip(data, port.data, enables, strict=True)]
        words.append([editor.latch(*pair) for pair in zip(data, opened, strict=True)])
        editor.name(f"{array.name}[{address}]", words[-1])
    for port in array.ports("RD"):
        level = [editor.unknown(array.width)] * array.first + words
        for select in [*port.address, *editor.levels(0, array.address_bits)][: array.address_bits]:
            pairs = zip(level[::2], [*level[1::2], editor.unknown(array.width)], strict=False)
            level = [editor.choose(select, *pair) for pair in pairs]
        editor.assign(port.data, level[0])

"""Add cells, names and ports to a flat module in Yosys's JSON."""

from collections.abc import Sequence
from itertools import count
from typing import Any

from .places import Bit


class ModuleEditor:
    def __init__(self, module: dict[str, Any]) -> None:
        self.module = module
        used = [wire["bits"] for group in ("netnames", "ports") for wire in module[group].values()]
        used += [bits for cell in module["cells"].values() for bits in cell["connections"].values()]
        self._numbers = count(2 + max((bit for bits in used for bit in bits if isinstance(bit, int)), default=0))

    def new(self, width: int) -> list[Bit]:
        return [next(self._numbers) for _ in range(width)]

    def levels(self, value: int, width: int) -> list[Bit]:
        return [str(value >> bit & 1) for bit in range(width)]

    def unknown(self, width: int) -> list[Bit]:
        return ["x"] * width

    def cell(self, kind: str, parameters: dict[str, int] | None = None, **pins: Sequence[Bit]) -> None:
        names = (f"$edited${number}" for number in self._numbers)
        self.module["cells"][next(name for name in names if name not in self.module["cells"])] = {
            "type": kind,
            "parameters": {name: f"{value:032b}" for name, value in (parameters or {}).items()},
            "attributes": {},
            "port_directions": {pin: "output" if pin in ("Y", "Q", "RD_DATA") else "input" for pin in pins},
            "connections": {pin: list(bits) for pin, bits in pins.items()},
        }

    def gate(self, kind: str, *inputs: Bit) -> Bit:
        """A `MUX` takes its low side, its high side and its select."""
        self.cell(
            f"$_{kind}_", None, **{pin: [bit] for pin, bit in zip("ABS", inputs, strict=False)}, Y=(y := self.new(1))
        )
        return y[0]

    def all(self, bits: Sequence[Bit]) -> Bit:
        return self.equal(bits, self.levels(-1, len(bits))) if bits else "1"

    def any(self, bits: Sequence[Bit]) -> Bit:
        return self.gate("NOT", self.equal(bits, self.levels(0, len(bits)))) if bits else "0"

    def on_words(self, kind: str, a: Sequence[Bit], b: Sequence[Bit], width: int) -> list[Bit]:
        sizes = {"A_SIGNED": 0, "B_SIGNED": 0, "A_WIDTH": len(a), "B_WIDTH": len(b), "Y_WIDTH": width}
        self.cell(kind, sizes, A=a, B=b, Y=(y := self.new(width)))
        return y

    def equal(self, a: Sequence[Bit], b: Sequence[Bit]) -> Bit:
        return self.on_words("$eq", a, b, 1)[0]

    def choose(self, select: Bit, low: Sequence[Bit], high: Sequence[Bit]) -> list[Bit]:
        return [self.gate("MUX", *pair, select) for pair in zip(low, high, strict=True)]

    def assign(self, nets: Sequence[Bit], sources: Sequence[Bit]) -> None:
        for net, source in zip(nets, sources, strict=True):
            self.cell("$_BUF_", A=[source], Y=[net])

    def latch(self, data: Bit, gate: Bit) -> Bit:
        self.cell("$dlatch", {"WIDTH": 1, "EN_POLARITY": 1}, D=[data], EN=[gate], Q=(q := self.new(1)))
        return q[0]

    def flops(self, data: Sequence[Bit], clock: Bit, q: Sequence[Bit] = (), rising: bool = True) -> list[Bit]:
        q = q or self.new(len(data))
        self.cell("$dff", {"WIDTH": len(data), "CLK_POLARITY": int(rising)}, D=data, CLK=[clock], Q=q)
        return list(q)

    def rom(self, name: str, address: Sequence[Bit], data: Sequence[Bit], contents: str) -> None:
        """`contents` begins with the highest bit of the last word."""
        sizes = {"SIZE": 2 ** len(address), "OFFSET": 0, "ABITS": len(address), "WIDTH": len(data), "RD_PORTS": 1}
        sizes |= dict.fromkeys(("WR_PORTS", "RD_CLK_ENABLE", "RD_CLK_POLARITY"), 0)
        self.cell("$mem_v2", sizes, RD_ADDR=address, RD_DATA=data, RD_EN=["1"], RD_CLK=["x"], WR_EN=[])
        self.module["cells"][name] = cell = self.module["cells"].popitem()[1]
        cell["parameters"]["INIT"] = contents

    def name(self, name: str, bits: Sequence[Bit], start: int | None = None) -> None:
        """With `start`, the registers that drive the bits have that initial value."""
        while name in self.module["netnames"]:
            name += "_"
        attributes = {} if start is None else {"init": f"{start:0{len(bits)}b}"}
        self.module["netnames"][name] = {"hide_name": 0, "bits": list(bits), "attributes": attributes}

    def port(self, name: str, direction: str, bits: Sequence[Bit]) -> None:
        self.module["ports"][name] = {"direction": direction, "bits": list(bits)}
        self.name(name, bits)

    def cut(self, bit: Bit) -> Bit:
        """Give whatever drives a bit a new one, so that the old one is left for a cell to drive."""
        (new,) = self.new(1)
        inputs = [name for name, port in self.module["ports"].items() if port["direction"] == "input"]
        sources = [self.module[group][name]["bits"] for group in ("ports", "netnames") for name in inputs]
        for cell in self.module["cells"].values():
            sides = cell.get("port_directions", {})
            sources += [bits for port, bits in cell["connections"].items() if sides.get(port) == "output"]
        for bits in sources:
            bits[:] = [new if own == bit else own for own in bits]
        return new

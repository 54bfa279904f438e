"""Make a flat module plain two-valued logic, before Yosys optimises anything.

A bus inside the design becomes gates. A port that can float, and a net that an instanced chip drives, stay copper:
they get a three-state driver and any resistor, as cells that Yosys does not know and so leaves alone.
"""

from collections import defaultdict
from collections.abc import Callable, Collection
from typing import Any

from ....dsl.errors import abridged
from .flat import MUXES, Cell, Flat, data_inputs
from .floating import Floating
from .places import PULLS, Bit, number

DRIVER, LOOP_NET = "boardflow_driver", "boardflow_loop_net"
COMPARING = ("$eq", "$ne", "$eqx", "$nex")


class Buses:
    def __init__(self, flat: Flat) -> None:
        self.flat, self.live = flat, flat.live()
        self.same: dict[Bit, Bit] = {}  # bits that only stand for another
        self.wired: set[Bit] = {bit for bit, side in flat.direction.items() if side == "inout" and isinstance(bit, int)}
        for net in [net for net in flat.sources if net in self.live]:
            self.join_chips(net)
        self.floating = Floating(flat, self.wired)
        self.pads: dict[Bit, Bit] = {}  # for an output that can float, the net after its driver

    def origin(self, bit: Bit) -> Bit:
        """Where a chain of plain assignments begins."""
        for _ in self.flat.sources:
            if len(self.flat.sources.get(bit, ())) != 1 or bit in self.wired or bit in self.flat.pulls:
                break
            bit = self.flat.sources[bit][0]
        return bit

    def join_chips(self, net: Bit) -> None:
        flat = self.flat
        for source in (
            list(flat.sources[net]) if flat.sources[net][1:] or net in self.wired or net in flat.pulls else ()
        ):
            pin = self.origin(source)
            if pin in flat.maker and flat.maker[pin][0]["type"][0] != "$" and pin not in self.same:
                self.same[pin] = net
                self.wired.add(net)
                flat.sources[net].remove(source)

    def resolved(self, loop_nets: Collection[str], warn: Callable[[str], object]) -> dict[str, Any]:
        """The module. Each of the `loop_nets` stays a net of its own."""
        flat = self.flat
        self.warn_of_undriven(warn)
        for name, cell in list(flat.cells.items()):
            if self.live.isdisjoint(bit for port in cell["outputs"] for bit in cell["connections"][port]):
                if cell["type"][0] == "$":
                    del flat.cells[name]
            elif cell["type"] in COMPARING:
                self.compare_levels(cell)
        for net in sorted(bit for bit in self.live if isinstance(bit, int) and bit not in flat.maker):
            self.resolve(net)
        self.drop_unknown_choices()
        self.keep_apart(loop_nets)
        return self.written()

    def warn_of_undriven(self, warn: Callable[[str], object]) -> None:
        flat, groups = self.flat, defaultdict[tuple[str, bool], list[str]](list)
        for bit, (name, _) in flat.names.items():
            if bit in self.live and self.floating.is_undriven(bit) and not self.floating.is_held(bit):
                groups[flat.line(bit), bit in flat.direction].append(f"`{name}`")
        for (line, is_port), names in groups.items():
            outcome = "its pin is left open" if is_port else "logic that reads it sees 0"
            warn(f"{line}nothing drives {abridged(names, 4)}, so {outcome}")

    def compare_levels(self, cell: Cell) -> None:
        """No real level equals `x`. With `===`, a bit equals `z` while it floats."""
        pins, exact = cell["connections"], cell["type"].endswith("x")
        for own, other in ((pins["A"], pins["B"]), (pins["B"], pins["A"])):
            for index, level in enumerate(own):
                if level in ("x", "z") and index < len(other):
                    floats = self.floating.floats(other[index]) if exact and level == "z" else "0"
                    same_anyway = cell["type"] == "$ne"
                    own[index], other[index] = "1", "1" if same_anyway else floats
        cell["type"] = cell["type"].removesuffix("x")

    def resolve(self, net: Bit) -> None:
        flat, floating = self.flat, self.floating
        sources = [source for source in flat.sources.get(net, ()) if self.origin(source) != "z"]
        side, pull = flat.direction.get(net), flat.pulls.get(net)
        if side == "input" and sources:
            raise flat.mistake(net, "input {} is also driven from inside", "make it an `inout`, or remove that driver")
        steady = [source for source in sources if source not in floating.possible]
        if len({self.origin(source) for source in steady}) > 1:
            raise flat.mistake(
                net, "net {} has several drivers", "drive it from one block, or from three-state drivers"
            )
        level = self.level_of(sources) if sources else flat.start.get(net, "x")
        if side == "input" or net in self.wired:
            self.drive(net, level, sources, pull)
            return
        self.same[net] = flat.gate("MUX", level, pull, floating.released(sources)) if pull else level
        if side == "output" and (net in floating.possible or (pull and not steady)):
            self.pads[net] = flat.new_bit()
            self.drive(self.pads[net], level, sources, pull)

    def level_of(self, sources: list[Bit]) -> Bit:
        """Where drivers fight, the first wins; where none drives, it is 0. Such multiplexers may become a bus again."""
        if not sources[1:]:
            return sources[0]
        level: Bit = "0"
        for source in reversed(sources):
            level = self.flat.gate("MUX", source, level, self.floating.floats(source))
        return level

    def drive(self, pad: Bit, level: Bit, sources: list[Bit], pull: str | None) -> None:
        if sources:
            self.flat.add(DRIVER, A=[level], OFF=[self.floating.released(sources)], Y=[pad])
        if pull:
            self.flat.add(next(kind for kind, own in PULLS.items() if own == pull), Y=[pad])

    def find(self, bit: Bit) -> Bit:
        path = dict[Bit, None]()
        while bit in self.same and bit not in path:
            path[bit], bit = None, self.same[bit]
        bit = "x" if bit in path or bit == "z" else bit
        self.same |= dict.fromkeys(path, bit)
        return bit

    def drop_unknown_choices(self) -> None:
        """A multiplexer's bit that has only one input besides `x` and `z` is that input."""
        muxes = [cell for cell in self.flat.cells.values() if cell["type"] in MUXES]
        changed = True
        while changed:
            changed = False
            for cell in muxes:
                for index, bit in enumerate(cell["connections"]["Y"]):
                    choices = {self.find(own) for own in data_inputs(cell, index)} - {"x"}
                    if bit not in self.same and len(choices) < 2 and bit not in choices:
                        self.same[bit], changed = next(iter(choices), "x"), True

    def keep_apart(self, names: Collection[str]) -> None:
        flat = self.flat
        for bit in sorted({self.find(net) for net, (name, _) in flat.names.items() if name in names}, key=str):
            for cell in flat.cells.values():
                if bit in cell["connections"].get("Y", ()) and cell["type"][0] == "$":
                    outputs, inner = cell["connections"]["Y"], flat.new_bit()
                    outputs[outputs.index(bit)] = inner
                    flat.add(LOOP_NET, A=[inner], Y=[bit])
                    break

    def written(self) -> dict[str, Any]:
        flat, module = self.flat, self.flat.module
        for cell in flat.cells.values():
            for port, bits in cell["connections"].items():
                if port in cell["outputs"] and cell["type"][0] == "$":
                    bits[:] = [flat.new_bit() if bit in self.same else bit for bit in bits]
                else:  # a multiplexer's `x` is left for Yosys to choose
                    unknown = "x" if (cell["type"] in MUXES and port != "S") or port == "RD_CLK" else "0"
                    bits[:] = [unknown if own == "x" else own for own in map(self.find, bits)]
            settle_parameters(cell)
        for name, wire in (*module["ports"].items(), *module["netnames"].items()):
            pads = self.pads if name in module["ports"] else {}
            wire["bits"] = [pads.get(bit) or self.find(bit) for bit in wire["bits"]]
        stored = (bit for cell in flat.cells.values() for bit in cell["connections"].get("Q", ()))
        for bit in (bit for bit in stored if bit in flat.start):
            attributes = {"init": flat.start[bit].replace("z", "0")}
            module["netnames"][f"$start${bit}"] = {"hide_name": 1, "bits": [bit], "attributes": attributes}
        return module


def settle_parameters(cell: Cell) -> None:
    """What a reset or a ROM leaves unknown is 0. What a RAM does stays so: it needs no initial value."""
    parameters = cell["parameters"]
    writable = cell["type"] == "$mem_v2" and number(parameters["WR_PORTS"])
    for name in ("ARST_VALUE", "SRST_VALUE", "INIT"):
        if isinstance(parameters.get(name), str):
            unknown = "x" if writable and name == "INIT" else "0"
            parameters[name] = parameters[name].replace("z", "x").replace("x", unknown)
    cell.pop("outputs")

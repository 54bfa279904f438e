"""Build memories from RAM and ROM chips.

A clocked RAM is written in the half period after the edge. Latches then hold its address and its enable, and a register
drives its data. The strobe is the clock, gated by a latch that is closed while the clock is high, so it cannot glitch.
A chain of inverters orders the events: the latches close, the design's registers are clocked, and the strobe begins.
The strobe ends with the clock itself, before the latches open.

A RAM with initial contents is first filled from a ROM on the same pins, while the design's own clock is held high.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from .....flow.design import MemoryChip
from .....library.functions import DATA_PINS
from .....library.models import Library
from ..arrays import LOADER, READY, Array
from ..design import Flop, Unmapped
from ..network import HIGH, LOW, Cell
from ..sat import is_always_high
from .arithmetic import word
from .memory_rules import chips_for, low_bits, written_word

BYTE = len(DATA_PINS)
ERASED = 0xFF
INVERTERS = 6


@dataclass(frozen=True)
class Phases:
    """Copies of one clock, in the order in which they change."""

    early: int
    latches: int  # for those of the address
    inverted: int
    registers: int  # for the design's registers
    late: int
    count: Sequence[int] = ()  # the loader's
    loading: int = LOW


def image_of(table: NDArray[np.uint8], address_bits: int) -> NDArray[np.uint8]:
    """From up to eight columns of bits. What the source leaves unknown is 0, and the rest of the chip is erased."""
    image = np.full(2**address_bits, ERASED, np.uint8)
    image[: len(table)] = np.packbits(table == 1, axis=1, bitorder="little")[:, 0]
    return image


class MemoryBuilder:
    def __init__(self, design: Unmapped, library: Library) -> None:
        self.design, self.library = design, library
        self.network, self.graph = design.network, design.network.graph

    def build(self, arrays: Mapping[str, Array]) -> None:
        memories, self.design.memories = self.design.memories, {}
        clocks = {name: next((port.clock for port in ports if port.enables), None) for name, ports in memories.items()}
        phases = {
            clock: self.phases(clock, max(arrays[name].loaded_bits for name in clocks if clocks[name] == clock))
            for clock in dict.fromkeys(clocks.values())
            if clock is not None
        }
        for name, ports in memories.items():
            array, reads = arrays[name], [port for port in ports if not port.enables]
            address, writes = low_bits(reads[0].address, array.address_bits), ports[len(reads) :]
            if writes:
                clock = clocks[name]
                data = self.ram(array, address, *written_word(self.network, array, writes), phases.get(clock or LOW))
            else:
                data = self.rom(name, array.contents, address)
            for port in reads:
                self.network.meaning |= dict(zip(port.data, data, strict=True))
                for bit, own in zip(port.data, data, strict=True):
                    if (given := self.network.names.pop(bit, None)) and own > HIGH and not writes:
                        self.network.names.setdefault(own, given)

    def gate(self, function: str, name: str, *inputs: int) -> int:
        """One that mapping leaves as it is."""
        net = self.graph.source()
        self.network.cells.append(Cell(function, dict(zip("abc", inputs, strict=False)), {"y": net}, kept=True))
        self.network.names[net] = name
        return net

    def latch(self, name: str, data: int, gate: int) -> int:
        if data <= HIGH:
            return data
        net = self.network.add("latch", {"d": data, "le": gate}, ["q"])["q"]
        self.network.names[net] = name
        return net

    def phases(self, clock: int, loaded_bits: int) -> Phases:
        network, design, node, inverted = self.network, self.design, clock & ~1, clock & 1
        name = next((port.name for port in network.ports if port.literal == node), network.names.get(clock, "clock"))
        taken = [own for flop in design.flops for own in (flop.clock, flop.gate)]
        taken += [own for cell in network.cells for own in cell.inputs.values()]
        if not loaded_bits and not any(node in network.cone(own) for own in set(taken)):
            return Phases(clock, clock, self.gate("inv", f"{name}.inverted", clock), clock, clock)
        chain = [self.detached(node) ^ inverted]
        for stage in range(1, INVERTERS + 1):
            chain.append(self.gate("inv", f"{name}.delay{stage}", chain[-1]))
        count, ready = self.loader(loaded_bits, chain[4]) if loaded_bits else ([], HIGH)
        delayed = self.gate("nand2", f"{name}.gated", chain[3], ready) if loaded_bits else chain[4]
        network.meaning[node] = delayed ^ inverted
        return Phases(chain[0], chain[2], chain[3], clock, chain[6], count, ready ^ 1)

    def detached(self, node: int) -> int:
        """A new node with this one's value, so that the old one can be given another meaning."""
        network, design, early = self.network, self.design, self.graph.source()
        if parts := network.parts(node):
            self.graph.nodes[early >> 1] = parts[0], parts[-1]
        network.ports = [
            replace(port, literal=early) if port.literal == node and port.direction == "input" else port
            for port in network.ports
        ]
        design.flops = [replace(flop, q=early) if flop.q == node else flop for flop in design.flops]
        network.cells = [
            replace(cell, outputs={pin: early if net == node else net for pin, net in cell.outputs.items()})
            for cell in network.cells
        ]
        design.drives = {early if pad == node else pad: own for pad, own in design.drives.items()}
        network.names = {early | own & 1 if own & ~1 == node else own: name for own, name in network.names.items()}
        return early

    def loader(self, bits: int, clock: int) -> tuple[list[int], int]:
        """A counter that runs through the addresses once, and the register that tells that it has."""
        design, graph = self.design, self.graph
        *count, ready = (graph.source() for _ in range(bits + 1))
        for q, more in zip(count, design.operate("add", count, low_bits([HIGH], bits)), strict=True):
            design.flops.append(Flop(q, design.select([(ready, q), (ready ^ 1, more)]), clock, start=0))
        design.flops.append(Flop(ready, graph.either(ready, graph.all(count)), clock, start=0))
        self.network.names |= {q: f"{LOADER}[{bit}]" if count[1:] else LOADER for bit, q in enumerate(count)}
        self.network.names[ready] = READY
        return count, ready

    def chip(self, held: MemoryChip, address: list[int], bus: list[int], **controls: int) -> None:
        depth, function = chips_for(self.library, len(address), not held.image.size)[0]
        inputs = word("a", address, depth) | {"cen": LOW} | controls
        self.network.cells.append(Cell(function, inputs, dict(zip(DATA_PINS, bus, strict=False)), memory=held))

    def rom_chip(
        self, held: MemoryChip, table: NDArray[np.uint8], address: list[int], bus: list[int], oen: int
    ) -> None:
        depth, _ = chips_for(self.library, len(address), False)[0]
        self.chip(held.replace(image=image_of(table, depth)), address, bus, oen=oen)

    def pull_up(self, bus: Sequence[int]) -> None:
        """HC inputs need more than the 2.4 V that a memory promises, and a RAM's spare pins must not float."""
        self.network.cells += [Cell("pull_up", {}, {"y": net}) for net in bus]

    def rom(self, name: str, table: NDArray[np.uint8], address: list[int]) -> list[int]:
        """A bit that is the same in all words needs no pin."""
        data = [int((column == 1).any()) for column in table.T]
        varying = [bit for bit, column in enumerate(table.T) if data[bit] and (column == 0).any()]
        for first in range(0, len(varying), BYTE):
            bits = varying[first : first + BYTE]
            for bit in bits:
                data[bit] = self.graph.source()
            held = MemoryChip(element=f"{name}.rom{first // BYTE + 1}", memory=name, bits=bits)
            self.rom_chip(held, table[:, bits], address, bus := [data[bit] for bit in bits], LOW)
            self.pull_up(bus * (not self.library.family.ttl_levels))
        return data

    def lanes(self, enables: list[int]) -> dict[int, list[int]]:
        """The bits, by their write enables."""
        found: dict[int, list[int]] = {}
        for bit, own in enumerate(enables):
            same = (one for one in found if is_always_high(self.network, self.graph.differ(one, own) ^ 1))
            found.setdefault(own if own in found else next(same, own), []).append(bit)
        return found

    def ram(
        self, array: Array, address: list[int], enables: list[int], data: list[int], phases: Phases | None
    ) -> list[int]:
        graph = self.graph
        bus = [graph.source() for _ in data]
        self.network.names |= {net: f"{array.name}.data[{bit}]" for bit, net in enumerate(bus)}
        for lane, (enable, bits) in enumerate(self.lanes(enables).items()):
            name, pins, wen, loading = f"{array.name}.lane{lane}", address, enable ^ 1, LOW
            if phases:
                pins, wen, loading = self.write_cycle(name, address, enable, phases, bool(array.loaded_bits))
            off = self.gate("or2", f"{name}.data_off", wen, loading) if loading else wen
            for bit in bits:
                self.drive(bus[bit], data[bit], phases, off)
            for first in range(0, len(bits), BYTE):
                own = bits[first : first + BYTE]
                held = MemoryChip(element=f"{name}.ram{first // BYTE + 1}", memory=array.name, lane=lane, bits=own)
                nets = [*(bus[bit] for bit in own), *(graph.source() for _ in range(BYTE - len(own)))]
                self.chip(held, pins, nets, oen=loading, wen=wen)
                self.pull_up(nets[len(own) * self.library.family.ttl_levels :])
                if loading:
                    held, depth = held.replace(element=f"{name}.rom{first // BYTE + 1}"), array.loaded_bits
                    self.rom_chip(held, array.contents[: 2**depth, own], pins[:depth], nets[: len(own)], loading ^ 1)
        return bus

    def write_cycle(
        self, name: str, address: list[int], enable: int, phases: Phases, loaded: bool
    ) -> tuple[list[int], int, int]:
        """The chip's address and its strobe, and whether a ROM has the data pins."""
        if loaded:
            counted = zip(address, low_bits(list(phases.count), len(address)), strict=True)
            address = [self.design.select([(phases.loading ^ 1, own), (phases.loading, n)]) for own, n in counted]
            enable = self.graph.either(enable, phases.loading)
        writing = self.network.add("latch", {"d": enable, "le": phases.inverted}, ["q"])["q"]
        self.network.names[writing] = f"{name}.writing"
        if phases.late == phases.early:
            opened = wen = self.gate("nand2", f"{name}.strobe", writing, phases.early)
        else:
            opened = self.gate("nand2", f"{name}.open", writing, phases.latches)
            wen = self.gate("nand3", f"{name}.strobe", writing, phases.early, phases.late)
        pins = [self.latch(f"{name}.address[{bit}]", own, opened) for bit, own in enumerate(address)]
        return pins, wen, self.latch(f"{name}.loading", phases.loading, opened) if loaded else LOW

    def drive(self, net: int, data: int, phases: Phases | None, off: int) -> None:
        if phases:
            self.design.flops.append(Flop(held := self.graph.source(), data, phases.registers))
            data = held
        self.network.cells.append(Cell("buffer_tristate", {"a": data, "oen": off}, {"y": net}))

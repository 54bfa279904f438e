"""Hold memory chips to the source's memories.

No proof could go through every word. So a memory is cut out of both sides. What is left of the source says which
address, strobe and data the chip must get; and both sides read the same word from it, of which nothing is assumed. An
image is compared with the source's contents directly. A small ROM stays whole, so that the rest sees what it holds.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .....dsl.errors import Failure
from .....flow.design import MemoryChip
from ..arrays import LOADER, READY, UNKNOWN_BIT, Array, arrays_of, spell_out_unclocked
from ..editing import ModuleEditor
from ..places import Bit
from .connectivity import REMEDY

PROBE = "boardflow_probe."  # begins the name of each port that is added here
WHOLE_ROM_BITS = 4096


@dataclass
class Probe:
    """The ports of the source that stand for one chip's pins."""

    chip: MemoryChip
    name: str
    address_bits: int
    clocked: bool = False

    def port(self, what: str) -> str:
        """`address`, `data`, `writing`, `reading` or `misused`; or the input `word`."""
        return f"{PROBE}{self.name}.{what}"


@dataclass
class Loader:
    count: list[Bit]
    loading: Bit
    early: Bit  # the clock before it is gated


@dataclass
class MemoryCutter:
    module: dict[str, Any]
    initial: bool
    probes: list[Probe] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.editor = ModuleEditor(self.module)
        self.arrays = arrays_of(self.module, self.initial)

    def cut(self, chips: Iterable[MemoryChip]) -> list[Probe]:
        held = defaultdict[str, list[MemoryChip]](list)
        for chip in (chip for chip in chips if chip.memory in self.arrays):
            held[chip.memory].append(chip)
        rams = [self.arrays[name] for name in held if self.arrays[name].writable]
        clocks = {array.name: self.origin(next(array.ports("WR")).clock) for array in rams}
        depths = {clock: max(one.loaded_bits for one in rams if clocks[one.name] == clock) for clock in clocks.values()}
        loaders: dict[Bit | None, Loader] = {
            clock: self.loader(clock, depth) for clock, depth in depths.items() if depth and clock is not None
        }
        for name, array in self.arrays.items():
            if name not in held:
                spell_out_unclocked(array, self.editor)
            elif array.writable or array.bits > WHOLE_ROM_BITS:
                del self.module["cells"][array.key]
                data = (
                    self.ram(array, held[name], loaders.get(clocks[name]))
                    if array.writable
                    else self.rom(array, held[name])
                )
                for port in array.ports("RD"):
                    self.editor.assign(port.data, data)
        return self.probes

    def origin(self, bit: Bit | None) -> Bit | None:
        buffers = (cell["connections"] for cell in self.module["cells"].values() if cell["type"] == "$_BUF_")
        sources = {pins["Y"][0]: pins["A"][0] for pins in buffers}
        for _ in sources:
            bit = sources.get(bit, bit)
        return bit

    def loader(self, clock: Bit, depth: int) -> Loader:
        """Until it has counted through the addresses, the design's clock stays high."""
        editor = self.editor
        early, count, ready = editor.cut(clock), editor.new(depth), editor.new(1)
        editor.flops(editor.choose(ready[0], editor.on_words("$add", count, ["1"], depth), count), early, count)
        editor.flops([editor.gate("OR", ready[0], editor.all(count))], early, ready)
        editor.name(LOADER, count, 0)
        editor.name(READY, ready, 0)
        loading = editor.gate("NOT", ready[0])
        editor.assign([clock], [editor.gate("OR", early, loading)])
        return Loader(count, loading, early)

    def low_bits(self, address: Sequence[Bit], count: int) -> list[Bit]:
        return [*address, *self.editor.levels(0, count)][:count]

    def probe(
        self, chip: MemoryChip, address: Sequence[Bit], clocked: bool = False, **outputs: Sequence[Bit]
    ) -> list[Bit]:
        """Returns the word that the chip gives."""
        self.probes.append(probe := Probe(chip, str(len(self.probes)), len(address), clocked))
        for what, bits in {"address": address, **outputs}.items():
            self.editor.assign(own := self.editor.new(len(bits)), bits)
            self.editor.port(probe.port(what), "output", own)
        self.editor.port(probe.port("word"), "input", word := self.editor.new(len(chip.bits)))
        return word

    def other_addresses(self, array: Array, address: Sequence[Bit]) -> Bit:
        """Whether some port is at another address than this."""
        editor = self.editor
        ports = [*((port, "1") for port in array.ports("RD")), *((p, editor.any(p.enables)) for p in array.ports("WR"))]
        return editor.any(
            [
                editor.gate("ANDNOT", active, editor.equal(self.low_bits(port.address, len(address)), address))
                for port, active in ports
            ]
        )

    def rom(self, array: Array, chips: list[MemoryChip]) -> list[Bit]:
        address = self.low_bits(next(array.ports("RD")).address, array.address_bits)
        levels = [set(np.unique(column).tolist()) - {UNKNOWN_BIT} for column in array.contents.T]
        data: list[Bit] = [str(min(own)) if len(own) == 1 else "x" for own in levels]
        for chip in chips:
            check_image(array, chip, array.address_bits)
            word = self.probe(chip, address, reading=["1"], misused=[self.other_addresses(array, address)])
            for bit, own in zip(chip.bits, word, strict=True):
                data[bit] = own
        check_held(array, chips, [bit for bit, own in enumerate(levels) if len(own) > 1])
        return data

    def ram(self, array: Array, chips: list[MemoryChip], loader: Loader | None) -> list[Bit]:
        editor, read, writes = self.editor, next(array.ports("RD")), list(array.ports("WR"))
        address = self.low_bits(read.address, array.address_bits)
        enables, data = editor.levels(0, array.width), writes[0].data
        for port in writes:
            own = [editor.gate("ANDNOT", bit, editor.any(port.address[len(address) :])) for bit in port.enables]
            enables = [editor.gate("OR", *pair) for pair in zip(enables, own, strict=True)]
            data = [editor.gate("MUX", *three) for three in zip(data, port.data, own, strict=True)]
        clocks = [port.clock if port.rising else editor.gate("NOT", port.clock) for port in writes if port.clock]
        misused = editor.any(
            [self.other_addresses(array, address), *(editor.gate("XOR", c, clocks[0]) for c in clocks)]
        )
        if clocks:
            data = editor.flops(data, clocks[0])
            editor.name(f"{array.name}.data", data)
        rams, roms = ([chip for chip in chips if bool(chip.image.size) == side] for side in (False, True))
        check_held(array, rams, range(array.width))
        check_held(array, roms, range(array.width * bool(array.loaded_bits)))
        bus = list(data)
        for lane in sorted({chip.lane for chip in rams}):
            bits = [bit for chip in rams if chip.lane == lane for bit in chip.bits]
            pins, writing, loading = address, enables[bits[0]], editor.levels(0, 1)[0]
            apart = editor.any([misused, *(editor.gate("XOR", enables[bit], writing) for bit in bits)])
            if clocks:
                name, clock = f"{array.name}.lane{lane}", loader.early if loader else clocks[0]
                pins, writing, loading = self.write_cycle(name, pins, writing, clock, loader if roms else None)
            reading = editor.gate("NOR", writing, loading)
            for chip in (chip for chip in (*rams, *roms) if chip.lane == lane):
                if chip.image.size:
                    check_image(array, chip, array.loaded_bits)
                    gives, word = loading, self.probe(chip, pins[: array.loaded_bits], True, reading=[loading])
                else:
                    controls = {"writing": [writing], "reading": [reading], "misused": [apart]}
                    gives = reading
                    word = self.probe(chip, pins, bool(clocks), data=[read.data[bit] for bit in chip.bits], **controls)
                for bit, own_bit in zip(chip.bits, word, strict=True):
                    bus[bit] = editor.gate("MUX", bus[bit], own_bit, gives)
        return bus

    def write_cycle(
        self, name: str, address: list[Bit], enable: Bit, clock: Bit, loader: Loader | None
    ) -> tuple[list[Bit], Bit, Bit]:
        """What stood before a rising edge is written while the clock is high."""
        editor = self.editor
        if loader:
            address = editor.choose(loader.loading, address, self.low_bits(loader.count, len(address)))
            enable = editor.gate("OR", enable, loader.loading)

        def latched(what: str, bits: list[Bit], gate: Bit) -> list[Bit]:
            held = [editor.latch(bit, gate) for bit in bits]
            for number, bit in enumerate(held):
                editor.name(f"{name}.{what}" + f"[{number}]" * (what == "address"), [bit])
            return held

        writing = editor.gate("AND", clock, latched("writing", [enable], editor.gate("NOT", clock))[0])
        idle = editor.gate("NOT", writing)
        return (
            latched("address", address, idle),
            writing,
            latched("loading", [loader.loading], idle)[0] if loader else "0",
        )


def check_held(array: Array, chips: Sequence[MemoryChip], due: Iterable[int]) -> None:
    bits = [bit for chip in chips for bit in chip.bits]
    if len(set(bits)) < len(bits) or not set(due) <= set(bits) <= set(range(array.width)):
        raise Failure(f"the chips of memory `{array.name}` do not hold each of its bits once", REMEDY)


def check_image(array: Array, chip: MemoryChip, address_bits: int) -> None:
    if len(chip.image) < 2**address_bits or max(chip.bits) >= array.width:
        raise Failure(f"the image of {chip.element} does not suit memory `{array.name}`", REMEDY)
    wanted = array.contents[: 2**address_bits, list(chip.bits)]
    given = chip.image[: len(wanted), None] >> np.arange(len(chip.bits)) & 1
    if len(wrong := np.flatnonzero(((wanted != given) & (wanted != UNKNOWN_BIT)).any(axis=1))):
        raise Failure(f"the image of {chip.element} differs from `{array.name}` at address {wrong[0]:#x}", REMEDY)

"""Say what was shown, from which state, and what was not."""

import re
from collections.abc import Iterator, Sequence

from .....dsl.errors import abridged
from .equivalence import SIMULATED, Simulated
from .memories import Probe
from .miter import Miter


def verdict(miter: Miter, simulated: Simulated, certain: bool, probes: Sequence[Probe]) -> Iterator[str]:
    said = "proved equal to the source by ABC" if certain else f"not proved, but equal to the source in {SIMULATED}"
    start = ""
    if miter.boards.registers:
        start = ", from any state at power-on" if certain else ", from random states at power-on"
    yield f"{said}: each port's level and whether it floats{start}"
    if miter.source.has_initial_values:
        yield "the source's initial values hold from the end of the power-on reset, if no clock edge falls just then"
    if probes:
        yield "each memory chip gets the source's addresses and writes, and each image has the source's contents"
    for name in dict.fromkeys(probe.chip.memory for probe in probes if probe.clocked):
        yield f"`{name}` is written in the half period after the clock's edge, and meanwhile gives that word"
    if simulated.by_chance:
        names = listed(simulated.by_chance, miter)
        yield f"{names} stayed unknown: no input that was tried overrides the state at power-on"


def uncompared(miter: Miter, simulated: Simulated) -> Iterator[str]:
    if simulated.uncompared:
        names = listed(simulated.uncompared, miter)
        yield f"the source gave only `x` for {names}, so nothing is known of the boards there"


def listed(bits: list[str], miter: Miter) -> str:
    """A whole port goes by its name."""
    stems = {bit: re.sub(r"\[\d+\]$", "", bit) for bit in miter.decided}
    partial = {stem for bit, stem in stems.items() if bit not in bits}
    return abridged(list(dict.fromkeys(f"`{bit if stems[bit] in partial else stems[bit]}`" for bit in bits)), 8)

"""Let multiplexers and decoders stand for any gates whose work they can do, wherever that takes less room."""

import heapq
from collections.abc import Iterator

from .....library.models import Library
from ...sizing.offers import PACKAGE
from ..network import Cell
from .candidates import Candidate, Use, decoders, multiplexers
from .gate_nets import GateNets
from .liberty import section_sizes
from .mapping import Mapped

LEAST_GAIN = PACKAGE // 12


def gain_of(nets: GateNets, candidate: Candidate, uses: list[Use]) -> tuple[int, list[int]] | None:
    inputs = [*candidate.shared.values(), *(signal for use in uses for _, signal in use.pins)]
    if not (freed := nets.freed([use.net for use in uses], inputs)):
        return None
    return freed[1] - candidate.size - nets.sizes["inv"] * sum(use.inverted for use in uses), freed[0]


def best_uses(nets: GateNets, candidate: Candidate) -> tuple[int, list[Use]]:
    """Those that gain most alone, as long as each adds to the gain."""
    alone = [(gain[0], use) for use in candidate.uses if (gain := gain_of(nets, candidate, [use]))]
    best, chosen = -candidate.size, list[Use]()
    for _, use in sorted(alone, key=lambda entry: -entry[0]):
        taken = any(use.net == own.net or (candidate.is_decoder and use.output == own.output) for own in chosen)
        if (
            len(chosen) < candidate.most
            and not taken
            and (gain := gain_of(nets, candidate, [*chosen, use]))
            and gain[0] > best
        ):
            best, chosen = gain[0], [*chosen, use]
    return best, chosen


def apply(nets: GateNets, candidate: Candidate, uses: list[Use]) -> None:
    gain, roots = gain_of(nets, candidate, uses), [use.net for use in uses]
    assert gain
    shared, outputs = {pin: nets.wired(signal, roots) for pin, signal in candidate.shared.items()}, {}
    for use in uses:
        outputs[use.output] = net = nets.new_net() if use.inverted else use.net
        if use.inverted:
            nets.add(Cell("inv", {"a": net}, {"y": use.net}))
        if not candidate.is_decoder:
            own = {pin: nets.wired(signal, roots) for pin, signal in use.pins}
            nets.add(Cell(candidate.function, own | shared, {use.output: net}))
    if candidate.is_decoder:
        nets.add(Cell(candidate.function, shared, outputs))
    nets.remove(gain[1], roots)


def absorbed(mapped: Mapped, library: Library) -> Iterator[Mapped]:
    """After each change, the greatest gain first."""
    nets = GateNets(mapped, library, section_sizes(library))
    found = [*multiplexers(nets), *decoders(nets)]
    heap = [(-gain, number) for number, own in enumerate(found) if (gain := best_uses(nets, own)[0]) >= LEAST_GAIN]
    heapq.heapify(heap)
    while heap:
        expected, number = heapq.heappop(heap)
        gain, uses = best_uses(nets, found[number])
        if gain >= max(-expected, LEAST_GAIN):
            apply(nets, found[number], uses)
            yield nets.result()
        if gain >= LEAST_GAIN:
            heapq.heappush(heap, (-gain, number))

"""Which pads may exchange their nets without changing what the circuit does, and a descent over those exchanges."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import chain, combinations
from typing import NamedTuple

import numpy as np

from .....flow.design import NetKind, Netlist, Parts, Placement, pad_points, starts
from .....library.functions import equal_inputs
from .....library.models import Library, Part
from .....library.selection import number_of
from ...kernels import NONE, Array, floats, inner, ints, kernel
from ..wiring import MANHATTAN, spanning_tree

Exchange = list[tuple[int, int]]  # pairs of pads
WORTH_IT = 0.5  # mm; a smaller gain does not pay for a change to the schematic
MOST_PARTNERS = 200  # sections that each is tried against


class Chip(NamedTuple):
    kinds: list[object]  # sections of one kind may change places; None for one that may not
    sections: list[dict[str, int]]  # the pad of each pin
    equal: dict[str, str]


class Terminals(NamedTuple):
    """Net by net. A swap changes which pad each stands on."""

    start: Array
    weight: Array
    net: Array
    x: Array
    y: Array
    of_pad: Array  # or NONE
    scratch: Array


def chips_of(netlist: Netlist, parts: Parts, chosen: Sequence[int], library: Library) -> Iterator[Chip]:
    """The fitted parts whose values name one of the library's, and whose pads and supplies agree with that."""
    assert parts.footprints
    known = {number_of(name): part for name, part in library.parts.items() if not part.chip}
    loads = np.append(np.bincount(parts.pad_net[parts.pad_net != NONE], minlength=len(netlist.nets)), 0)
    for part in (part for part in chosen if parts.footprints.fitted[part]):
        value, pads = parts.values[part].lower(), range(*parts.pad_start[part : part + 2])
        entry = known.get(re.sub(r"(?<=\d)[a-z]+$", "", number_of(value))) if "74" in value else known.get(value)
        pad = {parts.footprints.pad_number[one]: one for one in pads}
        pins = library.footprints[entry.footprint].pins if entry else 0
        if not entry or len(pads) != pins or pad.keys() != {str(pin + 1) for pin in range(pins)}:
            continue
        rails = parts.pad_net[[pad[str(entry.vcc)], pad[str(entry.gnd)]]]
        if NONE in rails or (netlist.net_kind[rails] != NetKind.SUPPLY).any():
            continue
        sections = [{name: pad[str(pin)] for name, pin in section.items()} for section in entry.sections]
        nets = {int(number): int(parts.pad_net[own]) for number, own in pad.items()}
        kinds = section_kinds(entry, {pin: net if loads[net] > 1 else NONE for pin, net in nets.items()})
        yield Chip(
            [kind and (value, kind) for kind in kinds], sections, equal_inputs(library.functions[entry.function])
        )


def section_kinds(entry: Part, nets: dict[int, int]) -> list[object]:
    """The nets on the other pins that each section depends on.

    Where a pin may belong to one section alone and the library does not say to which, no section has a kind.
    """
    shared, count = [entry.shared_pins(name) for name in entry.shared], len(entry.sections)
    known = {entry.vcc, entry.gnd, *entry.high, *chain(*shared), *chain(*(one.values() for one in entry.sections))}
    alike = [entry.high, *(() if entry.banks else shared)]
    if any(nets[pin] != NONE for pin in nets.keys() - known) or any(
        len({nets[pin] for pin in one}) > 1 for one in alike
    ):
        return [None] * count
    kinds: list[object] = []
    for section in range(count):
        bank = section * (entry.banks or 1) // count
        own = (pins[bank : bank + 1] if len(pins) == entry.banks else pins for pins in shared)
        kinds.append(tuple(nets[pin] for pin in (entry.vcc, entry.gnd, *entry.high, *chain(*own)) if pin))
    return kinds


def exchanges_of(chips: Sequence[Chip], across: bool, pins: bool) -> Iterator[Exchange]:
    alike: dict[object, list[dict[str, int]]] = defaultdict(list)
    for number, chip in enumerate(chips):
        for kind, section in zip(chip.kinds, chip.sections, strict=True):
            alike[kind, None if across else number] += [section] if kind else []
        for section in chip.sections if pins else ():
            inputs = [name for name in section if name in chip.equal]
            equal = ((one, other) for one, other in combinations(inputs, 2) if chip.equal[one] == chip.equal[other])
            yield from ([(section[one], section[other])] for one, other in equal)
    for sections in alike.values():
        for index, one in enumerate(sections):
            for other in sections[index + 1 : index + 1 + MOST_PARTNERS]:
                yield [(one[name], other[name]) for name in one]


@inner
def length_at(terminals: Terminals, pairs: Array) -> float:
    """Of the nets on these pads, each counted once."""
    total, pads = 0.0, 2 * len(pairs)
    for index in range(pads):
        terminal = terminals.of_pad[pairs[index // 2, index % 2]]
        fresh = terminal != NONE
        for earlier in range(index):
            other = terminals.of_pad[pairs[earlier // 2, earlier % 2]]
            fresh = fresh and (other == NONE or terminals.net[other] != terminals.net[terminal])
        if fresh:
            net = terminals.net[terminal]
            first, end = terminals.start[net], terminals.start[net + 1]
            length = spanning_tree(terminals.x, terminals.y, terminals.scratch, first, end, MANHATTAN)
            total += terminals.weight[net] * length
    return total


@inner
def exchange(terminals: Terminals, pairs: Array, pad_xy: Array, pad_net: Array) -> None:
    of_pad = terminals.of_pad
    for index in range(len(pairs)):
        one, other = pairs[index, 0], pairs[index, 1]
        of_pad[one], of_pad[other] = of_pad[other], of_pad[one]
        pad_net[one], pad_net[other] = pad_net[other], pad_net[one]
        for pad in (one, other):
            if of_pad[pad] != NONE:
                terminals.x[of_pad[pad]], terminals.y[of_pad[pad]] = pad_xy[pad, 0], pad_xy[pad, 1]


@kernel
def sweep(terminals: Terminals, start: Array, pairs: Array, pad_xy: Array, pad_net: Array) -> int:
    """Make each exchange that pays; give how many did."""
    made = 0
    for index in range(len(start) - 1):
        own = pairs[start[index] : start[index + 1]]
        before = length_at(terminals, own)
        exchange(terminals, own, pad_xy, pad_net)
        if length_at(terminals, own) < before - WORTH_IT:
            made += 1
        else:
            exchange(terminals, own, pad_xy, pad_net)
    return made


def rewired(netlist: Netlist, parts: Parts, placement: Placement, exchanges: Sequence[Exchange]) -> Array:
    """The net of each pad, once no exchange shortens the signal nets."""
    assert parts.rules
    pad_net, pad_xy = ints(parts.pad_net), floats(pad_points(parts, placement))
    pads = np.flatnonzero(np.append(netlist.net_kind != NetKind.SUPPLY, False)[pad_net])
    pads = pads[np.argsort(pad_net[pads], kind="stable")]
    degree, of_pad = np.bincount(pad_net[pads], minlength=len(netlist.nets)), np.full(len(pad_net), NONE)
    of_pad[pads] = np.arange(len(pads))
    x, y = floats(pad_xy[pads].T)
    scratch = np.zeros((3, degree.max(initial=1)))
    terminals = Terminals(
        ints(starts(degree)), floats(parts.rules.net_weight), ints(pad_net[pads]), x, y, ints(of_pad), scratch
    )
    pairs = ints([pair for one in exchanges for pair in one]).reshape(-1, 2)
    while sweep(terminals, ints(starts([len(one) for one in exchanges])), pairs, pad_xy, pad_net):
        pass
    return pad_net

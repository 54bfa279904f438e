"""Which parts can hold which gates.

Gates are of one *kind* if they have one function and the same nets on the pins that a package may share: eight
flip-flops fit a 74x273 only with one clock and one reset.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....dsl.errors import Failure
from ....flow.design import Netlist, Sites
from ....library.columns import SHARES, share_of
from ....library.footprints import site_room
from ....library.models import Library

GND, VCC = 0, 1  # the first two nets of mapped logic, so that a logic level is its own net

PACKAGE = 840  # the size of a whole package: any number of sections up to 8 divides it


@dataclass(frozen=True)
class Kind:
    function: str
    controls: tuple[tuple[str, int], ...]  # pin and net


@dataclass(frozen=True, order=True)
class Offer:
    """A section of this part, with these nets on the package's shared pins."""

    part: str
    shared: tuple[tuple[str, int], ...]


@dataclass(frozen=True)
class Demand:
    kinds: list[Kind]  # each before those that it can stand in for
    kind: NDArray[Any]  # of each element
    offers: list[list[Offer]]  # for each kind


def part_share(library: Library, part: str, sites: Sites | None) -> int | None:
    """See `share_of`. Without sites, every package is as large as one."""
    return share_of(sites, site_room(library.footprints[library.parts[part].footprint])) if sites else SHARES


def parts_serving(library: Library, function: str, sites: Sites | None = None) -> dict[str, dict[str, int]]:
    """Those of `Library.serving` that fit the sites."""
    return {name: ties for name, ties in library.serving(function).items() if part_share(library, name, sites)}


def control_pins(library: Library, function: str, sites: Sites | None = None) -> list[str]:
    """The inputs that some package shares among its sections."""
    shared = {pin for part in parts_serving(library, function, sites) for pin in library.parts[part].shared}
    return [pin for pin in library.functions[function].inputs if pin in shared]


def demand_of(netlist: Netlist, library: Library, sites: Sites | None) -> Demand:
    kinds: list[Kind] = []
    offers: list[list[Offer]] = []
    kind = np.zeros(len(netlist.elements), np.int32)
    for number, name in sorted(enumerate(netlist.functions), key=lambda entry: -len(library.functions[entry[1]].pins)):
        elements = np.flatnonzero(netlist.function == number)
        serving = parts_serving(library, name, sites)
        if not serving:
            raise Failure(f"no part that fits this board's sites is a `{name}`", "choose the board after `synth`")
        inputs = library.functions[name].inputs
        controls = control_pins(library, name, sites)
        nets = netlist.pin_net[
            netlist.pin_start[elements, None] + np.array([inputs.index(pin) for pin in controls], int)
        ]
        settings: dict[tuple[int, ...], int] = {}
        kind[elements] = [settings.setdefault(tuple(row), len(kinds) + len(settings)) for row in nets.tolist()]
        for setting in settings:
            wired = dict(zip(controls, setting, strict=True))
            kinds.append(Kind(name, tuple(wired.items())))
            shared = {part: sorted(library.parts[part].shared) for part in serving}
            offers.append(
                [Offer(p, tuple((pin, (ties | wired)[pin]) for pin in shared[p])) for p, ties in serving.items()]
            )
    return Demand(kinds, kind, offers)

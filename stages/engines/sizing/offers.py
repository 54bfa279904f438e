"""Which parts can hold which gates.

Gates are of one *kind* if they have one function and the same nets on the pins that a package may share: eight
flip-flops fit a 74x273 only with one clock and one reset.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....dsl.errors import Failure
from ....flow.design import Netlist, Point
from ....library.footprints import site_room
from ....library.functions import ties_to_serve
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


def parts_serving(library: Library, function: str, room: Point | None = None) -> dict[str, dict[str, int]]:
    """The parts that fit the room and can act as `function`, each with the ties that it needs for that."""
    found = {}
    for name, part in library.parts.items():
        ties = ties_to_serve(library.functions[part.function], library.functions[function])
        needs = site_room(library.footprints[part.footprint])
        if ties is not None and (room is None or (needs[0] <= room[0] and needs[1] <= room[1])):
            found[name] = ties
    return found


def control_pins(library: Library, function: str, room: Point | None = None) -> list[str]:
    """The inputs that some package shares among its sections."""
    shared = {pin for part in parts_serving(library, function, room) for pin in library.parts[part].shared}
    return [pin for pin in library.functions[function].inputs if pin in shared]


def demand_of(netlist: Netlist, library: Library, room: Point | None) -> Demand:
    kinds: list[Kind] = []
    offers: list[list[Offer]] = []
    kind = np.zeros(len(netlist.elements), np.int32)
    for number, name in sorted(enumerate(netlist.functions), key=lambda entry: -len(library.functions[entry[1]].pins)):
        elements = np.flatnonzero(netlist.function == number)
        serving = parts_serving(library, name, room)
        if not serving:
            raise Failure(f"no part that fits this board's sites is a `{name}`", "choose the board after `synth`")
        inputs = library.functions[name].inputs
        controls = control_pins(library, name, room)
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

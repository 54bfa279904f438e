"""Elements and the nets that join them."""

from enum import IntEnum
from typing import Literal

from .facet import EMPTY, Facet, Ints, Longs, Record


class NetKind(IntEnum):
    SIGNAL = 0
    CLOCK = 1
    SUPPLY = 2


class Port(Record):
    """One bit by which the outside reaches a net."""

    name: str
    direction: Literal["input", "output", "inout"]
    net: int


class Netlist(Facet):
    """Element `e` has the pins `pin_start[e]:pin_start[e + 1]`; a gate's are in the order of its function."""

    noun = "a netlist"

    elements: tuple[str, ...]
    size: Longs
    own_pins: Longs  # connector pins that an element needs besides those of its nets
    pin_start: Ints
    pin_net: Ints  # -1 for an open pin
    nets: tuple[str, ...]
    net_weight: Longs
    net_kind: Ints
    ports: tuple[Port, ...] = ()
    functions: tuple[str, ...] = ()  # library functions in use; only mapped logic has them
    function: Ints = EMPTY  # for each element, an index into `functions`

"""Elements and the nets that join them."""

from collections.abc import Sequence
from enum import IntEnum
from typing import Any, Literal

import numpy as np

from .facet import EMPTY, Bytes, Facet, Ints, Longs, Record, starts


class NetKind(IntEnum):
    SIGNAL = 0
    CLOCK = 1
    SUPPLY = 2


class Port(Record):
    """One bit by which the outside reaches a net."""

    name: str  # the bit's name, such as `a[3]`
    direction: Literal["input", "output", "inout"]  # as the design sees it
    net: int  # an index into `nets`


class MemoryChip(Record):
    """What one RAM or ROM chip holds."""

    element: str  # its name among the elements; on boards as made, its board and reference, as in `board1-U3`
    memory: str  # the source's name for the memory; empty for a ROM that stands for plain logic
    lane: int = 0  # bits of a RAM that have one write enable have one number
    bits: tuple[int, ...] = ()  # of the source's word, for the data pins from the lowest
    image: Bytes = EMPTY  # all of a ROM; nothing for a RAM


class Netlist(Facet):
    """Element `e` has the pins `pin_start[e]:pin_start[e + 1]`; a gate's are in the order of its function."""

    noun = "a netlist"

    elements: tuple[str, ...]  # the name of each gate, part or item
    size: Longs  # the room that each element takes in a block
    own_pins: Longs  # connector pins that an element needs besides those of its nets
    pin_start: Ints  # each element's first pin, and then the number of pins
    pin_net: Ints  # for each pin, an index into `nets`; -1 for an open pin
    nets: tuple[str, ...]  # the name of each net
    net_weight: Longs  # how much each counts in a cut or a length
    net_kind: Ints  # for each net, a `NetKind`: 0 a signal, 1 a clock, 2 a supply
    ports: tuple[Port, ...] = ()  # the bits by which the outside reaches the design
    functions: tuple[str, ...] = ()  # library functions in use; only mapped logic has them
    function: Ints = EMPTY  # for each element, an index into `functions`
    initial_values: bool = True  # false if `synth` was told to build no power-on reset for them
    memories: tuple[MemoryChip, ...] = ()  # the elements that are memory chips


def netlist_from_pins(elements: Sequence[str], nets: Sequence[str], element: Any, net: Any) -> Netlist:
    """From the element and the net of each pin. Elements have size 1, and nets are signals of weight 1."""
    size, weight, order = np.ones(len(elements)), np.ones(len(nets)), np.argsort(element, kind="stable")
    pins: dict[str, Any] = {"pin_start": starts(np.bincount(element, minlength=len(size))), "pin_net": net[order]}
    return Netlist(
        elements=elements, size=size, own_pins=0 * size, nets=nets, net_weight=weight, net_kind=0 * weight, **pins
    )

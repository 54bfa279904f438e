"""The nets that carry radio frequencies, whose tracks are transmission lines."""

import re
from collections.abc import Mapping, Set

import numpy as np

from ....flow.design import NONE, Pcb
from ....flow.design.parts import letters_of
from ..placement.drawn.decoupling import GROUND

PORT = re.compile(r"(?<![a-z])(sm[abp]|mm?cx|u[._-]?fl|ipe?x|mhf|bnc)(?![a-z])|coax|antenna", re.IGNORECASE)
PORT_LETTERS = ("J", "P", "X", "CN", "CON", "AE", "ANT", "A", "E", "RF", "SMA")  # SMA is a diode's package too
NET = re.compile(r"(rf|ant(enna)?)(_?(in|out|io|feed|[pn]))?_?\d?", re.IGNORECASE)
CLASS = re.compile(r"(?<![a-z])rf(?![a-z])|50.?(ohm|r\b|Ω)|cpw|microstrip", re.IGNORECASE)
IN_SERIES = ("C", "L", "R", "FB", "FL", "T")
MOST_PARTS = 6  # on such a net


def radio_nets(
    pcb: Pcb, parts_on: Mapping[int, Set[int]], widths: Mapping[int, float], classes: Mapping[int, str]
) -> set[int]:
    """From coaxial sockets, antennas and telling names through passive parts, and through chips by the lines' width."""
    names = {net: pcb.nets[net].rpartition("/")[2] for net, parts in parts_on.items() if 1 < len(parts) <= MOST_PARTS}
    small = {net for net, name in names.items() if not GROUND.fullmatch(name)}
    found = {net for net in small if NET.fullmatch(names[net]) or CLASS.search(classes[net])}
    for one in pcb.footprints:
        if letters_of(one.reference) in PORT_LETTERS and PORT.search(pcb.patterns[one.pattern].name):
            found |= small & set(one.nets)
    usual, waiting = np.median([*widths.values()] or [0]), sorted(found)
    while waiting:
        net = waiting.pop()
        for one in (pcb.footprints[part] for part in parts_on[net]):
            passive = letters_of(one.reference) in IN_SERIES
            for other in small & set(one.nets) - found - {NONE}:
                if passive or widths.get(net, usual) == widths.get(other) != usual:
                    found.add(other)
                    waiting.append(other)
    return found

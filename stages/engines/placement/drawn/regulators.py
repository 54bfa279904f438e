"""Switching regulators, as a netlist shows them: a node joins a coil to a chip or a transistor, and to little else."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from .....flow.design import NONE
from .....flow.design.parts import letters_of

SWITCHES = ("U", "IC", "Q", "VR")
MOST_PARTS = 6


class SwitchingNode(NamedTuple):
    net: int
    coils: list[int]
    switches: list[int]
    parts: list[int]  # all that are on it


def switching_nodes(
    references: Sequence[str], nets: Sequence[Sequence[int]], grounds: Collection[int]
) -> Iterator[SwitchingNode]:
    """`nets` are those of each part. With a capacitor from the node to ground, the coil is a filter's."""
    letters, parts_on = list(map(letters_of, references)), defaultdict(list)
    for part, own in enumerate(nets):
        for net in sorted(set(own) - {NONE}):
            parts_on[net].append(part)
    for net, parts in parts_on.items():
        coils, switches = ([part for part in parts if letters[part] in own] for own in (("L",), SWITCHES))
        bypassed = any(letters[part] == "C" and any(one in grounds for one in nets[part]) for part in parts)
        if coils and switches and len(parts) <= MOST_PARTS and not bypassed and net not in grounds:
            yield SwitchingNode(net, coils, switches, parts)

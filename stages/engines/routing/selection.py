"""Which nets of a board the router takes on, and which it leaves to the user."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field

import numpy as np

from ....flow.design import NONE, Pcb
from ..copper.rules import RuleBook

PAIR_ENDING = re.compile(r"(.+)([P+])([\d_]*)")
CLOCK = re.compile(r"(^|[^a-z])(\w?clk|clock|sck|xtal|osc|phi)", re.IGNORECASE)


@dataclass
class Selection:
    chosen: set[int]
    partners: dict[int, int] = field(default_factory=dict)  # both ways
    left: dict[int, str] = field(default_factory=dict)  # and why


def differential_pairs(pcb: Pcb) -> dict[int, int]:
    """By KiCad's rule: the names differ only in P and N, or + and -, at their ends. Poured nets are supplies."""
    poured = {zone.net for zone in pcb.zones if zone.kind == "pour"}
    numbers, found = {name: net for net, name in enumerate(pcb.nets) if net not in poured}, dict[int, int]()
    for name, net in numbers.items():
        if parts := PAIR_ENDING.fullmatch(name):
            other = numbers.get(parts[1] + {"P": "N", "+": "-"}[parts[2]] + parts[3])
            found |= {} if other is None else {net: other, other: net}
    return found


def select(pcb: Pcb, rules: RuleBook, named: Collection[str] | None, couple_pairs: bool) -> Selection:
    found = Selection(
        {net for net, name in enumerate(pcb.nets) if named is None or name in named}, differential_pairs(pcb)
    )
    tuned = {net for net in found.chosen if net in pcb.tuned or any(rules.is_tuned(net, layer) for layer in pcb.layers)}
    for net in sorted(found.chosen):
        if net in tuned or found.partners.get(net) in tuned:
            found.left[net] = "the project tunes it"
        elif net in found.partners and not couple_pairs:
            found.left[net] = "it is half of a differential pair"
    found.chosen -= found.left.keys()
    return found


def without_copper_of(pcb: Pcb, nets: Collection[int]) -> Pcb:
    """Locked tracks and vias stay."""
    tracks, vias = (own.rows(own.locked | ~np.isin(own.net, list(nets))) for own in (pcb.tracks, pcb.vias))
    zones = [zone for zone in pcb.zones if not (zone.kind == "teardrop" and zone.net in nets and zone.net != NONE)]
    return pcb.replace(tracks=tracks, vias=vias, zones=zones)

"""The gap round a board's mains side, which designers often draw without writing a rule for it."""

import re

import numpy as np

from ....flow.design import NONE, CustomRule, Pcb
from ....flow.design.parts import letters_of
from ..copper.items import PAD, ZONE, BoardItems, near_pairs

MAINS = re.compile(
    r"mains|live|neutr|phase|(^|[^a-z])(v?ac(_?in|_?out)?_?[ln]?|hv|line|(1[12]|2[234])0_?v(ac)?)([^a-z]|$)|^[ln](_?(in|out))?$",
    re.IGNORECASE,
)
NARROWEST, WIDEST = 1.5, 8.0  # mm; a smaller gap is no isolation, and no standard asks for a larger one
RULE = "the gap round the mains"


def mains_nets(pcb: Pcb) -> set[int]:
    """By their names, and from there through parts that isolate nothing, such as fuses and resistors."""
    found = {net for net, name in enumerate(pcb.nets) if MAINS.search(name.rpartition("/")[2])}
    links = [set(one.nets) - {NONE} for one in pcb.footprints if conducts(one.reference, len(set(one.nets) - {NONE}))]
    while more := set().union(*(nets for nets in links if nets & found)) - found:
        found |= more
    return found


def conducts(reference: str, nets: int) -> bool:
    """A capacitor may bridge the gap, and so may any part with two sides."""
    letters = letters_of(reference)
    return (nets <= 3 and letters not in ("C", "CY")) or letters in ("D", "BR", "DB", "FL", "L", "J", "P")


def with_isolation(pcb: Pcb) -> tuple[Pcb, set[int]]:
    """The board with a rule that keeps the gap which it has, and the nets behind that gap."""
    nets = mains_nets(pcb)
    if not nets or any(set(pcb.nets[net]) & set("'*?") for net in nets):
        return pcb, set()
    items = BoardItems(pcb)
    copper = items.copper[(items.copper.net != NONE) & (items.copper.kind <= ZONE)]
    live = np.isin(copper.net, list(nets))
    loads = np.bincount(copper.net[copper.kind == PAD], minlength=len(pcb.nets))
    safe = ~live & (loads[copper.net] > 1)  # a relay's spare contact is neither
    gap = min(near_pairs(copper[live], copper[safe], WIDEST)[2].min(initial=WIDEST), WIDEST)
    if gap < NARROWEST or not safe.any():
        return pcb, set()
    unused = copper[~live & ~safe]
    spare = unused.net[near_pairs(unused, copper[live], gap)[0]].tolist()
    names = [pcb.nets[net] for net in sorted({*nets, *spare})]
    one = " || ".join(f"A.NetName == '{pcb.nets[net]}'" for net in sorted(nets))
    other = " && ".join(f"B.NetName != '{name}'" for name in ["", *names] if "'" not in name)
    rule = CustomRule(
        name=RULE, condition=f"({one}) && {other}", limits={"clearance": (round(gap - 0.02, 2), None, None)}
    )
    return pcb.replace(rules=pcb.rules.replace(custom=(*pcb.rules.custom, rule))), nets

"""The gaps round a board's mains side and other isolated circuits, which designers often draw without a rule.

Such a side is known by the names of its nets, or by having no connection with the rest but through isolating parts.
"""

import re
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ....flow.design import NONE, CustomRule, Footprint, Pcb
from ....flow.design.parts import letters_of
from ..copper.connectivity import components
from ..copper.items import PAD, ZONE, Array, BoardItems, near_pairs
from ..placement.drawn.decoupling import GROUND

LIVE = re.compile(r"(v?ac_?)?(l|live|line)(\d|_\w+)?|l_?ac", re.IGNORECASE)
NEUTRAL = re.compile(r"(v?ac_?)?(n|neutral)(_(in|out|ac|mains?|fused?))?", re.IGNORECASE)
MAINS = re.compile(r"mains|neutral|(^|[^a-z\d])(ac_?[ln]|(1[12]|2[234])0_?v(ac)?)([^a-z]|$)", re.IGNORECASE)
PERHAPS = re.compile(
    r"live|phase|(^|[^a-z])(v?ac(_?in|_?out)?_?[ln]?|hv|line)([^a-z]|$)|^[ln](_?(in|out))?$", re.IGNORECASE
)
ISOLATING_LETTERS = ("K", "RL", "RLY", "REL", "RY", "T", "TR", "PS", "OK", "OC", "ISO", "SSR")
ISOLATING = re.compile(
    r"relay|transformer|opto|acdc|isolat|hlk|irm-?\d|moc3\d|(pc|el|ltv|fod|tlp|sfh|cny|hcpl|acpl)-?\d|[46]n[123]\d|h11[a-z]"
    r"|adum|iso[1-7]\d|si8[2-7]\d|acs7\d|amc1\d",
    re.IGNORECASE,
)
NARROWEST, WIDEST = 1.5, 8.0  # mm; a smaller gap is no sign of isolation, and no standard asks for a larger one
RULE = "the gap round an isolated side"


class Side(NamedTuple):
    nets: set[int]
    certain: bool  # else only a wide gap shows it to be isolated


def nets_of(footprint: Footprint) -> set[int]:
    return set(footprint.nets) - {NONE}


def conducts(footprint: Footprint) -> bool:
    """A capacitor may bridge the gap, and so may any part with two sides."""
    letters = letters_of(footprint.reference)
    return (len(nets_of(footprint)) <= 3 and letters not in ("C", "CY")) or letters in (
        "D",
        "BR",
        "DB",
        "FL",
        "L",
        "J",
        "P",
    )


def named_side(pcb: Pcb) -> Side:
    """From the names through parts such as fuses and resistors, but not into the ground."""
    names = [name.rpartition("/")[2] for name in pcb.nets]

    def named(pattern: re.Pattern[str], whole: bool = False) -> set[int]:
        return {net for net, name in enumerate(names) if (pattern.fullmatch if whole else pattern.search)(name)}

    live, neutral, ground = named(LIVE, True), named(NEUTRAL, True), named(GROUND, True)
    certain = named(MAINS) | (live | neutral if live and neutral else set())
    found, links = certain or named(PERHAPS), [nets_of(one) - ground for one in pcb.footprints if conducts(one)]
    while more := set().union(*(nets for nets in links if nets & found)) - found:
        found = found | more
    return Side(found, bool(certain))


def isolates(pcb: Pcb, footprint: Footprint) -> bool:
    words = f"{pcb.patterns[footprint.pattern].name} {footprint.value}"
    return len(nets_of(footprint)) >= 4 and bool(
        letters_of(footprint.reference) in ISOLATING_LETTERS or ISOLATING.search(words)
    )


def isolated_sides(pcb: Pcb) -> Iterator[Side]:
    """All but the largest side that has a ground."""
    bridges, links = set[int](), []
    for one in pcb.footprints:
        if isolates(pcb, one):
            bridges |= nets_of(one)
        elif letters_of(one.reference) not in ("C", "CY"):
            links += [(net, min(nets_of(one))) for net in nets_of(one)]
    side = components(len(pcb.nets), *np.array(links, int).reshape(-1, 2).T)
    pads = Counter(side[net] for one in pcb.footprints for net in one.nets if net != NONE)
    grounded = {side[net] for net, name in enumerate(pcb.nets) if GROUND.fullmatch(name.rpartition("/")[2])}
    largest = max(pads, key=lambda number: (number in grounded, pads[number]), default=NONE)
    for number in sorted({side[net] for net in bridges} - {largest}):
        if pads[number] > 1:
            yield Side(set(np.flatnonzero(side == number).tolist()), True)


def unguarded_mains(pcb: Pcb, placed: Array) -> list[str]:
    """The nets named like the mains, if they are yet to be laid out and no rule of the project asks for a wide gap."""
    named = named_side(pcb)
    laid_out = placed.all() and not named.nets.isdisjoint(pcb.tracks.net.tolist())
    unguarded = named.certain and not laid_out and widest_clearance(pcb) < NARROWEST
    return [pcb.nets[net] for net in sorted(named.nets)] if unguarded else []


def widest_clearance(pcb: Pcb) -> float:
    custom = (one.limits.get("clearance", (0,))[0] or 0 for one in pcb.rules.custom)
    return max(*(one.clearance for one in pcb.rules.classes), *custom, 0)


def with_isolation(pcb: Pcb, placed: Array) -> tuple[Pcb, set[int]]:
    """The board with rules that keep the gaps which its `placed` parts have, and the nets behind those gaps."""
    named = named_side(pcb)
    sides = [named] * bool(named.nets) + [
        one for one in isolated_sides(pcb) if not (named.certain and one.nets <= named.nets)
    ]
    if not sides:
        return pcb, set()
    items = BoardItems(pcb)
    copper = items.copper[(items.copper.net != NONE) & (items.copper.kind <= ZONE)]
    used = np.bincount(copper.net[copper.kind == PAD], minlength=len(pcb.nets))[copper.net] > 1
    in_heap = np.array([*(not placed[pad.footprint] for pad in items.pads), False])
    there = ~in_heap[np.where(copper.kind == PAD, copper.item, NONE)]
    copper, used = copper[there], used[there]
    apart = set[int]().union(*(one.nets for one in sides if one.certain))
    rules, behind = [], set[int]()
    for side in sides:
        live, others = np.isin(copper.net, list(side.nets)), ~np.isin(copper.net, list(apart | side.nets))
        gap = near_pairs(copper[live], copper[others & used], WIDEST)[2].min(initial=WIDEST)
        behind |= side.nets if side.certain else set()
        if live.any() and (others & used).any() and (side.certain or gap >= NARROWEST):
            behind |= side.nets
            unused = copper[others & ~used]  # such as a relay's spare contact
            spare = unused.net[near_pairs(unused, copper[live], gap)[0]].tolist()
            rules += gap_rule(pcb, side.nets, {*apart, *side.nets, *spare}, float(min(gap, WIDEST)))
    rules.sort(key=lambda one: one.limits["clearance"])  # the last that applies wins
    return pcb.replace(rules=pcb.rules.replace(custom=(*pcb.rules.custom, *rules))), behind


def gap_rule(pcb: Pcb, nets: set[int], exempt: set[int], gap: float) -> list[CustomRule]:
    """None where it would ease the project's own clearances, since a rule overrides those."""
    names, others = ([pcb.nets[net].replace("'", "?") for net in sorted(one)] for one in (nets, exempt))
    if gap - 0.02 <= widest_clearance(pcb):
        return []
    one = " || ".join(f"A.NetName == '{name}'" for name in names)
    other = " && ".join(f"B.NetName != '{name}'" for name in ["", *others])
    return [
        CustomRule(name=RULE, condition=f"({one}) && {other}", limits={"clearance": (round(gap - 0.02, 2), None, None)})
    ]

"""Which limit holds for an item, or between two, by KiCad's order of precedence.

A pad's own clearance comes first, then the last custom rule that applies, then the net classes and the minima.
"""

import math
import re
from functools import cache

from ....flow.design import CustomRule, NetClass, Pcb
from .conditions import (
    BARE_HOLE,
    BLIND,
    MICRO,
    PLATED,
    THROUGH,
    Condition,
    NotUnderstood,
    Pair,
    Traits,
    compiled,
    matches,
)

# What KiCad takes where a project is silent.
MINIMA = {
    "copper_edge_clearance": 0.5, "hole_clearance": 0.25, "hole_to_hole": 0.25, "via_diameter": 0.5,
    "through_hole_diameter": 0.3, "via_annular_width": 0.1, "resolved_spokes": 2,
    "microvia_diameter": 0.2, "microvia_drill": 0.1,
}  # fmt: skip
# The constraints that are honoured, each with the project's name for its minimum.
CONSTRAINTS = {
    "clearance": "clearance", "edge_clearance": "copper_edge_clearance", "hole_clearance": "hole_clearance",
    "hole_to_hole": "hole_to_hole", "track_width": "track_width", "via_diameter": "via_diameter",
    "hole_size": "through_hole_diameter", "annular_width": "via_annular_width",
    "min_resolved_spokes": "resolved_spokes", "thermal_relief_gap": "", "thermal_spoke_width": "",
}  # fmt: skip
TUNING = ("length", "skew", "diff_pair_gap", "diff_pair_uncoupled")
NOT_OF_COPPER = ("silk_clearance", "text_height", "text_thickness", "courtyard_clearance")
VIA_WORDS = {THROUGH: ("hole", "through_via"), BLIND: ("hole", "buried_via", "blind_via"), MICRO: ("hole", "micro_via")}
DRILLED = (PLATED, BARE_HOLE)
MICRO_MINIMA = {"via_diameter": "microvia_diameter", "hole_size": "microvia_drill"}
LAYER_NAME = re.compile(r"""((?:Layer\s*[!=]=\s*|existsOnLayer\(\s*)['"])([^'"]*)""", re.IGNORECASE)
LEAST, BEST, GREATEST = range(3)


class RuleBook:
    def __init__(self, pcb: Pcb) -> None:
        self.rules, self.minima = pcb.rules, MINIMA | pcb.rules.least
        self.outer = {pcb.layers[0], pcb.layers[-1]}
        self.custom: list[tuple[CustomRule, Condition]] = []
        self.not_honoured: list[str] = []  # each rule's name, and why
        for rule in pcb.rules.custom:
            condition = LAYER_NAME.sub(lambda found: found[1] + pcb.layer_names.get(found[2], found[2]), rule.condition)
            self.learn(rule.replace(layer=pcb.layer_names.get(rule.layer, rule.layer), condition=condition))
        conditions = " ".join(rule.condition for rule, _ in self.custom)
        self.asks_references = bool(re.search("footprint|reference", conditions, re.IGNORECASE))
        self.asks_layers = "existsonlayer" in conditions.lower()
        self.classes = {one.name: one for one in pcb.rules.classes}
        literals, alike = re.findall(r"""['"]([^'"]*)['"]""", conditions), dict[object, str]()
        self.nets = []  # for each net, and last for none: a name that stands for it, and its class
        for name in [*pcb.nets, ""]:
            own = self.classes.setdefault((found := class_of(name, pcb.rules.classes)).name, found).name
            self.nets.append((alike.setdefault((own, *(matches(name, one) for one in literals)), name), own))
        self.gap = cache(self._gap)
        necks = (rule.limits.get("connection_width", (0,))[0] or 0 for rule in pcb.rules.custom if not rule.condition)
        self.least_connection = max([self.minima.get("connection", 0), *necks])  # no new track is narrower

    def learn(self, rule: CustomRule) -> None:
        constraints = [name for name in rule.limits if name not in NOT_OF_COPPER]
        if not (constraints or rule.forbids):
            return
        try:
            if any(math.isnan(value or 0) for name in constraints for value in rule.limits[name]):
                raise NotUnderstood("a computed value")
            self.custom.append((rule, compiled(rule.condition)))
            if unknown := [name for name in constraints if name not in CONSTRAINTS]:
                raise NotUnderstood(unknown[0])
        except NotUnderstood as part:
            self.not_honoured.append(f"`{rule.name}`, for its `{part}`")

    def traits(self, kind: str, net: int) -> Traits:
        return Traits(kind, *self.nets[net])

    def net_class(self, net: int) -> NetClass:
        return self.classes[self.nets[net][1]]

    def applying(self, pair: Pair) -> list[CustomRule]:
        side = "outer" if pair.layer in self.outer else "inner"
        orders = [pair, *([pair._replace(a=pair.b, b=pair.a)] if pair.b else [])]
        here = (one for one in self.custom if one[0].layer in ("", side) or matches(pair.layer, one[0].layer))
        return [rule for rule, holds in here if any(map(holds, orders))]

    def custom_limit(self, constraint: str, pair: Pair, which: int = LEAST) -> float | None:
        values = (rule.limits[constraint][which] for rule in self.applying(pair)[::-1] if constraint in rule.limits)
        return next((value for value in values if value is not None), None)

    def least(self, constraint: str, item: Traits, layer: str) -> float:
        return self.gap(constraint, item, None, layer)

    def _gap(self, constraint: str, a: Traits, b: Traits | None, layer: str, same_net: bool = False) -> float:
        name = (MICRO_MINIMA.get(constraint) if a.via_type == MICRO else "") or CONSTRAINTS[constraint]
        items, minimum = [a, b] if b else [a], self.minima.get(name, 0)
        own = [item.clearance for item in items if item.kind == "pad" and item.clearance is not None]
        if own and constraint in ("clearance", "hole_clearance"):
            return max(*own, minimum)
        if (custom := self.custom_limit(constraint, Pair(a, b, layer, same_net))) is not None:
            return custom
        if constraint != "clearance":
            return minimum
        by_class = (self.classes[item.net_class].clearance for item in items if item.net_class)
        return max(minimum, *by_class, *(item.clearance or 0 for item in items))

    def mask_gap(self, pad: Traits, layer: str) -> float:
        """From a pad to other nets' tracks, which its opening in the solder mask must not bare."""
        margin = pad.mask_margin + self.minima.get("solder_mask_to_copper_clearance", 0)
        return margin if pad.kind == "pad" and layer in self.outer else 0

    def forbids(self, item: Traits, layer: str) -> bool:
        rules = self.applying(Pair(item, None, layer, False))
        words = {item.kind, *VIA_WORDS[item.via_type] * (item.kind == "via"), "hole" * (item.pad_type in DRILLED)}
        return any(word in words for rule in rules for word in rule.forbids)

    def is_tuned(self, net: int, layer: str) -> bool:
        """Whether a rule sets the net's length, or its distance from its partner."""
        rules = self.applying(Pair(self.traits("track", net), None, layer, False))
        return any(name in TUNING for rule in rules if rule.condition for name in rule.limits)


def class_of(net: str, classes: tuple[NetClass, ...]) -> NetClass:
    """Of a net's several classes, the first that sets a size gives it."""
    own = [one for one in classes[1:] if net and (net in one.nets or any(fits(net, pattern) for pattern in one.nets))]
    if len(own) < 2:
        return [*own, classes[0]][0]
    sizes = {name: getattr(one, name) for one in own[::-1] for name in own[0].inherited if name not in one.inherited}
    return own[0].replace(name=",".join(one.name for one in own), **sizes)


def fits(net: str, pattern: str) -> bool:
    """A pattern is a wildcard or a regular expression, whichever fits."""
    try:
        return bool(
            re.fullmatch(re.escape(pattern).replace(r"\*", ".*").replace(r"\?", "."), net) or re.fullmatch(pattern, net)
        )
    except re.error:
        return False

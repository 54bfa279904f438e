"""How a pad is to join a zone of its net."""

from typing import NamedTuple

from ....flow.design import Pad, Zone
from .conditions import Pair, Traits
from .items import BoardItems
from .rules import BEST

APART, THERMAL, SOLID = "none", "thermal", "solid"
ZONE_WORDS = {"no": APART, "yes": SOLID, "thru_hole_only": "drilled"}


class Relief(NamedTuple):
    gap: float
    width: float  # of a spoke
    spokes: int  # the least number


def connection_of(pad: Pad, zone: Zone) -> str:
    way = SOLID if zone.kind == "teardrop" else pad.zone_connection or ZONE_WORDS.get(zone.pads, THERMAL)
    return way if way != "drilled" else THERMAL if pad.drill else SOLID


def relief_of(items: BoardItems, pad: Pad, traits: Traits, zone: Zone, layer: str) -> Relief:
    rules, pair = items.rules, Pair(traits, items.zone_traits(zone), layer, True)
    gap = pad.thermal[0] or rules.custom_limit("thermal_relief_gap", pair) or zone.thermal[0]
    by_rule = rules.custom_limit("thermal_spoke_width", pair, BEST) or rules.custom_limit("thermal_spoke_width", pair)
    width = min(
        max(pad.thermal[1], zone.least_width) if pad.thermal[1] else by_rule or zone.thermal[1],
        pad.size,
        pad.height or pad.size,
    )
    return Relief(gap, width, int(rules.gap("min_resolved_spokes", *pair)))

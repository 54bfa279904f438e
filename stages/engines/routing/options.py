"""What the user asked of `route`, and what that makes of a board's rules and layers."""

import math
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from ....dsl.errors import Mistake
from ....flow.design import NetClass, Pcb
from ....library.models import BoardRules
from ..copper.rules import MINIMA

# The fields of a net class, each with the project's name for its minimum.
SIZES = {
    "track_width": "track_width",
    "clearance": "clearance",
    "via_diameter": "via_diameter",
    "via_drill": "through_hole_diameter",
}


@dataclass(frozen=True)
class Options:
    """See the stage's arguments."""

    library: BoardRules | None  # for generated boards
    layers: tuple[int, ...]
    track: float | None
    clearance: float | None
    via: tuple[float, ...]
    stitch: float | None
    nets: Collection[str] | None
    clocks: Collection[str]
    replace: bool
    couple_pairs: bool
    effort: float
    seed: int

    def sizes(self, names: Sequence[str]) -> dict[str, float]:
        """Those that the user gave, by the names for track, clearance, via and drill."""
        via = (*self.via, self.via[0] / 2)[:2] if self.via else (None, None)
        return {name: mm for name, mm in zip(names, (self.track, self.clearance, *via), strict=True) if mm}

    def applied_to(self, pcb: Pcb) -> Pcb:
        """The user's sizes hold for the default class. Another class keeps a size that it has made larger."""
        sizes, usual, least = self.sizes([*SIZES]), pcb.rules.classes[0], MINIMA | pcb.rules.least
        for name, minimum in SIZES.items():
            if sizes.get(name, math.inf) < least.get(minimum, 0) - 1e-9:
                remedy = "ask for more, or change the constraints in KiCad's Board Setup"
                remedy = "ask for more, or give this size to the first `route`" if self.library else remedy
                raise Mistake(f"the project allows no {name.replace('_', ' ')} under {least[minimum]:g} mm", remedy)

        def resized(own: NetClass) -> NetClass:
            larger = {name: mm for name in sizes if (mm := getattr(own, name)) > getattr(usual, name)}
            return own.replace(**{name: max(mm, larger.get(name, 0)) for name, mm in sizes.items()})

        return pcb.replace(rules=pcb.rules.replace(classes=list(map(resized, pcb.rules.classes))))


def layers_to_use(pcb: Pcb, count: int) -> int:
    """As bits: the outer layers first, and of those the one with more surface pads, or else the back."""
    surface = (pad for one in pcb.footprints for pad, net in pcb.pads(one) if net and not pad.drill)
    sides, last = Counter(name for pad in surface for name in pad.layers), len(pcb.layers) - 1
    outer = [0, last] if sides["F.Cu"] > sides["B.Cu"] else [last, 0]
    inner = sorted(range(1, last), key=lambda layer: pcb.layers[layer] in pcb.planes)
    return sum(1 << layer for layer in [*outer, *inner][:count])

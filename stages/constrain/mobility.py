"""Which parts move, and which move together."""

import numpy as np

from ...dsl.errors import Failure
from ...flow.design import Footprints, Parts, Placement, Rules
from ...flow.design.parts import with_reasons
from ...flow.loading import deferred_imports
from ..engines.placement.drawn.selection import BY_THE_FLOW, freed
from .selecting import Selecting

with deferred_imports():
    from ...flow.measure.geometry import overlapping, rooms_at


class Fix(Selecting, name="fix"):
    """Keep parts of a KiCad board where they are now."""

    def apply(self, parts: Parts, rules: Rules, chosen: list[int]) -> Parts:
        return with_reasons(parts, dict.fromkeys(chosen, BY_THE_FLOW))


class Free(Selecting, name="free"):
    """Let parts move that would stay, even locked ones. The rest of a part's group is freed with it."""

    def apply(self, parts: Parts, rules: Rules, chosen: list[int]) -> Parts:
        return freed(parts, chosen)


class Only(Selecting, name="only"):
    """Place just these parts, off the others' tracks if they can. `only(unplaced=true)` adds to a finished board."""

    def apply(self, parts: Parts, rules: Rules, chosen: list[int]) -> Parts:
        others = np.flatnonzero(~np.isin(rules.group, rules.group[chosen]) & ~parts.fixed)
        spared = parts.replace(rules=rules.replace(spares_tracks=True))
        return with_reasons(spared, dict.fromkeys(others.tolist(), "not selected"))


class Group(Selecting, name="group"):
    """Move parts as one, just as they lie to each other now."""

    def chosen(self, parts: Parts, footprints: Footprints, placement: Placement) -> list[int]:
        chosen = super().chosen(parts, footprints, placement)
        waiting = [part for part in chosen if not footprints.placed[part]]
        for rooms in rooms_at(footprints, placement)[waiting].T:
            for one, other in zip(*overlapping(rooms), strict=True):
                names = " and ".join(parts.references[waiting[index]] for index in (one, other))
                raise Failure(f"{names} still lie on each other", "arrange them in KiCad first, or use `near`")
        return chosen

    def apply(self, parts: Parts, rules: Rules, chosen: list[int]) -> Parts:
        members = np.isin(rules.group, rules.group[chosen])
        group = np.where(members, members.argmax(), rules.group)
        return with_reasons(parts.replace(rules=rules.replace(group=group)), {})


class Flip(Selecting, name="flip"):
    """Allow parts to go to the other side of the board."""

    def apply(self, parts: Parts, rules: Rules, chosen: list[int]) -> Parts:
        may_flip = rules.may_flip | np.isin(np.arange(len(rules.may_flip)), chosen)
        return parts.replace(rules=rules.replace(may_flip=may_flip))

"""The errors and open connections that a result has and its input lacks."""

from collections import Counter
from collections.abc import Callable, Sequence
from functools import cached_property

from ....flow.design import Pcb, Point
from ..routing.finishing import Outcome
from .silkscreen import silk_faults

Faults = list[tuple[Point, str]]  # where, and what
Errors = Sequence[tuple[str, tuple[str, ...], tuple[Point, ...]]]  # each one's kind, its items and their places


class Harm:
    def __init__(self, before: Outcome, ask_kicad: Callable[[Pcb], Errors | None]) -> None:
        """KiCad makes checks that ours does not. Where it cannot be asked, the answer is None."""
        self.before, self.ask_kicad = before, ask_kicad
        self.confirmed: list[Pcb] = []  # the boards in which KiCad found nothing new

    @cached_property
    def known_to_kicad(self) -> Errors | None:
        return self.ask_kicad(self.before.pcb)

    def of(self, after: Outcome) -> Faults:
        if faults := self.in_copper(after):
            return faults
        if (found := self.ask_kicad(after.pcb)) is None:
            known = silk_faults(self.before.pcb)
            return [(at, what) for what, at in silk_faults(after.pcb).items() if what not in known]
        faults = self.new_among(found) if found else []
        self.confirmed += [after.pcb] * (not faults)
        return faults

    def in_copper(self, after: Outcome) -> Faults:
        known = Counter((one.kind, one.items) for one in self.before.violations)
        errors = Counter((one.kind, one.items) for one in after.violations) - known
        opens = Counter(one.net for one in after.opens) - Counter(one.net for one in self.before.opens)
        faults = [(one.at, f"{one.kind} at {one.items}") for one in after.violations if (one.kind, one.items) in errors]
        faults += [(end, f"{one.net} open") for one in after.opens if one.net in opens for end in one.ends]
        return faults + [(spot, faults[-1][1]) for spot in after.tight_spots if opens]

    def new_among(self, found: Errors) -> Faults:
        """Only kinds that have grown count, since KiCad does not always name the same items for one error."""
        known = self.known_to_kicad or ()
        grown, old = Counter(one[0] for one in found) - Counter(one[0] for one in known), set(known)
        suspects = [one for one in found if one[0] in grown]
        new = [one for one in suspects if one not in old] or suspects
        return [(at, f"{kind} at {' and '.join(items)}") for kind, items, places in new for at in places or [(0, 0)]]

"""From a board's wiring to the finished board: fills, the tracks that the poured nets still need, and the check."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

from ....flow.design import OpenConnection, Pcb, Point, Violation, Zone
from ..copper.filling import Pour, fill_pours, fills_of
from ..copper.items import BoardItems
from ..copper.rule_check import check_board
from .pours import without_covered
from .problem import Problem
from .thermals import Reliefs, keepout_at
from .traces import Wiring

STARVED = "starved_thermal"


@dataclass(frozen=True)
class Outcome:
    pcb: Pcb
    violations: list[Violation]
    opens: list[OpenConnection]
    tight_spots: Sequence[Point] = ()  # where conflicts were left


class Finisher:
    def __init__(self, problem: Problem, wiring: Wiring, threads: int, progress: Callable[[float, str], None]) -> None:
        self.keepouts: list[Zone] = []
        self.problem, self.wiring, self.threads, self.progress = problem, wiring, threads, progress
        self.poured = {zone.net for zone in problem.items.pcb.zones if zone.kind == "pour"}
        progress(0, "filling zones")
        self.pours = fill_pours(self.items_with(wiring), self.each) if self.poured else []

    def each(self, work: Callable[[Any], Any], jobs: Iterable[Any]) -> list[Any]:
        with ThreadPoolExecutor(self.threads) as pool:
            return list(pool.map(work, jobs))

    def items_with(self, wiring: Wiring) -> BoardItems:
        pcb = wiring.added_to(self.problem.items.pcb, self.problem.profiles)
        return BoardItems(pcb.replace(zones=[*pcb.zones, *self.keepouts]), self.problem.items.rules)

    def best(self, stitch: float | None, left_open: Mapping[int, int]) -> Outcome:
        """A relief that cannot be mended loses its spokes, and tracks join its pad."""
        outcome, items = self.connected(stitch, left_open), self.problem.items
        starved = {one.items.replace(f" [{one.nets[0]}]", "") for one in outcome.violations if one.kind == STARVED}
        for pour in self.pours if starved else ():
            zone, layer = items.pcb.zones[pour.zone], items.pcb.layers[pour.layer]
            spokes = (one for one in pour.spokes if f"{items.pad_name(one.pad)} on {layer}" in starved)
            self.keepouts += [keepout_at(one, zone, layer) for one in spokes]
        if not self.keepouts:
            return outcome
        self.pours = fill_pours(self.items_with(self.wiring), self.each)
        return min(outcome, self.connected(stitch, left_open), key=lambda one: (len(one.opens), len(one.violations)))

    def connected(self, stitch: float | None, left_open: Mapping[int, int]) -> Outcome:
        """Without the tracks that the fills make needless.

        One net's new vias, or its larger fill, may cut another's. A net that is then open keeps all its tracks.
        """
        names, whole, tried = self.problem.items.pcb.nets, set[int](), []
        needed = without_covered(self.problem, self.wiring, self.pours, stitch)
        while True:
            pruned, kept = needed.of(self.problem.wires.keys() - whole), self.wiring.of(whole)
            items = self.items_with(
                Wiring([*pruned.traces, *kept.traces], [*pruned.vias, *kept.vias]) if whole else needed
            )
            tried.append(self.outcome(items, fill_pours(items, self.each) if len(self.poured) > 1 else self.pours))
            opens = Counter(one.net for one in tried[-1].opens)
            if not (cut := {net for net in self.poured & left_open.keys() if opens[names[net]] > left_open[net]}):
                return tried[-1]
            if cut <= whole:
                return min(
                    *tried, self.outcome(self.items_with(self.wiring), self.pours), key=lambda one: len(one.opens)
                )
            whole |= cut

    def outcome(self, items: BoardItems, pours: list[Pour]) -> Outcome:
        pcb, zones = items.pcb, list(items.pcb.zones)
        if pours:
            self.progress(0.5, "mending thermal reliefs")
            reliefs = Reliefs(self.problem, items, pours)
            reliefs.mend()
            jobs = [(zones[one.zone], pcb.layers[one.layer], reliefs.cores_of(n)) for n, one in enumerate(pours)]
            for pour, fills in zip(pours, self.each(lambda job: fills_of(*job), jobs), strict=True):
                zone = zones[pour.zone]
                zones[pour.zone] = zone if zone.hatched else zone.replace(fills=[*zone.fills, *fills])
            pcb = Wiring(reliefs.traces).added_to(pcb, self.problem.profiles).replace(zones=zones + reliefs.keepouts)
        self.progress(0.8, "checking")
        return Outcome(pcb, *check_board(pcb))

"""Constraints that keep capacitors, crystals and coils by the pins that they serve."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from .....flow.design import NetKind, Netlist, turned
from ...kernels import NONE, Array
from .constraints import ConstraintBuilder
from .regulators import switching_nodes
from .units import Units

GROUND = re.compile(r"[ADP]?(GND|VSS)\w*|0V|GROUND|EARTH", re.IGNORECASE)
RAIL = re.compile(r"[+-]\w*(\dV|BAT)\S*|V(BAT|IN|SYS|CORE|IO)\w*|\d+V\d*_(?!EN|PG|OK|SENSE)\w+|V[+-]", re.IGNORECASE)
SERVES = 10.0  # mm; a capacitor nearer than this to a pin serves it
PIN_SLACK, OWN_SLACK, CRYSTAL_SLACK = 1.9, 1.5, 1.0  # mm farther than in the file
NEIGHBOURHOOD = 32  # capacitors
BRIDGES = 3  # capacitors
SWITCH_PULL = 4.0
BULK = 4e-6  # farads
MULTIPLES = {"p": 1e-12, "n": 1e-9, "u": 1e-6, "µ": 1e-6, "μ": 1e-6, "m": 1e-3}


def farads(value: str) -> float:
    found = re.search(r"(\d*[.,]?\d+)\s*([pnuµμm])", value.lower())
    return float(found[1].replace(",", ".")) * MULTIPLES[found[2]] if found else 0


def is_bulk(value: str, footprint: str) -> bool:
    return farads(value) >= BULK or bool(re.search(r"(^|:)CP_|elec|tantal", footprint, re.IGNORECASE))


def named(netlist: Netlist, pattern: re.Pattern[str]) -> Array:
    return np.array([bool(pattern.fullmatch(name.rpartition("/")[2])) for name in netlist.nets], bool)


def rails_of(netlist: Netlist, units: Units) -> tuple[Array, Array]:
    """Which nets are supplies, and which grounds. Two nets that several capacitors join are rails by any name."""
    ground, parts = named(netlist, GROUND), units.parts
    supply = (netlist.net_kind == NetKind.SUPPLY) | ground | named(netlist, RAIL)
    first = parts.pad_start[:-1][np.equal(units.footprints.kinds, "capacitor")]
    pairs = np.sort(np.column_stack([parts.pad_net[first], parts.pad_net[first + 1]]), axis=1)
    pairs = pairs[(pairs[:, 0] != NONE) & (pairs[:, 0] != pairs[:, 1])]
    distinct, counts = np.unique(pairs, axis=0, return_counts=True)
    loads = np.bincount(parts.pad_net[parts.pad_net != NONE], minlength=len(supply))  # the ground has the most pads
    for pair in distinct[counts >= BRIDGES]:
        supply[pair] = True
        if not ground[pair].any():
            ground[pair[loads[pair].argmax()]] = True
    return supply, ground


class Decoupler:
    def __init__(self, builder: ConstraintBuilder, netlist: Netlist) -> None:
        units = self.units = builder.units
        self.builder, self.part, self.net = builder, units.pad_part, units.parts.pad_net
        supply, ground = rails_of(netlist, units)
        self.supply, self.ground = np.append(supply, False)[self.net], np.append(ground, False)[self.net]
        self.kind, pose = np.array(units.footprints.kinds, str)[self.part], units.footprints.pose[self.part]
        self.was = pose[:, :2] + turned(units.parts.pad_xy, pose[:, 2])  # where each pad is in the file
        self.placed = (units.footprints.placed | units.parts.fixed)[self.part]
        powered = np.isin(self.kind, ("LED", "display")) & self.of_part(self.ground)
        powered &= self.of_part(self.supply & ~self.ground)
        self.pin = (self.net != NONE) & ((self.kind == "chip") | (powered & (np.bincount(self.part)[self.part] > 3)))
        self.capacitor = (self.kind == "capacitor") & (self.net != NONE)
        self.fitted = units.footprints.fitted[self.part]
        self.decoupling = self.capacitor & self.fitted & ~self.of_part(~self.supply)
        self.tied: set[int] = set()

    def of_part(self, pads: Array) -> Array:
        """All pads of the parts that have one of these."""
        return np.isin(self.part, self.part[pads])

    def apart(self, pads: Array, others: Array) -> Array:
        return np.asarray(np.linalg.norm(self.was[pads, None] - self.was[others], axis=2))

    def tie_all(self) -> None:
        self.tie_crystals()
        self.tie_regulators()
        for net in np.unique(self.net[self.capacitor]):
            here = self.net == net
            self.keep_pins_served(
                np.flatnonzero(here & self.pin & self.placed), np.flatnonzero(here & self.decoupling & self.placed)
            )
            if not self.ground[here].any():
                self.give_pins(here)
        self.tie_supply_parts()

    def hold(self, pad: int, pin: int, limit: float, pull: float) -> None:
        part, other = self.part[[pad, pin]]
        self.builder.tie(
            self.builder.pad(pad), self.builder.pads([pin]), limit, pull, f"beside {self.units.parts.references[other]}"
        )
        self.builder.follow(part, other)
        self.tied.add(int(part))

    def limit(self, pad: int, pin: int, slack: float) -> float:
        """As in the file; for a part that has no place yet, what the two courtyards need."""
        if self.placed[pad] and self.placed[pin]:
            return float(np.linalg.norm(self.was[pad] - self.was[pin])) + slack
        box, inner = self.units.parts.box, self.units.parts.pad_xy[pin]
        depth = min(*(inner - box[self.part[pin], :2]), *(box[self.part[pin], 2:] - inner))
        return float(depth + np.ptp(box[self.part[pad]].reshape(2, 2), axis=0).max() / 2 + 3.5)

    def tie_crystals(self) -> None:
        for pad in np.flatnonzero((self.kind == "crystal") & (self.net != NONE) & ~self.supply).tolist():
            here = self.net == self.net[pad]
            for pin in np.flatnonzero(here & self.pin)[:1].tolist():
                for own in (pad, *np.flatnonzero(here & self.capacitor).tolist()):
                    self.hold(own, pin, self.limit(own, pin, CRYSTAL_SLACK) + 3 * (not self.placed[own]), 1.0)
            for own in np.flatnonzero(here & self.capacitor).tolist():
                self.hold(own, pad, self.limit(own, pad, OWN_SLACK), 0.5)

    def tie_regulators(self) -> None:
        """All that is on the switching node comes to the switch, and a capacitor to the coil's other end."""
        parts, footprints = self.units.parts, self.units.footprints
        nets = [own.tolist() for own in np.split(self.net, parts.pad_start[1:-1])]
        for node in switching_nodes(parts.references, nets, set(self.net[self.ground].tolist())):
            pads = np.flatnonzero(self.net == node.net)
            pin = next(pad for pad in pads.tolist() if self.part[pad] == node.switches[0])
            for pad in pads[np.unique(self.part[pads], return_index=True)[1]]:
                if self.part[pad] != self.part[pin]:
                    self.hold_close(pad, pin, SWITCH_PULL)
            coil = self.part == node.coils[0]
            for end in np.flatnonzero(coil & (self.net != node.net) & (self.net != NONE) & ~self.ground)[:1]:
                own = np.flatnonzero(
                    self.capacitor & self.fitted & (self.net == self.net[end]) & self.of_part(self.ground)
                )
                away = self.apart(own, np.array([end]))[:, 0] * self.placed[own]
                order = [
                    (far, footprints.sheets[part] != footprints.sheets[self.part[end]], -farads(parts.values[part]))
                    for far, part in zip(away, self.part[own], strict=True)
                ]
                for _, pad in sorted(zip(order, own.tolist(), strict=True))[:1]:
                    self.hold_close(pad, end, SWITCH_PULL / 2)

    def hold_close(self, pad: int, pin: int, pull: float) -> None:
        """Unless the file has the two far apart."""
        placed = self.placed[pad] and self.placed[pin]
        if (limit := self.limit(pad, pin, 0) + 2 * (not placed)) <= SERVES or not placed:
            self.hold(pad, pin, limit + 1e-3, pull)

    def keep_pins_served(self, pins: Array, pads: Array) -> None:
        """Any capacitor of the neighbourhood will do, on the ground's side too."""
        for pin in pins.tolist() if len(pads) else ():
            apart = self.apart(np.array([pin]), pads)[0]
            if apart.min() <= SERVES:
                near = self.builder.pads(np.sort(pads[np.argsort(apart, kind="stable")[:NEIGHBOURHOOD]]).tolist())
                description = f"pin {self.units.footprints.pad_number[pin]} beside a capacitor"
                self.builder.tie(self.builder.pad(pin), near, apart.min() + PIN_SLACK, 0, description)

    def give_pins(self, here: Array) -> None:
        """Each capacitor from this net to a supply gets a pin of its own."""
        bypassing = (
            here & self.capacitor & self.of_part(self.supply & ~here) & (self.supply | self.of_part(self.ground))
        )
        pads = np.array([pad for pad in np.flatnonzero(bypassing) if self.part[pad] not in self.tied], int)
        pins, served = np.flatnonzero(here & self.pin), Counter[int]()
        unit = self.units.unit_of[self.part]
        for pad in pads[(unit[pads] != NONE) & np.isin(unit[pads], unit[pins]) & ~self.placed[pads]]:
            self.tied.add(int(self.part[pad]))  # it moves as one with a chip
            served.update(pins[unit[pins] == unit[pad]].tolist())
        apart = np.where(self.placed[pads, None] & self.placed[pins], self.apart(pads, pins), np.inf)
        for one_each in (True, False):
            for row, column in zip(
                *np.unravel_index(np.argsort(apart, axis=None, kind="stable"), apart.shape), strict=True
            ):
                pad, pin = pads[row], pins[column]
                if apart[row, column] > SERVES:
                    break
                if self.part[pad] not in self.tied and not (one_each and self.part[pin] in self.part[list(served)]):
                    self.hold(pad, pin, self.limit(pad, pin, OWN_SLACK), 0.3)
                    served += Counter([pin] * int(self.fitted[pad]))
        waiting = not self.placed[pins].all()
        wanted = self.supply & self.fitted & (waiting | ~self.placed)
        spare = [pad for pad in pads if wanted[pad] and self.part[pad] not in self.tied]
        self.share_out([pad for pad in spare if self.units.unit_of[self.part[pad]] != NONE], pins.tolist(), served)

    def share_out(self, pads: Sequence[int], pins: Sequence[int], served: Counter[int]) -> None:
        """Every chip gets one before any gets two, from its own sheet if there is one. Bulk capacitors go last."""
        footprints, values = self.units.footprints, self.units.parts.values
        bulk = {pad: is_bulk(values[self.part[pad]], footprints.names[self.part[pad]]) for pad in pads}
        left, chips = list(pads), Counter(self.part[pin] for pin in served.elements())
        size = np.diff(self.units.parts.pad_start)
        while left and pins:
            pin = min(pins, key=lambda one: (chips[own := self.part[one]] > 0, served[one], chips[own], -size[own]))
            chip = self.part[pin]
            pad = min(left, key=lambda one: (bulk[one], footprints.sheets[self.part[one]] != footprints.sheets[chip]))
            if bulk[pad] and chips[chip]:
                return
            own = [one for one in pins if self.part[one] == chip]
            self.hold(pad, pin, np.inf, 1.0)
            if not chips[chip]:
                limit = max(self.limit(pad, one, 0) for one in own)
                description = f"beside {self.units.parts.references[chip]}"
                self.builder.tie(self.builder.pad(pad), self.builder.pads(own), limit, 0, description)
            left.remove(pad)
            served[pin], chips[chip] = served[pin] + 1, chips[chip] + 1

    def tie_supply_parts(self) -> None:
        """A part with nothing but supplies stays by the pad that it was nearest to, or goes to where they come in."""
        silent = ~self.of_part((self.net != NONE) & ~self.supply) & (self.units.unit_of[self.part] != NONE)
        for pad in np.flatnonzero(silent & self.supply & ~self.ground).tolist():
            others = np.flatnonzero((self.net == self.net[pad]) & ~self.capacitor & (self.part != self.part[pad]))
            if self.part[pad] in self.tied or not len(others):
                continue
            if self.placed[pad] and self.placed[others].any():
                others = others[self.placed[others]]
                pin = others[self.apart(np.array([pad]), others).argmin()]
                self.hold(pad, pin, self.limit(pad, pin, 2 * OWN_SLACK), 0.3)
            else:
                sources = others[(self.kind[others] == "connector") | (self.pin[others] & silent[others])]
                targets = self.builder.pads((sources if len(sources) else others).tolist())
                self.builder.tie(self.builder.pad(pad), targets, np.inf, 0.5, "near its supply")

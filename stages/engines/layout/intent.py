"""Copper that a router could not draw again as its designer meant it, and the parts that it holds."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np
import shapely
from shapely import Geometry

from ....flow.design import NONE, Footprint, Pcb
from ....flow.design.parts import letters_of
from ....flow.measure.metrics import track_lengths
from ..copper.items import GRAPHIC, PAD, TRACK, VIA, Array, BoardItems, Pieces, area_of, near_pairs
from ..placement.drawn.decoupling import GROUND
from ..placement.drawn.regulators import switching_nodes
from ..routing.selection import differential_pairs
from .radio import radio_nets

PLANE = 0.35  # the share of a board that a net's pours cover on one layer, from which they are no longer local
WIDE, WIDER, HEAVY = 0.7, 1.9, 1.5  # mm; against the board's usual track; mm, from which even a rail counts
MOST_LOADS = 8  # parts on a net, past which it is a rail, and is routed again at its width
NECK = 1.5  # mm from a wide track to the pads that it feeds
TIE_REACH, REGULATOR_REACH = 6.0, 10.0  # mm between pads
SHUNT = re.compile(r"(0?[.,Rr]0+[1-9]|[\d.]+ ?m(\d|\b|R|[Oo]hm|Ω)|[Ss]hunt)")  # under 0.1 ohm; M is a million
SHORT, MEANDER = 1.2, 20  # mm; so many short tracks for each connection make a meander


def usual_widths(pcb: Pcb) -> dict[int, float]:
    """For each routed net, the width that most of its length has."""
    lengths: dict[int, dict[float, float]] = defaultdict(lambda: defaultdict(float))
    for net, width, length in zip(
        pcb.tracks.net.tolist(), pcb.tracks.width.tolist(), track_lengths(pcb.tracks), strict=True
    ):
        lengths[net][width] += length
    return {net: max(own, key=own.__getitem__) for net, own in lengths.items() if net != NONE}


def is_shunt(footprint: Footprint) -> bool:
    return letters_of(footprint.reference) in ("R", "RS") and bool(SHUNT.match(footprint.value))


class Intent:
    def __init__(self, items: BoardItems) -> None:
        self.items, self.pcb, self.copper = items, items.pcb, items.copper
        self.pads = self.copper[self.copper.kind == PAD]
        self.part = np.array([items.pads[pad].footprint for pad in self.pads.item], int)
        self.parts_on: dict[int, set[int]] = defaultdict(set)
        for net, part in zip(self.pads.net.tolist(), self.part.tolist(), strict=True):
            self.parts_on[net].add(part)
        self.parts_on.pop(NONE, None)

    def reasons(self) -> dict[int, str]:
        """Why each part stays; the first reason that it has."""
        found: list[tuple[Iterable[int], str]] = [
            (self.by_net_ties(), "a net tie, or joined to one"),
            (self.on_local_pours(), "joined by a local pour"),
            (self.on_nets(self.paired), "on a routed differential pair"),
            (self.on_nets(self.tuned), "on a tuned track"),
            (self.on_nets(self.radio), "on a path for radio frequencies"),
            (self.touching(self.copper[self.wide], NECK), "joined by wide tracks"),
            (self.in_regulators(), "a regulator, or its coil, diode or capacitor"),
            (self.at_shunts(), "a shunt, or senses one"),
            (self.over_vias(), "has vias in a pad"),
        ]
        return {part: reason for parts, reason in found[::-1] for part in parts}

    def staying_copper(self) -> Array:
        """Which pieces no part may land on."""
        copper, pcb = self.copper, self.pcb
        wiring = np.isin(copper.kind, (TRACK, VIA))
        held = wiring & np.isin(copper.net, [*self.paired, *self.tuned, *self.radio]) | self.wide
        held[wiring] |= np.append(pcb.tracks.locked, pcb.vias.locked)
        return np.asarray(held | ((copper.kind > VIA) & (copper.item == NONE)))

    def on_nets(self, nets: Iterable[int]) -> Iterator[int]:
        return (part for net in nets for part in self.parts_on[net])

    def touching(self, pieces: Pieces, reach: float) -> list[int]:
        pad, met, _ = near_pairs(self.pads, pieces, reach)
        return list(self.part[pad[(self.pads.net[pad] == pieces.net[met]) & (pieces.net[met] != NONE)]].tolist())

    def on_all_layers(self, pieces: Pieces) -> Pieces:
        return replace(pieces, layers=pieces.layers | self.items.every_layer)

    def by_net_ties(self) -> Iterator[int]:
        ties = [part for part, one in enumerate(self.pcb.footprints) if self.pcb.patterns[one.pattern].net_tie]
        own = self.pads[np.isin(self.part, ties)]
        yield from self.touching(self.on_all_layers(own), TIE_REACH)

    @cached_property
    def local_pours(self) -> list[tuple[Geometry, int, int]]:
        """Each with its net, and its layer as a bit."""
        pours, boards = defaultdict(list), shapely.get_parts(self.items.area)
        for zone in (zone for zone in self.pcb.zones if zone.kind == "pour" and zone.net != NONE):
            for name in self.items.names(self.items.bits(zone.layers)):
                pours[zone.net, self.items.bits([name])].append(area_of(zone.outline))
        found = []
        for (net, layer), areas in sorted(pours.items()):
            covered = shapely.intersection(shapely.union_all(areas), boards)
            local = (shapely.area(covered) < PLANE * shapely.area(boards)) & (shapely.area(covered) > 0)
            found += [(area, net, layer) for area in covered[local]]
        return found

    def on_local_pours(self) -> Iterator[int]:
        """On any layer, since vias lead down to it."""
        for area, net, _ in self.local_pours:
            own = np.flatnonzero(self.pads.net == net)
            yield from self.part[own[shapely.dwithin(area, self.pads.shape[own], self.pads.radius[own])]].tolist()
        yield from self.touching(self.copper[self.copper.kind == GRAPHIC], 0.001)

    @cached_property
    def paired(self) -> list[int]:
        return sorted(differential_pairs(self.pcb).keys() & set(self.pcb.tracks.net.tolist()))

    @cached_property
    def tuned(self) -> list[int]:
        """By a pattern, by a rule, or by a meander that an older KiCad left as plain tracks."""
        pcb, rules = self.pcb, self.items.rules
        short = np.bincount(pcb.tracks.net[track_lengths(pcb.tracks) < SHORT] + 1, minlength=len(pcb.nets) + 1)[1:]
        return [
            net
            for net in sorted(set(pcb.tracks.net.tolist()) - {NONE})
            if net in pcb.tuned
            or short[net] >= MEANDER * max(int(np.sum(self.pads.net == net)) - 1, 1)
            or any(rules.is_tuned(net, layer) for layer in pcb.layers)
        ]

    @cached_property
    def radio(self) -> list[int]:
        pads = zip(self.pads.net.tolist(), self.pads.traits.tolist(), strict=True)
        classes = {net: self.items.traits[traits].net_class for net, traits in pads}
        return sorted(radio_nets(self.pcb, self.parts_on, usual_widths(self.pcb), classes))

    @cached_property
    def wide(self) -> Array:
        """Which pieces are power tracks."""
        copper, widths, default = self.copper, usual_widths(self.pcb), self.pcb.rules.classes[0].track_width
        usual = np.median([widths.get(net, default) for net, parts in self.parts_on.items() if len(parts) > 1] or [0])
        few = np.isin(copper.net, [net for net, parts in self.parts_on.items() if len(parts) <= MOST_LOADS])
        return np.asarray(
            (copper.kind == TRACK) & (2 * copper.radius >= np.maximum(np.where(few, WIDE, HEAVY), WIDER * usual))
        )

    def in_regulators(self) -> Iterator[int]:
        references, nets = [one.reference for one in self.pcb.footprints], [one.nets for one in self.pcb.footprints]
        grounds = {net for net, name in enumerate(self.pcb.nets) if GROUND.fullmatch(name.rpartition("/")[2])}
        for node in switching_nodes(references, nets, grounds):
            coils, switches = (self.pads[np.isin(self.part, one) & (self.pads.net == node.net)] for one in node[1:3])
            if not len(near_pairs(self.on_all_layers(coils), switches, REGULATOR_REACH)[0]):
                continue  # nobody has laid it out yet
            own = self.pads[np.isin(self.part, node.coils + node.switches) & ~np.isin(self.pads.net, list(grounds))]
            near = self.touching(self.on_all_layers(own), REGULATOR_REACH)
            yield from (part for part in near if part in node.parts or letters_of(references[part]) in ("C", "D"))

    def at_shunts(self) -> Iterator[int]:
        """With the chips and resistors beside it on its nets, and the chips behind those resistors."""
        footprints = self.pcb.footprints
        letters = np.array([letters_of(one.reference) for one in footprints], str)[self.part]
        signal = np.isin(self.pads.net, [net for net, parts in self.parts_on.items() if len(parts) <= MOST_LOADS])
        for shunt in (part for part, one in enumerate(footprints) if is_shunt(one)):
            found = np.array([shunt])
            for kinds in (("R", "U", "IC"), ("U", "IC", "C")):
                own = self.pads[np.isin(self.part, found) & np.isin(letters, ("R", "RS")) & signal]
                near = np.isin(self.part, self.touching(self.on_all_layers(own), REGULATOR_REACH))
                found = np.union1d(found, self.part[near & np.isin(letters, kinds)])
            yield from found.tolist()

    def over_vias(self) -> list[int]:
        vias = self.copper[self.copper.kind == VIA]
        return self.touching(replace(vias, radius=0 * vias.radius), 1e-6)

"""The sizes of track and via that each net uses, and how far each size keeps from everything else.

A profile is one such size under one set of rules. A net has its class's track, a narrower one to neck down to, its
class's via, and a smaller one for under a ball grid.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
import shapely

from ....flow.design import NONE
from ..copper.conditions import Pair, Traits
from ..copper.items import PAD, Array, BoardItems, Pieces, near_pairs
from ..copper.rules import BEST, GREATEST
from .obstacles import FOREIGN, OWN
from .selection import differential_pairs

NECK = 0.6  # of a wide track's width
THINNEST = 0.1  # mm, where the rules give no least width
VIA_TO_PAD = 0.1  # mm of solder mask between a via and a pad of its own net
LEAST_EDGE_GAP = 0.2  # mm
BALL_PITCH = 1.3  # mm, up to which a grid of pads may need smaller vias
COPPER, HOLE, EDGE, NO_TRACKS, NO_VIAS = range(5)


class Profile(NamedTuple):
    traits: Traits
    width: float
    drill: float = 0  # 0 for a track


class Group(NamedTuple):
    """Obstacles from which each profile keeps one gap."""

    sort: int
    traits: Traits = Traits("graphic")


class NetProfiles(NamedTuple):
    wide: int
    narrow: int
    via: int
    small_via: int


class Profiles:
    def __init__(self, items: BoardItems, nets: list[int]) -> None:
        self.items, self.rules, self.layers = items, items.rules, items.pcb.layers
        self.groups = [Group(sort, traits) for sort in (COPPER, HOLE) for traits in items.traits]
        self.groups += [Group(EDGE), Group(NO_TRACKS), Group(NO_VIAS)]
        self.list: list[Profile] = []
        self._alike: dict[Profile, int] = {}
        self._numbers: dict[object, int] = {}
        self._routed = list(dict.fromkeys(self.rules.traits(kind, net) for net in nets for kind in ("track", "via")))
        self.ball_grids, self.paired = list(ball_grids(items)), differential_pairs(items.pcb)
        self.widest_at, widest = self.widest_at_pads(), np.full(len(items.pcb.nets) + 1, np.inf)
        np.minimum.at(widest, np.array([one.net for one in items.pads], int), self.widest_at)
        finest: dict[Traits, float] = {}
        for net in (net for net in nets if widest[net] < self.neck(net)):
            traits = self.rules.traits("track", net)
            finest[traits] = min(finest.get(traits, math.inf), math.floor(widest[net] * 100) / 100)
        self.of_net: dict[int, NetProfiles] = {}
        for net in nets:
            track, wide = self.rules.traits("track", net), self.width(net)
            narrow = finest[track] if widest[net] < self.neck(net) else self.neck(net)
            narrow = min(max(narrow, self.least("track_width", track) or THINNEST), wide)
            own = Profile(track, wide), Profile(track, narrow), *self.vias(net)
            self.of_net[net] = NetProfiles(*map(self.number, own))
        self.reach = self.reach_table()

    def least(self, constraint: str, traits: Traits) -> float:
        neck = self.rules.least_connection if constraint == "track_width" else 0
        return max(neck, *(self.rules.least(constraint, traits, layer) for layer in self.layers))

    def size(self, constraint: str, traits: Traits, usual: float) -> float:
        pair = Pair(traits, None, self.layers[0], False)
        best, most = (self.rules.custom_limit(constraint, pair, which) for which in (BEST, GREATEST))
        return max(min(best or usual, most or math.inf), self.least(constraint, traits))

    def width(self, net: int) -> float:
        own = self.rules.net_class(net)
        width = (own.diff_pair_width if net in self.paired else None) or own.track_width or THINNEST
        width = self.rules.rules.widths.get(self.items.pcb.nets[net], width)
        return self.size("track_width", self.rules.traits("track", net), width)

    def neck(self, net: int) -> float:
        wide, usual = self.width(net), self.rules.rules.classes[0].track_width
        return min(wide, usual if NECK * wide < 1.5 * usual else round(NECK * wide, 2))

    def vias(self, net: int) -> tuple[Profile, Profile]:
        traits, own = self.rules.traits("via", net), self.rules.net_class(net)
        ring, least_drill = self.least("annular_width", traits), max(self.least("hole_size", traits), 0.15)
        drill = max(self.size("hole_size", traits, own.via_drill), least_drill)
        usual = Profile(
            traits, max(self.size("via_diameter", traits, own.via_diameter), round(drill + 2 * ring, 6)), drill
        )
        gap = self.rules.gap("clearance", traits, traits, self.layers[0])
        room = min((2 * (own - gap) for _, own in self.ball_grids), default=math.inf)
        if room >= usual.width:
            return usual, usual
        least = max(self.least("via_diameter", traits), round(least_drill + 2 * max(ring, 0.075), 6))
        return usual, Profile(traits, min(least, usual.width), least_drill)

    def widest_at_pads(self) -> Array:
        """For each pad, the widest track that can start from its middle."""
        items, copper = self.items, self.items.copper
        pads, widest = copper[copper.kind == PAD], np.full(len(items.pads), np.inf)
        centres = np.array([one.centre for one in items.pads], complex)[pads.item]
        middles = Pieces(shapely.points(centres.real, centres.imag), 0 * pads.radius, *list(vars(pads).values())[2:])
        reach = max(one.track_width / 2 + one.clearance for one in items.pcb.rules.classes)
        for one, other, gap in zip(*near_pairs(middles, pads, reach), strict=True):
            if (net := pads.net[one]) not in (pads.net[other], NONE) and gap > 0:
                layer = self.layers[int(pads.layers[one] & pads.layers[other]).bit_length() - 1]
                own = Profile(self.rules.traits("track", net), 0)
                room = 2 * (gap - self.gap(Group(COPPER, items.traits[pads.traits[other]]), own, layer))
                if pads.net[other] != NONE:  # whose own track starts beside this one
                    beside = Group(COPPER, self.rules.traits("track", pads.net[other]))
                    room = min(room, abs(centres[one] - centres[other]) - self.gap(beside, own, layer))
                widest[pads.item[one]] = min(widest[pads.item[one]], room + 1e-6)
        return widest

    def number(self, profile: Profile) -> int:
        """Profiles that keep the same gaps are one."""
        if profile not in self._alike:
            groups = [*self.groups, *(Group(sort, traits) for sort in (COPPER, HOLE) for traits in self._routed)]
            gaps = tuple(self.gap(group, profile, layer) for group in groups for layer in self.layers)
            barred = tuple(self.rules.forbids(profile.traits, layer) for layer in self.layers)
            self._alike[profile] = self._numbers.setdefault((profile[1:], gaps, barred), len(self.list))
            self.list += [profile] * (self._alike[profile] == len(self.list))
        return self._alike[profile]

    def gap(self, group: Group, profile: Profile, layer: str) -> float:
        """From another net's obstacle to the profile's copper; minus infinity if they may meet."""
        gap, ring = self.rules.gap, (profile.width - profile.drill) / 2
        if group.sort == EDGE:
            return max(self.rules.least("edge_clearance", profile.traits, layer), LEAST_EDGE_GAP)
        if group.sort in (NO_TRACKS, NO_VIAS):
            return 0.005 if bool(profile.drill) == (group.sort == NO_VIAS) else -math.inf
        if group.sort == HOLE:
            to_hole = gap("hole_to_hole", group.traits, profile.traits, layer) - ring if profile.drill else 0
            return max(gap("hole_clearance", group.traits, profile.traits, layer), to_hole)
        to_hole = gap("hole_clearance", profile.traits, group.traits, layer) - ring if profile.drill else 0
        mask = self.rules.mask_gap(group.traits, layer) + 0.001
        return max(gap("clearance", group.traits, profile.traits, layer), to_hole, mask, 0.01)

    def own_gap(self, group: Group, profile: Profile, layer: str) -> float:
        """The same from an obstacle of its own net."""
        if profile.drill and group.sort == HOLE:
            to_hole = self.rules.gap("hole_to_hole", group.traits, profile.traits, layer, True)
            return max(to_hole - (profile.width - profile.drill) / 2, 0)
        return VIA_TO_PAD if profile.drill and group.traits.kind == "pad" else -math.inf

    def between(self, one: Profile, other: Profile, layer: str) -> float:
        """From the copper of one profile to that of another."""
        to_hole = self.gap(Group(HOLE, one.traits), other, layer) - (one.width - one.drill) / 2 if one.drill else 0
        return max(self.gap(Group(COPPER, one.traits), other, layer), to_hole)

    def reach_table(self) -> Array:
        """See `Obstacles`. After the groups of fixed obstacles comes one for each profile."""
        table = np.full((2, len(self.groups) + len(self.list), len(self.list), len(self.layers)), -np.inf)
        measures: dict[int, Callable[[Group, Profile, str], float]] = {OWN: self.own_gap, FOREIGN: self.gap}
        for number, profile in enumerate(self.list):
            for side, layer in enumerate(self.layers):
                for relation, measure in measures.items():
                    table[relation, : len(self.groups), number, side] = [
                        measure(one, profile, layer) for one in self.groups
                    ]
                table[FOREIGN, len(self.groups) :, number, side] = [
                    self.between(one, profile, layer) for one in self.list
                ]
                table[OWN, len(self.groups) :, number, side] = [
                    0 if one.drill and profile.drill else -np.inf for one in self.list
                ]
            table[:, :, number] += profile.width / 2
        return np.asarray(np.maximum(table, -1.0))

    def group_of(self, profile: int) -> int:
        return len(self.groups) + profile

    def spacing(self, one: int, other: int) -> float:
        """The least distance between the middles of two profiles of different nets."""
        return float(self.reach[FOREIGN, self.group_of(one), other].max()) + self.list[one].width / 2


def ball_grids(items: BoardItems) -> Iterator[tuple[Array, float]]:
    """The pads' centres of each footprint whose pads lie in a grid, and the room round a point amid four of them."""
    by_footprint: dict[int, list[complex]] = {}
    sizes = {}
    for one in items.pads:
        if one.layers and not one.pad.drill and one.pad.size == (one.pad.height or one.pad.size) < BALL_PITCH:
            by_footprint.setdefault(one.footprint, []).append(one.centre)
            sizes[one.footprint] = one.pad.size
    for footprint, centres in ((key, np.array(own)) for key, own in by_footprint.items() if len(own) >= 9):
        apart = np.sort(np.abs(centres[:400, None] - centres), axis=1)
        pitch = float(apart[:, 1].min())
        if 0 < pitch <= BALL_PITCH and (apart[:, 4] < 1.01 * pitch).any():
            yield centres, pitch / math.sqrt(2) - sizes[footprint] / 2

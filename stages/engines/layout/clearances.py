"""The project's clearances, as room round parts.

Each pad gets a *reach*, so that any two keep their clearance if neither comes within the other's. The usual clearance
is shared by both neighbours, as a margin round their rooms. A larger one falls on the rarer of two kinds of pad.
"""

from itertools import combinations_with_replacement

import numpy as np
import shapely
from shapely import Geometry

from ....flow.design.geometry import turn
from ..copper.items import PAD, Array, BoardItems, Pieces

SLIGHT = 0.1  # mm by which a pad's clearance may pass the usual, and still be a margin
WEB = 0.01  # mm of solder mask between two openings


class Clearances:
    def __init__(self, items: BoardItems, rooms: Array, staying: Array) -> None:
        """`rooms` are those of the footprints on each side, and `staying` the copper that they must keep off."""
        self.items, self.rooms, self.outer = items, rooms, (0, len(items.pcb.layers) - 1)
        self.pads, self.fixed = items.copper[items.copper.kind == PAD], items.copper[staying]
        self.usual = max(items.pcb.rules.classes[0].clearance, items.rules.minima.get("clearance", 0))
        self.reach = self.reaches(
            np.bincount(np.append(self.pads.traits, self.fixed.traits), minlength=len(items.traits))
        )

    def gap(self, one: int, other: int) -> float:
        rules, a, b = self.items.rules, self.items.traits[one], self.items.traits[other]
        copper = max(rules.gap("clearance", a, b, layer) for layer in self.items.pcb.layers)
        return max(copper, a.mask_margin + b.mask_margin + WEB) if "pad" in (a.kind, b.kind) else 0

    def reaches(self, counts: Array) -> Array:
        reach = np.full(len(counts), self.usual)
        pairs = combinations_with_replacement(np.flatnonzero(counts).tolist(), 2)
        for gap, one, other in sorted(((self.gap(*pair), *pair) for pair in pairs), reverse=True):
            if gap > max(reach[one], reach[other]):
                reach[min(one, other, key=lambda own: (self.items.traits[own].net_class == "Default", counts[own]))] = (
                    gap
                )
        return reach

    def needs(self) -> list[tuple[Pieces, Array]]:
        """The pads and their holes, each with its reach."""
        items = self.items
        holes, kinds = items.holes[items.holes.kind == PAD], [items.traits[one] for one in np.unique(self.pads.traits)]
        of_hole = {
            own: max(items.rules.gap("hole_clearance", items.traits[own], other, "F.Cu") for other in kinds)
            for own in np.unique(holes.traits).tolist()
            if kinds
        }
        return [
            (self.pads, self.reach[self.pads.traits]),
            (holes, np.array([of_hole.get(one, 0) for one in holes.traits])),
        ]

    def margins_and_halos(self) -> tuple[Array, Array, float]:
        """For each part and side; the halos in the part's own frame. Last, the least depth of a pad in its room."""
        footprints, margins = self.items.pcb.footprints, np.zeros(self.rooms.shape)
        halos: dict[tuple[int, int], list[Geometry]] = {}
        edges, least = shapely.boundary(self.rooms), np.inf
        for pieces, reach in self.needs():
            part = np.array([self.items.pads[pad].footprint for pad in pieces.item], int)
            for side, layer in enumerate(self.outer):
                here = np.flatnonzero(pieces.on(layer) | (pieces.on(1) & (len(self.items.pcb.layers) > 2)))
                depth = (
                    np.nan_to_num(shapely.distance(pieces.shape[here], edges[part[here], side])) - pieces.radius[here]
                )
                beyond = reach[here] - self.usual / 2 - np.maximum(depth, 0)
                slight = beyond <= self.usual / 2 + SLIGHT
                np.maximum.at(margins[:, side], part[here], np.where(slight, beyond, self.usual / 2 - depth))
                for one in here[~slight].tolist():
                    radius = (pieces.radius[one] + reach[one] - self.usual / 2) * 1.02  # the arcs are chords
                    halos.setdefault((part[one], side), []).append(pieces.shape[one].buffer(radius, quad_segs=4))
                own_side = np.array([footprints[one].back == side for one in part[here]], bool)
                least = min(least, depth[own_side].min(initial=np.inf))
        found = np.full(self.rooms.shape, shapely.Polygon(), object)
        for (number, side), own in halos.items():
            one = footprints[number]
            found[number, side] = in_own_frame(shapely.union_all(own), complex(one.x, one.y), one.angle)
        custom = (rule.limits.get("courtyard_clearance", (0,))[0] or 0 for rule in self.items.pcb.rules.custom)
        return np.maximum(margins.round(4), np.nanmax([0, *custom]) / 2), found, max(least, 0)

    def edge_clearance(self) -> float:
        rules, traits = self.items.rules, [self.items.traits[one] for one in np.unique(self.pads.traits)]
        return max((rules.least("edge_clearance", one, layer) for one in traits for layer in rules.outer), default=0)

    def barred(self, pours: list[tuple[Geometry, int, int]], side: int) -> Geometry:
        """Copper on an inner layer bars both sides, since pins go through it."""
        layers, fixed = self.items.every_layer - (1 << self.outer[1 - side]), self.fixed
        fixed = fixed[fixed.layers & layers != 0]
        grown = shapely.buffer(fixed.shape, 1.02 * (fixed.radius + self.reach[fixed.traits]), quad_segs=4)
        poured = []
        for area, net, _ in (one for one in pours if one[2] == 1 << self.outer[side]):
            own = self.reach[self.pads.traits[self.pads.net == net]]
            poured.append(area.buffer(1.02 * own.min() if len(own) else self.usual, quad_segs=4))
        return shapely.union_all([shapely.Polygon(), *grown, *poured])


def in_own_frame(area: Geometry, at: complex, angle: float) -> Geometry:
    def local(xy: Array) -> Array:
        points = (xy @ (1, 1j) - at) / turn(angle)
        return np.column_stack([points.real, points.imag]).round(4)

    return shapely.transform(area, local)

"""The design-rule check. It measures exact shapes with GEOS, and knows nothing of the router's grid or its kernels."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import product

import numpy as np
import shapely

from ....flow.design import NONE, OpenConnection, Pcb, Violation
from .conditions import BARE_HOLE, Pair, Traits
from .connectivity import TOUCH, islands, open_connections
from .items import GRAPHIC, PAD, TEXT, TRACK, VIA, ZONE, Array, BoardItems, Pieces, is_curved, near_pairs, pieces_of
from .reliefs import THERMAL, connection_of, relief_of
from .rules import GREATEST

TOLERANCE = 0.00055  # mm; KiCad forgives half a micrometre
CHORDS = 0.0045  # more where a curve is drawn as chords
Limit = Callable[[Traits, Traits, str, bool], float]


def check_board(pcb: Pcb) -> tuple[list[Violation], list[OpenConnection]]:
    check = Checker(BoardItems(pcb))
    found = (one for one in check.violations() if one.kind not in pcb.rules.tolerated)
    return list(found), list(open_connections(check.items, islands(check.copper, check.near)))


class Checker:
    def __init__(self, items: BoardItems) -> None:
        self.items, self.rules, self.pcb = items, items.rules, items.pcb
        self.copper, self.holes = items.copper, items.holes
        reach = max(self.widest(self.clearance), self.widest(self.mask), TOUCH)
        self.near = near_pairs(self.copper, self.copper, reach, self.of_interest)
        self.footprint_of_pad = np.array([*(one.footprint for one in items.pads), NONE])

    def of_interest(self, one: Pieces, other: Pieces) -> Array:
        """The gap up to which two pieces of copper are joined or too near."""
        needed = np.maximum(self.limits(self.clearance, one, other), self.limits(self.mask, one, other))
        return np.where((one.net == other.net) & (one.net != NONE), TOUCH, np.maximum(needed, 2 * TOLERANCE))

    def violations(self) -> Iterator[Violation]:
        yield from self.clearances()
        yield from self.hole_clearances()
        yield from self.edge_clearances()
        yield from self.sizes()
        yield from self.forbidden_items()
        yield from self.starved_reliefs()

    def clearance(self, a: Traits, b: Traits, layer: str, same_net: bool) -> float:
        return self.rules.gap("clearance", a, b, layer)

    def mask(self, a: Traits, b: Traits, layer: str, same_net: bool) -> float:
        return 0 if a.kind == b.kind else max(self.rules.mask_gap(a, layer), self.rules.mask_gap(b, layer))

    def limit(self, constraint: str) -> Limit:
        return lambda a, b, layer, same_net: self.rules.gap(constraint, a, b, layer, same_net)

    def widest(self, limit: Limit) -> float:
        cases = product(self.items.traits, self.items.traits, self.pcb.layers, (False, True))
        return max((limit(*case) for case in cases), default=0)

    def limits(self, limit: Limit, one: Pieces, other: Pieces) -> Array:
        """For each pair, the greatest on any layer that both are on."""
        columns = one.traits, other.traits, one.layers & other.layers, one.net == other.net
        sizes = len(self.items.traits) + 1, len(self.items.traits) + 1, self.items.every_layer + 1, 2
        cases, which = np.unique(np.ravel_multi_index(columns, sizes), return_inverse=True)
        found = []
        for a, b, bits, same_net in np.transpose(np.unravel_index(cases, sizes)).tolist():
            layers = (name for number, name in enumerate(self.pcb.layers) if bits >> number & 1)
            found.append(
                max(limit(self.items.traits[a], self.items.traits[b], name, bool(same_net)) for name in layers)
            )
        return np.array(found, float)[which.ravel()]

    def too_near(self, kind: str, one: Pieces, other: Pieces, gap: Array, limit: Array) -> Iterator[Violation]:
        curved = [is_curved(side) & (side.kind != ZONE) for side in (one, other)]
        seen = set()
        for index in np.flatnonzero(np.maximum(gap, 0) < limit - TOLERANCE - CHORDS * np.sum(curved, axis=0)).tolist():
            key = one.kind[index], one.item[index], other.kind[index], other.item[index]
            if key not in seen:
                seen.add(key)
                at = shapely.shortest_line(one.shape[index], other.shape[index]).centroid
                name = "shorting_items" if kind == "clearance" and gap[index] <= 0 else kind
                yield self.violation(name, at, (one, other), index, gap[index], limit[index])

    def violation(
        self, kind: str, at: shapely.Geometry, sides: Sequence[Pieces], index: int, found: float = 0, limit: float = 0
    ) -> Violation:
        """Of the pieces with this index on each side."""
        return Violation(
            board=self.pcb.name, kind=kind, at=shapely.get_coordinates(at)[0].round(4).tolist(),
            items=" and ".join(self.items.describe(side, index) for side in sides),
            nets=[self.pcb.nets[side.net[index]] for side in sides if side.net[index] != NONE],
            found=round(max(found, 0), 4), limit=limit,
        )  # fmt: skip

    def strangers(self, one: Pieces, other: Pieces) -> Array:
        """The pairs that must keep apart: not one net, not one pad, not drawings alone, and not a net tie's own."""
        apart = (one.net != other.net) | (one.net == NONE)
        apart &= ~(np.isin(one.kind, (GRAPHIC, TEXT)) & np.isin(other.kind, (GRAPHIC, TEXT)) & (one.net == other.net))
        pads = (one.kind == PAD) & (other.kind == PAD)
        owners = [self.footprint_of_pad[np.where(pads, side.item, NONE)] for side in (one, other)]
        for index in np.flatnonzero(apart & pads & (owners[0] == owners[1])):
            a, b = (self.items.pads[side.item[index]] for side in (one, other))
            tie = self.pcb.patterns[self.pcb.footprints[a.footprint].pattern].net_tie
            apart[index] = not (a is b or tie or (a.pad.number and a.pad.number == b.pad.number and a.net == b.net))
        for drawn, met in ((one, other), (other, one)):
            for index in np.flatnonzero(apart & (drawn.kind == GRAPHIC) & (drawn.item != NONE)):
                footprint = self.pcb.footprints[drawn.item[index]]
                apart[index] = not (self.pcb.patterns[footprint.pattern].net_tie and met.net[index] in footprint.nets)
        return np.asarray(apart)

    def clearances(self) -> Iterator[Violation]:
        first, second, gap = self.near
        apart = self.strangers(self.copper[first], self.copper[second])
        one, other, gap = self.copper[first[apart]], self.copper[second[apart]], gap[apart]
        needed, mask = (
            np.maximum(self.limits(self.clearance, one, other), 2 * TOLERANCE),
            self.limits(self.mask, one, other),
        )
        for index in np.flatnonzero((one.kind == TEXT) & (other.kind == ZONE)):  # a sound fill follows the letters
            box, fill = one.shape[index], other.shape[index]
            gap[index] = gap[index] if shapely.make_valid(fill).intersection(box).area > 0.9 * box.area else np.inf
        yield from self.too_near("clearance", one, other, gap, needed)
        yield from self.too_near(
            "solder_mask_bridge", one, other, np.where(gap < needed - TOLERANCE, np.inf, gap), mask
        )

    def hole_clearances(self) -> Iterator[Violation]:
        limit = self.limit("hole_clearance")
        first, second, gap = near_pairs(self.holes, self.copper, self.widest(limit), partial(self.limits, limit))
        apart = self.strangers(self.holes[first], self.copper[second]) & ~np.isin(
            self.copper.kind[second], (GRAPHIC, TEXT)
        )
        one, other = self.holes[first[apart]], self.copper[second[apart]]
        yield from self.too_near("hole_clearance", one, other, gap[apart], self.limits(limit, one, other))
        limit, drilled = self.limit("hole_to_hole"), self.holes[shapely.get_num_coordinates(self.holes.shape) == 1]
        first, second, gap = near_pairs(drilled, drilled, self.widest(limit))
        one, other = drilled[first], drilled[second]
        yield from self.too_near("hole_to_hole", one, other, gap, self.limits(limit, one, other))

    def least(self, constraint: str, pieces: Pieces) -> Array:
        return self.limits(lambda item, _, layer, __: self.rules.least(constraint, item, layer), pieces, pieces)

    def edge_clearances(self) -> Iterator[Violation]:
        copper = self.copper
        needed = np.maximum(self.least("edge_clearance", copper), 2 * TOLERANCE * (copper.kind != ZONE))
        edges = pieces_of([(*edge, self.items.every_layer, NONE, GRAPHIC, NONE, 0) for edge in self.items.edges])
        first, second, gap = near_pairs(copper, edges, needed.max(initial=0))
        allowed = (
            needed[first]
            - TOLERANCE
            - CHORDS * (1 * is_curved(edges[second]) + is_curved(copper[first]) * (copper.kind[first] == TRACK))
        )
        reported = set()
        for piece, edge, own in zip(
            *(column[np.maximum(gap, 0) < allowed] for column in (first, second, gap)), strict=True
        ):
            traits = self.items.traits[copper.traits[piece]]
            if traits.pad_type != BARE_HOLE and (key := (copper.kind[piece], copper.item[piece])) not in reported:
                reported.add(key)
                at = shapely.shortest_line(copper.shape[piece], edges.shape[edge])
                yield self.violation("copper_edge_clearance", at, [copper], piece, own, needed[piece])

    def sizes(self) -> Iterator[Violation]:
        tracks, vias = (self.copper[self.copper.kind == kind] for kind in (TRACK, VIA))
        pads = self.holes[self.holes.kind == PAD]
        rings = np.array([ring_width(self.items, pad) for pad in pads.item], float)
        for kind, constraint, pieces, size in (
            ("track_width", "track_width", tracks, 2 * tracks.radius),
            ("via_diameter", "via_diameter", vias, 2 * vias.radius),
            ("drill_out_of_range", "hole_size", self.holes, 2 * self.holes.radius),
            ("annular_width", "annular_width", vias, vias.radius - self.pcb.vias.drill[vias.item] / 2),
            ("annular_width", "annular_width", pads, rings),
        ):

            def greatest(item: Traits, _: Traits, layer: str, __: bool, constraint: str = constraint) -> float:
                return self.rules.custom_limit(constraint, Pair(item, None, layer, False), GREATEST) or np.inf

            limit = np.clip(size, self.least(constraint, pieces), self.limits(greatest, pieces, pieces))
            for index in np.flatnonzero(np.isfinite(size) & ~np.isclose(limit, size, rtol=0, atol=1e-6)).tolist():
                yield self.violation(kind, pieces.shape[index], [pieces], index, size[index], limit[index])

    def forbidden_items(self) -> Iterator[Violation]:
        copper, words = self.copper, {TRACK: "tracks", VIA: "vias", PAD: "pads", ZONE: "copperpour"}
        found = self.limits(lambda item, _, layer, __: self.rules.forbids(item, layer), copper, copper) > 0
        for zone, area, layers in self.items.keepouts:
            kinds = [kind for kind, word in words.items() if word in zone.forbids]
            owner = self.footprint_of_pad[np.where(copper.kind == PAD, copper.item, NONE)]
            its_own = np.array([*(one.origin == zone.origin for one in self.pcb.footprints), False])[owner]
            which = np.flatnonzero(np.isin(copper.kind, kinds) & (copper.layers & layers != 0) & ~its_own)
            inner = area.buffer(-TOLERANCE - CHORDS * (shapely.get_num_coordinates(area) > 12))
            shapely.prepare(inner)
            found[which] |= shapely.dwithin(inner, copper.shape[which], copper.radius[which])
        for index in np.flatnonzero(found).tolist():
            yield self.violation("items_not_allowed", copper.shape[index], [copper], index)

    def starved_reliefs(self) -> Iterator[Violation]:
        """Spokes are counted where the fill crosses the middle of the gap. A track into the fill counts as one."""
        copper, (first, second, gap) = self.copper, self.near
        touching = (gap <= TOUCH) & (copper.net[first] == copper.net[second])
        first, second = np.append(first[touching], second[touching]), np.append(second[touching], first[touching])
        contacts = np.unique(np.column_stack([first, copper.kind[second], copper.item[second]]), axis=0)
        company = np.bincount(contacts[:, 0], minlength=len(copper))
        reliefs: dict[tuple[int, int, int], list[int]] = {}
        joins = (copper.kind[first] == PAD) & (copper.kind[second] == ZONE)
        for pad, fill in zip(copper.item[first[joins]].tolist(), second[joins].tolist(), strict=True):
            reliefs.setdefault((pad, int(copper.item[fill]), int(copper.layers[fill])), []).append(fill)
        for (pad, number, bit), fills in reliefs.items():
            zone, placed, layer = self.pcb.zones[number], self.items.pads[pad], self.pcb.layers[bit.bit_length() - 1]
            if connection_of(placed.pad, zone) != THERMAL:
                continue
            pieces = np.flatnonzero((copper.kind == PAD) & (copper.item == pad))
            traits = self.items.traits[copper.traits[pieces[0]]]
            relief = relief_of(self.items, placed.pad, traits, zone, layer)
            grown = shapely.buffer(copper.shape[pieces], copper.radius[pieces] + relief.gap / 2)
            middle = shapely.union_all(grown).convex_hull
            counts = {fill: crossings(middle, copper.shape[fill], copper.radius[fill]) for fill in fills}
            spokes = sum(count for fill, count in counts.items() if company[fill] > 1)
            if any(counts.values()) and spokes < relief.spokes:
                tracks = second[np.isin(first, pieces) & (copper.kind[second] == TRACK)]
                own = copper[(copper.kind == ZONE) & (copper.item == number) & (copper.layers == bit)]
                spokes += sum(leads_into(middle, track, own) for track in copper.shape[np.unique(tracks)])
                if spokes < relief.spokes:
                    found = self.violation(
                        "starved_thermal", middle.centroid, [copper], pieces[0], spokes, relief.spokes
                    )
                    yield found.replace(items=f"{found.items} on {layer}")


def ring_width(items: BoardItems, pad: int) -> float:
    """Infinite for a pad that has no ring, or one of its own drawing."""
    own = items.pads[pad].pad
    if not own.plated or own.primitives or not items.pads[pad].layers:
        return np.inf
    across, down = (own.size - own.drill) / 2, ((own.height or own.size) - (own.slot or own.drill)) / 2
    return min(across - abs(own.offset[0]), down - abs(own.offset[1]))


def crossings(outline: shapely.Geometry, fill: shapely.Geometry, pen: float) -> int:
    """How many separate stretches of the outline lie in the fill."""
    ring = outline.exterior
    points = shapely.get_coordinates(ring.segmentize(0.05))
    shapely.prepare(fill)
    inside = shapely.dwithin(fill, shapely.points(points), pen) if pen else shapely.intersects_xy(fill, points)
    return int(np.count_nonzero(inside & ~np.roll(inside, 1)))


def leads_into(outline: shapely.Geometry, track: shapely.Geometry, fills: Pieces) -> bool:
    start, end = shapely.points(shapely.get_coordinates(track)[[0, -1]])
    far = end if outline.contains(start) else start if outline.contains(end) else None
    return far is not None and bool(shapely.dwithin(fills.shape, far, fills.radius).any())

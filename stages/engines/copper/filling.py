"""Fill the pours as KiCad would, erring by a hundredth of a millimetre towards less copper.

The work is done on *cores*: the fill shrunk by half its least width. What is too thin then vanishes by itself, and two
places are joined by copper of full width exactly if they lie in one core.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely
from shapely import Geometry

from ....flow.design import NONE, Fill, Zone
from ....flow.design.geometry import pad_copper, turn
from .items import PAD, TRACK, ZONE, Array, BoardItems, Pieces, PlacedPad, area_of
from .reliefs import APART, THERMAL, Relief, connection_of, relief_of
from .slits import without_holes

QUARTER = 8  # chords in a quarter of a circle
CHORD_FACTOR, MARGIN = 1.0086, 0.005  # so that chords keep the whole clearance
DOUBT = 0.03  # mm by which KiCad's fill may reach farther
TIP = 0.005  # mm past the body's edge, where KiCad tests a spoke


class Spoke(NamedTuple):
    pad: int
    start: complex
    tip: complex
    relief: Relief


@dataclass
class Pour:
    """One zone on one layer."""

    zone: int
    layer: int
    cores: Array = field(default_factory=lambda: np.zeros(0, object))
    spokes: list[Spoke] = field(default_factory=list)  # those that are sure to be there
    doubtful: list[Spoke] = field(default_factory=list)  # those that only KiCad's fill may have


def fill_pours(items: BoardItems, each: Callable[[Callable[[int], list[Pour]], range], list[list[Pour]]]) -> list[Pour]:
    """`each` maps over the layers, perhaps on threads. The board's old fills are ignored."""
    zones = items.pcb.zones
    order = sorted(
        (number for number, zone in enumerate(zones) if zone.kind == "pour"), key=lambda number: -zones[number].priority
    )

    def fill_layer(layer: int) -> list[Pour]:
        found: list[Pour] = []
        for number in (number for number in order if items.bits(zones[number].layers) >> layer & 1):
            found.append(Filler(items, number, layer, found).pour())
        return found

    return [pour for pours in each(fill_layer, range(len(items.pcb.layers))) for pour in pours]


def grown(shapes: Array | Geometry, radius: Array | float) -> Array:
    return np.asarray(shapely.buffer(shapes, radius * CHORD_FACTOR + MARGIN, quad_segs=QUARTER))


def polygons_in(area: Geometry) -> Array:
    parts = shapely.get_parts(shapely.get_parts(area))
    return np.asarray(parts[(shapely.get_dimensions(parts) == 2) & ~shapely.is_empty(parts)])


class Filler:
    def __init__(self, items: BoardItems, number: int, layer: int, earlier: list[Pour]) -> None:
        self.items, self.number, self.layer, self.earlier = items, number, layer, earlier
        self.zone, self.name = items.pcb.zones[number], items.pcb.layers[layer]
        self.traits, self.half = items.zone_traits(self.zone), self.zone.least_width / 2
        self.outline = area_of(self.zone.outline)
        self.reliefs: dict[int, Relief] = {}

    def pour(self) -> Pour:
        zone, rules = self.zone, self.items.rules
        rounding = zone.corner[1] * {"fillet": 1, "chamfer": 1.71}.get(zone.corner[0], 0)
        outline = self.outline.buffer(-rounding).buffer(rounding) if rounding else self.outline
        edge = rules.least("edge_clearance", self.traits, self.name)
        self.area = outline.buffer(-self.half) & self.items.area.buffer(-(edge + self.half) * CHORD_FACTOR - MARGIN)
        if self.area.is_empty or rules.forbids(self.traits, self.name):
            return Pour(self.number, self.layer)
        (self.shapes, self.radii), (self.relieved, self.gaps) = self.obstacles(edge)
        self.holes = grown(self.shapes, self.radii + self.half)
        self.body = self.area - shapely.union_all(np.append(self.holes, grown(self.relieved, self.gaps + self.half)))
        shapely.prepare(self.body)
        spokes, bars, doubtful = self.spokes()
        filled = shapely.union(self.body, shapely.union_all(bars)) if spokes else self.body
        for other in (self.items.pcb.zones[pour.zone] for pour in self.earlier):
            if other.net == zone.net and other.priority > zone.priority:
                filled = filled - area_of(other.outline)
        cores = polygons_in(filled)
        extent = np.ptp(shapely.bounds(cores).reshape(-1, 2, 2), axis=1).max(axis=1)
        return Pour(self.number, self.layer, cores[extent > zone.least_width + DOUBT], spokes, doubtful)

    def near(self, pieces: Pieces, constraint: str) -> tuple[Pieces, Array]:
        """Those on the layer that matter to the zone, and how far it keeps from each."""
        gaps = np.array([self.items.rules.gap(constraint, self.traits, one, self.name) for one in self.items.traits])
        if constraint == "clearance":
            gaps = np.maximum(gaps, [self.items.rules.mask_gap(one, self.name) for one in self.items.traits])
        pieces = pieces[pieces.on(self.layer)]
        reach, boxes, bounds = (
            pieces.radius + gaps[pieces.traits] + 2,
            shapely.bounds(pieces.shape),
            self.outline.bounds,
        )
        pieces = pieces[
            ((boxes[:, :2] - reach[:, None] < bounds[2:]) & (boxes[:, 2:] + reach[:, None] > bounds[:2])).all(axis=1)
        ]
        return pieces, pieces.radius + gaps[pieces.traits]

    def obstacles(self, edge: float) -> tuple[tuple[Array, Array], tuple[Array, Array]]:
        """What the fill keeps clear of, and the pads that get reliefs; each as shapes and how far from them."""
        items, zone = self.items, self.zone
        pours = [number for number, one in enumerate(items.pcb.zones) if one.kind == "pour"]
        copper, reach = self.near(
            items.copper[~((items.copper.kind == ZONE) & np.isin(items.copper.item, pours))], "clearance"
        )
        foreign, relieved = (copper.net != zone.net) | (zone.net == NONE), np.zeros(len(copper), bool)
        for piece in np.flatnonzero(~foreign & (copper.kind == PAD)).tolist():
            pad, traits = items.pads[copper.item[piece]].pad, items.traits[copper.traits[piece]]
            foreign[piece], relieved[piece] = (connection_of(pad, zone) == way for way in (APART, THERMAL))
            if relieved[piece]:
                relief = self.reliefs[int(copper.item[piece])] = relief_of(items, pad, traits, zone, self.name)
                reach[piece] = copper.radius[piece] + relief.gap
        pads = np.flatnonzero(foreign & (copper.kind == PAD)).tolist()
        for piece in (piece for piece in pads if items.pads[copper.item[piece]].pad.hull):
            own = (items.copper.kind == PAD) & (items.copper.item == copper.item[piece])
            ink = shapely.buffer(items.copper.shape[own], items.copper.radius[own] * CHORD_FACTOR + 1e-6)
            copper.shape[piece] = shapely.union_all(ink).convex_hull
            reach[piece] -= copper.radius[piece]
        rows = list(
            zip(copper.shape[foreign & (copper.kind != TRACK)], reach[foreign & (copper.kind != TRACK)], strict=True)
        )
        tracks = foreign & (copper.kind == TRACK)
        for own in np.unique(reach[tracks]):
            lines = copper.shape[tracks & (reach == own)]
            merged = shapely.line_merge(shapely.multilinestrings(lines[shapely.get_dimensions(lines) == 1]))
            rows += [(line, own) for line in (*shapely.get_parts(merged), *lines[shapely.get_dimensions(lines) == 0])]
        holes, hole_reach = self.near(items.holes, "hole_clearance")
        within_copper = dict(
            zip(
                zip(copper.kind.tolist(), copper.item.tolist(), strict=True),
                np.where(shapely.get_dimensions(copper.shape) == 0, reach, 0),
                strict=True,
            )
        )
        for hole in np.flatnonzero((holes.net != zone.net) | (zone.net == NONE)):
            offset = holes.kind[hole] == PAD and (
                any(items.pads[holes.item[hole]].pad.offset) or items.pads[holes.item[hole]].pad.slot
            )
            if offset or hole_reach[hole] > within_copper.get((holes.kind[hole], holes.item[hole]), 0):
                rows.append((holes.shape[hole], hole_reach[hole]))
        rows += [(shape, radius + edge) for shape, radius in items.edges[len(items.pcb.outline) :]]
        rows += [
            (area, 0)
            for one, area, layers in items.keepouts
            if "copperpour" in one.forbids and layers >> self.layer & 1
        ]
        for pour in self.earlier:
            other = items.pcb.zones[pour.zone]
            if other.net != zone.net or zone.net == NONE:
                gap = items.rules.gap("clearance", self.traits, items.zone_traits(other), self.name)
                rows += [
                    (core, other.least_width / 2 + gap + DOUBT / 2)
                    for core in pour.cores
                    if core.dwithin(self.outline, gap + 1)
                ]
        shapes, radii = zip(*rows, strict=True) if rows else ((), ())
        return (np.array(shapes, object), np.array(radii, float)), (copper.shape[relieved], reach[relieved])

    def spokes(self) -> tuple[list[Spoke], Array, list[Spoke]]:
        """The sure ones, their cores, and the doubtful ones. A spoke must end in the body, or in another's end."""
        usable = ((pad, relief) for pad, relief in self.reliefs.items() if relief.width >= self.zone.least_width)
        spokes = [
            one._replace(start=self.items.pads[pad].centre) if pad in self.around_others else one
            for pad, relief in usable
            for one in spokes_of(pad, self.items.pads[pad], relief, self.half)
        ]
        if not spokes:
            return [], np.zeros(0, object), []
        start, tip = (np.array([one[end] for one in spokes]) for end in (1, 2))
        width, past = np.array([one.relief.width for one in spokes]), tip + (tip - start) / abs(tip - start) * 2 * DOUBT
        lines = shapely.linestrings(np.stack([start, past], axis=1)[..., None].view(float))
        tips, starts = shapely.points(tip.real, tip.imag), shapely.points(start.real, start.imag)
        one, other = shapely.STRtree(shapely.buffer(lines, width / 2 - MARGIN, cap_style="flat")).query(tips, "within")
        meeting = {(a, b) for a, b in zip(one.tolist(), other.tolist(), strict=True) if spokes[a].pad != spokes[b].pad}
        mates = {a: b for a, b in sorted(meeting) if (b, a) in meeting}
        bars, holes = (
            shapely.buffer(lines, np.maximum(width / 2 - self.half, 0.002), cap_style="flat"),
            shapely.STRtree(self.holes),
        )
        ends = shapely.dwithin(self.body, tips, max(self.half - MARGIN, 0))
        shapely.prepare(self.area)
        bars[~ends & ~np.isin(np.arange(len(spokes)), list(mates))] = shapely.Polygon()
        for number in np.union1d(
            holes.query(bars, "intersects")[0],
            np.flatnonzero(~shapely.contains(self.area, bars) & ~shapely.is_empty(bars)),
        ):
            bar = bars[number]
            if len(cutting := holes.query(bar, "intersects")):
                bar = bar - shapely.union_all(self.holes[cutting])
            parts = polygons_in(bar if self.area.contains(bar) else bar & self.area)
            bars[number] = (
                shapely.multipolygons(parts[shapely.dwithin(parts, starts[number], width[number] / 2)])
                or shapely.Polygon()
            )
        sure = shapely.intersects(self.body, bars) & ends
        sure[list(mates)] |= np.array([bars[a].intersects(bars[b]) for a, b in mates.items()], bool)
        joined = {spokes[number].pad for number in np.flatnonzero(sure)}
        doubtful = [
            one
            for number, one in enumerate(spokes)
            if one.pad not in joined
            and (number in mates or self.may_reach(tips[number], holes))
            and self.may_pass(one, holes)
        ]
        return [one for one, own in zip(spokes, sure, strict=True) if own], bars[sure], doubtful

    @cached_property
    def around_others(self) -> set[int]:
        """Pads with others in them, as a mounting hole has. A spoke that ended by one would count as its only one."""
        pads = [self.items.pads[pad] for pad in self.reliefs]
        centres = shapely.points([(one.centre.real, one.centre.imag) for one in pads])
        reach = [min(one.pad.size, one.pad.height or one.pad.size) / 2 for one in pads]
        outer, inner = shapely.STRtree(centres).query(centres, "dwithin", reach)
        return set(np.array(list(self.reliefs))[outer[outer != inner]].tolist())

    def may_pass(self, spoke: Spoke, holes: shapely.STRtree) -> bool:
        """Whether a fill that errs the other way would have this spoke uncut."""
        line = shapely.linestrings([(end.real, end.imag) for end in (spoke.start, spoke.tip)])
        bar = line.buffer(spoke.relief.width / 2 - self.half + DOUBT / 3, cap_style="flat")
        near = holes.query(bar)
        parts = polygons_in(
            bar - shapely.union_all(shapely.buffer(self.shapes[near], self.radii[near] + self.half - DOUBT / 3))
        )
        ends = (
            shapely.dwithin(parts, end, spoke.relief.width / 2) for end in shapely.points(shapely.get_coordinates(line))
        )
        return bool(np.logical_and(*ends).any())

    def may_reach(self, tip: Geometry, holes: shapely.STRtree) -> bool:
        """Whether a fill that errs the other way would have copper at this point."""
        reach = tip.buffer(self.half + TIP) if self.area.dwithin(tip, self.half + DOUBT) else None
        if not reach:
            return False
        near, pads = holes.query(reach), np.flatnonzero(shapely.dwithin(self.relieved, tip, self.gaps + 2 * self.half))
        shapes, radii = np.append(self.shapes[near], self.relieved[pads]), np.append(self.radii[near], self.gaps[pads])
        return not (reach - shapely.union_all(shapely.buffer(shapes, radii + self.half))).is_empty


def spokes_of(number: int, placed: PlacedPad, relief: Relief, half: float) -> list[Spoke]:
    """Four, each to where it leaves the pad's box, grown by the gap."""
    pad = placed.pad
    size, centre = complex(pad.size, pad.height or pad.size) / 2, 0j
    circular = pad.form in ("circle", "oval") and size.real == size.imag
    if pad.primitives:
        pieces = pad_copper(pad.replace(x=0, y=0, angle=0, offset=(0, 0)))
        corners = np.vstack([np.add(one.points, side * one.width / 2) for one in pieces for side in (-1, 1)])
        size, centre = complex(*np.ptp(corners, axis=0)) / 2, complex(*(corners.min(axis=0) + corners.max(axis=0))) / 2
    angle, found = 45 * (pad.form == "circle") if pad.spoke_angle is None else pad.spoke_angle, []
    for way in (turn(angle + quarter) for quarter in (0, 90, 180, 270)):
        grow, across, down = relief.gap + TIP + half, abs(way.real) + 1e-12, abs(way.imag) + 1e-12
        length = size.real + grow if circular else min((size.real + grow) / across, (size.imag + grow) / down)
        inside = (
            0
            if pad.primitives
            else size.real
            if circular or down < 1e-9
            else size.imag
            if across < 1e-9
            else min(size.real, size.imag)
        )
        start = max(inside - min(0.1, inside / 2), 0)
        found.append(
            Spoke(
                number,
                placed.centre + way * start * placed.axis,
                placed.centre + (centre + way * length) * placed.axis,
                relief,
            )
        )
    return found


def fills_of(zone: Zone, layer: str, cores: Array) -> list[Fill]:
    area, pen = shapely.multipolygons(cores) if len(cores) else shapely.Polygon(), zone.least_width * zone.stroked
    area = area if zone.stroked else area.buffer(max(zone.least_width / 2 - 0.002, 0), quad_segs=3)
    return [Fill(layer=layer, points=without_holes(one).round(6), width=pen) for one in polygons_in(area)]

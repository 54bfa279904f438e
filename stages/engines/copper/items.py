"""All the copper and holes of a board, in its own frame, as exact shapes.

A piece is a point, line or polygon with a radius, so that the gap between two is their distance less both radii.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely import Geometry

from ....flow.design import NONE, Footprint, Graphic, Pad, Pcb, Point, Text, Zone
from ....flow.design.geometry import arc_through, pad_copper, pairs, turn
from .conditions import BARE_HOLE, BLIND, MICRO, PLATED, SURFACE, THROUGH, Traits
from .lettering import line_boxes
from .rules import RuleBook

Array = NDArray[Any]
KINDS = ("pad", "track", "via", "zone", "graphic", "text")
PAD, TRACK, VIA, ZONE, GRAPHIC, TEXT = range(6)
MASKS = {"F.Mask", "B.Mask"}


@dataclass(frozen=True)
class Pieces:
    shape: Array
    radius: Array
    layers: Array  # as bits
    net: Array
    kind: Array  # an index into KINDS
    item: Array  # its number among the pads, tracks, vias or zones; else its footprint's, or NONE
    traits: Array  # an index into the board's

    def __len__(self) -> int:
        return len(self.net)

    def __getitem__(self, chosen: Array) -> "Pieces":
        return Pieces(*(column[chosen] for column in vars(self).values()))

    def on(self, layer: int) -> Array:
        return np.asarray(self.layers >> layer & 1 == 1)


class PlacedPad(NamedTuple):
    pad: Pad
    footprint: int
    net: int
    layers: int  # as bits; 0 for a bare hole
    centre: complex  # of its copper
    axis: complex  # the direction of its width


def pieces_of(rows: Sequence[tuple[Any, ...]]) -> Pieces:
    columns = zip([*zip(*rows, strict=True)] or [()] * 7, (object, float, *[np.int64] * 5), strict=True)
    return Pieces(*(np.array(column, kind) for column, kind in columns))


def core_of(points: Sequence[complex], filled: bool) -> Geometry:
    """Points that differ only by rounding count as one."""
    distinct = list({(round(one.real, 7), round(one.imag, 7)): 0 for one in points})
    if len(distinct) > 2 and filled:
        return shapely.polygons(pairs(points))
    return (
        shapely.points(distinct[0])
        if len(distinct) == 1
        else shapely.linestrings(distinct if filled else pairs(points))
    )


def area_of(rings: Sequence[Sequence[Point]]) -> Geometry:
    """A ring inside another is a hole."""
    area: Geometry = shapely.Polygon()
    for ring in (ring for ring in rings if len(set(ring)) > 2):
        area = area.symmetric_difference(shapely.make_valid(shapely.Polygon(ring)).buffer(0))
    return area


class BoardItems:
    def __init__(self, pcb: Pcb, rules: RuleBook | None = None) -> None:
        self.pcb, self.rules = pcb, rules or RuleBook(pcb)
        self.every_layer = (1 << len(pcb.layers)) - 1
        self._bits = {name: 1 << number for number, name in enumerate(pcb.layers)} | {"*.Cu": self.every_layer}
        self._numbers: dict[Traits, int] = {}
        self._copper: list[tuple[Any, ...]] = []
        self._holes: list[tuple[Any, ...]] = []
        self.pads: list[PlacedPad] = []
        self.area = area_of(pcb.outline)
        self.edges: list[tuple[Geometry, float]] = [(shapely.LineString(ring), 0.0) for ring in pcb.outline]
        self.mask_openings: list[tuple[Geometry, int]] = []  # those that are drawn, each with its layer
        patterns = [[pad_copper(pad) for pad in pattern.pads] for pattern in pcb.patterns]
        for number, one in enumerate(pcb.footprints):
            self.add_footprint(number, one, patterns[one.pattern])
        for graphic in pcb.graphics:
            self.add_graphic(graphic, 0, 1, NONE)
        for text in pcb.texts:
            self.add_text(text, text.text, 0, 1, NONE)
        self.add_wiring()
        for number, zone in enumerate(pcb.zones):
            self.add_fills(number, zone)
        self.copper, self.holes, self.traits = pieces_of(self._copper), pieces_of(self._holes), list(self._numbers)
        self.keepouts = [(zone, area_of(zone.outline), self.bits(zone.layers)) for zone in pcb.zones if zone.forbids]

    def bits(self, layers: Iterable[str]) -> int:
        return sum({self._bits.get(name, 0) for name in layers}) if "*.Cu" not in layers else self.every_layer

    def names(self, bits: int) -> set[str]:
        return {name for number, name in enumerate(self.pcb.layers) if bits >> number & 1} if bits else set()

    def number(self, traits: Traits) -> int:
        return self._numbers.setdefault(traits, len(self._numbers))

    def add_footprint(self, number: int, one: Footprint, copper: list[list[Graphic]]) -> None:
        pattern, at, factor = self.pcb.patterns[one.pattern], complex(one.x, one.y), turn(one.angle)
        owner = (one.reference, pattern.name) if self.rules.asks_references else ("", "")
        for pad, net, pieces in zip(pattern.pads, one.nets, copper, strict=True):
            axis, middle = factor * turn(pad.angle), at + complex(pad.x, pad.y) * factor
            hole = complex(pad.drill, pad.slot or pad.drill)
            bare = pad.drill and not pad.plated and pad.size <= hole.real and (pad.height or pad.size) <= hole.imag
            layers, pad_type = (
                0 if bare else self.bits(pad.layers),
                SURFACE if not pad.drill else PLATED if pad.plated else BARE_HOLE,
            )
            traits = Traits("pad", *self.rules.nets[net], pad_type, pad.clearance, pad.mask_margin, *owner)
            traits = traits._replace(layers=pad.layers) if self.rules.asks_layers else traits
            rest = net, PAD, len(self.pads), self.number(traits)
            # Without a plated hole, only the first of a pad's layers has its net.
            joined = layers & -layers if pad_type != PLATED and net != NONE else layers
            self.pads.append(PlacedPad(pad, number, net, joined, middle + complex(*pad.offset) * axis, axis))
            for piece in (piece for piece in pieces if piece.points):
                if layers:
                    core = core_of([at + complex(*xy) * factor for xy in piece.points], piece.filled)
                    self._copper.append((core, piece.width / 2, joined, *rest))
                others = self.names(layers - joined) if layers or pad.drill else MASKS & {*pad.layers}
                for name in sorted(others):
                    self.add_graphic(piece.replace(layer=name), at, factor, number)
            if pad.drill:
                radius = min(hole.real, hole.imag) / 2
                reach = (hole / 2 - radius * (1 + 1j)) * axis
                self._holes.append((core_of([middle - reach, middle + reach], True), radius, self.every_layer, *rest))
                if abs(reach) > 1e-6 and not pad.plated:  # a slot is milled, like the edge
                    self.edges.append(self._holes[-1][:2])
        for graphic in pattern.graphics:
            self.add_graphic(graphic, at, factor, number)
        for text in one.texts:
            self.add_text(text, getattr(one, text.field) if text.field else text.text, at, factor, number)

    def add_graphic(self, graphic: Graphic, at: complex, factor: complex, footprint: int) -> None:
        if not (graphic.points and (graphic.layer in self._bits or graphic.layer in ("Margin", *MASKS))):
            return
        core = core_of([at + complex(*xy) * factor for xy in graphic.points], graphic.filled)
        if graphic.layer == "Margin":
            self.edges.append((core.boundary if graphic.filled else core, graphic.width / 2))
        elif graphic.layer.endswith(".Mask"):
            side = (len(self.pcb.layers) - 1) * (graphic.layer == "B.Mask")
            self.mask_openings.append((core.buffer(graphic.width / 2), side))
        else:
            traits = self.number(
                Traits("graphic") if graphic.net == NONE else self.rules.traits("graphic", graphic.net)
            )
            self._copper.append(
                (core, graphic.width / 2, self._bits[graphic.layer], graphic.net, GRAPHIC, footprint, traits)
            )

    def add_text(self, text: Text, shown: str, at: complex, factor: complex, footprint: int) -> None:
        for box in line_boxes(text, shown) if text.layer in (*self._bits, *MASKS) and not text.hidden else ():
            corners = [complex(text.x, text.y) + complex(*xy) * turn(text.angle) for xy in box]
            if text.layer in MASKS:
                self.add_graphic(
                    Graphic(layer=text.layer, points=pairs(corners), width=0, filled=True), at, factor, NONE
                )
                continue
            core = core_of([at + corner * factor for corner in corners], True)
            self._copper.append((core, 0, self._bits[text.layer], NONE, TEXT, footprint, self.number(Traits("text"))))

    def add_wiring(self) -> None:
        tracks, vias = self.pcb.tracks, self.pcb.vias
        points = tracks.points.reshape(-1, 3, 2)
        lines = shapely.linestrings(points[:, ::2])
        for row in np.flatnonzero(~np.isnan(points[:, 1, 0]) | (points[:, 0] == points[:, 2]).all(axis=1)).tolist():
            lines[row] = core_of(arc_through(*(complex(*xy) for xy in points[row])), False)
        traits = {net: self.number(self.rules.traits("track", net)) for net in np.unique(tracks.net).tolist()}
        for row, (line, width, layer, net) in enumerate(
            zip(lines, tracks.width, tracks.layer, tracks.net, strict=True)
        ):
            self._copper.append((line, width / 2, 1 << int(layer), net, TRACK, row, traits[net]))
        for row, point in enumerate(shapely.points(vias.xy.reshape(-1, 2))):
            (first, last), net = vias.layers[row].tolist(), vias.net[row]
            span = (2 << last) - (1 << first)
            kind = MICRO if vias.micro[row] else THROUGH if span == self.every_layer else BLIND
            rest = span, net, VIA, row, self.number(self.rules.traits("via", net)._replace(via_type=kind))
            self._copper.append((point, vias.diameter[row] / 2, *rest))
            self._holes.append((point, vias.drill[row] / 2, *rest))

    def add_fills(self, number: int, zone: Zone) -> None:
        traits = self.number(self.zone_traits(zone))
        for fill in (fill for fill in zone.fills if fill.layer in self._bits and len(fill.points) > 2):
            shape = shapely.polygons(fill.points)
            self._copper.append((shape, fill.width / 2, self._bits[fill.layer], zone.net, ZONE, number, traits))

    def zone_traits(self, zone: Zone) -> Traits:
        if zone.kind == "teardrop":
            return self.rules.traits("track", zone.net)
        return self.rules.traits("zone", zone.net)._replace(clearance=zone.clearance)

    def pad_name(self, pad: int) -> str:
        placed = self.pads[pad]
        reference = self.pcb.footprints[placed.footprint].reference
        return f"pad {placed.pad.number} of {reference}" if placed.pad.number else f"a hole of {reference}"

    def describe(self, pieces: Pieces, index: int) -> str:
        kind, net = pieces.kind[index], pieces.net[index]
        name = self.pad_name(pieces.item[index]) if kind == PAD else f"a {KINDS[kind]}"
        name = f"the box round {name}" if kind == TEXT else name
        return name if net == NONE else f"{name} [{self.pcb.nets[net]}]"


def unfilled(pcb: Pcb) -> BoardItems:
    return BoardItems(pcb.replace(zones=[zone.replace(fills=()) for zone in pcb.zones]))


def is_curved(pieces: Pieces) -> Array:
    """Those whose lines may be the chords of a curve."""
    return np.asarray(shapely.get_num_coordinates(pieces.shape) > np.where(pieces.kind == TRACK, 2, 5))


def near_pairs(
    one: Pieces, other: Pieces, reach: float, limits: Callable[[Pieces, Pieces], Array] | None = None
) -> tuple[Array, Array, Array]:
    """The pieces that share a layer and are within reach, and the gap between each two.

    `limits` may give each pair a shorter reach of its own. A fill has many edges, and is asked through an index.
    """
    boxes = shapely.bounds(one.shape) + np.outer(one.radius + reach, (-1, -1, 1, 1))
    others = shapely.bounds(other.shape) + np.outer(other.radius, (-1, -1, 1, 1))
    first, second = shapely.STRtree(shapely.box(*others.T)).query(shapely.box(*boxes.T))
    wanted = (one.layers[first] & other.layers[second] != 0) & ((first < second) | (one is not other))
    first, second = first[wanted], second[wanted]
    a, b, radii = one.shape[first], other.shape[second], one.radius[first] + other.radius[second]
    swap = shapely.get_num_coordinates(a) < shapely.get_num_coordinates(b)
    a, b, within = (
        np.where(swap, b, a),
        np.where(swap, a, b),
        radii + (limits(one[first], other[second]) if limits else reach),
    )
    large, distance = shapely.get_num_coordinates(a) > 32, np.full(len(a), np.inf)
    distance[~large] = shapely.distance(a[~large], b[~large])
    shapely.prepare(a[large])
    near = np.flatnonzero(large)[shapely.dwithin(a[large], b[large], within[large])]
    distance[near], apart = 0, near[~shapely.intersects(a[near], b[near])]
    distance[apart] = shapely.length(shapely.shortest_line(a[apart], b[apart]))
    return first[distance <= within], second[distance <= within], (distance - radii)[distance <= within]

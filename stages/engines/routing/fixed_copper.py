"""What the router must go round: the board's copper but for its pours, and its holes, edges and keep-outs."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import shapely

from ....flow.design import NONE
from ..copper.items import GRAPHIC, PAD, ZONE, Array, BoardItems, Pieces, is_curved, pieces_of
from .obstacles import ObstacleIndex
from .profiles import EDGE, NO_TRACKS, NO_VIAS, Group, Profiles

CHORD_ERROR = 0.004  # mm by which a curve may lie outside its chords


def without_pours(items: BoardItems) -> Pieces:
    pours = [number for number, zone in enumerate(items.pcb.zones) if zone.kind == "pour"]
    return items.copper[~((items.copper.kind == ZONE) & np.isin(items.copper.item, pours))]


def obstacles_of(items: BoardItems, profiles: Profiles) -> Pieces:
    """Their `traits` are the numbers of their groups."""
    copper, number = without_pours(items), profiles.groups.index
    rows = [*drawings_shared_out(items, copper)]
    rows += [(*edge, items.every_layer, NONE, GRAPHIC, NONE, number(Group(EDGE))) for edge in items.edges]
    barred = [(area, layers, NO_TRACKS) for zone, area, layers in items.keepouts if "tracks" in zone.forbids]
    barred += [(area, layers, NO_VIAS) for zone, area, layers in items.keepouts if "vias" in zone.forbids]
    pads = copper[copper.kind == PAD]
    for opening, layer in items.mask_openings:  # it would bare a track; but one that is round pads must let theirs in
        if not (pads.on(layer) & shapely.dwithin(pads.shape, opening, pads.radius)).any():
            barred += [(opening, 1 << layer, sort) for sort in (NO_TRACKS, NO_VIAS)]
    for area, layers, sort in barred:
        rows += [(part, 0, layers, NONE, GRAPHIC, NONE, number(Group(sort))) for part in shapely.get_parts(area)]
    holes = replace(items.holes, traits=items.holes.traits + len(items.traits))
    parts = copper[(copper.kind != GRAPHIC) | (copper.item == NONE)], holes, pieces_of(rows)
    found = Pieces(*map(np.concatenate, zip(*(vars(part).values() for part in parts), strict=True)))
    return replace(found, radius=found.radius + CHORD_ERROR * is_curved(found))[~shapely.is_empty(found.shape)]


def drawings_shared_out(items: BoardItems, copper: Pieces) -> Iterator[tuple[object, ...]]:
    """A footprint's drawn copper. In a net tie, each point of it counts as the net of the nearest pad."""
    for piece in np.flatnonzero((copper.kind == GRAPHIC) & (copper.item != NONE)):
        shape, radius, layers, net, *rest = (column[piece] for column in vars(copper).values())
        footprint = items.pcb.footprints[copper.item[piece]]
        tie = items.pcb.patterns[footprint.pattern].net_tie
        pads = {pad.centre: pad.net for pad in items.pads if tie and pad.footprint == copper.item[piece]}
        if len(pads) < 2:
            yield shape, radius, layers, net, *rest
            continue
        centres, ink = shapely.points([(one.real, one.imag) for one in pads]), shape.buffer(radius)
        for region in shapely.voronoi_polygons(shapely.multipoints(centres), extend_to=ink).geoms:
            owner = list(pads.values())[int(shapely.distance(centres, region).argmin())]
            yield from ((part, 0, layers, owner, *rest) for part in shapely.get_parts(region.intersection(ink)))


def lines_of(shapes: Array) -> tuple[Array, Array]:
    """The lines that bound the shapes, and the shape of each. A point gives a line of no length."""
    areas = shapely.get_dimensions(shapes) == 2
    outlines, shape = shapely.get_parts(np.where(areas, shapely.boundary(shapes), shapes), return_index=True)
    points, outline = shapely.get_coordinates(outlines, return_index=True)
    start = np.flatnonzero(outline[1:] == outline[:-1])
    alone = np.flatnonzero(np.bincount(outline)[outline] == 1)
    start, end = np.append(start, alone), np.append(start + 1, alone)
    order = np.argsort(start)
    return np.hstack([points[start], points[end]])[order], shape[outline[start]][order]


def index_of(obstacles: Pieces, profiles: Profiles, bounds: tuple[float, ...]) -> ObstacleIndex:
    index, (lines, piece) = ObstacleIndex(bounds, profiles.reach), lines_of(obstacles.shape)
    own = obstacles[piece]
    index.add(lines, own.radius, own.layers, own.net, own.traits)
    return index

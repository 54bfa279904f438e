"""Rip up the tracks, vias and zone fills that are wrong once parts have moved.

Tracks and vias that touch form an *island*. It is wrong if one of its pads has left it, or if it now meets a pad or
copper of another net. Pads count with their hulls, which errs towards ripping up. After `keep`, only the
branches that are wrong go, and the project's clearances count too.
"""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ....flow.design import Pcb, Zone
from ....flow.design.geometry import arc_through, pad_hull, pairs, turn
from .branches import Branches
from .items import PAD, TRACK, VIA, Pieces, near_pairs, unfilled
from .rule_check import TOLERANCE, Checker

Array = NDArray[Any]
CLEARANCE = 0.3  # mm, which covers the usual net classes
EVERY_LAYER = STILL = -1


@dataclass
class Copper:
    """Pieces of copper, side by side."""

    shape: Array
    net: Array
    layers: Array  # as bits
    body: Array  # pieces with one number have moved as one, or are STILL


def meetings(one: Copper, other: Copper, within: float) -> tuple[Array, Array]:
    first, second = shapely.STRtree(other.shape).query(one.shape, predicate="dwithin", distance=within)
    shared = one.layers[first] & other.layers[second] != 0
    return first[shared], second[shared]


def pads_of(pcb: Pcb, bodies: Mapping[int, int]) -> Copper:
    hulls = [[pad_hull(pad) for pad in pattern.pads] for pattern in pcb.patterns]
    bits = {name: 1 << number for number, name in enumerate(pcb.layers)} | {"*.Cu": EVERY_LAYER}
    shapes, rows = [], []
    for one in pcb.footprints:
        at, factor = complex(one.x, one.y), turn(one.angle)
        for pad, hull, net in zip(pcb.patterns[one.pattern].pads, hulls[one.pattern], one.nets, strict=True):
            shapes.append(shapely.Polygon(pairs(at + corner * factor for corner in hull)))
            layers = EVERY_LAYER if pad.drill else sum({bits.get(name, 0) for name in pad.layers})
            rows.append((net, layers, bodies.get(one.origin, STILL)))
    return Copper(np.array(shapes, object), *np.array(rows, np.int64).reshape(-1, 3).T)


def wiring_of(pcb: Pcb, bodies: Mapping[int, int]) -> Copper:
    """The tracks, then the vias."""
    tracks, vias = pcb.tracks, pcb.vias
    lines = [shapely.LineString(pairs(arc_through(*(complex(*xy) for xy in one)))) for one in tracks.points.tolist()]
    inks = shapely.buffer(np.array(lines, object), np.maximum(tracks.width / 2, 0.01), quad_segs=2)
    shapes = np.append(inks, shapely.buffer(shapely.points(vias.xy), vias.diameter / 2, quad_segs=4))
    layers = np.append(1 << tracks.layer.astype(np.int64), np.full(len(vias.net), EVERY_LAYER))
    body = np.array([bodies.get(origin, STILL) for origin in [*tracks.origin.tolist(), *vias.origin.tolist()]], int)
    return Copper(shapes, np.append(tracks.net, vias.net), layers, body)


def against_the_rules(pcb: Pcb, bodies: Mapping[int, int]) -> Iterator[Array]:
    """The wiring that is too near a moved part's pads or holes, in its keep-outs, or would draw off its solder."""
    check = Checker(items := unfilled(pcb))
    of_pad = np.array([*(bodies.get(pcb.footprints[pad.footprint].origin, STILL) for pad in items.pads), STILL])
    wiring = items.copper[np.isin(items.copper.kind, (TRACK, VIA))]
    body = np.array([bodies.get(one, STILL) for one in np.append(pcb.tracks.origin, pcb.vias.origin).tolist()], int)

    def moved(pieces: Pieces) -> Pieces:
        return pieces[of_pad[np.where(pieces.kind == PAD, pieces.item, STILL)] != STILL]

    for pads, limit in (
        (moved(items.copper), check.clearance),
        (moved(items.copper), check.mask),
        (moved(items.holes), check.limit("hole_clearance")),
    ):
        one, other, gap = near_pairs(wiring, pads, max(check.widest(limit), CLEARANCE))
        foreign = wiring.net[one] != pads.net[other]
        least = np.where(foreign, check.limits(limit, wiring[one], pads[other]), CLEARANCE / 2)
        yield one[
            (gap < least - TOLERANCE) & (foreign | (wiring.kind[one] == VIA)) & (body[one] != of_pad[pads.item[other]])
        ]
    for zone, area, layers in (one for one in items.keepouts if one[0].origin in bodies):
        barred = np.where(wiring.kind == VIA, "vias" in zone.forbids, "tracks" in zone.forbids)
        yield np.flatnonzero(
            barred & (wiring.layers & layers != 0) & shapely.dwithin(area, wiring.shape, wiring.radius)
        )


def without_stale_copper(old: Pcb, new: Pcb, moved: Collection[int], by_branch: bool) -> Pcb:
    """`moved` has the origins of the items that `new` has somewhere else than `old`."""
    grouped = {item: group[0] for group in old.groups for item in group}
    bodies = {origin: grouped.get(origin, origin) for origin in moved}
    before, after, wiring = pads_of(old, bodies), pads_of(new, bodies), wiring_of(old, bodies)
    swapped = np.flatnonzero(before.net != after.net)
    before.body[swapped] = after.body[swapped] = STILL - 1 - swapped
    after.net, locked = before.net, np.append(old.tracks.locked, old.vias.locked)
    one, other = meetings(wiring, wiring, 0)
    joined = (wiring.net[one] == wiring.net[other]) & ~locked[one] & ~locked[other]
    one, other = one[joined], other[joined]
    links = coo_array((np.ones(len(one)), (one, other)), shape=(len(locked), len(locked)))
    island = connected_components(links, directed=False)[1]
    broken = [one[wiring.body[one] != wiring.body[other]]]
    track, pad = meetings(wiring, before, 0)
    broken.append(track[(wiring.net[track] == before.net[pad]) & (wiring.body[track] != before.body[pad])])
    wiring = wiring_of(new, bodies) if (wiring.body != STILL).any() else wiring
    for others in (after, wiring):
        track, met = meetings(wiring, others, CLEARANCE)
        broken.append(track[(wiring.net[track] != others.net[met]) & (wiring.body[track] != others.body[met])])
    kept, gone = ~np.isin(island, island[np.concatenate(broken)]) | locked, before.body != STILL
    if by_branch and len(kept):
        broken += against_the_rules(new, bodies)
        kept = Branches(unfilled(old)).left_without(np.concatenate(broken), locked)
    disturbed = shapely.STRtree(
        [*before.shape[gone], *after.shape[gone], *wiring.shape[~kept | (wiring.body != STILL)]]
    )
    zones = [
        zone.replace(fills=()) if zone.origin in moved or is_near(zone, disturbed, CLEARANCE) else zone
        for zone in new.zones
    ]
    if teardrops := [zone for zone in new.zones if zone.kind == "teardrop"]:
        whole = {one.origin: one for one in teardrops if not (one.origin in moved or is_near(one, disturbed, 0))}
        if by_branch:  # those without a track go too, and those that are too near a moved part
            check, tracks, landed = (
                Checker(unfilled(new)),
                shapely.STRtree(wiring.shape[kept]),
                shapely.STRtree(after.shape[gone]),
            )
            reach = max(check.widest(check.clearance), check.widest(check.limit("hole_clearance")))
            whole = {
                key: one for key, one in whole.items() if is_near(one, tracks, 0) and not is_near(one, landed, reach)
            }
        zones = [whole.get(one.origin, one) for one in zones if one.kind != "teardrop" or one.origin in whole]
    count = len(new.tracks.net)
    return new.replace(tracks=new.tracks.rows(kept[:count]), vias=new.vias.rows(kept[count:]), zones=zones)


def is_near(zone: Zone, disturbed: shapely.STRtree, reach: float) -> bool:
    rings = [shapely.Polygon(ring).buffer(0) for ring in zone.outline if len(set(ring)) > 2]
    if not (rings and any(layer.endswith(".Cu") for layer in zone.layers)):
        return False
    area = rings[0].difference(shapely.union_all(rings[1:])) if rings[1:] else rings[0]
    return bool(len(disturbed.query(area, predicate="dwithin", distance=reach)))

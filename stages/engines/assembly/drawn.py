"""A user's board with its parts where the placement has them. Groups, and footprints' own zones, go along."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TypeVar

import numpy as np

from ....flow.design import Floats, Graphic, Ints, LandPattern, Pad, Parts, Pcb, Placement, Point, Text, Zone, has_moved
from ....flow.design.geometry import Motion, pairs
from ....flow.loading import deferred_imports

with deferred_imports():
    from ..copper.rip_up import without_stale_copper
    from .legend import Legend

Item = TypeVar("Item", Graphic, Text, Pad, Zone)
LOOSE_ITEMS = ("zones", "graphics", "texts")
FLIP = Motion(0, 0, 0, 0, flips=True)


def rearranged(pcb: Pcb, parts: Parts, placement: Placement) -> Pcb:
    assert parts.footprints
    patterns, footprints, motions = list(pcb.patterns), [], {}
    for one, moves in zip(pcb.footprints, has_moved(parts.footprints, placement), strict=True):
        one = one.replace(nets=parts.pad_net[slice(*parts.pad_start[one.part : one.part + 2])].tolist())
        if moves:  # a placement mirrors left and right, which is KiCad's flip and half a turn
            (x, y), flips = placement.xy[one.part], bool(placement.mirrored[one.part])
            angle = float(placement.angle[one.part]) + 180 * flips
            motions[one.origin] = Motion(complex(one.x, one.y), one.angle, complex(x, y), angle, flips)
            one = one.replace(x=x, y=y, angle=angle)
            if flips:
                texts = [moved(text, FLIP) for text in one.texts]
                patterns.append(flipped(patterns[one.pattern]))
                one = one.replace(pattern=len(patterns) - 1, back=not one.back, texts=texts)
        footprints.append(one)
    for group in pcb.groups:
        if motion := next((motions[item] for item in group if item in motions), None):
            motions = dict.fromkeys(group, motion) | motions
    made = pcb.replace(
        patterns=patterns,
        footprints=footprints,
        tracks=pcb.tracks.replace(points=moved_rows(pcb.tracks.points, pcb.tracks.origin, motions)),
        vias=pcb.vias.replace(xy=moved_rows(pcb.vias.xy, pcb.vias.origin, motions)),
        **{name: [moved(one, motions.get(one.origin)) for one in getattr(pcb, name)] for name in LOOSE_ITEMS},
    )
    changed = motions or not np.array_equal(parts.pad_net, parts.footprints.pad_net)
    copper = len(pcb.tracks.net) or len(pcb.vias.net) or pcb.zones
    keeps = bool(parts.rules and parts.rules.kept)
    made = Legend(pcb, made, motions).tidied() if keeps and motions else made
    return without_stale_copper(pcb, made, motions.keys(), keeps) if changed and copper else made


def moved_points(points: Iterable[Sequence[float]], motion: Motion) -> list[Point]:
    return pairs(motion.point(complex(*xy)) for xy in points)


def moved_rows(points: Floats, origin: Ints, motions: Mapping[int, Motion]) -> Floats:
    new = points.copy()
    for row in np.flatnonzero(np.isin(origin, list(motions))):
        new[row] = np.reshape(moved_points(points[row].reshape(-1, 2), motions[origin[row]]), points.shape[1:])
    return new


def moved(item: Item, motion: Motion | None) -> Item:
    if not motion:
        return item

    def side(layer: str) -> str:
        return {"F.": "B.", "B.": "F."}.get(layer[:2], layer[:2]) + layer[2:] if motion.flips else layer

    if isinstance(item, Graphic):
        return item.replace(points=moved_points(item.points, motion), layer=side(item.layer))
    if isinstance(item, Zone):
        outline = [moved_points(ring, motion) for ring in item.outline]
        return item.replace(outline=outline, layers=tuple(map(side, item.layers)), fills=())
    (x, y), angle = moved_points([(item.x, item.y)], motion)[0], motion.angle(item.angle)
    if isinstance(item, Pad):  # which only a flip moves within its footprint
        primitives = [moved(one, motion) for one in item.primitives]
        inner = {"offset": moved_points([item.offset], motion)[0], "primitives": primitives}
        return item.replace(x=x, y=y, angle=angle, layers=tuple(map(side, item.layers)), **inner)
    justify = sorted({*item.justify} ^ {"mirror"}) if side(item.layer) != item.layer else item.justify
    return item.replace(x=x, y=y, angle=angle + 180 * motion.flips, layer=side(item.layer), justify=justify)


def flipped(pattern: LandPattern) -> LandPattern:
    pads, graphics = [moved(pad, FLIP) for pad in pattern.pads], [moved(one, FLIP) for one in pattern.graphics]
    courtyard = [moved_points(ring, FLIP) for ring in pattern.courtyard]
    return pattern.replace(pads=pads, graphics=graphics, courtyard=courtyard)

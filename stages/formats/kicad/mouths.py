"""Which end of a footprint belongs at the board's edge: where a plug goes in, or where an antenna is."""

import re
from collections.abc import Iterator
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np
import shapely
from shapely import Geometry

from ....flow.design import Kind
from ....flow.design.geometry import pairs, turn
from .board import bars_parts
from .drawings import layers_of, line_of, pose_of, zone_area
from .footprints import FootprintNode, text_of

EDGE_NOTE = re.compile(r"(pcb|board).{0,2}edge|edge.of.(the.)?(pcb|board)", re.IGNORECASE)
SIDE_ENTRY = re.compile(r"horizontal|angled|right.?angle|side.?entry", re.IGNORECASE)
RADIO = re.compile(r"radio|anten|wroom|wrover|esp|(?<![a-z])(rf|ble|lora)(?![a-z])|wi-?fi|bluetooth|nrf", re.IGNORECASE)
LOPSIDED = 1.0  # mm from the middle of the pads, past which a body or a keep-out lies to one side
SHORT_OVERHANG = 1.0  # mm; a room that reaches no farther past the line stays on the board
SET_BACK = 0.6  # mm from the line to where a room is cut, which is about the gap that it keeps from the edge
FAR = 1e4


class Front(NamedTuple):
    """In the footprint's frame."""

    outwards: complex
    reach: float  # of the line that belongs on the edge, in that direction


def along(point: complex, direction: complex) -> float:
    return (point / direction).real


def nearest_axis(lead: complex) -> complex:
    return max((1, 1j, -1, -1j), key=lambda direction: along(lead, direction))


def front_of(footprint: FootprintNode, kind: Kind) -> Front | None:
    if not footprint.pads:
        return None
    letter, pads = "fb"[footprint.side], np.array([pad.at for pad in footprint.pads])
    middle = complex(np.median(pads.real), np.median(pads.imag))  # among the contacts, rather than the legs
    body = [*chain(*(footprint.lines(f"{letter}.fab") or footprint.lines(f"{letter}.silks", f"{letter}.crtyd"))), *pads]
    if kind != "connector" and RADIO.search(f"{footprint.name} {footprint.value}"):
        for lead in (centre - middle for centre in keepout_centres(footprint)):
            if abs(lead) > LOPSIDED:
                return Front(way := nearest_axis(lead), max(along(one, way) for one in body))
    if kind != "connector":
        return None
    for point, normal in marked_edges(footprint):
        way = normal if along(point - middle, normal) > 0 else -normal
        return Front(way, along(point, way))
    lead = complex(*shapely.MultiPoint(pairs(body)).envelope.centroid.coords[0]) - middle
    if SIDE_ENTRY.search(footprint.name) and abs(abs(lead.real) - abs(lead.imag)) > LOPSIDED:
        return Front(way := nearest_axis(lead), max(along(one, way) for one in body))
    return None


def keepout_centres(footprint: FootprintNode) -> Iterator[complex]:
    for area in map(zone_area, filter(bars_parts, footprint.node.children("zone"))):
        if area.area:
            yield (complex(area.centroid.x, area.centroid.y) - footprint.at) / turn(footprint.angle)


def marked_edges(footprint: FootprintNode) -> Iterator[tuple[complex, complex]]:
    """For each note such as "PCB Edge", a point of the nearest straight line on its layer, and that line's normal."""
    for text in footprint.node.children("fp_text"):
        if text.words[1:] and EDGE_NOTE.search(text_of(text)):
            drawn = (line_of(one) for layer in layers_of(text) for one in footprint.drawings.get(layer, ()))
            lines = [ends for line in drawn for ends in pairwise(line) if abs(ends[1] - ends[0]) > 1]
            note = shapely.Point(pairs([pose_of(text)[0]]))
            if lines:
                start, end = min(lines, key=lambda ends: shapely.LineString(pairs(ends)).distance(note))
                yield start, nearest_axis((end - start) * 1j)


def line_at(front: Front, footprint: FootprintNode) -> list[tuple[float, float]]:
    """The ends of the line that belongs on the edge. It is as wide as the pads."""
    across = [along(corner, 1j * front.outwards) for pad in footprint.pads for corner in pad.corners]
    return pairs(complex(front.reach, end) * front.outwards for end in (min(across), max(across)))


def split(room: Geometry, front: Front, footprint: FootprintNode) -> tuple[Geometry, Geometry]:
    """What must lie on the board, and what may overhang it."""

    def beyond(reach: float) -> Geometry:
        corners = (complex(x, y) for x, y in ((reach, -FAR), (FAR, -FAR), (FAR, FAR), (reach, FAR)))
        return shapely.Polygon(pairs(corner * front.outwards for corner in corners))

    pads = max(along(corner, front.outwards) for pad in footprint.pads for corner in pad.corners)
    if not room.intersects(beyond(max(front.reach, pads) + SHORT_OVERHANG)):
        return room, shapely.Polygon()
    cut = beyond(max(front.reach - SET_BACK, pads + 0.1))
    return room.difference(cut), room.intersection(cut)

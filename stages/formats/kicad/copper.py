"""Which tracks, vias and zone fills are wrong once parts have moved.

Tracks and vias that touch form an *island*. It is wrong if one of its pads has left it, or if it now meets a pad or
copper of another net.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from shapely import Geometry

from .board import TRACKS, BoardFile, is_teardrop
from .drawings import ink_of, layers_of, pairs, zone_area
from .footprints import Footprint
from .posing import Motion
from .sexpression import Node

Array = NDArray[Any]
CLEARANCE = 0.3  # mm, which covers the usual net classes
FILLS = ("filled_polygon", "fill_segments")
EVERY_LAYER = -1
STILL = -1


@dataclass
class Copper:
    """Pieces of copper, side by side."""

    shape: Array
    net: Array
    layers: Array  # as bits
    carrier: Array  # pieces with one number have moved as one, or are STILL


def layer_bits(names: list[str], known: dict[str, int]) -> int:
    if "*.cu" in names:
        return EVERY_LAYER
    return sum({1 << min(known.setdefault(name, len(known)), 60) for name in names if name.endswith(".cu")})


def moved(shape: Geometry, motion: Motion | None) -> Geometry:
    if not motion:
        return shape
    return shapely.transform(
        shape, lambda xy: np.array(pairs(motion.point(complex(*one)) for one in xy)).reshape(-1, 2)
    )


def meetings(one: Copper, other: Copper, within: float) -> tuple[Array, Array]:
    first, second = shapely.STRtree(other.shape).query(one.shape, predicate="dwithin", distance=within)
    shared = one.layers[first] & other.layers[second] != 0
    return first[shared], second[shared]


class Wreckage:
    def __init__(self, board: BoardFile, motions: Mapping[int, Motion], changed_pads: Collection[int]) -> None:
        """`motions` and the pads that get another net are by the `id` of their nodes."""
        self.board, self.motions, self.changed_pads = board, motions, changed_pads
        self._layers: dict[str, int] = {}
        self._carriers = {id(item): number for number, group in enumerate(board.groups) for item in group}
        self.tracks = board.root.children(*TRACKS)

    def carrier(self, item: Node) -> int:
        return self._carriers.get(id(item), id(item)) if id(item) in self.motions else STILL

    def pads(self, after: bool) -> Copper:
        rows = [row for footprint in self.board.footprints for row in self._pads_of(footprint, after)]
        return as_copper(rows)

    def _pads_of(self, footprint: Footprint, after: bool) -> list[tuple[Geometry, str, int, int]]:
        motion, rows = self.motions.get(id(footprint.node)) if after else None, []
        for pad in footprint.pads:
            layers = [f"{'fb'[side ^ bool(motion and motion.flips)]}.cu" for side in pad.sides]
            shape = moved(shapely.Polygon(pairs(footprint.on_board(pad.corners))), motion)
            carrier = id(pad.node) if id(pad.node) in self.changed_pads else self.carrier(footprint.node)
            rows.append((shape, pad.net, EVERY_LAYER if pad.drilled else layer_bits(layers, self._layers), carrier))
        return rows

    def wiring(self) -> Copper:
        layers = (EVERY_LAYER if one.head == "via" else layer_bits(layers_of(one), self._layers) for one in self.tracks)
        return as_copper(
            [
                (ink_of(one), self.board.net_of(one), bits, self.carrier(one))
                for one, bits in zip(self.tracks, layers, strict=True)
            ]
        )

    def wrong_items(self) -> list[Node]:
        """Tracks, vias, teardrops, and the fills of zones."""
        before, wiring, after = self.pads(False), self.wiring(), self.pads(True)
        locked = np.isin([id(one) for one in self.tracks], [id(one) for one in self.board.locked_copper])
        one, other = meetings(wiring, wiring, 0)
        joined = (wiring.net[one] == wiring.net[other]) & ~locked[one] & ~locked[other]
        one, other = one[joined], other[joined]
        links = coo_array((np.ones(len(one)), (one, other)), shape=(len(locked), len(locked)))
        island = connected_components(links, directed=False)[1]
        torn = [one[wiring.carrier[one] != wiring.carrier[other]]]
        track, pad = meetings(wiring, before, 0)
        torn.append(track[(wiring.net[track] == before.net[pad]) & (wiring.carrier[track] != before.carrier[pad])])
        for index in np.flatnonzero(wiring.carrier != STILL):
            wiring.shape[index] = moved(wiring.shape[index], self.motions[id(self.tracks[index])])
        for others in (after, wiring):
            track, met = meetings(wiring, others, CLEARANCE)
            torn.append(track[(wiring.net[track] != others.net[met]) & (wiring.carrier[track] != others.carrier[met])])
        wrong = np.isin(island, island[np.concatenate(torn)]) & ~locked
        gone = before.carrier != STILL
        disturbed = [*before.shape[gone], *after.shape[gone], *wiring.shape[wrong | (wiring.carrier != STILL)]]
        return [*(self.tracks[index] for index in np.flatnonzero(wrong)), *self.wrong_fills(shapely.STRtree(disturbed))]

    def wrong_fills(self, disturbed: shapely.STRtree) -> list[Node]:
        found = []
        for zone in self.board.root.children("zone"):
            pours = zone.children(*FILLS) and any(layer.endswith(".cu") for layer in layers_of(zone))
            reach = 0 if is_teardrop(zone) else CLEARANCE
            if (pours or is_teardrop(zone)) and (
                id(zone) in self.motions or len(disturbed.query(zone_area(zone), predicate="dwithin", distance=reach))
            ):
                found += [zone] if is_teardrop(zone) else zone.children(*FILLS)
        return found


def as_copper(rows: list[tuple[Geometry, str, int, int]]) -> Copper:
    kinds = (object, object, np.int64, np.int64)
    return Copper(*(np.array([row[column] for row in rows], kind) for column, kind in enumerate(kinds)))

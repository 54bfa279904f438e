"""Which tracks and vias lead nowhere, once some others are gone."""

from collections import defaultdict

import numpy as np
import shapely

from ....flow.design import NONE
from ....flow.measure.metrics import track_lengths
from .items import PAD, TRACK, VIA, Array, BoardItems, area_of

SAME_POINT = 0.03  # mm; a track that is shorter joins nothing that does not touch anyway


class Branches:
    """The tracks and then the vias are numbered in one row. A pad, which never gives way, is NONE."""

    def __init__(self, items: BoardItems) -> None:
        pcb = self.pcb = items.pcb
        self.tracks = len(pcb.tracks.net)
        copper = items.copper[np.isin(items.copper.kind, (PAD, TRACK, VIA))]
        number = np.where(copper.kind == PAD, NONE, copper.item + self.tracks * (copper.kind == VIA))
        ends = np.vstack([pcb.tracks.points.reshape(-1, 3, 2)[:, ::2].reshape(-1, 2), pcb.vias.xy.reshape(-1, 2)])
        self.owner = np.append(np.repeat(np.arange(self.tracks), 2), self.tracks + np.arange(len(pcb.vias.net)))
        wiring = copper[np.argsort(number, kind="stable")[np.count_nonzero(number == NONE) :]][self.owner]
        points, reach = shapely.points(ends), copper.radius.max(initial=0) + wiring.radius
        end, met = shapely.STRtree(copper.shape).query(points, "dwithin", reach)
        gap = shapely.distance(points[end], copper.shape[met]) - copper.radius[met]
        joined = (wiring.net[end] == copper.net[met]) & (wiring.layers[end] & copper.layers[met] != 0)
        joined &= (gap <= wiring.radius[end]) & (number[met] != self.owner[end])
        self.tiny = np.append(track_lengths(pcb.tracks) < SAME_POINT, np.zeros(len(pcb.vias.net) + 1, bool))
        joined &= ~self.tiny[number[met]]
        end, met, gap = end[joined], met[joined], gap[joined]
        # A short track's end also touches the neighbour at its other end, so exact joints count first.
        exact = (gap + copper.radius[met] <= SAME_POINT) | (copper.kind[met] != TRACK) | (wiring.kind[end] == VIA)
        counts = exact | ~np.isin(end, end[exact])
        self.contacts: dict[int, set[int]] = defaultdict(set)  # of each end
        self.ends_on: dict[int, list[int]] = defaultdict(list)
        for own, other in zip(end[counts].tolist(), number[met[counts]].tolist(), strict=True):
            self.contacts[own].add(other)
            self.ends_on[other].append(own)
        self.pours = [(zone, area_of(zone.outline)) for zone in pcb.zones if zone.kind == "pour"]

    def leads_nowhere(self, end: int) -> bool:
        """A via must still join two layers."""
        left, via = self.contacts[end], self.owner[end] - self.tracks
        if via < 0 or not left or NONE in left:
            return not left or bool(self.tiny[self.owner[end]])
        layers = {self.pcb.layers[self.pcb.tracks.layer[one]] for one in left if one < self.tracks}
        for zone, area in self.pours:
            if zone.net == self.pcb.vias.net[via] and shapely.intersects_xy(area, *self.pcb.vias.xy[via]):
                layers.update(zone.layers)
        return len(layers) < 2

    def left_without(self, broken: Array, locked: Array) -> Array:
        """Which stay, if the broken ones go, and with them each branch back to its pad or fork."""
        kept = ~np.isin(np.arange(len(locked)), broken) | locked
        waiting = np.flatnonzero(~kept).tolist()
        while waiting:
            gone = waiting.pop()
            for end in self.ends_on[gone]:
                self.contacts[end].discard(gone)
                if kept[own := self.owner[end]] and not locked[own] and self.leads_nowhere(end):
                    kept[own] = False
                    waiting.append(own)
        return np.asarray(kept)

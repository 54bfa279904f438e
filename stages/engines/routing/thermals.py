"""Islands and thermal reliefs, once the wiring is final.

A piece of a fill that leads to no pad is dropped. A pad with fewer spokes than the rules ask for gets a track into
the fill, as far from its spokes as there is room for. If only KiCad's own fill might give a pad a spoke, a tiny
keep-out makes sure that it gets none.
"""

import cmath
import math
from collections import defaultdict

import numpy as np
import shapely

from ....flow.design import NONE, Zone, rectangle
from ..copper.connectivity import components, islands
from ..copper.filling import Pour, Spoke, polygons_in
from ..copper.items import PAD, Array, BoardItems, Pieces, near_pairs, pieces_of
from .fixed_copper import without_pours
from .problem import Problem
from .tightening import list_trace
from .traces import Trace

DEPTH = 0.03  # mm by which a track's end lies inside a core
FARTHEST = 2.0  # mm past the relief
KEEP_OUT = 0.06  # half its side


def keepout_at(spoke: Spoke, zone: Zone, layer: str) -> Zone:
    """KiCad draws a spoke only if its tip lies in the fill."""
    x, y = spoke.tip.real, spoke.tip.imag
    square = np.round(rectangle(x - KEEP_OUT, y - KEEP_OUT, x + KEEP_OUT, y + KEEP_OUT), 6).tolist()
    return Zone(kind="keepout", layers=[layer], outline=[square], forbids=["copperpour"], stroked=zone.stroked)


class Reliefs:
    def __init__(self, problem: Problem, items: BoardItems, pours: list[Pour]) -> None:
        """`items` has the final wiring."""
        self.problem, self.items, self.pours, zones = problem, items, pours, items.pcb.zones
        self.traces: list[Trace] = []
        self.keepouts: list[Zone] = []
        rows = [
            (core, 0, 1 << pour.layer, zones[pour.zone].net, 0, number, 0)
            for number, pour in enumerate(pours)
            for core in pour.cores
        ]
        self.cores, copper = pieces_of(rows), without_pours(items)
        copper = copper[np.isin(copper.net, self.cores.net) & (copper.net != NONE)]
        core, piece, _ = near_pairs(self.cores, copper, 1e-5)
        own = self.cores.net[core] == copper.net[piece]
        core, piece, island = core[own], piece[own], islands(copper)
        halves = max((zone.least_width for zone in zones), default=0) / 2 + 0.01
        one, other = np.zeros((2, 0), int)
        if len({(pour.layer, zones[pour.zone].net) for pour in pours}) < len(pours):
            one, other, _ = near_pairs(self.cores, self.cores, halves)
        meeting = (self.cores.net[one] == self.cores.net[other]) & (self.cores.item[one] != self.cores.item[other])
        count = len(self.cores)
        group = components(
            count + len(copper), np.append(core, one[meeting]), np.append(count + island[piece], other[meeting])
        )
        least = np.array([np.inf if (own := zones[pour.zone].keeps_islands) is None else own for pour in pours])[
            self.cores.item
        ]
        self.kept = (
            np.isin(group[:count], group[count + island[copper.kind == PAD]])
            | (self.cores.net == NONE)
            | (shapely.area(self.cores.shape) >= least)
        )
        contacts = np.unique(np.column_stack([core, copper.kind[piece], copper.item[piece]]), axis=0)
        self.leads_on = np.bincount(contacts[:, 0], minlength=count) > 1

    def cores_of(self, number: int) -> Array:
        return polygons_in(self.cores.shape[self.kept & (self.cores.item == number)])

    def mend(self) -> None:
        for number, pour in enumerate(self.pours):
            zone = self.items.pcb.zones[pour.zone]
            if (
                zone.net not in self.problem.wires
                or zone.hatched
                or "starved_thermal" in self.items.pcb.rules.tolerated
            ):
                continue
            own = np.flatnonzero(self.kept & (self.cores.item == number))
            middles = np.array([(one.start + one.tip) / 2 for one in pour.spokes], complex)
            points = pieces_of([(point, 0, 1, 0, 0, 0, 0) for point in shapely.points(middles.real, middles.imag)])
            cores = pieces_of([(core, 0, 1, 0, 0, 0, 0) for core in self.cores.shape[own]])
            spoke, core, gap = near_pairs(points, cores, max((one.relief.width / 2 for one in pour.spokes), default=0))
            order = np.argsort(-gap, kind="stable")
            by_pad: dict[int, list[tuple[Spoke, int]]] = defaultdict(list)
            for one, its in sorted(dict(zip(spoke[order].tolist(), own[core[order]].tolist(), strict=True)).items()):
                by_pad[pour.spokes[one].pad].append((pour.spokes[one], its))
            for spokes in by_pad.values():
                good = [(one, its) for one, its in spokes if self.leads_on[its]]
                for _ in range(max(spokes[0][0].relief.spokes - len(good or spokes), not good)):
                    self.add_track(
                        pour,
                        [one for one, _ in spokes],
                        own[self.leads_on[own] & bool(good)],
                        [its for _, its in good or spokes],
                    )
            for one in (one for one in pour.doubtful if one.relief.spokes > 1):
                self.keepouts.append(keepout := keepout_at(one, zone, self.items.pcb.layers[pour.layer]))
                reach = shapely.Polygon(keepout.outline[0]).buffer(zone.least_width / 2 + 0.01)
                met = self.cores.on(pour.layer) & shapely.intersects(reach, self.cores.shape)
                self.cores.shape[met] = shapely.difference(self.cores.shape[met], reach)

    def add_track(self, pour: Pour, spokes: list[Spoke], others: Array, own: list[int]) -> None:
        problem, placed = self.problem, self.items.pads[spokes[0].pad]
        centre, wire, pad = placed.centre, problem.wires[placed.net], placed.pad
        taken = [one.tip - centre for one in spokes]
        taken += [complex(*one.points[1]) - centre for one in self.traces if complex(*one.points[0]) == centre]
        ways = np.array([cmath.rect(1, step * math.pi / 8) for step in range(16)])
        ways = np.append(ways, [way / abs(way) for way in taken[: len(spokes)]])
        apart = np.abs(np.angle(ways[:, None] / np.array(taken))).min(axis=1)
        local, gap = ways / placed.axis, spokes[0].relief.gap
        with np.errstate(divide="ignore"):
            edge = np.minimum(
                (pad.size / 2 + gap) / np.abs(local.real), ((pad.height or pad.size) / 2 + gap) / np.abs(local.imag)
            )
        edge = np.minimum(edge, max(map(abs, taken[: len(spokes)])))
        past = np.arange(0, FARTHEST, 0.08)
        ends = (centre + ways[:, None] * (edge[:, None] + past)).ravel()
        askew = np.abs(np.angle(ways**8)) > 1e-6
        score = ((3 * np.maximum(0.7 - apart, 0) + askew)[:, None] + past).ravel()
        box = shapely.Point(centre.real, centre.imag).buffer(edge.max() + FARTHEST + 1).bounds
        inside = np.zeros(len(ends), bool)
        for core in self.cores.shape[np.union1d(others, own)]:
            if (local_core := shapely.clip_by_rect(core, *box)).area:
                inside |= shapely.contains_xy(local_core.buffer(-DEPTH), ends.real, ends.imag)
        ends = ends[inside][np.argsort(score[inside].round(6), kind="stable")]
        ends = np.append(ends, [one.tip for one in spokes])
        lines = np.column_stack([np.full((len(ends), 2), (centre.real, centre.imag)), ends.real, ends.imag])
        foreign = self.cores[self.kept & self.cores.on(pour.layer) & (self.cores.net != placed.net)]
        for line in lines[problem.index.fits(wire.narrow, placed.net, pour.layer, lines)]:
            trace = Trace(placed.net, pour.layer, wire.narrow, line.reshape(2, 2))
            if not self.disturbs(trace, foreign):
                self.traces.append(trace)
                list_trace(problem.index, problem.profiles, trace)
                return

    def disturbs(self, trace: Trace, cores: Pieces) -> bool:
        profile, zones = self.problem.profiles.list[trace.profile], self.items.pcb.zones
        layer = self.items.pcb.layers[trace.layer]
        for number in np.unique(cores.item):
            zone = zones[self.pours[number].zone]
            reach = (
                self.items.rules.gap("clearance", self.items.zone_traits(zone), profile.traits, layer)
                + (zone.least_width + profile.width) / 2
            )
            if shapely.dwithin(cores.shape[cores.item == number], shapely.linestrings(trace.points), reach).any():
                return True
        return False

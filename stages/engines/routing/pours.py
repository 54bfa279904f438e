"""Finish the nets that have pours.

Such a net is routed with tracks like any other, so that it is joined whatever becomes of its pour. Once the pours
are filled, only those tracks and vias stay that join what the fills leave apart.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterator
from typing import NamedTuple

import numpy as np
import shapely
from scipy.cluster.hierarchy import DisjointSet

from ..copper.filling import Pour
from ..copper.items import Array, near_pairs, pieces_of
from .problem import INSIDE, Problem
from .tightening import list_vias
from .traces import Trace, Via, Wiring

VIA_COST = 8.0  # mm of track
VIA_SPACING = 1.27  # mm between the places that are tried for a via
WORTH_A_VIA = 25.0  # mm² of fill
STITCH_MARGIN = 3.0  # mm along the edge, where a card's guides run


class Link(NamedTuple):
    cost: float
    one: Hashable
    other: Hashable
    item: Trace | Via


class PouredNet:
    """A graph of its cores, its terminals, its vias and the ends of its tracks."""

    def __init__(self, problem: Problem, net: int, pours: list[Pour]) -> None:
        self.problem, self.net, self.pours = problem, net, pours
        rows = [
            (core, 0, 1 << pour.layer, net, 0, number, 0) for number, pour in enumerate(pours) for core in pour.cores
        ]
        self.cores, own = pieces_of(rows), problem.copper.net == net
        self.fixed, self.terminals = problem.copper[own], problem.terminal[own]
        self.joined = DisjointSet()
        for core, piece, _ in zip(*near_pairs(self.cores, self.fixed, INSIDE), strict=True):
            self.join(("core", core), ("terminal", self.terminals[piece]))
        halves = np.array([problem.items.pcb.zones[pour.zone].least_width / 2 for pour in pours])[self.cores.item]
        if len({pour.layer for pour in pours}) < len(pours):  # zones of one net meet along the outline of the higher
            for one, other, gap in zip(*near_pairs(self.cores, self.cores, halves.max(initial=0) + 0.01), strict=True):
                if self.cores.item[one] != self.cores.item[other] and gap <= halves[[one, other]].max() + 0.01:
                    self.join(("core", one), ("core", other))

    def join(self, one: Hashable, other: Hashable) -> bool:
        self.joined.add(one)
        self.joined.add(other)
        return bool(self.joined.merge(one, other))

    def root(self, node: Hashable) -> Hashable:
        self.joined.add(node)
        return self.joined[node]  # type: ignore[no-any-return]

    def cores_at(self, xy: Array) -> list[dict[int, int]]:
        """For each point, the core that it lies in on each layer."""
        found: list[dict[int, int]] = [{} for _ in xy]
        cores, points = shapely.STRtree(shapely.points(xy)).query(self.cores.shape, "intersects")
        for core, point in zip(cores.tolist(), points.tolist(), strict=True):
            found[point][int(self.cores.layers[core]).bit_length() - 1] = core
        return found

    def needed(self, wiring: Wiring, stitch: float | None) -> Wiring:
        """Of the net's wiring, and of new vias between its fills. `stitch` is the distance between spare ones."""
        places = list(self.places_for_vias())
        kept = Wiring(vias=self.stitches(places, stitch) if stitch else [])
        links = list(self.links(wiring))
        pairs = {(own[0], core): via for via, own in places[::-1] for core in own[1:]}
        links += [Link(VIA_COST / 2 + 0.1, via, ("core", core), via) for pair, via in pairs.items() for core in pair]
        links = [link._replace(one=self.root(link.one), other=self.root(link.other)) for link in links]
        terminals = {self.root(("terminal", one)) for one in self.terminals}
        tree = [link for link in sorted(links, key=lambda link: link.cost) if self.join(link.one, link.other)]
        for item in dict.fromkeys(link.item for link in without_dead_ends(tree, terminals)):
            (kept.traces if isinstance(item, Trace) else kept.vias).append(item)  # type: ignore[arg-type]
        return kept

    def links(self, wiring: Wiring) -> Iterator[Link]:
        """Each stretch of track outside the cores, and each via to each layer. Ends are joined to what they lie in."""
        groups, ends = defaultdict(list), dict[Hashable, tuple[int, float, float]]()
        for trace in wiring.traces:
            groups[trace.layer, trace.profile].append(shapely.linestrings(trace.points))

        def end(layer: int, x: float, y: float) -> Hashable:
            return ends.setdefault((layer, round(x, 5), round(y, 5)), (layer, x, y))

        for (layer, profile), lines in groups.items():
            bare = shapely.multilinestrings(lines)
            for number in (number for number, pour in enumerate(self.pours) if pour.layer == layer and len(pour.cores)):
                bare = bare - shapely.multipolygons(self.pours[number].cores)
            for line in (line for line in shapely.get_parts(bare) if line.length):
                points = shapely.get_coordinates(line)
                yield Link(
                    line.length,
                    end(layer, *points[0]),
                    end(layer, *points[-1]),
                    Trace(self.net, layer, profile, points),
                )
        for via in wiring.vias:
            yield from (
                Link(VIA_COST / 2, via, end(layer, via.x, via.y), via) for layer in range(self.problem.grid.layers)
            )
        nodes = list(ends.values())
        points = pieces_of([(shapely.Point(x, y), 0, 1 << layer, self.net, 0, 0, 0) for layer, x, y in nodes])
        for point, core, _ in zip(*near_pairs(points, self.cores, INSIDE), strict=True):
            self.join(nodes[point], ("core", core))
        reach = self.problem.profiles.list[self.problem.wires[self.net].narrow].width / 4
        for point, piece, _ in zip(*near_pairs(points, self.fixed, reach), strict=True):
            self.join(nodes[point], ("terminal", self.terminals[piece]))

    def places_for_vias(self) -> Iterator[tuple[Via, list[int]]]:
        """Where one fits and would join cores, and those cores."""
        problem, profile = self.problem, self.problem.wires[self.net].via
        if len({pour.layer for pour in self.pours}) < 2 or problem.items.rules.forbids(
            problem.profiles.list[profile].traits, "F.Cu"
        ):
            return
        left, top, right, bottom = problem.items.area.bounds
        spacing = max(VIA_SPACING, problem.profiles.spacing(profile, profile))
        xy = np.mgrid[left:right:spacing, top:bottom:spacing].reshape(2, -1).T.round(3)
        for layer in range(problem.grid.layers):
            xy = xy[problem.index.fits(profile, self.net, layer, np.hstack([xy, xy]))]
        for point, cores in zip(xy.tolist(), self.cores_at(xy), strict=True):
            if len(cores) > 1:
                yield Via(self.net, profile, *point), [cores[layer] for layer in sorted(cores)]

    def stitches(self, places: list[tuple[Via, list[int]]], distance: float) -> list[Via]:
        """As near as can be to a square grid of that side; and one for each further piece of fill that is worth it."""
        taken: dict[int, list[complex]] = defaultdict(list)
        found, large = [], shapely.area(self.cores.shape) > WORTH_A_VIA
        served = set()
        inner = self.problem.items.area.buffer(-STITCH_MARGIN)
        for via, cores in sorted(
            places, key=lambda one: abs(one[0].x % distance - distance / 2) + abs(one[0].y % distance - distance / 2)
        ):
            here = complex(via.x, via.y)
            square = int(via.x // distance), int(via.y // distance)
            lacking = (
                (core, square) not in served and all(abs(here - other) > 0.6 * distance for other in taken[core])
                for core in cores
            )
            if any(lacking) and large[cores].all() and shapely.contains_xy(inner, via.x, via.y):
                for core in cores:
                    taken[core].append(here)
                    served.add((core, square))
                found.append((via, cores))
        for _, cores in found:
            for core in cores[1:]:
                self.join(("core", cores[0]), ("core", core))
        live = {self.root(("terminal", one)) for one in self.terminals}
        return [via for via, cores in found if self.root(("core", cores[0])) in live]


def without_dead_ends(tree: list[Link], terminals: set[Hashable]) -> list[Link]:
    at: dict[Hashable, set[int]] = defaultdict(set)
    for number, link in enumerate(tree):
        at[link.one].add(number)
        at[link.other].add(number)
    gone, leaves = set(), list(at)
    while leaves:
        if (leaf := leaves.pop()) not in terminals and len(at[leaf]) == 1:
            gone.add(number := at[leaf].pop())
            leaves.append(other := tree[number].other if tree[number].one == leaf else tree[number].one)
            at[other].discard(number)
    return [link for number, link in enumerate(tree) if number not in gone]


def without_covered(problem: Problem, wiring: Wiring, pours: list[Pour], stitch: float | None) -> Wiring:
    zones = problem.items.pcb.zones
    nets = [net for net in dict.fromkeys(zones[pour.zone].net for pour in pours) if net in problem.wires]
    kept = wiring.of(problem.wires.keys() - nets)
    for net in nets:
        own = wiring.of({net})
        sound = [pour for pour in pours if zones[pour.zone].net == net and not zones[pour.zone].hatched]
        needed = PouredNet(problem, net, sound).needed(own, stitch if net == nets[0] else None)
        list_vias(problem.index, problem.profiles, Wiring(vias=[via for via in needed.vias if via not in own.vias]))
        kept.traces += needed.traces
        kept.vias += needed.vias
    return kept

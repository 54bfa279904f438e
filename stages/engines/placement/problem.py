"""One board's placement problem, cut out of the design and put back into it."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from ....flow.design import NetKind, Netlist, Parts, Placement, owners, pad_points, turned
from ..hypergraph.graph import Hypergraph
from ..kernels import NONE, Array, distinct_pairs, flags, floats, grouped, ints
from .metrics import METRICS, Metric
from .wiring import EUCLID2, EUCLID3, MANHATTAN, Flows, Layout, Wiring, total_cost, try_swap


@dataclass(frozen=True)
class Ground:
    """The sites of a problem. An element only ever moves among sites of one group."""

    xy: Array
    group: Array  # NONE for a site that is blocked, or held by a locked part
    grid: Array | None = None  # the site at each row and column, or NONE
    distances: Array | None = None
    boxes: bool = False


@dataclass
class Problem:
    board: int
    ground: Ground
    parts: Array  # for each real element, its part in the design
    pads: Array  # for each terminal, its pad in the design
    board_pads: Array  # all the pads of the board
    source_pad: Array  # for each of those, the pad whose net it has now
    wiring: Wiring
    layout: Layout
    angle: Array  # of each real element
    mirrored: Array
    traffic: Array | None = None  # by element, where a matrix gives the cost
    _flows: dict[int, Flows] = field(default_factory=dict)

    @property
    def movable(self) -> Array:
        """The real elements that are free to move."""
        return np.flatnonzero(self.ground.group[self.layout.site_of[: len(self.parts)]] != NONE)

    @cached_property
    def terminal_net(self) -> Array:
        return owners(self.wiring.net_start)

    def metric_code(self, metric: Metric | None) -> int:
        """Without a metric, the design's own. That of a distance matrix is the matrix as it stands."""
        return METRICS.index(metric) if metric else NONE if self.traffic is not None else MANHATTAN

    def flows(self, code: int) -> Flows:
        if code not in self._flows:
            matrix = floats(np.zeros((0, 0)) if self.traffic is None else self.traffic)
            linked = (matrix != 0) | (matrix.T != 0)
            np.fill_diagonal(linked, False)
            distance = floats(self._distances(code) if len(matrix) else matrix)
            element, other = np.nonzero(linked)
            others = grouped(element, other, len(matrix))
            self._flows[code] = Flows(matrix, *others, distance)
        return self._flows[code]

    def _distances(self, code: int) -> Array:
        assert self.ground.distances is not None
        if code == NONE or self.ground.grid is None:
            return np.asarray(self.ground.distances.astype(float) ** {EUCLID2: 2, EUCLID3: 3}.get(code, 1))
        apart = np.abs(self.ground.xy[:, None] - self.ground.xy)
        return np.asarray(apart.sum(axis=2) if code == MANHATTAN else (apart**2).sum(axis=2) ** (code / 2))

    def cost(self, metric: Metric | None = None) -> float:
        code = self.metric_code(metric)
        return total_cost(self.wiring, self.flows(code), self.layout, code)

    def gain(self, one: int, other: int, apply: bool = False) -> float:
        """What swapping the elements on two sites saves; minus infinity where they may not change places."""
        if not self.ground.group[one] == self.ground.group[other] != NONE:
            return -np.inf
        code = self.metric_code(None)
        return try_swap(self.wiring, self.flows(code), self.layout, int(one), int(other), code, apply)

    def arrange(self, site_of: Array) -> None:
        """Put every element, empty ones too, on its site."""
        layout, owner = self.layout, self.wiring.owner
        layout.site_of[:] = site_of
        layout.element_at[layout.site_of] = np.arange(len(site_of))
        site = layout.site_of[owner]
        np.copyto(layout.x, self.wiring.site_x[site] + layout.dx, where=owner != NONE)
        np.copyto(layout.y, self.wiring.site_y[site] + layout.dy, where=owner != NONE)

    def assign(self, sites: Array) -> None:
        """Put the movable elements on these sites, and the empty ones on the rest."""
        site_of = self.layout.site_of.copy()
        site_of[self.movable] = sites
        self.arrange(with_empties(site_of[: len(self.parts)], len(site_of)))

    def move_pads(self, pads: Array, owner: Array, dx: Array, dy: Array) -> None:
        """Note that the terminals are now on these pads, of these elements."""
        rows = rows_by_element(owner, self.terminal_net, len(self.ground.xy))
        self.wiring = self.wiring._replace(owner=ints(owner), **rows)
        self.pads, self.layout.dx[:], self.layout.dy[:] = pads, dx, dy

    def move_sites(self, xy: Array) -> None:
        """In rows a site is just where a cell stands: put the real elements at these points."""
        self.ground = replace(self.ground, xy=floats(xy), grid=None, group=np.zeros(len(xy), np.int32))
        self.wiring = self.wiring._replace(site_x=floats(xy[:, 0]), site_y=floats(xy[:, 1]))
        self.layout = self.layout._replace(site_of=ints(np.arange(len(xy))), element_at=ints(np.arange(len(xy))))
        self.arrange(self.layout.site_of)

    @property
    def positions(self) -> Array:
        """Of the real elements."""
        return np.asarray(self.ground.xy[self.layout.site_of[: len(self.parts)]])

    def copy(self) -> Problem:
        """One that another thread can work on."""
        layout = Layout(*(array.copy() for array in self.layout))
        own = {name: getattr(self, name).copy() for name in ("pads", "source_pad", "angle", "mirrored")}
        return replace(self, layout=layout, **own)

    def graph(self, widest: int) -> Hypergraph:
        """The movable elements and their nets of at most `widest` of them. A port is a net with a fixed terminal."""
        movable = self.movable
        local = np.full(len(self.layout.site_of) + 1, NONE)
        local[movable] = np.arange(len(movable))
        element, count = local[self.wiring.owner], len(self.wiring.weight)
        port = np.bincount(self.terminal_net[element == NONE], minlength=count) > 0
        element, net = distinct_pairs(element[element != NONE], self.terminal_net[element != NONE])
        narrow = np.bincount(net, minlength=count)[net] <= widest
        element, net = element[narrow], net[narrow]
        rows = *grouped(element, net, len(movable)), *grouped(net, element, count)
        return Hypergraph(*rows, np.ceil(self.wiring.weight).astype(np.int64), port, np.zeros(len(movable), np.int64))


def rows_by_element(owner: Array, net: Array, count: int) -> dict[str, Any]:
    """The fields of `Wiring` that list each element's terminals and its distinct nets."""
    moving = np.flatnonzero(owner != NONE)
    rows = *grouped(owner[moving], moving, count), *grouped(*distinct_pairs(owner[moving], net[moving]), count)
    return dict(zip(("terminal_start", "terminal", "reach_start", "reach"), rows, strict=True))


def with_empties(sites: Array, count: int) -> Array:
    """These sites, then all the others."""
    free = np.ones(count, bool)
    free[sites] = False
    return ints(np.concatenate([sites, np.flatnonzero(free)]))


def cut_out(
    netlist: Netlist, parts: Parts, placement: Placement, board: int, ground: Ground, elements: Array, sites: Array
) -> Problem:
    """The problem in which the parts `elements` stand on `sites`. All other parts of the board stay still."""
    pad_part = owners(parts.pad_start)
    board_pads = np.flatnonzero(parts.board[pad_part] == board)
    pads = board_pads[parts.pad_net[board_pads] != NONE]
    nets = parts.pad_net[pads]
    pads = pads[(netlist.net_kind[nets] != NetKind.SUPPLY) & (np.bincount(nets, minlength=1)[nets] > 1)]
    element_of = np.full(len(parts.references), NONE)
    element_of[elements] = np.arange(len(elements))
    carrier = np.where(parts.host == NONE, np.arange(len(parts.host)), parts.host)[pad_part]
    # Nets go in the order of their last elements, so that what is near in one is near in the other.
    last = np.full(len(netlist.nets), NONE)
    np.maximum.at(last, parts.pad_net[pads], element_of[carrier[pads]])
    pads = pads[np.lexsort((parts.pad_net[pads], last[parts.pad_net[pads]]))]
    carrier, opens = carrier[pads], np.diff(parts.pad_net[pads], prepend=NONE) != 0
    nets, net = parts.pad_net[pads][opens], np.cumsum(opens) - 1
    owner, count = element_of[carrier], len(ground.xy)
    points = pad_points(parts, placement)[pads]
    offsets = (points - placement.xy[carrier]).round(9)
    net_start = ints(np.searchsorted(net, np.arange(len(nets) + 1)))
    rows, (site_x, site_y) = rows_by_element(owner, net, count), map(floats, ground.xy.T)
    weight = floats(netlist.net_weight[nets])
    wiring = Wiring(net_start, weight, ints(owner), **rows, site_x=site_x, site_y=site_y, boxes=ground.boxes)
    scratch = np.zeros((3, int(np.diff(net_start).max(initial=1))))
    x, y, dx, dy = map(floats, (*points.T, *offsets.T))
    layout = Layout(ints(np.arange(count)), ints(np.arange(count)), x, y, dx, dy, scratch)
    traffic = parts.flows[np.ix_(elements, elements)] if parts.flows.size else None
    pose = floats(placement.angle[elements]), flags(placement.mirrored[elements])
    problem = Problem(board, ground, elements, pads, board_pads, board_pads.copy(), wiring, layout, *pose, traffic)
    problem.arrange(with_empties(sites, count))
    return problem


def posed(parts: Parts, xy: Array, angle: Array, site: Array, mirrored: Array | None = None) -> Placement:
    """The placement in which free parts are where these say, fixed ones at home, and hosted ones with their hosts."""
    xy, angle = np.where(parts.fixed[:, None], parts.home[:, :2], xy), np.where(parts.fixed, parts.home[:, 2], angle)
    riders = parts.host != NONE
    host = parts.host[riders]
    xy[riders] = xy[host] + turned(parts.home[riders, :2], angle[host])
    angle[riders] = angle[host] + parts.home[riders, 2]
    return Placement(xy=xy, angle=angle % 360, site=site, mirrored=np.zeros(len(xy)) if mirrored is None else mirrored)


def unplaced(parts: Parts) -> Placement:
    return posed(parts, parts.home[:, :2], parts.home[:, 2], np.full(len(parts.fixed), NONE))

"""One board's placement problem, cut out of the design and put back into it."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ...flow.design import NetKind, Netlist, Parts, Placement
from ...flow.design.facet import owners
from ...flow.design.placement import turned
from ..kernels import NONE, Array, distinct_pairs, floats, grouped, ints
from ..packaging.hypergraph import Hypergraph
from .terms import METRICS, Metric
from .wiring import EUCLID2, EUCLID3, MANHATTAN, Flows, Layout, Wiring, total_cost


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
    first_pads: Array  # the same, before any pins were exchanged
    wiring: Wiring
    layout: Layout
    angle: Array  # of each real element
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
            others = grouped(*np.nonzero(linked), len(matrix))
            self._flows[code] = Flows(matrix, *others, distance, bool((distance == distance.T).all()))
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

    def arrange(self, site_of: Array) -> None:
        """Put every element, empty ones too, on its site."""
        layout, owner = self.layout, self.wiring.owner
        layout.site_of[:] = site_of
        layout.element_at[layout.site_of] = np.arange(len(site_of))
        site = layout.site_of[owner]
        np.copyto(layout.x, self.wiring.site_x[site] + layout.dx, where=owner != NONE)
        np.copyto(layout.y, self.wiring.site_y[site] + layout.dy, where=owner != NONE)

    def seat(self, sites: Array) -> None:
        """Put the movable elements on these sites, and the empty ones on the rest."""
        site_of = self.layout.site_of.copy()
        site_of[self.movable] = sites
        self.arrange(with_empties(site_of[: len(self.parts)], len(site_of)))

    def copy(self) -> Problem:
        """One that another thread can work on."""
        wiring, layout = (
            type(t)(*(a.copy() if isinstance(a, np.ndarray) else a for a in t)) for t in (self.wiring, self.layout)
        )
        return replace(self, pads=self.pads.copy(), wiring=wiring, layout=layout, angle=self.angle.copy())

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
    pads = np.flatnonzero((parts.board[pad_part] == board) & (parts.pad_net != NONE))
    nets = parts.pad_net[pads]
    pads = pads[(netlist.net_kind[nets] != NetKind.SUPPLY) & (np.bincount(nets, minlength=1)[nets] > 1)]
    pads = pads[np.argsort(parts.pad_net[pads], kind="stable")]
    nets, net = np.unique(parts.pad_net[pads], return_inverse=True)
    element_of = np.full(len(parts.references), NONE)
    element_of[elements] = np.arange(len(elements))
    carrier = np.where(parts.host == NONE, np.arange(len(parts.host)), parts.host)[pad_part[pads]]
    owner, count = element_of[carrier], len(ground.xy)
    points = placement.xy[pad_part[pads]] + turned(parts.pad_xy[pads], placement.angle[pad_part[pads]])
    offsets = (points - placement.xy[carrier]).round(9)
    moving = np.flatnonzero(owner != NONE)
    net_start = ints(np.searchsorted(net, np.arange(len(nets) + 1)))
    wiring = Wiring(
        net_start,
        floats(netlist.net_weight[nets]),
        ints(owner),
        *grouped(owner[moving], moving, count),
        *grouped(*distinct_pairs(owner[moving], net[moving]), count),
        *map(floats, ground.xy.T),
        ground.boxes,
    )
    scratch = np.zeros((3, int(np.diff(net_start).max(initial=1))))
    layout = Layout(ints(np.arange(count)), ints(np.arange(count)), *map(floats, (*points.T, *offsets.T)), scratch)
    traffic = parts.flows[np.ix_(elements, elements)] if parts.flows.size else None
    problem = Problem(
        board, ground, elements, pads, pads.copy(), wiring, layout, floats(placement.angle[elements]), traffic
    )
    problem.arrange(with_empties(sites, count))
    return problem

"""Seat gates in sections, so that gates that are near each other in the circuit share a package.

The gates get coordinates by smoothing random ones along the nets. Annealing then exchanges seats, to lower the
number of packages that each net touches plus the distances within each package.
"""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...flow.design.facet import owners
from ..dice import accepts, below, make_dice
from ..kernels import NONE, Array, distinct_pairs, flags, floats, grouped, inline, inner, ints, kernel
from ..packaging.hypergraph import Hypergraph, degree, elements_of, nets_of
from .model import Package

DIMENSIONS = 4
SMOOTHINGS = 40
NEARNESS = 1.0  # the weight of distance against one more package on a net
WIDE_NET = 24  # such a net touches many packages whatever we do
TRIES_PER_GATE = 600
TEMPERATURES = np.geomspace(0.6, 0.05, 12)


class Seating(NamedTuple):
    seat: Array  # of each gate
    gate: Array  # in each seat, or NONE
    package: Array  # of each seat
    first_seat: Array  # of each package
    kind: Array  # of each gate
    open_to: Array  # by seat and kind
    option_start: Array  # for each kind, the seats open to it
    option: Array
    point: Array


def first_seating(kind: Array, sections: Sequence[frozenset[int]]) -> Array:
    """A seat for each gate, by augmenting paths between kinds and pools of equal seats."""
    room, given = Counter(sections), Counter[tuple[int, frozenset[int]]]()
    pools = sorted(room, key=lambda pool: (len(pool), sorted(pool)))

    def seat_one(wanted: int, seen: set[frozenset[int]]) -> bool:
        options = [pool for pool in pools if wanted in pool and pool not in seen]
        seen.update(options)
        for pool in sorted(options, key=lambda pool: not room[pool]):
            moved = (
                None if room[pool] else next((k for k in sorted(pool) if given[k, pool] and seat_one(k, seen)), NONE)
            )
            if moved != NONE:
                given[wanted, pool] += 1
                if moved is None:
                    room[pool] -= 1
                else:
                    given[moved, pool] -= 1
                return True
        return False

    for wanted in np.sort(kind).tolist():
        seated = seat_one(wanted, set())
        assert seated, "the covering's rows promise a section for every gate"
    seat, free = (
        np.zeros(len(kind), np.int32),
        {pool: [n for n, s in enumerate(sections) if s == pool] for pool in pools},
    )
    for gate, wanted in enumerate(kind.tolist()):
        pool = next(pool for pool in pools if given[wanted, pool])
        given[wanted, pool] -= 1
        seat[gate] = free[pool].pop()
    return seat


def subgraph(graph: Hypergraph, gates: Array) -> Hypergraph:
    """The nets among these gates, without the wide ones."""
    local = np.full(len(graph.own_pins), NONE)
    local[gates] = np.arange(len(gates))
    element = np.repeat(local, np.diff(graph.element_start))
    element, net = distinct_pairs(element[element != NONE], graph.element_net[element != NONE])
    nets, net, inside = np.unique(net, return_inverse=True, return_counts=True)
    element, net = element[inside[net] <= WIDE_NET], net[inside[net] <= WIDE_NET]
    by_element, by_net = grouped(element, net, len(gates)), grouped(net, element, len(nets))
    return Hypergraph(*by_element, *by_net, graph.weight[nets], graph.port[nets], graph.own_pins[gates])


def coordinates(graph: Hypergraph, random: np.random.Generator) -> Array:
    count = len(graph.own_pins)
    net = owners(graph.net_start)
    share = 1 / np.maximum(np.diff(graph.net_start), 1)[net]
    pull = np.bincount(graph.net_element, share, count) + 1e-9
    point = random.standard_normal((DIMENSIONS, count))
    for _ in range(SMOOTHINGS):
        for axis in point:
            middle = np.bincount(net, axis[graph.net_element] * share, len(graph.weight))
            axis[:] = np.bincount(graph.net_element, middle[net] * share, count) / pull
    # Ranks spread the gates evenly, so that a loose corner of the circuit does not take all the distance.
    return floats(point.argsort(axis=1, kind="stable").argsort(axis=1).T / max(count, 1))


@inner
def discomfort(graph: Hypergraph, seating: Seating, gate: int, package: int, leaving: int) -> float:
    """What it costs to have a gate in a package, once `leaving` is out of it."""
    cost = 0.0
    for net in nets_of(graph, gate):
        alone = True
        for other in elements_of(graph, net):
            alone &= other == gate or other == leaving or seating.package[seating.seat[other]] != package
        cost += alone
    first, end = seating.first_seat[package], seating.first_seat[package + 1]
    for other in seating.gate[first:end]:
        if other != NONE and other != gate and other != leaving:
            for axis in range(DIMENSIONS):
                cost += NEARNESS * abs(seating.point[gate, axis] - seating.point[other, axis]) * 2 / (end - first)
    return cost


@inline
def propose(graph: Hypergraph, seating: Seating, gate: int, dice: Array) -> int:
    """A seat beside a neighbour of the gate, or else any that is open to it."""
    kind, nets = seating.kind[gate], graph.element_start[gate + 1] - graph.element_start[gate]
    if nets and below(dice, 2):
        net = graph.element_net[graph.element_start[gate] + below(dice, nets)]
        package = seating.package[
            seating.seat[graph.net_element[graph.net_start[net] + below(dice, degree(graph, net))]]
        ]
        seat = seating.first_seat[package] + below(dice, seating.first_seat[package + 1] - seating.first_seat[package])
        if seating.open_to[seat, kind]:
            return int(seat)
    return int(
        seating.option[
            seating.option_start[kind] + below(dice, seating.option_start[kind + 1] - seating.option_start[kind])
        ]
    )


@kernel
def exchange_seats(graph: Hypergraph, seating: Seating, dice: Array, tries: int, temperature: float) -> None:
    for _ in range(tries):
        gate = below(dice, len(seating.seat))
        here, there = seating.seat[gate], propose(graph, seating, gate, dice)
        other, old, new = seating.gate[there], seating.package[here], seating.package[there]
        if old == new or (other != NONE and not seating.open_to[here, seating.kind[other]]):
            continue
        rise = discomfort(graph, seating, gate, new, other) - discomfort(graph, seating, gate, old, other)
        if other != NONE:
            rise += discomfort(graph, seating, other, old, gate) - discomfort(graph, seating, other, new, gate)
        if accepts(dice, rise, temperature):
            seating.seat[gate], seating.gate[there], seating.gate[here] = there, gate, other
            if other != NONE:
                seating.seat[other] = here


def seat_gates(
    graph: Hypergraph, gates: Array, kind: Array, packages: Sequence[Package], seed: tuple[int, int]
) -> Array:
    """For each section of the packages in turn, its gate or NONE."""
    sections = [section for package in packages for section in package.sections]
    if not sections:
        return ints([])
    kinds, own_kind = np.unique(kind[gates], return_inverse=True)
    open_to = flags([[one in section for one in kinds.tolist()] for section in sections])
    seat, gate = first_seating(kind[gates], sections), np.full(len(sections), NONE, np.int32)
    gate[seat] = np.arange(len(gates))
    lengths = [len(package.sections) for package in packages]
    local = subgraph(graph, gates)
    by_kind, open_seat = np.nonzero(open_to.T)
    options = grouped(by_kind, open_seat, len(kinds))
    points = coordinates(local, np.random.default_rng(seed))
    seating = Seating(
        seat,
        gate,
        ints(np.repeat(np.arange(len(packages)), lengths)),
        ints(np.cumsum([0, *lengths])),
        ints(own_kind),
        open_to,
        *options,
        points,
    )
    dice = make_dice(*seed)
    for temperature in TEMPERATURES:
        exchange_seats(local, seating, dice, TRIES_PER_GATE * len(gates) // len(TEMPERATURES), temperature)
    return np.where(gate == NONE, NONE, gates[gate])

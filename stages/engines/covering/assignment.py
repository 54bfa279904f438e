"""Put gates in sections, so that gates that are near each other in the circuit share a package.

The gates get coordinates by smoothing random ones along the nets. Annealing then exchanges slots, to lower the
number of packages that each net touches plus the distances within each package.
"""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ....flow.design import owners, starts
from ..hypergraph.graph import Hypergraph, elements_of, nets_of
from ..kernels import NONE, Array, distinct_pairs, flags, floats, grouped, inline, inner, ints, kernel
from ..random import accepts, below, make_rng, pick
from .model import Package

DIMENSIONS = 4
SMOOTHINGS = 40
NEARNESS = 1.0  # the weight of distance against one more package on a net
WIDE_NET = 24  # such a net touches many packages whatever we do
TRIES_PER_GATE = 600
TEMPERATURES = np.geomspace(0.6, 0.05, 12)


class Assignment(NamedTuple):
    slot: Array  # of each gate
    gate: Array  # in each slot, or NONE
    package: Array  # of each slot
    first_slot: Array  # of each package
    kind: Array  # of each gate
    open_to: Array  # by slot and kind
    option_start: Array  # for each kind, the slots open to it
    option: Array
    point: Array


def first_assignment(kind: Array, sections: Sequence[frozenset[int]]) -> Array:
    """A slot for each gate, by augmenting paths between kinds and pools of equal slots."""
    room, given = Counter(sections), Counter[tuple[int, frozenset[int]]]()
    pools = sorted(room, key=lambda pool: (len(pool), sorted(pool)))

    def assign_one(wanted: int, seen: set[frozenset[int]]) -> bool:
        options = [pool for pool in pools if wanted in pool and pool not in seen]
        seen.update(options)
        for pool in sorted(options, key=lambda pool: not room[pool]):
            moved = (
                None if room[pool] else next((k for k in sorted(pool) if given[k, pool] and assign_one(k, seen)), NONE)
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
        assigned = assign_one(wanted, set())
        assert assigned, "the covering's rows promise a section for every gate"
    slot = np.zeros(len(kind), np.int32)
    free = {pool: [n for n, s in enumerate(sections) if s == pool] for pool in pools}
    for gate, wanted in enumerate(kind.tolist()):
        pool = next(pool for pool in pools if given[wanted, pool])
        given[wanted, pool] -= 1
        slot[gate] = free[pool].pop()
    return slot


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
def gate_cost(graph: Hypergraph, assignment: Assignment, gate: int, package: int, leaving: int) -> float:
    """What it costs to have a gate in a package, once `leaving` is out of it."""
    cost = 0.0
    for net in nets_of(graph, gate):
        alone = True
        for other in elements_of(graph, net):
            alone &= other == gate or other == leaving or assignment.package[assignment.slot[other]] != package
        cost += alone
    first, end = assignment.first_slot[package], assignment.first_slot[package + 1]
    for other in assignment.gate[first:end]:
        if other != NONE and other != gate and other != leaving:
            for axis in range(DIMENSIONS):
                cost += NEARNESS * abs(assignment.point[gate, axis] - assignment.point[other, axis]) * 2 / (end - first)
    return cost


@inline
def propose(graph: Hypergraph, assignment: Assignment, gate: int, rng: Array) -> int:
    """A slot beside a neighbour of the gate, or else any that is open to it."""
    kind, nets = assignment.kind[gate], graph.element_start[gate + 1] - graph.element_start[gate]
    if nets and below(rng, 2):
        net = pick(rng, graph.element_start, graph.element_net, gate)
        package = assignment.package[assignment.slot[pick(rng, graph.net_start, graph.net_element, net)]]
        slot = assignment.first_slot[package] + below(
            rng, assignment.first_slot[package + 1] - assignment.first_slot[package]
        )
        if assignment.open_to[slot, kind]:
            return int(slot)
    return pick(rng, assignment.option_start, assignment.option, kind)


@kernel
def exchange_slots(graph: Hypergraph, assignment: Assignment, rng: Array, tries: int, temperature: float) -> None:
    for _ in range(tries):
        gate = below(rng, len(assignment.slot))
        here, there = assignment.slot[gate], propose(graph, assignment, gate, rng)
        other, old, new = assignment.gate[there], assignment.package[here], assignment.package[there]
        if old == new or (other != NONE and not assignment.open_to[here, assignment.kind[other]]):
            continue
        rise = gate_cost(graph, assignment, gate, new, other) - gate_cost(graph, assignment, gate, old, other)
        if other != NONE:
            rise += gate_cost(graph, assignment, other, old, gate) - gate_cost(graph, assignment, other, new, gate)
        if accepts(rng, rise, temperature):
            assignment.slot[gate], assignment.gate[there], assignment.gate[here] = there, gate, other
            if other != NONE:
                assignment.slot[other] = here


def assign_gates(
    graph: Hypergraph, gates: Array, kind: Array, packages: Sequence[Package], seed: tuple[int, int]
) -> Array:
    """For each section of the packages in turn, its gate or NONE."""
    sections = [section for package in packages for section in package.sections]
    if not sections:
        return ints([])
    kinds, own_kind = np.unique(kind[gates], return_inverse=True)
    open_to = flags([[one in section for one in kinds.tolist()] for section in sections])
    slot, gate = first_assignment(kind[gates], sections), np.full(len(sections), NONE, np.int32)
    gate[slot] = np.arange(len(gates))
    lengths = [len(package.sections) for package in packages]
    local = subgraph(graph, gates)
    by_kind, open_slot = np.nonzero(open_to.T)
    options = grouped(by_kind, open_slot, len(kinds))
    points = coordinates(local, np.random.default_rng(seed))
    package, first_slot = ints(np.repeat(np.arange(len(packages)), lengths)), starts(lengths)
    assignment = Assignment(slot, gate, package, first_slot, ints(own_kind), open_to, *options, points)
    rng = make_rng(*seed)
    for temperature in TEMPERATURES:
        exchange_slots(local, assignment, rng, TRIES_PER_GATE * len(gates) // len(TEMPERATURES), temperature)
    return np.where(gate == NONE, NONE, gates[gate])

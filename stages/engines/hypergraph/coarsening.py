"""Coarser and coarser versions of a netlist, in which clusters of elements are the elements."""

from typing import NamedTuple

import numpy as np

from ....flow.design import Netlist
from ..kernels import NONE, Array, fill, inner, ints, kernel, longs
from ..random import shuffle
from ..sizing.sizes import Sizing
from .graph import Hypergraph, degree, elements_of, hypergraph_of, nets_of

WIDE_NET = 50  # such a net says nothing about who belongs together
SHRINK = 2.2  # the most that one level is smaller than the last
MIX = np.uint64(0x9E3779B97F4A7C15)


class Level(NamedTuple):
    graph: Hypergraph
    multiplicity: Array  # for each net, how many nets of the netlist it stands for, and so how many pins it takes
    load: Array  # of each element: its weight, or its share of a package
    amounts: Array  # by element and kind
    home: Array  # the block that an element is pinned to, or NONE


def finest_level(netlist: Netlist, sizing: Sizing, load: Array) -> Level:
    amounts = np.zeros((len(load), len(sizing.fallback)), np.int64)
    amounts[np.arange(len(load)), sizing.kind] = sizing.amount
    multiplicity, home = np.ones(len(netlist.nets), np.int64), np.full(len(load), NONE, np.int32)
    return Level(hypergraph_of(netlist), multiplicity, longs(load), amounts, home)


@kernel
def find_clusters(
    level: Level, label: Array, heaviest: int, fewest: int, rng: Array, cluster: Array, scratch: tuple[Array, ...]
) -> None:
    """Each element that is still alone joins the cluster that it is most tightly wired to, for its weight."""
    graph, count, (order, load, rating, seen) = level.graph, len(cluster), scratch
    shuffle(rng, order, count)
    for element in order:
        if cluster[element] != NONE or count <= fewest:
            continue
        found = 0
        for net in nets_of(graph, element):
            members = degree(graph, net)
            strength = (graph.weight[net] + 1e-3) / max(members - 1, 1)
            for other in graph.net_element[
                graph.net_start[net] : graph.net_start[net] + members * (members <= WIDE_NET)
            ]:
                leader = other if cluster[other] == NONE else cluster[other]
                seen[found] = leader
                found += rating[leader] == 0
                rating[leader] += strength
        best, highest = element, 0.0
        for leader in seen[:found]:
            score = rating[leader] / np.sqrt(load[leader] + 0.01 * heaviest + 1)
            allowed = leader != element and label[leader] == label[element] and load[leader] + load[element] <= heaviest
            if allowed and score > highest:
                best, highest = leader, score
            rating[leader] = 0
        if best != element:
            cluster[element] = cluster[best] = best
            load[best] += load[element]
            count -= 1


@inner
def transpose(graph: Hypergraph, nets: int) -> None:
    """Fill in the nets of each element from the elements of each net."""
    for element in graph.net_element[: graph.net_start[nets]]:
        graph.element_start[element] += 1
    for element in range(1, len(graph.element_start)):
        graph.element_start[element] += graph.element_start[element - 1]
    for net in range(nets):
        for element in elements_of(graph, net):
            graph.element_start[element] -= 1
            graph.element_net[graph.element_start[element]] = net


@kernel
def contract_into(fine: Level, cluster: Array, coarse: Level, mark: Array, table: Array, codes: Array) -> int:
    """Equal nets become one, found by a 64-bit code of their elements. Returns the number of nets."""
    old, new, nets = fine.graph, coarse.graph, 0
    fill(table, NONE)
    for element in range(len(cluster)):
        if cluster[element] != NONE:
            own = cluster[element]
            coarse.load[own] += fine.load[element]
            new.own_pins[own] += old.own_pins[element]
            coarse.home[own] = max(coarse.home[own], fine.home[element])
            for kind in range(fine.amounts.shape[1]):
                coarse.amounts[own, kind] += fine.amounts[element, kind]
    for net in range(len(old.weight)):
        end, port, code = new.net_start[nets], old.port[net], np.uint64(0)
        for element in elements_of(old, net):
            own = cluster[element]
            port |= own == NONE
            if own != NONE and mark[own] != net:
                mark[own], new.net_element[end], mixed = net, own, np.uint64(own + 1) * MIX
                code += (mixed ^ (mixed >> np.uint64(29))) * MIX
                end += 1
        if end - new.net_start[nets] < 2:
            new.own_pins[new.net_element[new.net_start[nets]]] += fine.multiplicity[net] * (
                port and end > new.net_start[nets]
            )
            continue
        code += np.uint64(port)
        slot = np.int64(code >> np.uint64(33)) % len(table)
        while table[slot] != NONE and codes[table[slot]] != code:
            slot = (slot + 1) % len(table)
        if table[slot] == NONE:
            table[slot], codes[nets], new.port[nets], new.net_start[nets + 1] = nets, code, port, end
            nets += 1
        new.weight[table[slot]] += old.weight[net]
        coarse.multiplicity[table[slot]] += fine.multiplicity[net]
    transpose(new, nets)
    return nets


def contract(fine: Level, cluster: Array) -> Level:
    """`cluster` numbers the new elements from 0. One of NONE is left out, and its nets become ports."""
    count, nets, pins = int(cluster.max()) + 1, len(fine.multiplicity), len(fine.graph.net_element)
    rows = (np.zeros(length + 1, np.int32) for length in (count, pins, nets, pins))
    weight, port, own_pins = np.zeros(nets, np.int64), np.zeros(nets, np.bool_), np.zeros(count, np.int64)
    graph = Hypergraph._make([*rows, weight, port, own_pins])
    amounts = np.zeros((count, fine.amounts.shape[1]), np.int64)
    coarse = Level(graph, np.zeros(nets, np.int64), np.zeros(count, np.int64), amounts, np.full(count, NONE, np.int32))
    mark, table, codes = np.full(count, NONE, np.int32), np.empty(2 * nets + 1, np.int32), np.empty(nets, np.uint64)
    nets = contract_into(fine, ints(cluster), coarse, mark, table, codes)
    pins = graph.net_start[nets]
    used = count + 1, pins, nets + 1, pins, nets, nets, count
    graph = Hypergraph._make(array[:length] for array, length in zip(graph, used, strict=True))
    return coarse._replace(graph=graph, multiplicity=coarse.multiplicity[:nets])


def coarsen(level: Level, label: Array, heaviest: int, fewest: int, rng: Array) -> tuple[list[Level], list[Array]]:
    """The levels from this one up, and the cluster of each element in the next. Only equal labels are merged."""
    levels, clusters = [level], []
    label = ints(label)
    while (count := len(level.load)) > fewest:
        leader, own = np.full(count, NONE, np.int32), np.arange(count, dtype=np.int32)
        scratch = own.copy(), level.load.copy(), np.zeros(count), np.zeros(count + 1, np.int32)
        find_clusters(level, label, heaviest, max(fewest, int(count / SHRINK)), rng, leader, scratch)
        leader = np.where(leader == NONE, own, leader)
        leads = leader == own
        if leads.sum() > 0.93 * count:
            break
        clusters.append(ints(np.cumsum(leads) - 1)[leader])
        level, label = contract(level, clusters[-1]), label[leads]
        levels.append(level)
    return levels, clusters


def lifted(block: Array, clusters: list[Array]) -> Array:
    """The blocks of the coarsest level, from those of the finest."""
    for cluster in clusters:
        coarse = np.zeros(int(cluster.max()) + 1, np.int32)
        coarse[cluster] = block
        block = coarse
    return ints(block)

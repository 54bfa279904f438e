"""A netlist as kernels see it: without supplies, and with each net once on each of its elements."""

from typing import NamedTuple

import numpy as np

from ....flow.design import NetKind, Netlist, owners
from ....library.columns import SHARES
from ..kernels import NONE, Array, distinct_pairs, grouped, inline, longs, view
from ..sizing.sizes import Sizing


class Hypergraph(NamedTuple):
    element_start: Array
    element_net: Array
    net_start: Array
    net_element: Array
    weight: Array  # of each net, in the cut
    port: Array  # whether a net goes outside, and so takes a pin on every block that it touches
    own_pins: Array


@view
def nets_of(graph: Hypergraph, element: int) -> Array:
    return graph.element_net[graph.element_start[element] : graph.element_start[element + 1]]


@view
def elements_of(graph: Hypergraph, net: int) -> Array:
    return graph.net_element[graph.net_start[net] : graph.net_start[net + 1]]


def hypergraph_of(netlist: Netlist) -> Hypergraph:
    element, net = owners(netlist.pin_start), netlist.pin_net
    signal = net != NONE
    signal[signal] = netlist.net_kind[net[signal]] != NetKind.SUPPLY
    element, net = distinct_pairs(element[signal], net[signal])
    port = np.zeros(len(netlist.nets), np.bool_)
    port[[one.net for one in netlist.ports]] = True
    by_element, by_net = grouped(element, net, len(netlist.elements)), grouped(net, element, len(netlist.nets))
    return Hypergraph(*by_element, *by_net, longs(netlist.net_weight), port, longs(netlist.own_pins))


@inline
def degree(graph: Hypergraph, net: int) -> int:
    return int(graph.net_start[net + 1] - graph.net_start[net])


@inline
def takes_pin(graph: Hypergraph, net: int, inside: int) -> int:
    """1 if a block with so many of the net's elements needs a pin for it."""
    return int(inside > 0 and (inside < degree(graph, net) or graph.port[net]))


@inline
def size_of(sizing: Sizing, amounts: Array, spare: Array) -> int:
    """`sizing.sizes` for one block. `spare` is scratch, all zero before and after."""
    total = 0
    for kind in range(len(amounts)):
        wanted = amounts[kind] - spare[kind]
        spare[kind] = 0
        packages = (max(wanted, 0) + sizing.per_package[kind] - 1) // sizing.per_package[kind]
        total += packages * sizing.share[kind]
        if sizing.fallback[kind] != NONE:
            spare[sizing.fallback[kind]] += packages * sizing.per_package[kind] - wanted
    return (total + SHARES - 1) // SHARES

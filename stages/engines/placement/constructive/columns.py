"""Steps 1 and 2 of the board algorithm: layers from the connector, each brought to the height of its column."""

from typing import NamedTuple

import numpy as np

from ... import heap as heaps
from ...heap import Heap, make_heap
from ...hypergraph.graph import Hypergraph, degree, elements_of, nets_of
from ...kernels import NONE, Array, inline, inner, ints, kernel

COMPANY = 0.5  # what the neighbours in a column weigh, against the nets that come from the left


class Filling(NamedTuple):
    column: Array  # of each element, or NONE
    from_left: Array  # whether a net touches the connector or an element that has a column
    unplaced: Array  # for each net, its elements without a column
    candidates: Array  # for each net, its elements in the layer at hand
    layer: Heap  # on top is the element that loses least by going right


@inline
def hold(graph: Hypergraph, filling: Filling, net: int) -> float:
    """How much one net holds an element of the layer in this column."""
    company = COMPANY * (filling.candidates[net] - 1) / max(degree(graph, net) - 1, 1)
    return float(graph.weight[net] * (company + (1 / filling.unplaced[net] if filling.from_left[net] else -COMPANY)))


@inner
def rank(graph: Hypergraph, filling: Filling, element: int) -> None:
    held = 0.0
    for net in nets_of(graph, element):
        held += hold(graph, filling, net)
    heaps.put(filling.layer, element, -held)


@inner
def count_in(graph: Hypergraph, filling: Filling, element: int, change: int) -> None:
    """Count an element in or out of the layer, and rank its neighbours there anew."""
    for net in nets_of(graph, element):
        filling.candidates[net] += change
        shift = change * COMPANY * graph.weight[net] / max(degree(graph, net) - 1, 1)
        for other in elements_of(graph, net):
            if filling.layer.position[other] != NONE:
                heaps.put(filling.layer, other, filling.layer.key[other] - shift)


@inner
def admit(graph: Hypergraph, filling: Filling, element: int) -> None:
    if filling.column[element] == NONE and filling.layer.position[element] == NONE:
        count_in(graph, filling, element, 1)
        rank(graph, filling, element)


@kernel
def fill_column(graph: Hypergraph, filling: Filling, column: int, room: int, starts: Array) -> None:
    """Take whole layers while they fit, and push the excess of the last one right. `starts` opens new pieces."""
    cursor = 0
    while room > 0 and cursor < len(starts):
        for net in range(len(graph.weight)):
            if filling.from_left[net] and filling.unplaced[net]:
                for element in elements_of(graph, net):
                    admit(graph, filling, element)
        while not filling.layer.size[0] and cursor < len(starts):
            admit(graph, filling, starts[cursor])
            cursor += filling.layer.size[0] == 0
        while filling.layer.size[0] > room:
            count_in(graph, filling, heaps.pop(filling.layer), -1)
        room -= filling.layer.size[0]
        for element in filling.layer.items[: filling.layer.size[0]]:
            filling.column[element] = column
            for net in nets_of(graph, element):
                filling.from_left[net], filling.candidates[net] = True, 0
                filling.unplaced[net] -= 1
        heaps.clear(filling.layer)


def assign_columns(graph: Hypergraph, heights: Array, starts: Array) -> Array:
    """Each element's column. The layers begin at the nets marked as ports, or else at the first of `starts`."""
    count = len(starts)
    unplaced = ints(np.diff(graph.net_start))
    filling = Filling(
        np.full(count, NONE, np.int32), graph.port.copy(), unplaced, np.zeros_like(unplaced), make_heap(count)
    )
    for column, height in enumerate(heights.tolist()):
        fill_column(graph, filling, column, height, ints(starts[filling.column[starts] == NONE]))
    return filling.column

"""D-partitions of the graph of elements and nets: breadth-first layers, their product's estimate, free vertices.

A partition is one array of layer numbers: the elements first, then the nets.
"""

from typing import NamedTuple

import numpy as np

from ...hypergraph.graph import Hypergraph
from ...kernels import NONE, Array, copy, fill, inner, ints, kernel, view

MARGIN = 4  # empty layers at each end, for free vertices to move into
DEEPEST = 4000


class Graph(NamedTuple):
    start: Array
    neighbour: Array
    weight: Array  # of each net's vertex
    elements: int


class Product(NamedTuple):
    """Scratch for the product of two partitions."""

    cells: Array  # by the two layer numbers: how many elements; all zero between uses
    seen_by: Array  # the net that last counted each cell
    width: int  # the paper's `a`: sites across a cell's rectangle


def graph_of(hypergraph: Hypergraph) -> Graph:
    elements = len(hypergraph.own_pins)
    start = np.concatenate([hypergraph.element_start, hypergraph.element_start[-1] + hypergraph.net_start[1:]])
    neighbour = np.concatenate([hypergraph.element_net + elements, hypergraph.net_element])
    return Graph(ints(start), ints(neighbour), np.concatenate([np.zeros(elements), hypergraph.weight]), elements)


def make_product(first_depth: int, elements: int, width: int = 1) -> Product:
    shape = first_depth + MARGIN + 1, min(2 * elements, DEEPEST) + 2 * MARGIN + 4
    return Product(np.zeros(shape, np.int32), np.full(shape, NONE, np.int32), width)


@view
def neighbours(graph: Graph, vertex: int) -> Array:
    return graph.neighbour[graph.start[vertex] : graph.start[vertex + 1]]


@kernel
def layer_from(graph: Graph, root: int, layer: Array, queue: Array) -> int:
    """The relative partition from one vertex; pieces that it does not reach follow it. Returns its farthest vertex."""
    fill(layer, NONE)
    layer[root], queue[0] = MARGIN + (root >= graph.elements), root
    head, tail, unreached, farthest = 0, 1, 0, NONE
    while head < tail:
        for other in neighbours(graph, queue[head]):
            if layer[other] == NONE:
                layer[other], queue[tail] = min(layer[queue[head]] + 1, DEEPEST + (other >= graph.elements)), other
                tail += 1
        head += 1
        if head == tail:
            farthest = queue[tail - 1] if farthest == NONE else farthest
            while unreached < graph.elements and layer[unreached] != NONE:
                unreached += 1
            if unreached < graph.elements:
                layer[unreached], queue[tail] = min(layer[queue[tail - 1]] // 2 * 2 + 2, DEEPEST), unreached
                tail += 1
    return farthest


@kernel
def estimate(graph: Graph, first: Array, second: Array, product: Product) -> float:
    """The paper's F: for each net, the sizes of the cells that it touches, plus the empty height to cross, less 1."""
    fullest = 0
    for element in range(graph.elements):
        product.cells[first[element], second[element]] += 1
        product.seen_by[first[element], second[element]] = NONE
        fullest = max(fullest, product.cells[first[element], second[element]])
    height, total = (fullest + product.width - 1) // product.width, 0.0
    for net in range(graph.elements, len(second)):
        sizes = lower_rows = 0
        for element in neighbours(graph, net):
            column, row = first[element], second[element]
            if product.seen_by[column, row] != net:
                product.seen_by[column, row] = net
                sizes += product.cells[column, row]
                if row < second[net]:
                    lower_rows = max(lower_rows, (product.cells[column, row] + product.width - 1) // product.width)
        if sizes:
            total += graph.weight[net] * (sizes - 1 + (height - lower_rows if lower_rows else 0))
    for element in range(graph.elements):
        product.cells[first[element], second[element]] = 0
    return total


@kernel
def free_step(graph: Graph, layer: Array, vertex: int, depth: int) -> int:
    """2 or -2 if all of a vertex's neighbours lie on one side, so that it can pass them; else 0."""
    around = neighbours(graph, vertex)
    for other in around:
        if layer[other] != layer[around[0]]:
            return 0
    step = 2 * (layer[around[0]] - layer[vertex]) if len(around) else 0
    return step if abs(step) == 2 and 0 <= layer[vertex] + step < depth else 0


@inner
def move_free_elements(
    graph: Graph, first: Array, second: Array, moving: Array, among: Array, product: Product, value: float, depth: int
) -> float:
    for element in among:
        step = free_step(graph, moving, element, depth)
        if step:
            moving[element] += step
            tried = estimate(graph, first, second, product)
            if tried < value:
                value = tried
            else:
                moving[element] -= step
    return value


@kernel
def minimise(
    graph: Graph, first: Array, second: Array, axis: int, product: Product, everyone: Array, best: Array
) -> float:
    """Lower F by moving the free vertices of one of the two partitions.

    Free elements move while that helps. Then each free net moves once, which may free more elements. Such a move can
    raise F, which the paper overlooks, so the best state on the way is the one that is kept.
    """
    moving, depth = second if axis else first, product.cells.shape[axis]
    value, before = estimate(graph, first, second, product), np.inf
    while value < before:
        before, value = value, move_free_elements(graph, first, second, moving, everyone, product, value, depth)
    least = value
    copy(best, moving)
    for net in range(graph.elements, len(moving)):
        step = free_step(graph, moving, net, depth)
        if step:
            moving[net] += step
            value = estimate(graph, first, second, product)
            value = move_free_elements(graph, first, second, moving, neighbours(graph, net), product, value, depth)
            if value < least:
                least = value
                copy(best, moving)
    copy(moving, best)
    return least

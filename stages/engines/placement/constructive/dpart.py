"""Steps 3 and 4 of the board algorithm, and the choice among its variants.

The estimate F only bounds the length, so it picks a short list of roots, and the real length picks among those.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .....flow.design import owners
from ...hypergraph.graph import Hypergraph
from ...kernels import NONE, Array, grouped, ints
from ..connector import Connector
from ..floor import Job
from ..problem import Problem
from .columns import assign_columns
from .frame import bands, facing_connector
from .layers import MARGIN, Graph, estimate, graph_of, layer_from, make_product, minimise

WIDEST_NETS = (4, 8, 20)  # wider ones make everything two layers deep, so each variant leaves some out
STRONGEST_LINKS = (2, 3, 5)  # likewise for dense flows: those kept for each element
SHORT_LIST = 5
SMALL = 20_000  # pins; past this, one variant is tried, with fewer roots and no local minimisation
CENTRING_ROUNDS = 4


@dataclass(frozen=True)
class Variant:
    graph: Hypergraph
    band: Array


@dataclass(frozen=True)
class Assignment:
    """For each element."""

    sites: Array
    column: Array
    layer: Array


def place_by_layers(job: Job, most_roots: int, replay: bool) -> None:
    problem = job.problem
    everything, connector = problem.graph(WIDEST_NETS[-1]), Connector(job.floor.parts, problem)

    def best_of(variant: Variant) -> tuple[float, Assignment]:
        trial = problem.copy()
        found = []
        for assignment in assignments(variant, everything, job, most_roots):
            trial.assign(assignment.sites)
            connector.assign(trial)
            found.append((trial.cost(), assignment))
        return min(found, key=lambda one: one[0])

    variants = list(variants_of(problem, len(everything.net_element) <= SMALL))
    tried = job.context.map(best_of, variants) if job.alone else map(best_of, variants)
    best = min(tried, key=lambda one: one[0])[1]
    problem.assign(best.sites)
    if replay:
        show_layers(job, best)


def show_layers(job: Job, assignment: Assignment) -> None:
    parts = job.problem.parts[job.problem.movable]
    for layers, role in (
        (assignment.column, "first partition, which is a column"),
        (assignment.layer, "second partition, which orders the columns"),
    ):
        for number, layer in enumerate(np.unique(layers), 1):
            own = parts[layers == layer].tolist()
            job.context.replay(job.problem.board, f"Layer {number} of the {role}: {len(own)} parts", own)


def variants_of(problem: Problem, small: bool) -> Iterator[Variant]:
    grid, from_left = facing_connector(problem)
    for widest, links in list(zip(WIDEST_NETS, STRONGEST_LINKS, strict=True))[0 if small else -1 :]:
        graph = problem.graph(widest)._replace(port=from_left)
        for band in bands(grid, len(problem.movable))[0 if small else -1 :]:
            yield Variant(graph if problem.traffic is None else strongest(graph, links), band)


def strongest(graph: Hypergraph, links: int) -> Hypergraph:
    """Only the nets that are among the heaviest of one of their elements."""
    element = owners(graph.element_start)
    order = np.lexsort((-graph.weight[graph.element_net], element))
    kept = np.isin(
        graph.element_net, graph.element_net[order[np.arange(len(order)) - graph.element_start[element] < links]]
    )
    element, net = element[kept], graph.element_net[kept]
    return Hypergraph(
        *grouped(element, net, len(graph.own_pins)), *grouped(net, element, len(graph.weight)), *graph[4:]
    )


def assignments(variant: Variant, everything: Hypergraph, job: Job, most_roots: int) -> Iterator[Assignment]:
    random, graph = np.random.default_rng(job.seed), graph_of(variant.graph)
    second, queue = np.zeros((2, len(graph.weight)), np.int32)
    starts = random.permutation(graph.elements)
    layer_from(graph, layer_from(graph, int(starts[0]), second, queue), second, queue)  # from a far vertex
    starts = starts[np.argsort(second[starts], kind="stable")]
    column = assign_columns(variant.graph, np.count_nonzero(variant.band != NONE, axis=0), starts)
    first = ints(np.concatenate([2 * column + MARGIN, np.zeros(len(variant.graph.weight))]))
    product = make_product(int(first.max()), graph.elements)
    small = len(variant.graph.net_element) <= SMALL
    values = {}
    for root in roots_of(graph, random, most_roots if small else min(most_roots, 30)):
        job.context.progress(0.5, "layering")
        layer_from(graph, root, second, queue)
        values[root] = estimate(graph, first, second, product)
    for root in sorted(values, key=values.__getitem__)[:SHORT_LIST]:
        layer_from(graph, root, second, queue)
        yield in_columns(variant.band, column, second[: graph.elements], everything)
        if len(variant.graph.net_element) <= SMALL // 10:
            minimise(graph, first, second, 1, product, ints(np.arange(graph.elements)), queue)
            yield in_columns(variant.band, column, second[: graph.elements], everything)


def roots_of(graph: Graph, random: np.random.Generator, most: int) -> list[int]:
    vertices = np.flatnonzero((np.diff(graph.start) > 0) | (np.arange(len(graph.weight)) < graph.elements))
    return list(random.permutation(vertices)[:most].tolist())


def in_columns(band: Array, column: Array, layer: Array, graph: Hypergraph) -> Assignment:
    """Order each column by its layers. The order within a cell is free, so there each goes towards its neighbours."""
    counts, free = np.bincount(column, minlength=band.shape[1]), band != NONE
    place = np.cumsum(free, axis=0) - 1 - (free.sum(axis=0) - counts) // 2  # a short column stands in the middle
    columns, rows = np.nonzero((free & (place >= 0) & (place < counts)).T)
    net = owners(graph.net_start)
    members = np.diff(graph.net_start)[net]
    share = graph.weight[net] * (members > 1) / np.maximum(members - 1, 1)
    pull = np.bincount(graph.net_element, share * (members - 1), len(column)) + 1e-9
    row, target = np.zeros(len(column)), np.zeros(len(column))
    for _ in range(CENTRING_ROUNDS):
        order = np.lexsort((target, layer, column))
        row[order] = rows
        others = np.bincount(net, row[graph.net_element], len(graph.weight))[net] - row[graph.net_element]
        target = np.bincount(graph.net_element, share * others, len(column)) / pull + 0.3 * row
    sites = np.zeros(len(column), np.int32)
    sites[order] = band[rows, columns]
    return Assignment(sites, column, layer.copy())

import numpy as np
import pytest
from boardflow.flow.api import Placement, run
from boardflow.stages.engines.hypergraph.graph import hypergraph_of
from boardflow.stages.engines.kernels import ints
from boardflow.stages.engines.placement.constructive.columns import assign_columns
from boardflow.stages.engines.placement.constructive.layers import (
    MARGIN,
    estimate,
    free_step,
    graph_of,
    layer_from,
    make_product,
    minimise,
)
from boardflow.stages.formats.hypergraphs import plain_netlist
from samples import grid_distances, qaplib_text, random_nets

# The paper's drawing is lost. These edges fit both of its partitions, and the free vertices that it lists.
NETS = {"c1": "e1 e3 e4", "c2": "e3 e7", "c3": "e1 e2 e3 e5", "c4": "e1 e4 e6", "c5": "e4 e6 e7", "c6": "e2 e5 e6"}
VERTICES = [*(f"e{n}" for n in range(1, 8)), *NETS]
G1 = "c1 c2|e1 e3 e4 e7|c3 c4 c5|e2 e5 e6|c6"
G2 = "e1 e2|c1 c3 c4 c6|e3 e4 e5 e6|c2 c5|e7"


def graph_from(count, nets):
    return hypergraph_of(plain_netlist(np.ones(count), nets, np.ones(len(nets))))


PAPER = graph_of(graph_from(7, [[int(name[1]) - 1 for name in net.split()] for net in NETS.values()]))


def layers(text):
    return ints([MARGIN + next(n for n, layer in enumerate(text.split("|")) if name in layer) for name in VERTICES])


def is_d_partition(graph, layer):
    return (np.abs(np.repeat(layer, np.diff(graph.start)) - layer[graph.neighbour]) == 1).all()


def plain_estimate(graph, first, second, width):
    """The formula of the paper, cell by cell."""
    cell = list(zip(first.tolist(), second.tolist(), strict=True))
    sizes = {one: cell[: graph.elements].count(one) for one in cell[: graph.elements]}
    height, total = -(-max(sizes.values()) // width), 0
    for net in range(graph.elements, len(cell)):
        touched, (i, j) = (
            {cell[element] for element in graph.neighbour[graph.start[net] : graph.start[net + 1]]},
            cell[net],
        )
        z = [sizes[i + di, j + dj] if (i + di, j + dj) in touched else 0 for dj in (-1, 1) for di in (-1, 1)]
        total += sum(z) - 1 + (height - -(-max(z[:2]) // width) if any(z[:2]) else 0)
    return total


def test_the_papers_partitions_have_its_product_and_free_vertices():
    first, second = layers(G1), layers(G2)
    assert is_d_partition(PAPER, first)
    assert is_d_partition(PAPER, second)
    cells = {
        " ".join(v for v, *own in zip(VERTICES, first, second, strict=True) if own == list(cell))
        for cell in zip(first, second, strict=True)
    }
    assert cells == {"e1", "e2", "c1", "c3 c4", "c6", "e3 e4", "e5 e6", "c2", "c5", "e7"}
    free = [{name for v, name in enumerate(VERTICES) if free_step(PAPER, layer, v, 99)} for layer in (first, second)]
    assert free == [{"c1", "c2", "c6"}, {"e1", "e2", "e5", "e7"}]
    assert estimate(PAPER, first, second, make_product(20, 7)) == plain_estimate(PAPER, first, second, 1)


@pytest.mark.parametrize("seed", range(8))
def test_layers_estimate_and_minimisation_keep_the_papers_rules(seed):
    graph = graph_of(graph_from(30, [[element - 1 for element in net] for net in random_nets(30, seed)]))
    first, second, queue = np.zeros((3, len(graph.weight)), np.int32)
    layer_from(graph, seed, first, queue)
    layer_from(graph, 40 + seed, second, queue)
    product = make_product(int(first.max()), 30, width=1 + seed % 2)
    value = estimate(graph, first, second, product)
    for axis in (0, 1):
        assert value == plain_estimate(graph, first, second, product.width)
        before, value = value, minimise(graph, first, second, axis, product, ints(range(30)), queue)
        assert value <= before
        assert is_d_partition(graph, first)
        assert is_d_partition(graph, second)


def test_columns_are_filled_from_the_connector_even_across_pieces():
    graph = graph_from(7, [[3], [3, 4], [4, 5], [5, 6], [0, 1]])
    graph.port[0] = True
    assert assign_columns(graph, np.array([2, 2, 3, 2]), np.arange(7)).tolist() == [2, 2, 2, 0, 0, 1, 1]


def test_a_ladder_is_laid_out_near_its_optimum(write):
    hidden = np.random.default_rng(1).permutation(20)
    flows = (grid_distances(2, 10) == 1)[np.ix_(hidden, hidden)].astype(int)
    result = run("place(dpart)", write("ladder.dat", qaplib_text(flows, grid_distances(2, 10))))
    assert result.metrics["wirelength"] <= 1.1 * flows.sum()
    assert sorted(result.design[Placement].site) == list(range(20))


@pytest.mark.parametrize("name", ["s298", "c432", "s1196"])
def test_dpart_is_15_percent_shorter_than_random(shared, name):
    layered, random = run(
        "partition -> pack -> cover -> place({dpart | random})", shared / f"data/logic/{name}.bench", jobs=1
    ).runs
    assert layered.metrics["wirelength"] <= 0.85 * random.metrics["wirelength"]

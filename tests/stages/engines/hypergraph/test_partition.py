import random
from collections import Counter
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
from boardflow.flow.api import Blocks, Context, Failure, Mistake, Netlist, run
from boardflow.flow.measure.metrics import block_pins, cut
from boardflow.library.models import Library
from boardflow.stages.engines.hypergraph.annealing import PINS, SIZE, anneal, make_blocks
from boardflow.stages.engines.hypergraph.search import Search
from boardflow.stages.engines.sizing.sizes import amounts_by_block, sizes, sizing_of
from oracles.boards import Rack
from oracles.sources import assert_equal_behaviour
from samples import blocks_in, hmetis_text, random_bench, random_nets

METHODS = ["sequential", "multilevel", "kahypar"]


def recount(nets, weights):
    """Each block's weight and pins, and the cut, from the written file."""
    block = blocks_in("out/a.part")
    spans = [touched for net in nets if len(touched := {block[element - 1] for element in net}) > 1]
    loads = Counter()
    for own, weight in zip(block, weights, strict=True):
        loads[own] += weight
    return loads, Counter(own for span in spans for own in span), len(spans)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", range(6))
def test_limits_hold_by_an_independent_recount(write, method, seed):
    rng = random.Random(seed)
    nets, weights = random_nets(200, seed), [rng.randint(0, 4) for _ in range(200)]
    size, pins = rng.randint(20, 90), rng.randint(12, 24)
    result = run(
        f"partition({method} size={size} pins={pins}) -> pack",
        write("a.hgr", hmetis_text(200, nets, weights)),
        out="out",
    )
    loads, used, spanning = recount(nets, weights)
    assert max(loads.values()) <= size
    assert max(used.values()) <= pins
    assert result.metrics == {"boards": len(loads), "cut": spanning}
    assert result.runs[0].stages[2].metrics["bound"] <= len(loads)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("count", [2, 3, 7])
def test_blocks_are_balanced_within_the_imbalance(write, method, count):
    nets, weights = random_nets(300, count), [1 + n % 3 for n in range(300)]
    run(f"partition({method} blocks={count} imbalance=2%)", write("a.hgr", hmetis_text(300, nets, weights)), out="out")
    loads, _, spanning = recount(nets, weights)
    assert len(loads) == count
    assert all(abs(load / 600 - 1 / count) <= 0.02 + 1e-9 for load in loads.values())
    assert spanning < 15 * count


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("limits", "words"),
    [
        ("size=4 pins=9", r"`3` has size 5(.|\n)*size=5"),
        ("size=5 pins=2", r"`1` needs 3 pins(.|\n)*pins=3"),
        ("blocks=4 imbalance=1%", r"`3` weighs 5(.|\n)*imbalance=4.42%"),
    ],
)
def test_no_answer_names_the_element_and_the_least_change(write, method, limits, words):
    with pytest.raises(Failure, match=words):
        run(f"partition({method} {limits})", write("a.hgr", hmetis_text(4, [[1, 2], [1, 3], [1, 4]], [4, 4, 5, 4])))


def test_multilevel_needs_fewer_blocks_than_growing_them(write):
    design = write("a.hgr", hmetis_text(1500, random_nets(1500, 1)))
    grown, searched = run(
        "partition({sequential | multilevel} size=100 pins=16) -> pack(knapsack)", design, jobs=1
    ).runs
    assert searched.metrics["boards"] < grown.metrics["boards"]


@pytest.mark.parametrize("method", ["multilevel", "kahypar"])
@pytest.mark.parametrize("seed", range(4))
def test_a_small_bisection_is_the_brute_force_optimum(write, method, seed):
    nets = random_nets(14, seed)
    halves = (set(half) for count in (6, 7) for half in combinations(range(1, 15), count))
    optimum = min(sum(0 < len(half & set(net)) < len(net) for net in nets) for half in halves)
    found = run(f"partition({method} blocks=2 imbalance=8%)", write("a.hgr", hmetis_text(14, nets))).metrics["cut"]
    assert optimum <= found <= optimum + (method == "kahypar")


def test_a_heavy_net_is_not_cut(write):
    run("partition(blocks=2)", write("a.hgr", "4 4 1\n1 1 2\n1 1 2\n1 3 4\n9 2 3\n"), out="out")
    assert blocks_in("out/a.part") in ([0, 1, 1, 0], [1, 0, 0, 1])


@pytest.mark.parametrize("limits", ["size=60 pins=30", "blocks=2", "blocks=5"])
def test_elements_stay_together_and_on_their_boards_through_pack(write, limits):
    flow = f'partition({limits} together="5 105","19?" on="1: 150 30","2: 31") -> pack'
    run(flow, write("a.hgr", hmetis_text(200, random_nets(200, 2))), out="out")
    block = [None, *blocks_in("out/a.part")]
    assert (block[5], len(set(block[190:200])), block[150], block[30], block[31]) == (block[105], 1, 0, 0, 1)


@pytest.mark.parametrize(
    ("ties", "words"),
    [
        ('on="1: 3","2: 4" together="3 4"', "both board 1 and board 2"),
        ('on="2: 3"', "not board 1"),
        ('together="x"', "`x`"),
        ('together="1*"', "size=11"),
    ],
)
def test_ties_that_cannot_hold_are_named(write, ties, words):
    with pytest.raises(Mistake, match=words):
        run(f"partition(size=10 pins=99 {ties})", write("a.hgr", hmetis_text(40, random_nets(40, 2))))


@pytest.mark.parametrize(
    "limits", ["multilevel size=70 pins=18", "multilevel blocks=2", "multilevel blocks=3", "kahypar blocks=3"]
)
def test_threads_do_not_change_the_blocks(write, cli, limits):
    design = write("a.hgr", hmetis_text(600, random_nets(600, 3)))
    for jobs in (1, 2):
        cli("run", "-e", f"partition({limits})", design, "--jobs", jobs, "--no-cache", "--out", jobs)
    assert blocks_in("1/a.part") == blocks_in("2/a.part")


def test_the_running_counts_of_annealing_equal_a_full_recount(write):
    design = run("board(2x3) -> partition(sequential)", write("a.bench", random_bench(150, 1))).design
    netlist, blocks = design[Netlist], design[Blocks]
    sizing, count = sizing_of(netlist, design[Library], None), len(netlist.elements)
    search = Search(netlist, sizing, np.arange(count), np.full(count, -1), 1, Context())
    search.limit_to(6, 20)
    state = make_blocks(search.level, search.rules, blocks.block, np.ones((blocks.count, 2)))
    anneal(search.level, search.rules, state, search.rng(), 1.0, 0.5, 10, state.block.copy(), np.full(2, np.inf))
    moved = blocks.replace(block=state.block)
    assert (moved.block != blocks.block).any()
    assert state.totals[:, PINS].tolist() == block_pins(netlist, moved).tolist()
    assert state.totals[:, SIZE].tolist() == sizes(sizing, amounts_by_block(sizing, moved.block, moved.count)).tolist()
    assert state.cut[0] == cut(netlist, moved)


def test_copied_gates_save_pins_and_keep_the_behaviour(write):
    """An inverted input is wanted all over a circuit that also uses the input itself everywhere."""
    rows = (
        f"INPUT(a{n})\nINPUT(b{n})\nOUTPUT(y{n})\nOUTPUT(z{n})\n"
        f"y{n} = NAND(a{n}, s, b{n})\nz{n} = NAND(a{n}, t, b{n})\n"
        for n in range(10)
    )
    design = write("a.bench", "INPUT(s)\nt = NOT(s)\n" + "".join(rows))
    flow = "synth(only=74HC10) -> board(1x3 pins=40) -> partition(copies={}) -> cover -> place"
    without, copied = run(flow.format("false"), design).metrics, run(flow.format("true"), design, out="out").metrics
    assert (copied["cut"] < without["cut"], copied["packages"] <= without["packages"]) == (True, True)
    assert_equal_behaviour(Rack(Path("out")), design)

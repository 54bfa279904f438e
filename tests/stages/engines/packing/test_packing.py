import random
import threading
from concurrent.futures import ThreadPoolExecutor
from itertools import combinations

import numpy as np
import pytest
from boardflow.flow.api import Blocks, Stage, run
from boardflow.stages.engines.packing.columns import Master
from boardflow.stages.engines.packing.knapsack import fullest_block
from boardflow.stages.engines.packing.proving import assignment_model, fit_into, solve_whole
from samples import blocks_in, hmetis_text, packing_text

PAPER = list(zip([1, 5, 3, 7, 4, 8, 4, 4], [3, 10, 4, 10, 9, 12, 6, 8], strict=True))


def test_the_papers_example_gives_its_blocks_in_its_order(write):
    run("pack(knapsack)", write("paper.vbp", packing_text(PAPER, 13, 21)), out="out")
    block = blocks_in("out/paper.part")
    assert [[item for item, own in enumerate(block, 1) if own == n] for n in range(3)] == [[1, 6, 7], [2, 4], [3, 5, 8]]


def test_knapsack_keeps_a_smaller_size_that_leaves_room():
    assert fullest_block(np.array([6, 5, 5]), np.array([2, 2, 2]), 10, 4) == [1, 2]


@pytest.mark.parametrize("seed", range(40))
def test_the_fullest_block_agrees_with_brute_force(seed):
    size, pins = np.random.default_rng(seed).integers([[1], [0]], 12, (2, 10)) * [[1 + seed % 3], [1]]
    totals = [
        (size[list(some)].sum(), -pins[list(some)].sum())
        for count in range(11)
        for some in combinations(range(10), count)
    ]
    chosen = fullest_block(size, pins, 35, 20)
    assert (size[chosen].sum(), -pins[chosen].sum()) == max(
        total for total in totals if total[0] <= 35 and -total[1] <= 20
    )


def test_items_of_no_size_are_packed_by_their_pins(write):
    items = [(0, random.Random(n).randint(1, 5)) for n in range(12)]
    assert run("pack(knapsack)", write("a.vbp", packing_text(items, 5, 40))).metrics["boards"] == 1


class Singly(Stage, name="singly"):
    def run(self) -> Blocks:
        return Blocks(block=range(4), size=2, pins=3)


@pytest.mark.parametrize("method", ["knapsack", "search", "exact"])
def test_shared_nets_are_recounted_after_merging(write, method):
    """Each element has 3 pins, so no sum fits; but each pair shares all its nets."""
    design = write("a.hgr", hmetis_text(4, [[1, 3]] * 3 + [[2, 4]] * 3))
    assert run(f"singly -> pack({method})", design, stages=[Singly]).metrics == {"boards": 2, "cut": 0}


def fewest_by_brute_force(items, size, pins):
    fewest = [0]
    fitting = [
        mask
        for mask in range(1, 1 << len(items))
        if (np.sum([item for n, item in enumerate(items) if mask >> n & 1], axis=0) <= (size, pins)).all()
    ]
    for wanted in range(1, 1 << len(items)):
        fewest.append(1 + min(fewest[wanted ^ mask] for mask in fitting if mask & wanted == mask))
    return fewest[-1]


@pytest.mark.parametrize("seed", range(25))
def test_bounds_never_pass_the_optimum_and_exact_proves_it(write, seed):
    items = np.random.default_rng(seed).integers(15 if seed % 2 else 0, 62, (10, 2)).tolist()
    optimum, design = fewest_by_brute_force(items, 100, 100), write("a.vbp", packing_text(items, 100, 100))
    knapsack, search, exact = (
        one.stages[1].metrics for one in run("pack({knapsack | search | exact})", design, jobs=1).runs
    )
    assert max(knapsack["bound"], search["bound"]) <= optimum == search["boards"] <= knapsack["boards"]
    assert (exact["boards"], exact["bound"], exact["proven"]) == (optimum, optimum, 1)


@pytest.mark.parametrize("priced", [True, False])
@pytest.mark.parametrize("seed", range(5))
def test_highs_fits_the_optimum_and_refutes_one_less(seed, priced):
    items = np.random.default_rng(seed).integers(10, 62, (9, 2))
    optimum = fewest_by_brute_force(items, 100, 100)
    master = Master(items, np.array([100, 100]), [[item] for item in range(9)], lambda _: True)
    if priced:
        master.relax(10)
    bins, certain = fit_into(master, optimum, 30, lambda: None)
    assert (certain, sorted(item for own in bins for item in own)) == (True, list(range(9)))
    assert len(bins) == optimum
    assert all((items[own].sum(axis=0) <= 100).all() for own in bins)
    assert fit_into(master, optimum - 1, 30, lambda: None) == (None, True)


def test_a_perfect_packing_of_triplets_is_found(write):
    pairs = np.random.default_rng(1).integers(25, 38, (15, 2, 2))
    items = np.concatenate([pairs, 100 - pairs.sum(axis=1, keepdims=True)], axis=1).reshape(-1, 2).tolist()
    assert run("pack", write("a.vbp", packing_text(items, 100, 100))).metrics["boards"] == 15


def test_a_board_that_no_other_can_take_whole_is_dissolved(write):
    class Thirds(Stage, name="thirds"):
        def run(self) -> Blocks:
            return Blocks(block=np.arange(30) // 10, size=15, pins=5)

    design = write("a.hgr", hmetis_text(30, [[n, n + 1] for n in range(1, 30)]))
    whole, dissolved = run("thirds -> pack({knapsack | search})", design, stages=[Thirds], jobs=1).runs
    assert (whole.metrics["boards"], dissolved.metrics["boards"]) == (3, 2)


def test_two_threads_can_each_wait_for_highs():
    extent, started = np.random.default_rng(1).integers(20, 50, (150, 2)), threading.Barrier(2)

    def solve(_):
        solver, ticks = assignment_model(extent, np.array([100, 100]), -(-extent.sum(axis=0).max() // 100)), []
        started.wait()
        solve_whole(solver, 0.5, lambda: ticks.append(1))
        return len(ticks)

    with ThreadPoolExecutor(2) as pool:
        assert min(pool.map(solve, range(2))) > 2

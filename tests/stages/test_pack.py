import random
from itertools import combinations

import numpy as np
import pytest
from boardflow.flow.api import Blocks, Stage, run
from boardflow.stages.pack.fullest import fullest_block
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

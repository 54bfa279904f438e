import random
from collections import Counter

import pytest
from boardflow.flow.api import Failure, run
from samples import blocks_in, hmetis_text, random_nets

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
    dice = random.Random(seed)
    nets, weights = random_nets(200, seed), [dice.randint(0, 4) for _ in range(200)]
    size, pins = dice.randint(20, 90), dice.randint(12, 24)
    result = run(
        f"partition({method} size={size} pins={pins}) -> pack",
        write("a.hgr", hmetis_text(200, nets, weights)),
        out="out",
    )
    loads, used, cut = recount(nets, weights)
    assert max(loads.values()) <= size
    assert max(used.values()) <= pins
    assert result.metrics == {"boards": len(loads), "cut": cut}
    assert result.runs[0].stages[2].metrics["bound"] <= len(loads)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("count", [2, 3, 7])
def test_blocks_are_balanced_within_the_imbalance(write, method, count):
    nets, weights = random_nets(300, count), [1 + n % 3 for n in range(300)]
    run(f"partition({method} blocks={count} imbalance=2%)", write("a.hgr", hmetis_text(300, nets, weights)), out="out")
    loads, _, cut = recount(nets, weights)
    assert len(loads) == count
    assert all(abs(load / 600 - 1 / count) <= 0.02 + 1e-9 for load in loads.values())
    assert cut < 15 * count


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

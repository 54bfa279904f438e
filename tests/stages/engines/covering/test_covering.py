from collections import Counter
from itertools import product

import numpy as np
import pytest
from boardflow.flow.api import Blocks, Failure, Netlist, Parts, run
from boardflow.library.loading import load_library
from boardflow.stages.engines.covering.levels import reduce, solve_by_levels
from boardflow.stages.engines.covering.programme import Covering, solve_with_highs
from boardflow.stages.engines.covering.rebalancing import Rebalancer
from boardflow.stages.engines.sizing.sizes import Sizing
from samples import random_bench


def random_covering(seed, rows, columns, most):
    rng = np.random.default_rng(seed)
    holds = rng.integers(0, 7, (rows, columns)) * (rng.random((rows, columns)) < 0.6)
    cost = rng.integers(1, 5, columns) if seed % 3 == 0 else np.ones(columns, int)
    return Covering(holds, rng.integers(0, most, rows), cost, holds.T @ rng.integers(1, 4, rows) + 1)


def value(problem, answer):
    if answer is None:
        return None
    assert (problem.holds @ answer >= problem.needs).all()
    return problem.cost @ answer, problem.elements @ answer


@pytest.mark.parametrize("seed", range(60))
def test_levels_agree_with_highs(seed):
    problem = random_covering(seed, 2 + seed % 5, 3 + seed % 7, 40)
    if seed % 4 == 0:  # with a stock of the first column
        holds = np.vstack([problem.holds, -np.eye(1, len(problem.cost), dtype=int)])
        problem = Covering(holds, np.append(problem.needs, -2), problem.cost, problem.elements)
    assert value(problem, solve_by_levels(problem)) == value(problem, solve_with_highs(problem))


@pytest.mark.parametrize("seed", range(10))
def test_levels_agree_with_brute_force(seed):
    problem = random_covering(seed, 3, 4, 8)
    points = [
        point for point in map(np.array, product(range(8), repeat=4)) if (problem.holds @ point >= problem.needs).all()
    ]
    assert value(problem, solve_by_levels(problem)) == min((value(problem, point) for point in points), default=None)


def test_absorption_does_not_spoil_the_tie_break():
    problem = Covering(np.array([[4, 2, 1], [0, 0, 9]]), np.array([2, 0]), np.ones(3, int), np.array([8, 4, 20]))
    assert [part.tolist() for part in reduce(problem)] == [[0], [0, 1]]
    assert solve_by_levels(problem).tolist() == [0, 1, 0]


def chips(flow, design):
    return Counter(value for value in run(flow, design).design[Parts].values if value.startswith("74"))


@pytest.fixture
def nands(write):
    """Three NANDs and an inverter, none of which logic can merge."""
    lines = [f"INPUT(a{n})\nINPUT(b{n})\nOUTPUT(y{n})\ny{n} = NAND(a{n}, b{n})" for n in range(3)]
    return write("a.bench", "\n".join([*lines, "INPUT(c)\nOUTPUT(z)\nz = NOT(c)"]))


@pytest.mark.parametrize("method", ["unb", "exact"])
def test_a_spare_nand_stands_in_for_an_inverter(nands, method):
    assert chips(f"partition -> cover({method})", nands) == {"74HC00": 1}


def test_flip_flops_share_a_package_only_with_one_clock(write):
    def latches(clocks):
        ports = f".inputs {' '.join(set(clocks))} d0 d1 d2 d3 d4 d5\n.outputs q0 q1 q2 q3 q4 q5\n"
        return write("a.blif", ports + "".join(f".latch d{n} q{n} re {clock}\n" for n, clock in enumerate(clocks)))

    assert chips("partition -> cover", latches("aaaaaa")) == {"74HC174": 1}
    assert chips("partition -> cover", latches("aaaabc")) == {"74HC174": 1, "74HC74": 1}


def test_a_stock_brings_in_other_parts_or_names_the_least_change(nands):
    assert chips("board(2x2) -> partition -> cover(stock=74HC00*0)", nands).total() == 2
    with pytest.raises(Failure, match="raise 74HC00 from 0 to 1"):
        run("board(1x1) -> partition -> cover(stock=7400*0)", nands)


def test_the_objective_changes_the_choice(nands, write):
    sections = "[{ a = 1, b = 2, y = 3 }, { a = 4, b = 5, y = 6 }]"
    write(
        "own.toml",
        '[parts.74HALF]\nfunction = "nand2"\nfootprint = "DIP-14"\n'
        f"vcc = 14\ngnd = 7\nprice = 0.1\nsections = {sections}",
    )
    flow = 'synth("own.toml") -> board(2x2) -> partition -> cover(objective={})'
    assert chips(flow.format("price"), nands) == chips(flow.format("weighted weights=0.1,0,1"), nands) == {"74HALF": 2}
    assert chips(flow.format("area"), nands) == {"74HC00": 1}


@pytest.mark.parametrize("seed", range(3))
def test_both_methods_agree_on_real_boards_and_always_fit(write, seed):
    result = run(
        "board(2x3) -> partition -> pack -> cover({unb | exact})", write("a.bench", random_bench(150, seed)), jobs=1
    )
    assert [one.status for one in result.runs] == ["ok", "ok"]
    assert result.runs[0].metrics == result.runs[1].metrics


def test_rebalancing_ends_where_one_more_gate_would_shrink_the_full_card(write):
    """A third gate of the first kind would open a package whose spare section replaces the second kind's large one."""
    text = "module m(input [2:0] a, b, output [2:0] y); assign y = ~(a & b); endmodule"
    design = run("partition", write("a.v", text)).design
    ones = np.ones(3, np.int64)
    sizing = Sizing(np.array([0, 0, 1]), ones, np.array([2, 1]), np.array([1, -1]), np.array([60, 300]))
    assert Rebalancer(design[Netlist], design[Blocks].replace(size=2), sizing, load_library()[0]).run() is None

from itertools import combinations, permutations

import numpy as np
import pytest
from boardflow.flow.api import run
from boardflow.stages.engines.kernels import ints
from boardflow.stages.engines.placement.problem import Ground
from boardflow.stages.engines.placement.scan.criteria import make_scores, score_all, sweep_by_enumeration
from boardflow.stages.engines.placement.scan.solver import make_tables
from boardflow.stages.engines.placement.scan.sweep import Timestamps, sweep
from boardflow.stages.engines.placement.scan.windows import Windows, make_level, sites_within
from problems import SPANS, plain_cost, problem_of
from samples import grid_instance, qaplib_text, random_bench, random_flows
from shapely import LineString

GROUND = Ground(np.zeros((36, 2)), np.zeros(36, int), np.arange(36).reshape(4, 9))
BOARD = "board(4x6) -> partition -> cover -> place(random)"


def solve(problem, sites, metric):
    windows = Windows(ints([0, 1]), ints([0]), ints([0, len(sites)]), ints(sites))
    stamps = Timestamps(np.ones(1, int), np.ones(len(problem.ground.xy) + 1, int), np.zeros(2, int))
    code = problem.metric_code(metric)
    return sweep(
        problem.wiring,
        problem.flows(code),
        problem.layout,
        windows,
        ints([0]),
        code,
        make_tables(problem.wiring),
        stamps,
    )


def least_by_brute_force(problem, sites, metric):
    trial, costs = problem.copy(), []
    for order in permutations(sites):
        site_of = problem.layout.site_of.copy()
        site_of[problem.layout.element_at[sites]] = order
        trial.arrange(site_of)
        costs.append(trial.cost(metric))
    return min(costs)


def assert_windows_are_exact(problem, metric):
    for size in (2, 4, 5, 6, 6, 6):
        sites = np.random.default_rng([size, *problem.layout.site_of]).permutation(len(problem.ground.xy))[:size]
        before, least = problem.cost(metric), least_by_brute_force(problem, sites, metric)
        assert before - solve(problem, sites, metric) == pytest.approx(least)
        assert problem.cost(metric) == pytest.approx(least)


@pytest.mark.parametrize("metric", SPANS)
def test_windows_agree_with_brute_force_on_real_nets(write, metric):
    problem = problem_of(BOARD, write("a.bench", random_bench(50, 1)))
    assert np.diff(problem.wiring.net_start).max() > 5
    assert problem.cost(metric) == pytest.approx(plain_cost(problem, metric))
    assert_windows_are_exact(problem, metric)


@pytest.mark.parametrize("metric", [None, *SPANS])
def test_windows_agree_with_brute_force_on_assignments(write, metric):
    lopsided = qaplib_text(random_flows(10, 1, symmetric=False), random_flows(10, 2, symmetric=False) + 1)
    for text in (grid_instance(), lopsided):
        assert_windows_are_exact(problem_of("place(random)", write("a.dat", text)), metric)


@pytest.mark.parametrize(("size", "count"), [(2, 107), (4, 24), (5, 28), (6, 37)])
def test_steinbergs_board_has_every_window_of_each_shape(size, count):
    windows = make_level(GROUND, size, "rows").windows
    assert np.diff(windows.site_start).tolist() == [size] * count


def test_a_descent_ends_where_no_window_can_help(write):
    problem = problem_of("place(random) -> refine(scan 2,4,6)", write("a.dat", grid_instance(4, 5)))
    for size in (2, 4, 6):
        for sites in make_level(problem.ground, size, "rows").windows.site.reshape(-1, size):
            assert solve(problem, sites, None) == 0


def test_the_random_mutation_reaches_only_so_far():
    start, near = sites_within(GROUND, 1)
    assert sorted(near[start[10] : start[11]]) == [1, 9, 11, 19]
    assert np.diff(sites_within(GROUND, 2)[0]).max() == 11


@pytest.mark.parametrize("clause", ["r<=1", "metric=euclid3", ""])
def test_mutations_never_lose_and_sometimes_win(write, clause):
    flow = f"let seed = {{1..10}} place(random) -> {{refine(scan 2) | refine(scan 2 mutate {clause} rounds=3)}}"
    (pair,) = run(flow, write("a.dat", grid_instance(4, 5)), jobs=1).comparisons
    assert (pair.better > 0, pair.worse) == (True, 0)


def test_the_line_averages_at_most_9750_on_steinbergs_board(shared):
    flow = "let seed = {1..10} place(dpart) -> refine(scan 2,4,6 mutate r<=2 metric=euclid2)"
    assert run(flow, shared / "data/qaplib/ste36a.dat", jobs=1).summary[0].metrics["wirelength"].mean <= 9750


def test_a_nine_is_a_cross_a_star_four_fours_and_four_sixes():
    windows = make_level(GROUND, 9, "rows").windows
    assert len(windows.area_start) - 1 == 2 * 7
    assert sorted(np.diff(windows.site_start)[windows.window[: windows.area_start[1]]]) == [4] * 4 + [5] * 2 + [6] * 4


def test_a_torn_windows_sites_lie_apart():
    assert make_level(GROUND, 4, "rows", 2).windows.site[:4].tolist() == [0, 2, 18, 20]


def test_each_order_visits_every_window_once_and_in_its_own_way():
    orders = [*make_level(GROUND, 4, "alternating").orders, *make_level(GROUND, 4, "sparse").orders]
    assert all(sorted(order) == list(range(24)) for order in orders)
    assert len({tuple(order) for order in orders}) == 6
    first_phase = make_level(GROUND, 4, "rows").windows.site.reshape(-1, 4)[orders[-1][:8]]
    assert len(set(first_phase.ravel())) == 32


def plain_criteria(problem):
    """Length, longest wire, crossings, vias and area, where every net has two ends."""
    ends = np.column_stack([problem.layout.x, problem.layout.y]).reshape(-1, 2, 2)
    sides, weight, lines = np.abs(ends[:, 0] - ends[:, 1]), problem.wiring.weight, list(map(LineString, ends))
    crossings = sum(weight[a] * weight[b] for a, b in combinations(range(len(lines)), 2) if lines[a].crosses(lines[b]))
    return np.array(
        [
            weight @ sides.sum(axis=1),
            sides.sum(axis=1).max(),
            crossings,
            weight @ sides.all(axis=1),
            weight @ sides.prod(axis=1),
        ]
    )


@pytest.mark.parametrize("weights", [*np.eye(5).tolist(), [1, 9, 0.5, 2, 3]])
def test_windows_are_exact_under_each_criterion(write, weights):
    problem, sites = problem_of("place(random)", write("a.dat", grid_instance(3, 3))), [0, 4, 5, 7]
    tally, values = make_scores(problem.wiring, weights), []
    before, trial = score_all(problem.wiring, problem.layout, tally, 0), problem.copy()
    for order in permutations(sites):
        site_of = problem.layout.site_of.copy()
        site_of[problem.layout.element_at[sites]] = order
        trial.arrange(site_of)
        values.append(plain_criteria(trial) @ weights)
    saved = sweep_by_enumeration(
        problem.wiring, problem.layout, Windows(*map(ints, ([0, 1], [0], [0, 4], sites))), 0, 0, tally
    )
    assert (before, before - saved, plain_criteria(problem) @ weights) == pytest.approx(
        (values[0], min(values), min(values))
    )


def test_a_criterion_in_a_flow_lowers_itself(write):
    design = write("a.dat", grid_instance())
    start, end = (
        problem_of(f"place(random) -> {step}", design) for step in ("skip", "refine(scan 2,4 criterion=crossings)")
    )
    assert plain_criteria(end)[2] < plain_criteria(start)[2]

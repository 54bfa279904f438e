import csv
import json
from pathlib import Path

import pytest
from boardflow.flow.api import Facet, Mistake, Seed, Stage, run
from samples import grid_instance, tree_bytes
from scipy import stats


class Point(Facet):
    x: float
    y: float


class Aim(Stage, name="aim"):
    x: float
    y: float = 0
    noise: float = 0
    tag: str = ""

    def run(self, seed: Seed) -> Point:
        return Point(x=self.x + self.noise * (seed % 7 - 3), y=self.y)


def across(point: Point):
    return point.x


def down(point: Point):
    return point.y


def miss(point: Point):
    return abs(point.x - 700) + abs(point.y - 30)


@pytest.fixture
def play(write):
    design = write("grid.dat", grid_instance())
    return lambda flow, metrics=(across, down), **options: run(
        flow, design, stages=[Aim], metrics=metrics, **{"jobs": 1} | options
    )


def test_seeds_are_folded_and_alternatives_paired_as_scipy_does(play):
    result = play("let seed = {1..12} aim(x=10 noise={1 | 3})")
    old, new = ([row["across"] for row in result.rows() if row["noise"] == noise] for noise in (1, 3))
    folded = result.summary[0].metrics["across"]
    assert (folded.mean, folded.deviation, folded.best) == pytest.approx((stats.tmean(old), stats.tstd(old), min(old)))
    (pair,) = result.comparisons
    assert (pair.low, pair.high) == pytest.approx(tuple(stats.ttest_rel(new, old).confidence_interval()))
    assert (pair.better, pair.same, pair.worse) == tuple(
        sum(test(a, b) for a, b in zip(new, old, strict=True)) for test in (float.__lt__, float.__eq__, float.__gt__)
    )


def test_pareto_best_rows_are_those_that_nothing_beats(play):
    result = play("{aim(x=1 y=5) | aim(x=2 y=2) | aim(x=3 y=2) | aim(x=5 y=1) | aim(x=5 y=5)}")
    assert [summary.pareto for summary in result.summary] == [True, True, False, True, False]


def test_tables_are_written_and_keep_text_as_text(play):
    play('aim(x={1 | 2} tag={"=1+1" | plain}) -> assert(across<2)', out="out")
    rows = list(csv.DictReader(Path("out/results.csv").read_text().splitlines()))
    assert [(row["tag"], row["status"]) for row in rows] == [
        ("'=1+1", "ok"),
        ("plain", "ok"),
        ("'=1+1", "failed"),
        ("plain", "failed"),
    ]
    assert "does not hold" in rows[2]["error"]
    assert json.loads(Path("out/results.json").read_text())["rows"][0]["tag"] == "=1+1"


def test_a_search_finds_a_near_best_in_a_grid_too_large_to_try(play):
    flow = "aim(x={1..1000} y={1..1000}) -> best(miss trials=60) -> place({random | dpart})"
    result = play(flow, [miss], out="one")
    assert len(result.branches) == 59 + 2
    assert result.runs[0].metrics["miss"] == min(branch.metrics["miss"] for branch in result.branches) < 100
    play(flow, [miss], out="two", jobs=2, cache=False)
    assert tree_bytes("one") == tree_bytes("two")


def test_a_search_of_a_small_grid_tries_each_branch_once(play):
    result = play("aim(x={3 | 1 | 2}) -> best(across trials=50)")
    assert sorted(row["x"] for row in result.rows()) == [1, 2, 3]
    assert result.metrics["across"] == 1


def test_the_winner_is_tabulated_as_it_stood_at_the_best(play):
    result = play("aim(x={2 | 1}) -> best(across) -> aim(x=9)")
    assert [(s.metrics["across"].best, s.pareto) for s in result.summary] == [(2, False), (1, True)]
    assert result.metrics["across"] == 9


def test_two_searches_are_refused(play):
    with pytest.raises(Mistake, match="first `best`"):
        play("aim(x={1 | 2}) -> best(across) -> aim(x={1 | 2}) -> best(across trials=2)")

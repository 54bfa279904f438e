"""Suites, races, and the sentence that says what won."""

import gc
import json
import random
import shutil
from pathlib import Path

import numpy as np
import pytest
from boardflow.flow.api import Facet, Netlist, Seed, Stage, check, run
from samples import EXAMPLES, grid_instance, packing_text, solution_cost
from scipy import stats

SIZES = {"a.dat": (2, 2), "b.dat": (3, 4), "c.dat": (5, 6)}


class Mark(Facet):
    value: float


class Score(Stage, name="score"):
    """In proportion to the design's size, with noise from the seed."""

    factor: float
    noise: float = 0
    power: float = 1

    def run(self, netlist: Netlist, mark: Mark | None, seed: Seed) -> Mark:
        luck = random.Random(f"{seed} {self.factor} {len(netlist.elements)}").random()
        return Mark(
            value=(mark.value if mark else len(netlist.elements) ** self.power) * (self.factor + self.noise * luck)
        )


def points(mark: Mark):
    return mark.value


@pytest.fixture
def play(write):
    for name, size in SIZES.items():
        write(f"designs/{name}", grid_instance(*size))

    def run_flow(flow, **options):
        return run(flow, **{"stages": [Score], "metrics": [points], "jobs": 1, "each": "designs/*.dat"} | options)

    return run_flow


def table(result, choice, value):
    rows = [row for row in result.rows() if row[choice] == value]
    return np.array([[row["points"] for row in rows if row["design"] == name] for name in SIZES])


def test_files_and_each_give_the_same_suite_with_a_best_for_each_design(cli, play, write):
    chain = "place({random | dpart}) -> best(wirelength)"
    write("flows/a.flow", f'let seed = {{1..2}} read({{files "../designs/*.dat"}}) -> {chain}')
    own = cli("run", "flows/a.flow", "--json").json["runs"]
    named = cli(
        "run", "-e", f"let seed = {{1..2}} {chain}", "--each", *sorted(Path("designs").iterdir()), "--json"
    ).json["runs"]
    assert [(one["choices"], one["metrics"]) for one in own] == [(one["choices"], one["metrics"]) for one in named]
    rows = json.loads(Path("out/results.json").read_text())["rows"]
    for name in SIZES:
        least = min(row["wirelength"] for row in rows if row["design"] == name)
        assert solution_cost(f"designs/{name}", f"out/{name[0]}/{name[0]}.sln")[1] == least
    assert "The result is the same" in cli("run", "out").stdout


def test_pareto_marks_go_by_design_only_in_a_suite(play):
    suite = play("score(factor={2 | 1})")
    assert [(one.choices["factor"], one.pareto) for one in suite.summary] == [(2, False), (1, True)] * 3
    versions = play('read({"designs/a.dat" | "designs/b.dat"}) -> score(factor={2 | 1})', each=())
    assert [one.pareto for one in versions.summary] == [False, True, False, False]


def test_settings_are_compared_by_the_geometric_mean_of_ratios_as_scipy_has_it(play):
    result = play("let seed = {1..4} score(factor={1.5 | 1 | 3} noise=0.5)")
    assert [one.choices["factor"] for one in result.ranking] == [1, 1.5, 3]
    ratios = table(result, "factor", 1.5).mean(axis=1) / table(result, "factor", 1).mean(axis=1)
    found, (low, high) = (
        result.ranking[1].ratios["points"],
        np.exp(stats.ttest_1samp(np.log(ratios), 0).confidence_interval()),
    )
    assert (found.ratio, found.low, found.high) == pytest.approx((stats.gmean(ratios), low, high))
    assert result.verdict.startswith(
        f"Over 3 designs, factor=1 wins: on points it is {1 - 1 / found.ratio:.0%} lower than factor=1.5"
    )
    assert all(pair.choice != "design" for pair in result.comparisons)


def test_a_large_design_does_not_outvote_small_ones(play):
    result = play("{score(factor=1) | score(factor=0.1 power=1.8)}")
    assert sum(row["points"] for row in result.rows()[::2]) < sum(row["points"] for row in result.rows()[1::2])
    assert "power=1.8" in result.ranking[0].choices["score"]
    assert "leads, but that may be chance" in result.verdict


def test_a_setting_cannot_win_by_failing_on_the_hard_designs(play):
    result = play("let k = {1 | 2} score(factor=$k) -> assert(elements<(20 * $k))")
    assert result.verdict.startswith("k=2 ranks first, since it has a result on 3 of the 3 designs, and k=1 on 2; on")


@pytest.mark.parametrize(
    ("flow", "begins"),
    [
        ("score(factor={1 | 2}) -> best(-points)", "Over 3 designs, factor=2 wins: on points it is 100% higher"),
        ("score(factor={1 | 0})", "Over 3 designs, factor=0 "),
        ("score(factor={1 | 2}) -> best((boards - 2 * points))", "factor=2 leads factor=1 on (boards - 2 * points)"),
        ("score(factor=1) -> assert(boards<{2 | 3})", "Nothing wins"),
    ],
)
def test_the_verdict_follows_the_keys_and_copes_with_zero(play, flow, begins):
    assert play(flow).verdict.startswith(begins)


def test_each_without_a_flow_gives_each_kind_its_standard_recipe(write):
    designs = [
        write("one/a.dat", grid_instance()),
        write("a.vbp", packing_text([(1, 1)], 9, 9)),
        write("two/a.dat", grid_instance()),
    ]
    assert [steps[1].partition("(")[0] for steps in check(each=designs)] == ["place", "pack", "place"]
    assert len({one.folder for one in run("skip", each=designs, jobs=1).runs}) == 3


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_race_finishes_exactly_the_best_starts(play, jobs):
    start = "let seed = {1..12} score(factor={1 | 2} noise=3)"
    rows = play(start).rows()
    result = play(f"{start} -> best(points keep=2 per=factor) -> score(factor=10)", jobs=jobs, cache=False)
    for design in SIZES:
        for factor in (1, 2):
            own = {"design": design, "factor": factor}.items()
            best = sorted(row["points"] for row in rows if own <= row.items())[:2]
            found = sorted(one.metrics["points"] for one in result.runs if own <= one.choices.items())
            assert found == pytest.approx([10 * value for value in best])
    assert len({one.folder for one in result.runs}) == len(result.runs) == 12


def test_the_tables_of_a_race_never_mix_starts_with_finished_runs(play):
    flow = "let seed = {1..9} score(factor=1 noise=1) -> best(points keep=3) -> score(factor=0.01) -> best(points)"
    result = play(flow, each=(), design="designs/a.dat")
    assert [(one.runs, one.metrics["points"].mean < 1) for one in result.summary] == [(3, True)]
    assert sorted(row["round"] for row in result.rows()) == [1] * 6 + [2] * 3


def test_seeds_that_a_race_thinned_out_get_welchs_interval(play):
    flow = (
        "let seed = {1..12} score(factor={1 | 2} noise=1) -> best(points keep=5 per=factor) -> score(factor=3 noise=1)"
    )
    result = play(flow, each=(), design="designs/a.dat")
    old, new = (
        np.log([one.metrics["points"] for one in result.runs if one.choices["factor"] == own]) for own in (1, 2)
    )
    found, expected = result.ranking[1].ratios["points"], stats.ttest_ind(new, old, equal_var=False)
    assert (found.low, found.high) == pytest.approx(np.exp(expected.confidence_interval()))


def test_a_last_best_for_each_setting_keeps_the_statistics_of_all_seeds(play):
    start, one = "let seed = {1..6} score(factor={1 | 2} noise=1)", {"each": (), "design": "designs/a.dat"}
    assert play(f"{start} -> best(points per=factor)", **one).verdict == play(start, **one).verdict


def test_repeated_winners_are_not_ranked(cli, play):
    play("let seed = {1..3} place({random | sequential}) -> best(wirelength keep=2)", out="out", metrics=())
    assert "ranking" not in cli("run", "out", "--out", "again", "--json").json
    assert "a.dat: wirelength" in cli("compare", "out", "again", "--json").json["runs"][0]["metrics"]


def test_a_race_holds_no_more_designs_than_go_on(play):
    class Count(Stage, name="count"):
        def run(self, mark: Mark) -> Mark:
            return Mark(value=sum(isinstance(thing, Mark) for thing in gc.get_objects()))

    flow = "let seed = {1..200} score(factor=1 noise=1) -> best(points keep=3) -> count"
    gc.collect()
    result = play(flow, each=(), design="designs/a.dat", stages=[Score, Count], cache=False)
    assert max(one.metrics["points"] for one in result.runs) <= 8


def test_a_trial_is_a_setting_judged_over_its_seeds_and_designs(play):
    choices = "{score(factor=1 noise=9) | score(factor=3) | score(factor={4..99})}"
    result = play(f"let seed = {{1..5}} {choices} -> best(points trials=12)")
    settings = {}
    for row in result.rows():
        settings.setdefault((row["score"], row["factor"]), []).append(row)
    assert {len(rows) for rows in settings.values()} == {5 * 3}
    assert min(result.rows(), key=lambda row: row["points"])["score"] == "score(factor=1 noise=9)"
    assert [one.choices["score"] for one in result.runs] == ["score(factor=3)"] * 3


def test_the_example_study_is_short_stands_in_the_tutorial_and_ends_with_what_won(cli):
    text = (EXAMPLES / "study/study.flow").read_text()
    assert len(text.splitlines()) < 20
    assert all(line in (EXAMPLES / "../docs/tutorial.md").read_text() for line in text.splitlines())
    shutil.copytree(EXAMPLES / "study", "study")
    designs = ["study/designs/crc.v", "study/designs/shifter.v"]
    lines = cli("run", "study/study.flow", "--each", *designs, "--set", "seed={1..3}", "--jobs", 1).stdout.splitlines()
    assert lines[-1].startswith("Over 2 designs, place=")
    tables = lines[: next(number for number, line in enumerate(lines) if line.startswith("Done in"))]
    assert max(map(len, tables)) <= 80
    assert {path.parent.name for path in Path("out").glob("*/board1.kicad_pcb")} == {"crc", "shifter"}


def test_a_setting_that_a_race_dropped_is_not_taken_for_a_failure(play):
    flow = "let seed = {1..2} {score(factor=1) | score(factor=0.1 power=1.8)} -> best(points keep=2) -> score(factor=2)"
    assert play(flow).verdict.startswith(
        "score=score(factor=0.1 power=1.8) is the best on 2 of the 3 designs. The race"
    )
    assert play(flow, each=(), design="designs/c.dat").verdict.startswith("score=score(factor=1) won the race.")


def test_a_computed_seed_is_folded_and_never_searched(play):
    start = "let run = {1..4} let seed = (10 * $run) score(factor={1..9} noise=1)"
    assert [one.runs for one in play(start, each=(), design="designs/a.dat").summary] == [4] * 9
    assert len(play(f"{start} -> best(points trials=2)", each=(), design="designs/a.dat").branches) == 8

import os
import pickle
from pathlib import Path

import numpy as np
import pytest
from boardflow.flow.api import Blocks, Context, Facet, Failure, Floats, Mistake, Netlist, Placement, Seed, Stage, run
from samples import SHORT_LINE, TOGGLE, grid_instance, hmetis_text, packing_text, random_nets, tree_bytes


class Score(Facet):
    values: Floats


class Draw(Stage, name="draw"):
    """Add a number, and leave a line in a log."""

    add: float = 0
    fail_at: float | None = None
    die_at: float | None = None

    def run(self, score: Score | None) -> Score:
        with open("log", "a") as log:
            log.write(f"{self.add:g}\n")
        if self.add == self.die_at:
            os._exit(9)
        if self.add == self.fail_at:
            raise ZeroDivisionError("no good")
        return Score(values=[*(score.values if score else ()), self.add])


class Luck(Stage, name="luck"):
    def run(self, score: Score, seed: Seed) -> Score:
        return Score(values=[*score.values, seed % 1000])


def total(score: Score):
    return float(score.values.sum())


@pytest.fixture
def play(write):
    design = write("grid.dat", grid_instance())

    def run_flow(flow, **options):
        return run(flow, design, **{"stages": [Draw, Luck], "metrics": [total], "jobs": 1} | options)

    return run_flow


def log():
    return Path("log").read_text().split()


def test_a_shared_beginning_runs_once_even_over_seeds(play):
    result = play("let seed = {1..3} draw(add=100) -> draw(add={1 | 2}) -> luck", cache=False)
    assert sorted(log()) == ["1", "100", "2"]
    assert [one.choices for one in result.runs][:3] == [
        {"seed": 1, "add": 1},
        {"seed": 1, "add": 2},
        {"seed": 2, "add": 1},
    ]


def test_editing_one_stage_leaves_the_luck_of_the_others(play):
    draws = {play(f"{start} -> luck").design[Score].values[-1] for start in ("draw", "draw(add=5) -> place")}
    assert len(draws) == 1
    assert play("draw -> luck", seed=2).design[Score].values[-1] not in draws


def test_best_keeps_one_branch_and_later_braces_multiply_again(play):
    result = play("draw(add={3 | 1 | 2}) -> best(total) -> draw(add={10 | 20})", cache=False)
    assert [one.metrics["total"] for one in result.runs] == [11, 21]
    assert [one.choices for one in result.branches if one.status == "dropped"] == [{"add": 3}, {"add": 2}]
    assert sorted(log()) == ["1", "10", "2", "20", "3"]


def test_a_best_inside_braces_is_decided_before_one_after_them(play):
    result = play("{draw(add=5) | draw(add={9 | 4}) -> best(total) -> draw(add=-2)} -> best(total)")
    assert result.metrics["total"] == 2


def test_a_failed_branch_is_a_row_and_never_wins(play):
    result = play("draw(add={1 | 2 | 3} fail_at=1) -> assert(total!=2) -> best(total)")
    assert [(one.status, one.metrics.get("total")) for one in result.runs] == [
        ("failed", None),
        ("failed", None),
        ("ok", 3),
    ]
    assert "ZeroDivisionError: no good" in result.runs[0].error.message


def test_a_run_fails_only_if_every_branch_does_and_then_writes_only_its_tables(play):
    with pytest.raises(Failure, match="does not hold"):
        play("place -> write -> draw(add={1 | 2}) -> assert(total<1)", out="out")
    assert {name for name in tree_bytes("out") if name[0] != "."} == {"results.csv", "results.json", "summary.csv"}
    with pytest.raises(Failure, match="does not hold"):
        play("place -> write -> draw(add=1) -> assert(total<1)", out="single")
    assert not Path("single").exists()


def test_a_dying_worker_fails_only_its_own_branch(play):
    result = play("draw(add={1..6} die_at=3)", jobs=2)
    assert [one.status for one in result.runs] == ["ok", "ok", "failed", "ok", "ok", "ok"]


@pytest.mark.parametrize(
    ("loop", "laps"),
    [
        ("repeat(max=4) [ draw(add=1) ]", 4),
        ("repeat(until total>=3) [draw(add=1)]", 3),
        ("repeat(until=total>=2) [draw(add=1)]", 2),
        ("repeat(max=9 until=stable) [ draw(add=0) ]", 2),
    ],
)
def test_repeat_stops_at_its_count_its_bound_or_when_stable(play, loop, laps):
    assert len(play(loop).design[Score].values) == laps


def test_an_illegal_result_stops_the_run_and_names_the_stage(write):
    class Pile(Stage, name="pile"):
        def run(self, placement: Placement) -> Placement:
            return placement.replace(site=np.zeros_like(placement.site))

    class Lump(Stage, name="lump"):
        def run(self, blocks: Blocks) -> Blocks:
            return blocks.replace(block=np.zeros_like(blocks.block))

    with pytest.raises(Failure, match="`pile` gave an illegal result: two parts share a site"):
        run("place -> pile", write("grid.dat", grid_instance()), stages=[Pile])
    with pytest.raises(Failure, match="`lump` gave an illegal result: block 1 has 12 pins"):
        run("lump", write("a.vbp", packing_text([(1, 6), (1, 6)], 9, 9)), stages=[Lump])


def test_a_design_cannot_be_changed_in_place(play):
    for placement in (found := play("place").design[Placement], pickle.loads(pickle.dumps(found))):
        with pytest.raises(ValueError, match="read-only"):
            placement.site[0] = 1


def test_one_recipe_serves_benchmarks_too(write):
    assert set(run(SHORT_LINE, write("a.vbp", packing_text([(5, 1)] * 4, 10, 9))).metrics) == {"boards", "cut"}
    assert "cut" in run(SHORT_LINE, write("a.hgr", hmetis_text(100, random_nets(100, 1)))).metrics
    stages = run(SHORT_LINE, write("grid.dat", grid_instance())).runs[0].stages
    assert [stage.stage for stage in stages if stage.findings.skip_reason] == ["partition", "pack", "cover", "orient"]


def test_a_what_if_gives_the_same_bytes_however_it_is_run(play):
    flow = "let seed = {1..3} place({random | dpart}) -> refine(scan 2 mutate r<={1 | 2} rounds=2)"
    ways = [{"cache": False}, {"jobs": 2}, {"jobs": 2, "cache": False}, {}]
    for number, options in enumerate(ways):
        play(flow, out=f"out{number}", **options)
    assert len(tree_bytes("out0")) == 12 + 7
    assert all(tree_bytes(f"out{number}") == tree_bytes("out0") for number in range(len(ways)))


def test_a_stage_works_on_threads_in_order(play):
    class Squares(Stage, name="squares"):
        def run(self, netlist: Netlist, context: Context) -> Score:
            return Score(values=context.map(lambda number: number**2, range(5)))

    assert play("squares", stages=[Squares], jobs=2).design[Score].values.tolist() == [0, 1, 4, 9, 16]


class TestOutputFolder:
    def test_a_rerun_removes_its_stale_files_and_keeps_the_users(self, play, write):
        play("let seed = {1 | 2} place", out="out")
        write("out/notes.txt", "mine")
        write("out/seed-2/grid.sln", "edited")
        play("place", out="out")
        assert {name for name in tree_bytes("out") if name[0] != "."} == {
            "grid.sln",
            "manifest.json",
            "notes.txt",
            "seed-2/grid.sln",
        }

    def test_a_run_without_results_removes_none(self, play, write):
        design = write("toggle.bench", TOGGLE)
        run("std.quick", design, out="out")
        boards = tree_bytes("out").keys()
        run('verify(folder "out")', design, out="out")
        assert tree_bytes("out").keys() == boards
        run("partition", design, out="out")
        assert "board1.kicad_pcb" not in tree_bytes("out")

    def test_another_designs_result_stays(self, play, write):
        play("place", out="out")
        run("place", write("other.dat", grid_instance(seed=2)), out="out")
        assert {"grid.sln", "other.sln"} <= tree_bytes("out").keys()

    def test_an_edited_file_is_never_replaced(self, play, write):
        play("place", out="out")
        write("out/grid.sln", "edited")
        before = tree_bytes("out")
        with pytest.raises(Mistake, match="was changed after"):
            play("place(random)", out="out")
        assert tree_bytes("out") == before

    def test_an_input_is_never_overwritten(self, play):
        with pytest.raises(Mistake, match="is an input"):
            play('place -> write("grid.dat")', out=".")
        assert Path("grid.dat").read_text() == grid_instance()

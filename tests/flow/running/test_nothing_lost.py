"""No run loses a result, and a number means the same with and without the cache."""

import csv
import json
import shutil
import time
from pathlib import Path

import pytest
from boardflow.flow.api import Mistake, Seed, Stage, check, run
from drawn_boards import scattered
from samples import TOGGLE, grid_instance, solution_cost, tree_bytes

EXPERIMENT = "place({random | dpart}) -> best(wirelength)"


class Pause(Stage, name="pause"):
    def run(self, seed: Seed) -> None:
        Path("ran").touch()
        time.sleep(0.05)


@pytest.fixture
def grid(write):
    return write("grid.dat", grid_instance())


def rows(table="out/results.csv"):
    return list(csv.DictReader(Path(table).read_text().splitlines()))


@pytest.mark.parametrize(
    ("call", "start", "final"),
    [('write("start.sln")', "start.sln", "grid.sln"), ("write", "grid.sln", "final/grid.sln")],
)
def test_the_final_result_is_written_beside_an_earlier_one(grid, call, start, final):
    result = run(f"place(random) -> {call} -> refine(scan 2,4)", grid, out="out")
    lengths = [stage.metrics["wirelength"] for stage in result.runs[0].stages if stage.stage in ("place", "refine")]
    assert [solution_cost(grid, f"out/{name}")[1] for name in (start, final)] == lengths
    assert lengths[0] > lengths[1] == result.metrics["wirelength"]


def test_checks_after_a_write_imply_no_second_one(write):
    (steps,) = check("std.quick -> route -> write -> drc -> verify -> assert(vias<99)", write("a.bench", TOGGLE))
    assert sum(step.startswith("write") for step in steps) == 1


def test_a_reused_stage_counts_with_the_time_of_its_computation(grid):
    first, again = (run("let seed = {1..2} pause", grid, stages=[Pause], out="out", jobs=1) for _ in range(2))
    assert all(stage.cached for branch in again.runs for stage in branch.stages)
    times = [row["seconds"] for row in again.rows()]
    assert (
        times
        == [row["seconds"] for row in first.rows()]
        == pytest.approx([float(row["seconds"]) for row in rows()], abs=1e-6)
    )
    assert min(times) >= 0.05


def test_a_manifest_repeated_into_its_own_folder_loses_nothing_and_says_same(cli, grid):
    cli("run", "-e", EXPERIMENT, grid)
    before = {path: path.read_bytes() for path in Path("out").iterdir()}
    Path("out/grid.sln").unlink()
    assert "The result is the same" in cli("run", "out/manifest.json", "--no-cache").stdout
    assert {path: path.read_bytes() for path in Path("out").iterdir()} == before


def test_a_repetition_that_differs_says_how_and_replaces_nothing(cli, grid):
    cli("run", "-e", "let seed = {1..2} place(random) -> best(wirelength)", grid)
    manifest = json.loads(Path("out/manifest.json").read_text())
    (winner,) = (one for one in manifest["runs"] if one["status"] == "ok")
    winner["seed"] = 77
    Path("out/manifest.json").write_text(json.dumps(manifest))
    before = {name: content for name, content in tree_bytes("out").items() if name[0] != "."}
    found = cli("run", "out/manifest.json", "--json").json
    now = found["runs"][0]["metrics"]["wirelength"]
    assert [told.partition(", ")[2] for told in found["repeated"]["differences"]] == [
        f"wirelength was {winner['metrics']['wirelength']} and is {now}",
        "grid.sln differs",
    ]
    assert before.items() <= tree_bytes("out").items()
    assert solution_cost(grid, "out/repeated/grid.sln")[1] == now


def test_an_experiment_whose_every_branch_fails_writes_their_reasons(cli, grid):
    cli("run", "-e", "place({random | dpart}) -> assert(wirelength<=1)", grid, status=1)
    assert [(row["place"], row["status"], "does not hold" in row["error"]) for row in rows()] == [
        ("random", "failed", True),
        ("dpart", "failed", True),
    ]
    cli("run", "-e", EXPERIMENT, grid)
    cli("run", "-e", "place({random | dpart}) -> assert(wirelength<=1)", grid, status=1)
    assert ({row["status"] for row in rows()}, len(rows("out/unfinished/results.csv"))) == ({"ok", "dropped"}, 2)
    cli("run", "-e", EXPERIMENT, grid)
    assert not Path("out/unfinished").exists()


@pytest.mark.parametrize(
    ("design", "flow", "edited"),
    [
        ("grid.dat", "place(random)", "grid.sln"),
        ("grid.dat", "let seed = {1..2} place(random)", "seed-2/grid.sln"),
        ("grid.dat", EXPERIMENT, "summary.csv"),
        ("a.bench", "std.quick", "board1.kicad_pcb"),
        ("a.kicad_pcb", "skip", "a.kicad_pcb"),
    ],
)
def test_an_edited_result_is_refused_before_any_work(grid, write, design, flow, edited):
    write("a.bench", TOGGLE)
    write("a.kicad_pcb", scattered().text())
    run(flow, design, out="out", jobs=1)
    write(f"out/{edited}", Path("out", edited).read_text() + "mine\n")
    with pytest.raises(Mistake, match=f"{edited}` was changed after"):
        run(f"{flow} -> pause", design, stages=[Pause], out="out", jobs=1)
    assert not Path("ran").exists()
    shutil.copy(grid, "other.dat")
    assert run("place(random)", "other.dat", out="out").ok


def test_a_picture_at_the_end_does_not_stand_for_the_result(grid):
    result = run('place(random) -> write("a.sln") -> refine(scan 2) -> write("a.svg")', grid, out="out")
    assert solution_cost(grid, "out/grid.sln")[1] == result.metrics["wirelength"]


def test_winners_by_different_keys_have_folders_of_their_own(grid):
    result = run("place({random | dpart}) -> best({wirelength | cut})", grid, out="out", jobs=1)
    assert [solution_cost(grid, f"out/{one.files[0]}")[1] for one in result.runs] == [
        one.metrics["wirelength"] for one in result.runs
    ]
    assert len({one.files for one in result.runs}) == 2


def test_another_suites_results_stay(write):
    for names in ("ab", "cd"):
        run("place", each=[write(f"{name}.dat", grid_instance()) for name in names], out="out", jobs=1)
    assert sorted(path.name for path in Path("out").glob("*/*.sln")) == ["a.sln", "b.sln", "c.sln", "d.sln"]


def test_a_named_design_replaces_a_suite_wherever_the_flow_uses_it(grid, write):
    write("other.dat", grid_instance(2, 2))
    flow = 'let d = {files "*.dat"} read($d) -> place -> write(f"{d}-x.sln")'
    assert [one.files for one in run(flow, grid, out="out").runs] == [("grid-x.sln",)]
    assert [one.files for one in run(flow, each=["other.dat"], out="out").runs] == [("other/other-x.sln",)]


def test_a_reformatted_copy_of_a_manifest_is_known_as_the_same(cli, grid, write):
    cli("run", "-e", EXPERIMENT, grid)
    cli("run", write("saved.json", json.dumps(json.loads(Path("out/manifest.json").read_text()))))
    assert len(rows()) == 2


def test_a_file_of_the_flow_wins_over_a_table_of_its_name(grid):
    with pytest.warns(UserWarning, match="writes its own"):
        result = run(f'{EXPERIMENT} -> write("results.csv")', grid, out="out", jobs=1)
    assert solution_cost(grid, "out/results.csv")[1] == result.metrics["wirelength"]

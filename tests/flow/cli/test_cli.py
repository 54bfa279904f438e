import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from drawn_boards import scattered
from samples import EXAMPLES, SHORT_LINE, TOGGLE, grid_instance, solution_cost, tree_bytes

FLOW = "place(random) -> refine(scan 2,4)"
COMMAND = [sys.executable, "-m", "boardflow.flow.cli"]


def test_json_is_the_contracts_one_object(cli, grid):
    (run,) = cli("run", "-e", FLOW, grid, "--json", "--seed", 3).json["runs"]
    assert (run["status"], run["files"]) == ("ok", ["grid.sln"])
    assert solution_cost(grid, "out/grid.sln") == (run["metrics"]["wirelength"],) * 2
    assert {"stage": "refine", "method": "scan", "cached": False}.items() <= run["stages"][2].items()


def test_piped_output_is_plain_and_tells_each_stage(cli, write):
    text = cli("run", "-e", SHORT_LINE, write("[bold]a.bench", TOGGLE)).stdout
    assert "\x1b" not in text
    assert all(
        words in text
        for words in ("[bold]a.bench", "fill", "pins", "74HC74", "bound", "wirelength", "board1.kicad_pcb")
    )


@pytest.mark.parametrize(
    ("arguments", "status"),
    [
        (["-e", "place -> assert(wirelength<1)", "grid.dat"], 1),
        (["-e", "plaec", "grid.dat"], 2),
        (["missing.dat"], 2),
        (["grid.txt"], 2),
        (["-e", "place"], 2),
        (["grid.dat", "--jobs", "0"], 2),
        (["grid.dat", "--set", "nothing=1"], 2),
        (["grid.dat", "--out", "grid.dat/x"], 2),
    ],
)
def test_exit_status_tells_a_failure_from_a_mistake(cli, grid, arguments, status):
    done = cli("run", *arguments, "--json", status=status)
    assert done.stderr
    assert not any(run["status"] == "ok" for run in done.json["runs"])
    assert not Path("out").exists()


def test_check_prints_the_plan_and_runs_nothing(cli, grid):
    text = cli("check", "-e", "let seed = {1..4} place({dpart | random})", grid).stdout
    assert text.startswith("8 branches")
    assert "# implied" in text
    assert sorted(os.listdir()) == ["grid.dat"]


def test_listing_checking_and_a_cached_run_load_no_kernel_or_solver(cli, write):
    arguments = ["-e", SHORT_LINE, write("toggle.bench", TOGGLE)]
    assert " numba\n" in cli("run", *arguments, PYTHONPROFILEIMPORTTIME="1").stderr
    for command in (["stages"], ["check", *arguments], ["run", *arguments]):
        imported = cli(*command, PYTHONPROFILEIMPORTTIME="1").stderr
        assert not any(f" {name}\n" in imported for name in ("numba", "highspy", "scipy"))


def test_a_manifest_repeats_its_run_and_compare_tells_runs_apart(cli, grid, write):
    cli("run", "-e", f"let seed = {{4 | 5}} {FLOW}", grid)
    cli("run", "out/manifest.json", "--out", "again", "--no-cache")
    assert tree_bytes("again") == tree_bytes("out")
    cli("run", "-e", "place(random)", grid, "--out", "worse")
    assert "refine(scan windows=2,4" in cli("compare", "out", "worse").stdout
    write("grid.dat", grid_instance(seed=2))
    assert "has changed" in cli("run", "out/manifest.json", status=2).stderr


def test_cache_is_shown_pruned_and_cleared(cli, grid, write):
    cli("run", "-e", FLOW, grid)
    write("cache/results/mine.txt", "not the cache's")
    shown = cli("cache", "--json").json
    assert shown["results"] == 4
    assert 0 < cli("cache", "prune", "--size", f"{shown['bytes'] - 1}B", "--json").json["bytes"] < shown["bytes"]
    assert cli("cache", "clear", "--json").json["bytes"] == 0
    assert os.listdir("cache/results") == ["mine.txt"]


def test_a_broken_plugin_is_named_and_does_not_stop_the_others(cli, plugin, write):
    listed = cli("stages")
    assert listed.stderr.count("`lost` of `slow` is broken") == 3
    assert "slow" in listed.stdout
    assert "std.classic" in listed.stdout
    design = write("toggle.bench", TOGGLE)
    assert "part library `lost`" in cli("run", "-e", "slow -> partition", design, "--json").stderr
    assert "is broken" in cli("check", "-e", "lost", design, status=2).stderr


def test_the_example_plugin_installs_and_serves_two_projects(cli, tmp_path):
    shutil.copytree(EXAMPLES / "sharing", "sharing")
    install = [
        sys.executable,
        "-m",
        "pip",
        "install",
        "-q",
        "--no-deps",
        "--no-build-isolation",
        "--no-index",
        "--target",
        "site",
    ]
    subprocess.run([*install, "./sharing/house"], check=True)
    path = {"PYTHONPATH": str(tmp_path / "site")}
    assert "limit<=" in cli("stages", "fanout", **path).stdout
    assert "`limit`" in cli("check", "-e", "fanout(limt=3)", status=2, **path).stderr
    for project in ("lock", "voter"):
        (run,) = cli("run", f"sharing/{project}/{project}.flow", "--json", "--out", project, **path).json["runs"]
        assert run["metrics"]["price"] > run["metrics"]["packages"]
    assert "74HC132" in Path("voter/bom.csv").read_text()
    assert cli("run", "sharing/lock/lock.flow", **path).stdout.count("reused") == len(run["stages"])
    with open("site/boardflow_house/fanout.py", "a") as code:
        code.write("# edited\n")
    assert cli("run", "sharing/lock/lock.flow", **path).stdout.count("the stage's code changed") == 1


def test_check_finds_every_part_and_net_that_the_design_lacks(cli, write):
    board = write("a.kicad_pcb", scattered().text())
    cli("check", "-e", "fix(U1) -> weigh(VCC by=2) -> near(C1 to=U2) -> refine", board)
    errors = cli("check", "-e", "fix(U99) -> weigh(CLOCK by=2) -> near(C1 to=X7) -> refine", board, status=2).stderr
    assert all(f"`{name}`" in errors for name in ("U99", "CLOCK", "X7"))


def test_writing_over_the_input_is_refused_before_any_placing(cli, write):
    board = write("a.kicad_pcb", text := scattered().text())
    done = cli("run", "-e", "refine(time=1000s)", board, "--out", ".", status=2, PYTHONPROFILEIMPORTTIME="1")
    assert ("a.kicad_pcb" in done.stderr, " numba\n" in done.stderr, board.read_text()) == (True, False, text)

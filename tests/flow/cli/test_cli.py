import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from drawn_boards import scattered
from samples import EXAMPLES, SHORT_LINE, TOGGLE, grid_instance, solution_cost, tree_bytes

FLOW = "place(random) -> refine(scan 2,4)"
COMMAND = [sys.executable, "-m", "boardflow.flow.cli"]
SLOW_STAGE = """
import time
from boardflow.flow.api import Seed, Stage

class Slow(Stage, name="slow"):
    def run(self, seed: Seed) -> None:
        print("chatter")
        open({log!r}, "a").write("x")
        time.sleep(0.1)
"""


@pytest.fixture
def grid(write):
    return write("grid.dat", grid_instance())


@pytest.fixture
def plugin(write, tmp_path, monkeypatch):
    """An installed package with one slow stage, and one of each kind of plugin broken."""
    write("site/slow.py", SLOW_STAGE.format(log=str(tmp_path / "log")))
    write("site/slow-1.0.dist-info/METADATA", "Metadata-Version: 2.1\nName: slow\nVersion: 1.0\n")
    points = "[boardflow.stages]\nslow = slow:Slow\nlost = lost:Lost\n"
    write(
        "site/slow-1.0.dist-info/entry_points.txt",
        points + "".join(f"[boardflow.{g}]\nlost = lost\n" for g in ("metrics", "recipes", "parts")),
    )
    monkeypatch.setenv("PYTHONPATH", str(tmp_path / "site"))


def wait_for_stages(count):
    for _ in range(1200):
        if os.path.exists("log") and os.path.getsize("log") >= count:
            return
        time.sleep(0.05)
    pytest.fail("the stages never began")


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


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
def test_an_interrupted_experiment_resumes(cli, grid, plugin):
    arguments = ["run", "-e", "let seed = {1..30} slow", grid, "--jobs", "2", "--json"]
    # A shell's background job ignores Ctrl-C, and hands that on.
    heeding = {"start_new_session": True, "preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)}
    with subprocess.Popen(
        [*COMMAND, *arguments], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, **heeding
    ) as child:
        wait_for_stages(8)
        os.killpg(child.pid, signal.SIGINT)
        assert b"Traceback" not in child.communicate()[1]
    assert child.returncode == 130
    assert 1 < Path("out/results.csv").read_text().count(",ok,") < 30
    assert 6 <= sum(run["stages"][1]["cached"] for run in cli(*arguments).json["runs"]) < 30


def test_dask_workers_without_our_disk_give_the_same_bytes_though_one_is_killed(cli, grid, plugin, tmp_path):
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    local = [
        "--host",
        "127.0.0.1",
        "--no-dashboard",
        "--dashboard-address",
        "127.0.0.1:0",
        "--scheduler-file",
        tmp_path / "dask.json",
    ]
    dask = [sys.executable, "-m", "dask"]
    children = [subprocess.Popen([*dask, "scheduler", "--port", "0", *local], **quiet)]
    try:
        for name in ("far", "farther"):
            os.mkdir(name)
            environment = os.environ | {"BOARDFLOW_CACHE": str(tmp_path / name)}
            children.append(
                subprocess.Popen(
                    [*dask, "worker", "--no-nanny", "--nthreads", "1", *local], cwd=name, env=environment, **quiet
                )
            )
        from distributed import Client

        with Client(scheduler_file=str(tmp_path / "dask.json"), timeout=60) as client:
            client.wait_for_workers(2, timeout=60)
            address = client.scheduler.address
        arguments = ["run", "-e", f"let seed = {{1..16}} slow -> {FLOW}", grid]
        children.append(subprocess.Popen([*COMMAND, *arguments, "--scheduler", address, "--out", "remote"], **quiet))
        wait_for_stages(3)
        children[1].kill()
        assert children[-1].wait(120) == 0
    finally:
        for child in children:
            child.kill()
            child.wait()
    cli(*arguments, "--no-cache", "--jobs", 1)
    assert tree_bytes("remote") == tree_bytes("out")
    assert not tree_bytes("far")
    assert all(stage["cached"] for run in cli(*arguments, "--json").json["runs"] for stage in run["stages"])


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

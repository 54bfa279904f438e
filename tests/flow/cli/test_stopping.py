"""Nothing waits for ever or outlives its run: signals, and Dask clusters that fall apart."""

import csv
import os
import pty
import re
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
import psutil
import pytest
from distributed import Client
from samples import packing_text, tree_bytes

COMMAND = [sys.executable, "-m", "boardflow.flow.cli"]
QUIET = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
LOCAL = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


def wait_until(condition, what):
    for _ in range(1800):
        if condition():
            return
        time.sleep(0.05)
    pytest.fail(f"waited in vain for {what}")


def ticks():
    return os.path.getsize("log") if os.path.exists("log") else 0


def wait_for_ticks(count):
    wait_until(lambda: ticks() >= count, "the stages")


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE
    return False


@contextmanager
def started(*arguments, **environment):
    # A shell's background job ignores Ctrl-C, and hands that on.
    heeding = {"start_new_session": True, "preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)}
    pipes = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([*COMMAND, *map(str, arguments)], env=os.environ | environment, **pipes, **heeding) as child:
        try:
            yield child
        finally:
            child.kill()


def statuses(table="out/results.csv"):
    return [row["status"] for row in csv.DictReader(Path(table).read_text().splitlines())]


@pytest.mark.parametrize("how", ["SIGINT", "SIGTERM"])
def test_an_interrupted_experiment_leaves_its_table_and_no_process_and_resumes(cli, grid, plugin, how):
    arguments = ["run", "-e", "let seed = {1..30} slow", grid, "--jobs", "2", "--json"]
    with started(*arguments) as child:
        wait_for_ticks(8)
        workers = psutil.Process(child.pid).children(recursive=True)
        (os.killpg if how == "SIGINT" else os.kill)(child.pid, getattr(signal, how))
        time.sleep(0.01)
        child.send_signal(getattr(signal, how))  # as impatient users and `timeout` do
        assert "Traceback" not in child.communicate(timeout=60)[1]
    assert (child.returncode, len(workers) >= 2) == (130, True)
    wait_until(lambda: not any(map(is_alive, workers)), "the workers to end")
    assert 2 <= statuses().count("ok") == len(statuses()) < 30
    assert 6 <= sum(run["stages"][1]["cached"] for run in cli(*arguments).json["runs"]) < 30
    assert statuses() == ["ok"] * 30


def test_workers_end_when_their_client_is_killed(grid, plugin):
    with started("run", "-e", "let seed = {1..4} slow(ticks=9999)", grid, "--jobs", "2") as child:
        wait_for_ticks(6)
        workers = psutil.Process(child.pid).children(recursive=True)
    wait_until(lambda: not any(map(is_alive, workers)), "the workers to end")
    assert len(workers) >= 2


def test_an_interrupted_race_lists_its_leaders_and_keeps_an_earlier_experiment(cli, grid, plugin):
    cli("run", "-e", "place({random | dpart})", grid, "--jobs", 1)
    earlier = {name: content for name, content in tree_bytes("out").items() if name[0] != "."}
    with started(
        "run", "-e", "let seed = {1..99} place(random) -> slow -> best(wirelength keep=2)", grid, "--jobs", 1
    ) as child:
        wait_for_ticks(5)
        child.terminate()
        child.wait(60)
    assert earlier.items() <= tree_bytes("out").items()
    found = statuses("out/unfinished/results.csv")
    assert (found.count("leading"), set(found)) == (2, {"leading", "dropped"})


def test_a_terminal_shows_the_time_left_the_failures_and_the_best_so_far(grid, plugin):
    flow, shown = "let seed = {1..20} place(random) -> slow -> assert(wirelength<{1 | 9999})", b""
    ours, theirs = pty.openpty()
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "120"}
    with subprocess.Popen([*COMMAND, "run", "-e", flow, grid, "--jobs", "1"], stdout=theirs, env=environment):
        os.close(theirs)
        with suppress(OSError):
            while chunk := os.read(ours, 65536):
                shown += chunk
    os.close(ours)
    assert re.search(r"\d+ of 40 branches, \d+ failed, about \d+ s left", shown.decode())
    assert re.search(r"best so far: .*wirelength \d+.*with seed=\d+", shown.decode())


class Cluster:
    def __init__(self, folder):
        self.file, self.processes = folder / "dask.json", []
        self.start("scheduler", "--port", "0")
        with Client(scheduler_file=str(self.file), timeout=60) as client:
            self.address = client.scheduler.address

    def start(self, *arguments, **options):
        command = [sys.executable, "-m", "dask", *arguments, *LOCAL, "--scheduler-file", self.file]
        self.processes.append(subprocess.Popen(command, **QUIET, **options))

    def add_workers(self, *names, threads=1):
        for name in names:
            os.mkdir(name)
            environment = os.environ | {"BOARDFLOW_CACHE": os.path.abspath(name)}
            self.start("worker", "--no-nanny", "--nthreads", str(threads), cwd=name, env=environment)
        with Client(self.address, timeout=60) as client:
            client.wait_for_workers(len(names), timeout=60)


@pytest.fixture
def cluster(plugin, tmp_path):
    running = Cluster(tmp_path)
    yield running
    for process in running.processes:
        process.kill()
        process.wait()


def test_a_race_on_dask_gives_the_same_bytes_without_our_disk_and_though_a_worker_is_killed(cli, grid, cluster):
    cluster.add_workers("far", "farther")
    race = "let seed = {1..16} slow -> place(random) -> best(wirelength keep=4) -> refine(scan 2,4)"
    with started("run", "-e", race, grid, "--scheduler", cluster.address, "--out", "remote") as child:
        wait_for_ticks(3)
        cluster.processes[1].kill()
        assert child.wait(120) == 0
    cli("run", "-e", race, grid, "--no-cache", "--jobs", 1)
    assert tree_bytes("remote") == tree_bytes("out")
    assert (statuses().count("ok"), tree_bytes("far")) == (4, {})
    assert all(
        stage["cached"] for run in cli("run", "-e", race, grid, "--json").json["runs"] for stage in run["stages"]
    )


def test_a_scheduler_without_workers_gets_a_message_in_the_stated_time(cli, grid, cluster):
    done = cli("run", "-e", "slow", grid, "--scheduler", cluster.address, status=1, BOARDFLOW_DASK_WAIT="2")
    assert "no workers after 2 s" in done.stderr


@pytest.mark.parametrize(
    ("victim", "how", "said"), [(0, "SIGKILL", "is gone"), (0, "SIGSTOP", "is gone"), (1, "SIGKILL", "no workers")]
)
def test_a_cluster_that_falls_apart_gets_a_message_and_a_rerun_resumes(cli, grid, cluster, victim, how, said):
    cluster.add_workers("far")
    arguments = ["run", "-e", "let seed = {1..25} slow", grid, "--json"]
    with started(*arguments, "--scheduler", cluster.address, BOARDFLOW_DASK_WAIT="3") as child:
        wait_for_ticks(12)
        cluster.processes[victim].send_signal(getattr(signal, how))
        errors = child.communicate(timeout=60)[1]
    assert (child.returncode, said in errors, "Traceback" in errors) == (1, True, False), errors
    assert 0 < sum(run["stages"][1]["cached"] for run in cli(*arguments).json["runs"]) < 25


def test_a_stage_on_dask_stops_with_its_run(grid, cluster):
    cluster.add_workers("far")
    with started("run", "-e", "slow(ticks=9999)", grid, "--scheduler", cluster.address) as child:
        wait_for_ticks(3)
        child.terminate()
        assert child.wait(60) == 130

    def has_stopped():
        before = ticks()
        time.sleep(0.5)
        return ticks() == before

    assert any(has_stopped() for _ in range(40))


def test_exact_packing_on_a_worker_with_threads_is_as_without_dask(cli, write, cluster):
    cluster.add_workers("far", threads=4)
    design = write("a.vbp", packing_text(np.random.default_rng(85).integers(10, 50, (30, 2)), 100, 100))  # needs HiGHS
    arguments = ["run", "-e", "let seed = {1..8} pack(exact)", design, "--json", "--no-cache"]
    remote, local = (
        cli(*arguments, *where).json["runs"] for where in (["--scheduler", cluster.address], ["--jobs", 1])
    )
    assert [run["metrics"] for run in remote] == [run["metrics"] for run in local]
    assert {run["status"] for run in remote} == {"ok"}

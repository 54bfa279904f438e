"""Every method of place, refine and orient on every kind of design. The runner holds each result to be legal."""

import subprocess
import sys
from itertools import permutations
from pathlib import Path

import numpy as np
import pytest
from boardflow.flow.api import Boards, Failure, Mistake, Netlist, Parts, Placement, Stage, run
from boardflow.stages.engines.placement.sites.annealing import PackageAnnealer
from boardflow.stages.engines.placement.sites.assignment import anneal_from, make_instance, make_walk
from boardflow.stages.engines.random import make_rng
from oracles.boards import Rack
from oracles.sources import assert_equal_behaviour
from problems import plain_cost, problem_of
from samples import (
    bookshelf_files,
    grid_distances,
    grid_instance,
    qaplib_text,
    random_bench,
    random_flows,
    solution_cost,
)

PLACERS = [
    "analytic",
    "dpart",
    "sequential",
    "groups",
    "hierarchy",
    "hierarchy ways=9 tree=parallel",
    "hierarchy ways=16 tree=sequential",
]
REFINERS = [
    "anneal effort=0.05",
    "evolve effort=0.05",
    "scan 2,4",
    "scan 2,9 torn=2 order=sparse",
    "scan 2 regions=2",
    "macro",
]
PLACING = ("place", "refine", "orient")
STARTS = {"grid": "skip", "matrix": "skip", "rows": "skip", "logic": "board(4x6 blocked=2x2,1x5) -> partition -> cover"}


@pytest.fixture
def designs(write):
    points = np.random.default_rng(1).integers(0, 30, (18, 2))
    hidden = np.random.default_rng(2).permutation(20)
    mesh = (grid_distances(4, 5) == 1)[np.ix_(hidden, hidden)] * 5
    return {
        "grid": write("grid.dat", qaplib_text(mesh, grid_distances(4, 5))),
        "matrix": write(
            "matrix.dat", qaplib_text(np.eye(18, k=1, dtype=int), np.abs(points[:, None] - points).sum(axis=2))
        ),
        "rows": [write(name, text) for name, text in bookshelf_files(140, 1).items()][-1],
        "logic": write("a.bench", random_bench(45, 5)),
    }


@pytest.mark.parametrize("kind", STARTS)
@pytest.mark.parametrize("method", PLACERS)
def test_each_placer_beats_chance(designs, kind, method):
    flow = f"let seed = {{1..3}} {STARTS[kind]} -> {{place(random) | place({method})}}"
    (pair,) = [one for one in run(flow, designs[kind], jobs=1).comparisons if one.metric == "wirelength"]
    assert (pair.better + pair.same + pair.worse, pair.difference < 0) == (3, True)


@pytest.mark.parametrize("kind", STARTS)
@pytest.mark.parametrize("method", REFINERS)
def test_each_refiner_improves_and_never_worsens(designs, kind, method):
    stages = (
        run(f"{STARTS[kind]} -> place(random) -> refine({method}) -> refine({method}) -> orient", designs[kind])
        .runs[0]
        .stages
    )
    start, once, twice, turned = (stage.after["wirelength"] for stage in stages if stage.stage in PLACING)
    assert turned <= twice <= once < start or (kind, method) == ("rows", "macro")


class Pin(Stage, name="pin"):
    """Lock the first element to the eighth site."""

    def run(self, boards: Boards, parts: Parts) -> Parts:
        first = np.arange(len(parts.fixed)) == 0
        return parts.replace(
            fixed=parts.fixed | first, home=np.where(first[:, None], [*boards.sites.xy[7], 0], parts.home)
        )


@pytest.mark.parametrize("kind", ["grid", "logic"])
def test_a_locked_part_stays_under_every_method(designs, kind):
    places, refines = (
        " | ".join(f"{stage}({m})" for m in methods) for stage, methods in (("place", PLACERS), ("refine", REFINERS))
    )
    start = STARTS[kind].replace("2x2", "2x3")
    result = run(
        f"{start} -> pin -> {{{{{places}}} | place(random) -> {{{refines}}}}}", designs[kind], stages=[Pin], jobs=1
    )
    assert {one.design[Placement].site[0] if one.design else one.error for one in result.runs} == {7}


@pytest.mark.parametrize("method", ["anneal", "evolve", "scan 2,4,6"])
def test_a_heavy_net_is_made_short(designs, method):
    class Weigh(Stage, name="weigh"):
        def run(self, netlist: Netlist) -> Netlist:
            return netlist.replace(net_weight=np.where(np.array(netlist.nets) == "i0", 100, 1))

    heavy = problem_of(f"weigh -> {STARTS['logic']} -> place -> refine({method})", designs["logic"], stages=[Weigh])
    net = heavy.wiring.weight.argmax()
    heavy.wiring.weight[:] = np.arange(len(heavy.wiring.weight)) == net
    assert plain_cost(heavy, "manhattan") < 22 * np.diff(heavy.wiring.net_start)[net]


@pytest.mark.parametrize("method", ["anneal", "evolve"])
def test_swapped_sections_and_pins_still_compute_the_source(write, method):
    design = write("a.bench", random_bench(90, 6))
    result = run(f"board(3x4) -> partition -> cover -> place -> refine({method} effort=0.1)", design, out="out")
    rack = Rack(Path("out"))
    assert_equal_behaviour(rack, design)
    assert rack.wirelength() == pytest.approx(result.metrics["wirelength"], abs=0.02)
    assert len(rack.cards) > 1


def test_the_annealers_running_cost_equals_a_full_recount(designs):
    flow = f"{STARTS['logic']} -> place(random)"
    problem = problem_of(flow, designs["logic"])
    annealer = PackageAnnealer(problem, run(flow, designs["logic"]).design[Parts], make_rng(1))
    running = annealer.work(1.0)
    annealer.finish()
    problem.arrange(problem.layout.site_of.copy())
    assert running == pytest.approx(plain_cost(problem, "manhattan"))


def lopsided(size, scale, seed, symmetric=(False, False)):
    return qaplib_text(
        random_flows(size, seed, symmetric[0]) * scale,
        (random_flows(size, seed + 1, symmetric[1]) + 1) * (scale + 1) - 1,
    )


@pytest.mark.parametrize("symmetric", [(False, False), (True, False), (False, True), (True, True)])
@pytest.mark.parametrize(("scale", "kind"), [(1, np.int16), (1500, np.int32), (300_000, np.int64)])
def test_the_table_of_an_assignment_follows_every_swap_without_overflow(write, symmetric, scale, kind):
    instance, _ = make_instance(problem_of("place(random)", write("a.dat", lopsided(13, scale, 1, symmetric))))
    walk, fresh = make_walk(instance), make_walk(instance)
    walk.site[:] = range(13)
    least = anneal_from(instance, walk, make_rng(1), 20.0 * scale, 1.0 * scale, 30)
    fresh.site[:] = walk.site
    anneal_from(instance, fresh, make_rng(1), 1.0, 1.0, 0)
    assert np.array_equal(walk.cost_at, fresh.cost_at)
    fresh.site[:] = walk.best
    assert anneal_from(instance, fresh, make_rng(1), 1.0, 1.0, 0) == least
    assert instance.flows.itemsize <= np.dtype(kind).itemsize


@pytest.mark.parametrize("method", ["anneal", "evolve"])
@pytest.mark.parametrize("scale", [1, 300_000])
def test_small_assignments_reach_the_brute_force_optimum(write, method, scale):
    design = write("a.dat", lopsided(7, scale, 3))
    first, second = np.array(design.read_text().split()[1:], int).reshape(2, 7, 7)
    optimum = min((first * second[np.ix_(order, order)]).sum() for order in permutations(range(7)))
    run(f"place(random) -> refine({method})", design, out="out")
    assert solution_cost(design, "out/a.sln") == (optimum, optimum)


@pytest.mark.parametrize("size", [1, 2, 3])
def test_the_smallest_instances_run_under_every_method(write, size):
    places, refines = " | ".join(f"place({m})" for m in PLACERS), " | ".join(f"refine({m})" for m in REFINERS)
    result = run(f"{{{places}}} -> {{{refines}}}", write("a.dat", lopsided(size, 1, 1)), jobs=1)
    assert [one.error for one in result.runs if one.error] == []


def test_a_target_stops_the_search(write):
    stage = (
        run("place(random) -> refine(evolve time=5min target=1e9)", write("a.dat", grid_instance())).runs[0].stages[2]
    )
    assert stage.after == stage.before


@pytest.mark.parametrize("method", ["scan 2,4 regions=3", "evolve effort=0.02"])
def test_threads_do_not_change_the_result(write, method):
    design = write("a.dat", grid_instance(6, 9))
    assert (
        len(
            {run(f"place -> refine({method})", design, jobs=n, cache=False).design.digest(Placement) for n in (1, 2, 3)}
        )
        == 1
    )


def test_a_bookshelf_result_passes_the_public_checker_and_keeps_its_terminals(shared, designs):
    result = run(None, designs["rows"], out="out")
    checked = subprocess.check_output([sys.executable, shared / "tools/bookshelf.py", "check", "a.aux", "out/a.pl"])
    assert float(checked) == result.metrics["wirelength"]
    assert Path("out/a.pl").read_text().endswith(Path("a.pl").read_text().partition("\n")[2])


def test_a_known_optimum_is_approached(shared):
    optimum = subprocess.check_output(
        [sys.executable, shared / "tools/bookshelf.py", "generate", ".", "32", "5"]
    ).split()[1]
    assert run(None, "known32.aux").metrics["wirelength"] <= 1.2 * int(optimum)


def test_the_runner_notices_a_cell_on_a_blockage_or_off_its_sites(designs):
    class Shove(Stage, name="shove"):
        x: float
        y: float

        def run(self, parts: Parts, placement: Placement) -> Placement:
            return placement.replace(xy=np.vstack([(self.x, self.y) - parts.box[0, :2], placement.xy[1:]]))

    result = run("place -> {skip | shove(x=56 y=30) | shove(x=500 y=0)}", designs["rows"], stages=[Shove], jobs=1)
    assert [one.error.message.partition("`c1` ")[2] for one in result.runs[1:]] == [
        "overlaps another cell",
        "is not on the sites of a row",
    ]


@pytest.mark.parametrize(
    ("name", "old", "new", "error", "words"),
    [
        ("a.scl", "NumSites : 60", "NumSites : 30", Failure, "the cells need"),
        ("a.nodes", "c7 ", "c8 ", Mistake, "a.nodes:9: cell `c8` is listed twice"),
        ("a.nets", " c30 ", " c3o ", Mistake, "no cell `c3o`"),
        ("a.nets", "NetDegree : 3 n", "NetDegree : 4 n", Mistake, "lacks 1 of its pins"),
        ("a.pl", "left -5 40 : N /FIXED\n", "", Mistake, "`left` is fixed, and has no position"),
        ("a.aux", "a.scl", "b.scl", Mistake, "there is no `b.scl`"),
    ],
)
def test_a_wrong_bookshelf_design_gets_a_clear_error(designs, name, old, new, error, words):
    Path(name).write_text(Path(name).read_text().replace(old, new))
    with pytest.raises(error, match=words):
        run("place", designs["rows"])


def test_more_parts_than_sites_is_a_clear_error(designs):
    with pytest.raises(Failure, match="parts to place and 4 free sites"):
        run("partition -> cover -> crowd -> place", designs["logic"], stages=[Crowd])


class Crowd(Stage, name="crowd"):
    def run(self, boards: Boards) -> Boards:
        return boards.replace(sites=boards.sites.replace(blocked=tuple(range(4, len(boards.sites.xy)))))

"""The public placement operations, and the test for a plugin's stage."""

import importlib
import os
import sys
from pathlib import Path

import numpy as np
import pytest
from boardflow.flow.api import Context, Facet, Failure, Figure, Files, Placement, Seed, Stage, check_stage, run
from boardflow.stages.api import Placer, Refiner, kernel
from drawn_boards import scattered
from oracles.placed import Placed
from samples import EXAMPLES, bookshelf_files, grid_instance, random_bench
from scipy.sparse.csgraph import minimum_spanning_tree

KINDS = {"a.dat": "", "a.bench": "partition -> cover -> ", "a.aux": "", "a.kicad_pcb": ""}


@pytest.fixture(params=KINDS)
def design(request, write):
    files = {"a.dat": grid_instance(), "a.bench": random_bench(40, 1), "a.kicad_pcb": scattered().text()}
    for name, text in (files | bookshelf_files(60, 1)).items():
        write(name, text)
    return request.param


@pytest.fixture
def descent(monkeypatch):
    monkeypatch.syspath_prepend(EXAMPLES / "descent")
    monkeypatch.setenv("PYTHONPATH", str(EXAMPLES / "descent"))
    return importlib.import_module("boardflow_descent.descent").Descent


def length_from_pins(layout, boxes):
    total = 0
    for net, weight in enumerate(layout.net_weight):
        own = slice(*layout.net_start[net : net + 2])
        points = np.column_stack([layout.pin_x[own], layout.pin_y[own]])
        apart = np.abs(points[:, None] - points).sum(axis=2) + 1e-9
        total += weight * (np.ptp(points, axis=0).sum() if boxes else minimum_spanning_tree(apart).sum())
    return total


def test_any_walk_stays_legal_and_each_gain_is_the_change_of_the_cost(design):
    made = []

    class Walk(Placer, method="walk"):
        def place(self, layout, search):
            count, rng = len(layout.xy), search.rng
            for _ in range(400):
                (one, other), cost, before = rng.integers(count, size=2), layout.cost(), layout.xy.copy()
                name, arguments = (
                    ("swap", (one, other)) if rng.random() < 0.5 else ("move", (one, *rng.normal(before[one], 15)))
                )
                gain, legal = getattr(layout, f"{name}_gain")(*arguments), getattr(layout, f"can_{name}")(*arguments)
                assert (layout.cost(), layout.xy.tolist()) == (cost, before.tolist())
                assert getattr(layout, name)(*arguments) == legal == (gain > -np.inf)
                assert cost - layout.cost() == pytest.approx(gain if legal else 0, abs=1e-6)
                if legal and name == "swap":
                    assert np.abs(layout.xy[[other, one]] - before[[one, other]]).max() < 1.3
                made.append(legal)
            assert not layout.move(0, np.nan, 0)
            for part in (-1, count):
                with pytest.raises(IndexError, match="no such part"):
                    layout.swap(0, part)
            if design != "a.dat":
                assert layout.cost() == pytest.approx(length_from_pins(layout, design == "a.aux"))
            made.append(layout.cost())

    result = run(f"{KINDS[design]}place(walk)", design, stages=[Walk], jobs=1, cache=False)  # it checks legality itself
    assert sum(made[:400]) > 40
    assert design in ("a.bench", "a.kicad_pcb") or made[-1] == pytest.approx(result.metrics["wirelength"])
    assert design in ("a.dat", "a.bench") or not all(made)


def test_legalising_keeps_the_order_of_heaped_targets(design):
    class Pair(Placer, method="pair"):
        def place(self, layout, search):
            left, middle = np.arange(len(layout.xy)) % 2 == 0, (layout.bounds[:2] + layout.bounds[2:]) / 2
            search.legalise(middle + np.where(left, -0.3, 0.3)[:, None] * (layout.bounds[2] - layout.bounds[0], 0))
            assert layout.xy[left, 0].mean() < layout.xy[~left, 0].mean()
            if design != "a.dat":
                assert layout.cost() == pytest.approx(length_from_pins(layout, design == "a.aux"))

    assert run(f"{KINDS[design]}place(pair)", design, stages=[Pair], jobs=1, cache=False).ok


def test_a_refiners_worse_result_is_dropped(design):
    class Spoil(Refiner, method="spoil"):
        def refine(self, layout, search):
            for one, other in search.rng.integers(len(layout.xy), size=(300, 2)):
                if -np.inf < layout.swap_gain(one, other) < 0:
                    layout.swap(one, other)

    flow = f"{KINDS[design]}place(dpart) -> refine(spoil)"
    stage = next(one for one in run(flow, design, stages=[Spoil], jobs=1).runs[0].stages if one.method == "spoil")
    assert stage.after["wirelength"] <= stage.before["wirelength"]
    assert any("was dropped" in warning for warning in stage.findings.warnings)


def test_a_method_that_does_not_do_as_asked_is_told_so(write):
    class Returning(Placer, method="returning"):
        def place(self, layout, search):
            return layout.xy

    class Idle(Refiner, method="idle"):
        def refine(self, layout, search):
            layout.xy.copy()[:] = 0

    design = write("a.dat", grid_instance())
    with pytest.raises(Failure, match="hand the centres"):
        run("place(returning)", design, stages=[Returning])
    stage = run("place -> refine(idle time=1h)", design, stages=[Idle]).runs[0].stages[2]
    assert "less than half of its `time`" in stage.findings.warnings[0]
    with pytest.raises(AssertionError, match="as it was"):
        check_stage(Idle, "place -> refine(idle)", design)


@kernel
def weigh_all(layout, gains):
    for one in range(len(gains)):
        gains[one] = (
            layout.swap_gain(0, one),
            layout.move_gain(one, 30, 40),
            1.0 * layout.can_swap(0, one),
            1.0 * layout.can_move(one, 30, 40),
        )
    return layout.cost()


def test_a_kernel_sees_what_python_sees(write):
    class Both(Refiner, method="both"):
        def refine(self, layout, search):
            compiled, plain = np.zeros((2, len(layout.xy), 4))
            assert (weigh_all(layout, compiled), compiled.tolist()) == (
                weigh_all.py_func(layout, plain),
                plain.tolist(),
            )
            return {"weighed": np.count_nonzero(compiled)}

    assert (
        run("place -> refine(both)", write("a.dat", grid_instance()), stages=[Both], jobs=1, cache=False).figures[
            "weighed"
        ]
        > 12
    )


def test_the_example_is_short_and_improves_every_kind_of_design(design, descent):
    assert len(Path(sys.modules[descent.__module__].__file__).read_text().splitlines()) < 50
    start = "" if design == "a.kicad_pcb" else "place(random) -> "
    result = run(f"{KINDS[design]}{start}refine(descent)", design, stages=[descent], jobs=1, out="out")
    stage = next(one for one in result.runs[0].stages if one.method == "descent")
    assert stage.after["wirelength"] < 0.9 * stage.before["wirelength"]
    if design == "a.kicad_pcb":
        before, after = Placed(design), Placed(f"out/{design}")
        assert (after.wire() < 0.9 * before.wire(), after.named["J1"].pose) == (True, before.named["J1"].pose)


def test_the_example_and_a_built_in_stage_pass_the_check(descent, write):
    check_stage(descent, "place(random) -> refine(descent)", write("a.dat", grid_instance()))
    anneal = importlib.import_module("boardflow.stages.refine.anneal").Anneal
    check_stage(anneal, "std.quick", write("a.bench", random_bench(20, 1)), seeds=[1])


class Note(Facet):
    text: object = ""


CALLS = []


class Faulty(Stage, name="faulty"):
    stage_figures = {"number": Figure()}

    fault: str

    def run(self, placement: Placement, files: Files, seed: Seed, context: Context) -> tuple[Placement, Note]:
        CALLS.append(seed)
        ways = {
            "none": lambda: seed % 7,
            "random": np.random.default_rng().random,
            "state": lambda: len(CALLS),
            "threads": lambda: context.threads,
            "hash": lambda: hash("text"),
            "file": lambda: len(Path("secret.txt").read_text()),
            "variable": lambda: len(os.environ.get("EFFORT", "")),
            "writes": lambda: Path("log.txt").write_text("a"),
            "mutates": lambda: len(files.texts.setdefault(str(len(files.texts)), "")),
            "figure": lambda: context.figure("other", 1) or 0,
        }
        context.figure("number", ways.get(self.fault, int)())
        site = np.zeros_like(placement.site) if self.fault == "illegal" else placement.site
        return placement.replace(site=site), Note(text=object() if self.fault == "object" else "")


@pytest.mark.parametrize(
    ("fault", "said"),
    [
        ("illegal", "two parts share a site"),
        ("random", "on a second run"),
        ("state", "on a second run"),
        ("threads", "on 3 threads"),
        ("hash", "in another process"),
        ("file", "secret.txt` from the disk"),
        ("variable", "environment variable EFFORT"),
        ("writes", "log.txt`, which a reused result would not"),
        ("mutates", "changes the `Files`"),
        ("figure", "`other` without declaring"),
        ("object", "cannot store"),
    ],
)
def test_the_check_finds_each_fault(write, fault, said):
    write("secret.txt", "x")
    with pytest.raises(AssertionError, match=said):
        check_stage(
            Faulty, f"place(random) -> write -> faulty(fault={fault})", write("a.dat", grid_instance()), seeds=[1]
        )


def test_the_check_passes_a_sound_stage_and_refuses_a_flow_without_it(write):
    check_stage(Faulty, "place(random) -> write -> faulty(fault=none)", write("a.dat", grid_instance()))
    with pytest.raises(AssertionError, match="nothing to do"):
        check_stage(Faulty, "place(random)", "a.dat")

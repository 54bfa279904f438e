import shutil
from pathlib import Path

import pytest
from boardflow.flow.api import Context, Netlist, Stage, run
from samples import TOGGLE, grid_instance

FLOW = "place(random) -> refine(scan 2,4)"


@pytest.fixture
def grid(write):
    return write("grid.dat", grid_instance())


def rerun(*arguments, **options):
    """The reason for each stage that was not reused."""
    return {
        stage.stage: stage.reason for stage in run(*arguments, jobs=1, **options).runs[0].stages if not stage.cached
    }


def test_editing_the_last_stage_reruns_only_that_and_says_why(grid):
    assert set(rerun(FLOW, grid).values()) == {"first run"}
    reasons = rerun("place(random) -> refine(scan 2)", grid)
    assert reasons.keys() <= {"refine", "write"}
    assert reasons["refine"] == "the arguments changed"
    assert rerun(FLOW, grid, seed=5)["place"] == "the seed changed"


def test_reformatting_and_moving_rerun_nothing(write):
    write("one/grid.dat", grid_instance())
    run(write("one/a.flow", f'read("grid.dat") -> {FLOW}'))
    shutil.move("one", "two words")
    assert not rerun(
        write("two words/b.flow", "# new\nread(grid.dat)\n → place( random )→ refine(scan windows=2, 4 order=rows)")
    )


def test_a_changed_input_is_noticed_and_an_unchanged_meaning_stops_there(grid, write):
    run(FLOW, grid)
    assert rerun(FLOW, write("grid.dat", grid_instance() + "\n\n")) == {"read": "grid.dat changed"}
    assert "place" in rerun(FLOW, write("grid.dat", grid_instance(seed=2)))


def test_a_changed_library_part_is_noticed(write):
    design = write("toggle.bench", TOGGLE)
    forms = "[forms]\nsmall = {{ width = {}, height = 100 }}"
    write("own.toml", forms.format(100))
    run("synth(own.toml)", design)
    write("own.toml", forms.format(120))
    assert rerun("synth(own.toml)", design)["synth"] == "own.toml changed"


def test_a_changed_tool_or_script_is_noticed(grid):
    def stage(factor, tool):
        class Count(Stage, name="count"):
            def tool_versions(self):
                return {"the tool": tool}

            def run(self, netlist: Netlist, context: Context) -> None:
                context.figure("count", factor * len(netlist.nets))

        return [Count]

    run("count", grid, stages=stage(1, "1.0"))
    assert not rerun("count", grid, stages=stage(1, "1.0"))
    assert rerun("count", grid, stages=stage(2, "1.0")) == {"count": "the stage's code changed"}
    assert "the tool" in rerun("count", grid, stages=stage(2, "1.1"))["count"]


@pytest.mark.parametrize("damage", [lambda b: b[: len(b) // 2], lambda b: b[:-1] + bytes([b[-1] ^ 1]), lambda b: b""])
def test_a_damaged_entry_is_recomputed(grid, damage):
    expected = run(FLOW, grid).metrics
    for entry in Path("cache/results").iterdir():
        entry.write_bytes(damage(entry.read_bytes()))
    assert len(rerun(FLOW, grid)) == 4
    assert run(FLOW, grid).metrics == expected


def test_the_cache_stays_within_its_size(grid, monkeypatch):
    monkeypatch.setenv("BOARDFLOW_CACHE_SIZE", "20kB")
    run("let seed = {1..30} place(random)", grid, jobs=1)
    assert 10_000 < sum(entry.stat().st_size for entry in Path("cache/results").iterdir()) <= 20_000


def test_a_cache_that_cannot_be_written_costs_only_a_warning(grid, write):
    write("cache", "a file in its place")
    with pytest.warns(UserWarning, match="cannot be written"):
        assert run(FLOW, grid).ok

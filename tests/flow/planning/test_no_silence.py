"""Whatever a user writes either takes effect or is reported."""

import json
import warnings
from pathlib import Path

import pytest
from boardflow.flow.api import Mistake, check, run
from samples import TOGGLE, grid_instance

HOUSE = "let radius = 1\nrecipe polish = refine(scan 2,4 mutate r<=$radius)\n"


@pytest.fixture
def grid(write):
    write("house.flow", HOUSE)
    return write("grid.dat", grid_instance())


def radii(flow, grid, **options):
    with warnings.catch_warnings(action="error"):
        return [steps[2].partition("r<=")[2][0] for steps in check(flow, grid, **options)]


def test_a_let_with_a_modules_name_overrides_as_set_does(grid, write):
    flow = "use house let house.radius = {1 | 3} place(random) -> house.polish"
    assert radii(flow, grid) == ["1", "3"]
    assert radii(flow, grid, set={"house.radius": 4}) == ["4"]
    assert radii("use house let refine.mutate.r = 5 place -> house.polish", grid) == ["5"]
    write("team.flow", "use house\nlet house.radius = 2\nrecipe polish = house.polish")
    assert radii("use team place -> team.polish", grid) == ["2"]
    assert radii("use team use house let house.radius = 6 place -> team.polish", grid) == ["6"]


@pytest.mark.parametrize(
    ("flow", "settings", "said"),
    [
        ("\nlet seeds = {1..5}\nplace", {}, r"(?s):2:5: `seeds` is never used.*did you mean `seed`\?"),
        ("use house let radius = 3 place -> house.polish", {}, "did you mean `house.radius`"),
        ("use house let house.radus = 3 place -> house.polish", {}, "did you mean `house.radius`"),
        ("use house let house.radius = 3 place", {}, "`house.radius` is never used"),
        ("use house place", {"house.radius": 3}, "`house.radius` is never used"),
        ("let effort = 1 place", {"effort": 2}, "`effort` is never used"),
        ("recipe quick(r=1) = place  quick(r={1 | 2})", {}, "recipe `quick` never uses `r`"),
        ('write("a{seed}.sln")', {}, "in a plain string, `seed` stays as it is"),
        ("synth -> best(top_clock_mhz)", {}, "did you mean `-top_clock_mhz`"),
    ],
)
def test_what_has_no_effect_gets_a_warning(grid, flow, settings, said):
    with pytest.warns(UserWarning, match=said):
        check(flow, grid, set=settings)


@pytest.mark.parametrize("command", ["run", "check"])
def test_the_commands_print_that_warning_and_go_on(cli, grid, write, command):
    done = cli(command, write("a.flow", "let seeds = {1..5}\nplace(random)"), grid, "--json")
    assert "a.flow:1:5: `seeds` is never used" in done.stderr


@pytest.mark.parametrize(
    ("flow", "name"),
    [("place", "read.file"), ('read("x.dat") -> place', "read.file"), ('let f = "x.dat" read($f)', "f")],
)
def test_a_design_that_is_named_twice_is_a_mistake(grid, flow, name):
    with pytest.raises(Mistake, match="the design is named twice"):
        check(flow, grid, set={name: '{"a.dat" | "b.dat"}'})


@pytest.mark.parametrize("flow", ["skip", 'read("grid.dat")'])
def test_an_override_alone_can_name_the_design_and_its_kind(grid, write, flow):
    branches = check(flow, set={"read.file": [grid, write("a.bench", TOGGLE)]})
    assert [steps[0] for steps in branches] == ['read(dat file="grid.dat")', 'read(bench file="a.bench")']


def test_nested_laps_count_against_the_limit(grid):
    assert check("repeat(max=100) [ repeat(max=100) [ place(random) ] -> repeat(max=100) [ orient ] ]", grid)
    with pytest.raises(Mistake, match="100,000,000 laps"):
        check("repeat(max=10000) [ if(boards>0) [ repeat(max=10000) [ place(random) ] ] ]", grid)


def test_a_recipe_set_says_what_it_requires_before_anything_else_is_wrong(grid, write):
    write("new.flow", "requires boardflow>=99.1\nrecipe a = place @@ a newer syntax")
    with pytest.raises(
        Mistake, match=r"new\.flow:1:10: this file requires boardflow>=99\.1, and 0\.\S+ is installed"
    ) as caught:
        check("use new new.a", grid)
    assert len(caught.value.each()) == 1
    assert check("requires boardflow>=0.2,<99 requires numpy>=2 place", grid)
    with pytest.raises(Mistake, match="it is not installed"):
        check("requires boardflow_nothing>=1 place", grid)


def test_the_manifest_says_where_each_recipe_came_from(grid):
    run("use house std.assignment -> house.polish", grid, set={"assignment.refine.effort": 0.01}, out="out", jobs=1)
    recipes = json.loads(Path("out/manifest.json").read_text())["recipes"]
    assert (recipes["house.polish"]["file"], len(recipes["house.polish"]["sha256"])) == ("house.flow", 64)
    assert {"package": "boardflow", "file": "std.flow"}.items() <= recipes["std.assignment"].items()


@pytest.mark.parametrize(
    ("to", "stages"),
    [
        ("read", "read write"),
        ("synth", "read synth write"),
        ("board", "read synth board write"),
        ("cover", "read synth board partition pack cover write"),
        ("rough", "read synth board partition pack cover place refine assemble write"),
        ("quick", "read synth board partition pack cover place refine assemble write"),
        ("orient", "read synth board partition pack cover place refine orient assemble write"),
        ("assemble", "read synth board partition pack cover place refine orient assemble write"),
    ],
)
def test_to_stops_after_a_stage_a_label_or_a_recipe(write, to, stages):
    (steps,) = check("rough: std.quick -> orient -> route -> verify", write("a.bench", TOGGLE), to=to)
    assert " ".join(step.partition("(")[0] for step in steps) == stages


def test_to_leaves_out_later_braces_writes_what_there_is_and_must_match(cli, grid, write):
    branches = check("place -> {skip | refine(scan)} -> refine(anneal effort={1..9})", grid, to="refine")
    assert [len(steps) for steps in branches] == [3, 4]
    (done,) = cli("run", write("a.bench", TOGGLE), "--to", "synth", "--json").json["runs"]
    assert (done["files"], len(Path("out/gates.csv").read_text().splitlines())) == (
        ["gates.csv"],
        1 + done["figures"]["sections"],
    )
    assert "did you mean `place`" in cli("run", "-e", "place", grid, "--to", "plaec", status=2).stderr

import pytest
from boardflow.flow.api import Mistake, check
from boardflow.flow.planning.planner import Request, make_plan
from boardflow.flow.registry import Registry
from samples import LINE, TOGGLE, grid_instance


@pytest.fixture
def logic(write):
    return write("toggle.bench", TOGGLE)


@pytest.fixture
def grid(write):
    return write("grid.dat", grid_instance())


def mistakes(*arguments, **options):
    with pytest.raises(Mistake) as caught:
        check(*arguments, **options)
    return caught.value.each()


def names(steps):
    return [step.partition("(")[0] for step in steps]


def test_read_synth_board_assemble_and_write_are_implied(logic):
    (steps,) = check(LINE, logic)
    assert names(steps) == [
        "read",
        "synth",
        "board",
        "partition",
        "pack",
        "cover",
        "place",
        "refine",
        "orient",
        "assemble",
        "write",
    ]


def test_nothing_is_implied_that_the_flow_or_the_design_has(logic, grid):
    assert names(check("board(4x9) -> partition -> write", logic)[0]) == [
        "read",
        "synth",
        "board",
        "partition",
        "write",
    ]
    assert names(check("place", grid)[0]) == ["read", "place", "write"]


def test_a_design_on_the_command_line_replaces_the_flows_own(grid):
    assert check('read("elsewhere.hgr") -> place', grid)[0][0] == 'read(dat file="grid.dat")'


def test_a_clause_takes_the_fields_that_it_has_and_leaves_the_rest(grid):
    before = check("place -> refine(scan metric=euclid2 mutate r<=1 order=snake)", grid)[0][2]
    stage, _, clause = before.partition("mutate")
    assert "metric=euclid2" in stage
    assert "order=snake" in stage
    assert "metric" not in clause
    assert "metric=euclid2" in check("place -> refine(scan mutate metric=euclid2)", grid)[0][2].partition("mutate")[2]


def test_quantities_are_converted(grid):
    assert "time=90s" in check("place -> refine(time=1.5min)", grid)[0][2]


def test_all_mistakes_come_at_once_each_with_its_way_out(logic):
    found = mistakes(
        "partition(sise=3 time=2mm) -> cover(unbb)\n -> plase -> refine(scan 2,7 mutate r<=0) -> orient(", logic
    )
    texts = [f"{one.message} {one.remedy}" for one in found]
    expected = ["`size`", "a time with its unit", "`unb`", "`place`", "cannot be `7`", "above 0", "never closed"]
    assert len(texts) == len(expected)
    assert all(part in text for part, text in zip(expected, texts, strict=True))


def test_a_stage_whose_input_nothing_gives_is_shown_with_a_caret(logic, write):
    flow = write("a.flow", "partition\n  -> cover -> refine(scan 2,4)\n")
    lines = str(mistakes(flow, logic)[0]).splitlines()
    assert lines[:3] == [
        "a.flow:2:15: `refine` needs a placement, and nothing before it gives one",
        "    -> cover -> refine(scan 2,4)",
        "                ^^^^^^",
    ]
    assert lines[3].startswith("add `place(")


def test_replacing_a_facet_drops_those_derived_from_it(logic):
    (found,) = mistakes("partition -> cover -> place -> partition -> orient", logic)
    assert "`orient` needs a placement" in found.message


@pytest.mark.parametrize(
    ("flow", "words"),
    [
        ("assert(wirelenght<=3)", "`wirelength`"),
        ("best(wirelength)", "needs a placement"),
        ("place -> refine(scan r<=2)", "belongs to `mutate`"),
        ("place -> refine(scan mutate r>=2)", "write `r<=`"),
        ("place -> refine(time=1s time=2s)", "given twice"),
        ("place -> refine(time=5)", "`5s`"),
        ("place -> repeat(max=3)", "nothing to repeat"),
        ("place($nope)", "not defined"),
        ("let a = $b let b = $a place($a)", "defined by itself"),
        ("recipe a = b recipe b = a\na", "a -> b -> a"),
        ("place orient", "`->` is missing"),
        ("partition(blocks=2 size=3)", "does not go with"),
        ("std.clasic", "`std.classic`"),
        ('write("../up")', "inside the output folder"),
        ("use nowhere place", "BOARDFLOW_PATH"),
    ],
)
def test_a_mistake_says_what_to_do(grid, flow, words):
    (found,) = mistakes(flow, grid)
    assert words in str(found)


def test_an_error_inside_a_recipe_shows_the_chain_of_calls(grid, write):
    write("lib/inner.flow", "recipe deep(r) = refine(scan mutate r<=$r bogus=1)")
    flow = write("main.flow", 'use "lib/inner.flow" as lib\nrecipe outer = lib.deep(r=2)\nplace -> outer')
    (found,) = mistakes(flow, grid)
    assert found.place.file.endswith("inner.flow")
    assert [(link.recipe, link.place.line) for link in found.callers] == [("outer", 3), ("lib.deep", 2)]


def test_files_that_use_each_other_are_an_error(grid, write):
    write("b.flow", 'use "a.flow"')
    assert "a.flow -> b.flow -> a.flow" in mistakes(write("a.flow", 'use "b.flow"\nplace'), grid)[0].message


def test_paths_are_relative_to_the_file_that_holds_them(write, monkeypatch):
    write("house/grid.dat", grid_instance())
    write("house/rules.flow", 'recipe start = read("grid.dat")')
    monkeypatch.setenv("BOARDFLOW_PATH", "house")
    assert "house/grid.dat" in check(write("project/a.flow", "use rules\nrules.start -> place"))[0][0]


@pytest.mark.parametrize(
    ("flow", "count"),
    [
        ("place({dpart | random}) -> refine(scan mutate r<={1..3})", 6),
        ("let r = {1 | 2} place -> refine(scan mutate r<=$r) -> refine(scan mutate r<=$r)", 2),
        ("recipe p(r) = refine(scan mutate r<=$r rounds=$r)\nplace -> p(r={1 | 2}) -> p(r={1 | 2})", 4),
        ("let seed = {1..5} place -> {skip | refine(scan {2 | 2,4}) -> orient}", 15),
        ("let last = {skip | orient} place -> $last -> $last", 2),
    ],
)
def test_braces_multiply_and_a_let_moves_in_step(grid, flow, count):
    assert len(check(flow, grid)) == count


POLISH = (
    "let radius = {1 | 2}\nrecipe polish(r=2) = refine(scan {2 | 4} mutate r<=$r)\nplace -> fine: polish(r=$radius)"
)


@pytest.mark.parametrize(
    "name", ["radius", "fine.r", "polish.r", "refine.mutate.r", "refine.r", "fine.refine.mutate.r"]
)
def test_an_override_reaches_lets_labels_and_stages_inside_recipes(grid, name):
    branches = check(POLISH, grid, set={name: 7})
    assert len(branches) == 2
    assert all("r<=7" in steps[2] for steps in branches)


def test_an_override_replaces_a_positional_what_if(grid):
    assert {steps[2].split()[1] for steps in check(POLISH, grid, set={"refine.windows": (2, 6)})} == {"windows=2,6"}


@pytest.mark.parametrize(
    ("name", "words"),
    [("radios", "`radius`"), ("orient.x", "no call"), ("fine.q", "no parameter"), ("refine.time", "2 calls")],
)
def test_an_override_that_misses_is_an_error(grid, name, words):
    assert words in str(mistakes(POLISH + " -> refine", grid, set={name: "1s"})[0])


def test_a_flow_past_a_limit_is_refused_with_the_count(grid):
    assert (
        "1,000,000,000,000 branches"
        in mistakes("let seed={1..1000000} place(dpart roots={1..1000000})", grid)[0].message
    )
    doubling = "recipe r0 = skip\n" + "".join(f"recipe r{n} = r{n - 1} -> r{n - 1}\n" for n in range(1, 40))
    assert "50,001 calls" in mistakes(doubling + "r39", grid)[0].message
    deep = "recipe r0 = skip\n" + "".join(f"recipe r{n} = r{n - 1}\n" for n in range(1, 900))
    assert "121 levels" in mistakes(deep + "r899", grid)[0].message


def test_a_file_of_recipes_alone_is_checked():
    assert "`dpart`" in mistakes("recipe start = place(dprt)")[0].remedy


def test_choices_of_one_name_are_numbered_as_the_branches_meet_them(grid):
    flow = "{skip | assert(boards<={1 | 2})} -> assert(boards<={3 | 4})"
    plan = make_plan(Request(flow, grid), Registry())
    assert [list(branch.choices.items())[1:] for branch in plan.branches[1:3]] == [
        [("boards", 4)],
        [("boards_2", 1), ("boards", 3)],
    ]

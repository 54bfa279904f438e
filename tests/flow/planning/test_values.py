"""Ranges, computed values and `f"..."` strings."""

import random
import re
from fractions import Fraction

import numpy as np
import pytest
from boardflow.flow.api import Duration, Length, Mistake, Percentage, Positional, Stage, check, run
from boardflow.flow.planning.planner import Request, make_plan
from boardflow.flow.registry import Registry
from samples import TOGGLE, grid_instance


class Take(Stage, name="take"):
    values: Positional[tuple[str, ...]] = ()
    number: float | None = None
    count: int | None = None
    length: Length | None = None
    time: Duration | None = None
    share: Percentage | None = None
    text: str | None = None

    def run(self) -> None: ...


@pytest.fixture
def taken(write):
    design = write("grid.dat", grid_instance())

    def arguments(flow, **options):
        return [steps[1][5:-1] for steps in check(flow, design, stages=[Take], **options)]

    return arguments


def numbers(calls):
    return [float(call.partition("=")[2]) for call in calls]


@pytest.mark.parametrize(
    ("braces", "expected"),
    [
        ("{1..20 by 5}", [1, 6, 11, 16]),
        ("{0.1..0.5 by 0.1}", [0.1, 0.2, 0.3, 0.4, 0.5]),
        ("{3..-3 by -3}", [3, 0, -3]),
        ("{0.1..10 log 5}", np.geomspace(0.1, 10, 5)),
        ("{1000..1 log 4}", [1000, 100, 10, 1]),
        ("{1..(2 * 2) by (1 + 1)}", [1, 3]),
        ("{0 | {1..2 by 0.5}}", [0, 1, 1.5, 2]),
        ("({1..3} * 2)", [2, 4, 6]),
    ],
)
def test_ranges(taken, braces, expected):
    assert numbers(taken(f"take(number={braces})")) == pytest.approx(list(expected), rel=1e-11)


def test_a_range_takes_units_and_variables(taken):
    assert taken("let top = 0.1in take(length={50mil..$top by 1.27mm})") == ["length=1.27mm", "length=2.54mm"]
    assert taken("take(count={1..8 log 4})") == ["count=1", "count=2", "count=4", "count=8"]
    assert taken("take(count={1..100 log 4})") == ["count=1", "count=5", "count=22", "count=100"]


def test_a_choice_inside_a_computed_value_is_tabulated_with_the_result(write):
    result = run(
        "let a = {1 | 2} take(number=({1..2} * 10) count=($a + 5))",
        write("a.dat", grid_instance()),
        stages=[Take],
        jobs=1,
    )
    assert [tuple(one.choices.items()) for one in result.runs][1:3] == [
        (("number", 10), ("a", 2)),
        (("number", 20), ("a", 1)),
    ]


@pytest.mark.parametrize("seed", range(40))
def test_arithmetic_agrees_with_pythons_fractions(taken, seed):
    rng = random.Random(seed)

    def expression(depth):
        if not depth or rng.random() < 0.2:
            return rng.choice(["$a", "3", "0.25", "7", "1e-2", "-2"])
        gap, sign = rng.choice(["", " "]), rng.choice("+-*/")
        text = f"{expression(depth - 1)}{gap}{sign}{gap}{expression(depth - 1)}"
        return f"({text})" if rng.random() < 0.5 else text

    text = expression(3)
    exact = eval(re.sub(r"\d[\d.]*(e-\d)?", r'Fraction("\g<0>")', text.replace("$a", "5")), {"Fraction": Fraction})
    assert numbers(taken(f"let a = 5 take(number=({text} + 0 * $a))")) == [
        pytest.approx(float(exact), rel=1e-11, abs=1e-20)
    ]


@pytest.mark.parametrize(
    ("written", "read"),
    [
        ("length=(2 * 100mil + 0.02mm)", "length=5.1mm"),
        ("length=(50% * 2mm)", "length=1mm"),
        ("time=(1min / 4 - 500ms)", "time=14.5s"),
        ("count=(1in / 2.54mm)", "count=10"),
        ("count=(1 / 3 * 3)", "count=1"),
        ("share=(2 * 1% + 1%)", "share=3%"),
        ("($n+1),(2*$n)", "values=3,4"),
        ('text=f"s{seed}-{$n}{{x}}-{design}"', 'text="s1-2{x}-grid"'),
        ('text="s{other}"', 'text="s{other}"'),
    ],
)
def test_values_are_read(taken, written, read):
    assert taken(f"let n = 2 take({written} number=$n)")[0].replace("number=2", "").strip() == read


@pytest.mark.parametrize("written", ["($n + 2)", "($n+2)", "(2*$n)", "(2*2)", "((4))"])
def test_a_computed_value_after_a_word_is_no_call(written):
    assert "windows=4 " in check(f"let n = 2 refine(scan {written} sweeps=$n)")[0][0]


@pytest.mark.parametrize(
    ("written", "said"),
    [
        ("length=(1mm + 1)", "different units"),
        ("length=(1mm + 1s)", "different units"),
        ("length=(1mm * 1mm)", "a unit that nothing takes"),
        ("length=(1s * 2)", "must be a length"),
        ("number=(1 / (2 - 2))", "divided by zero"),
        ("number=(n + 1)", r"written `\$n`"),
        ("number=(1e999999999 + 1)", "out of range"),
        ("number=1 + 2", "brackets of its own"),
        ("count=(7 / 2)", "`3.5`: it must be a whole number"),
        ("number={0.1..0.5}", "has a step"),
        ("number={1..9 by 0}", "leads from"),
        ("number={1..9 by -1}", "leads from"),
        ("number={0..9 log 3}", "above zero"),
        ("number={1..9 step 3}", "`step` is not expected"),
        ("length={1mm..9mm by 1}", "one kind of unit"),
        ("number={0..1 by 1e-9}", "1,000,000,001 values"),
        ("number={1..{2 | 3}}", "this is a what-if"),
        ('text=f"{nobody}"', "is not defined"),
        ('text=f"{seed + 1}"', "a lone `{`"),
        ('text={files "*.none"}', "no file matches"),
    ],
)
def test_a_wrong_value_is_told_with_its_place(taken, written, said):
    with pytest.raises(Mistake, match=said) as caught:
        taken(f"take({written})")
    assert (caught.value.place.line, caught.value.place.column > 5) == (1, True)


def test_each_seed_writes_a_file_of_its_own_name(write):
    result = run(
        'let seed = {1..2} place(random) -> write(f"seed{seed}.sln")',
        write("a.dat", grid_instance()),
        out="out",
        jobs=1,
    )
    assert [one.files for one in result.runs] == [("seed-1/seed1.sln",), ("seed-2/seed2.sln",)]


def test_flows_from_before_the_newer_words_mean_the_same(taken):
    flow = """
        recipe if(n=1) = take(count=$n)
        recipe try = take(count=8)
        recipe else = take(count=9)
        recipe requires = skip
        recipe first(step) = $step
        let by = 2
        let files = 3
    """
    for chain, expected in {
        "if(n=$by)": "count=2",
        "try": "count=8",
        "first(step=take (count=$files))": "count=3",
    }.items():
        assert taken(flow + chain + " -> requires -> repeat [ if(n=$by) ] -> else -> take(count=$files)") == [expected]


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        (np.arange(3), [0, 1, 2]),
        (np.linspace(0, 1e-5, 3), [0, 5e-6, 1e-5]),
        (np.float32(0.5), [0.5]),
        (range(10, 0, -4), [10, 6, 2]),
        ({10, 9}, [9, 10]),
        ((number for number in (4, 5)), [4, 5]),
        ("{1..2 by 0.5}", [1, 1.5, 2]),
    ],
)
def test_python_values_become_what_ifs(taken, value, expected):
    assert numbers(taken("take", set={"take.number": value})) == expected


def test_python_strings_in_a_list_stay_whole(taken):
    assert taken("take", set={"take.text": ["a | b", "c#d", "e/f g"]}) == ['text="a | b"', 'text="c#d"', 'text="e/f g"']


@pytest.mark.parametrize(
    "options",
    [
        *({"set": {"seed": value}} for value in (None, {}, [], object(), 1.5, float("nan"), b"1", 1j, [None])),
        {"set": [("seed", 1)]},
        {"set": {1: 2}},
        {"seed": "one"},
        {"jobs": "2"},
        {"out": 3},
        {"stages": [int]},
        {"stages": Take},
        {"metrics": [lambda design: 1]},
        {"each": ["grid.dat"]},
    ],
    ids=lambda options: next(iter(options)),
)
def test_a_wrong_type_in_python_is_a_mistake(write, options):
    with pytest.raises(Mistake) as caught:
        run("place", write("grid.dat", grid_instance()), **options)
    assert caught.value.exit_status == 2


@pytest.mark.parametrize(
    "flow",
    [
        "let seed = {3..9 by 2} partition -> cover -> place(dpart roots={1..90 log 3})"
        " -> refine(scan {2 | 4} sweeps={1..2} mutate r<={1 | 2})",
        "let n = {1..3} partition(size=$n pins={5 | 6}) -> cover(weights={1 | 2},1,$n) -> take({a | b} count=$n)",
    ],
)
def test_the_shortcut_for_wide_braces_changes_nothing(write, monkeypatch, flow):
    def branches():
        plan = make_plan(Request(flow, write("a.bench", TOGGLE)), Registry([Take]))
        return [
            (one.seed, one.choices, [step.text for step in one.steps], [d.option for d in one.decisions])
            for one in plan.branches
        ]

    quick = branches()
    monkeypatch.setattr("boardflow.flow.planning.branches.shortcut", lambda *_: None)
    assert (quick, len(quick) >= 24) == (branches(), True)


def test_a_wrong_value_late_in_wide_braces_is_found(taken):
    with pytest.raises(Mistake, match="`share` cannot be `101%`"):
        taken("take(share={1%..101% by 1%})")

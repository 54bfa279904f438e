import random
import re

import pytest
from boardflow.dsl.formatter import formatted
from boardflow.dsl.nodes import spell
from boardflow.dsl.parser import parse
from samples import LINE, ROOT

FLOWS = sorted([*(ROOT / "examples").rglob("*.flow"), *(ROOT / "library").rglob("*.flow")])
PIECES = (
    (
        'use "a # b.flow" as house let radius = { 1 .. 3 } recipe polish ( r = 2 w = 2 , 4 ) = refine ( scan $w'
        " r <= $r )"
        " fine : polish ( r = { 1 | 2 } ) -> { skip | orient → orient } -> repeat ( max = 2 ) [ place -> orient ]"
        ' -> if ( a > ( - $r * 2+1 ) ) [ read ( { files "a" f"{r}" } ) ] else try [ b ( { 1 .. $r by ( 1 / 2 ) } ) ]'
        " else [ best ( a ( b - 5*c ) ) ]"
    )
    .replace('"a # b.flow"', '"a#b.flow"')
    .split()
)


def meaning(text):
    script = parse(text, "a.flow").script
    named = [
        *((let.name, let.value) for let in script.lets.values()),
        *((one.name, one.body) for one in script.recipes.values()),
    ]
    return [(name, spell(value)) for name, value in named], spell(script.flow)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (LINE, f"{LINE}\n"),
        ("", ""),
        ("requires  boardflow >= 0.2", "requires boardflow>=0.2\n"),
        ("a(r<=( -$r*2+1 ) {1 .. 9 by 2})", "a(r<=(-$r * 2 + 1) {1..9 by 2})\n"),
        ("try[a]\nELSE[best(b (c/2))]", "try [ a ]\n  else [ best(b (c / 2)) ]\n"),
        ("place( dpart )→refine(scan 2, 4 r ≤ 2)#why\n\n\n\n", "place(dpart) -> refine(scan 2,4 r<=2)  #why\n"),
        ("LET a={1|2}\n\n\n\nread(“a b.v”)\n# why\n->place", 'let a = {1 | 2}\n\nread("a b.v")\n  # why\n  -> place\n'),
    ],
)
def test_layout(text, expected):
    assert formatted(text, "a.flow") == expected


@pytest.mark.parametrize("seed", range(60))
def test_any_layout_keeps_its_meaning_and_comments_and_then_stays(seed):
    rng = random.Random(seed)
    gaps = [" "] * rng.choice([4, 30, 300]) + ["\t ", "\n", "\n\n\n   ", " # one -> (\n", "\n# two\n"]
    text = "".join(piece + rng.choice(gaps) for piece in PIECES) + "-> orient " * rng.randrange(30)
    tidy = formatted(text, "a.flow")
    assert meaning(tidy) == meaning(text)
    assert re.findall("# .*", tidy) == re.findall("# .*", text)
    assert formatted(tidy, "a.flow") == tidy


def test_our_own_flows_are_laid_out():
    assert [path.name for path in FLOWS if formatted(text := path.read_text("utf-8"), "") != text] == []

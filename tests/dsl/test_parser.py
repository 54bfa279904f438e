import pytest
from boardflow.dsl.errors import Mistake
from boardflow.dsl.nodes import quote, spell
from boardflow.dsl.parser import parse
from hypothesis import given, settings
from hypothesis import strategies as st
from samples import LINE


def spelled(text):
    parsed = parse(text, "a.flow")
    assert not parsed.mistakes
    return spell(parsed.script.flow)


def test_the_cards_line_reads_back_as_written():
    assert spelled(LINE) == LINE


@pytest.mark.parametrize(
    "text",
    [
        "place → refine(scan 2, 4 mutate r≤2)",
        "place  # first\n  ->\n refine(\n scan 2,4\n\tmutate r <= 2\n)\n",
        "place\u00a0->\u00a0refine(scan 2,4 mutate r<=2)",
    ],
)
def test_spacing_comments_and_symbols_change_nothing(text):
    assert spelled(text) == "place -> refine(scan 2,4 mutate r<=2)"


def test_curly_quotes_and_windows_paths_are_plain_strings():
    for text in ["read(“C:\\new\\a b.v”)", 'read("C:\\new\\a b.v")', "read('C:\\new\\a b.v')"]:
        assert parse(text, "a").script.flow.arguments[0].value.text == "C:\\new\\a b.v"


def test_a_recipes_help_is_the_comment_above_it():
    script = parse("# not this\n\n# Make it\n# shine.\nRECIPE polish(r=2 w) = orient", "a").script
    assert script.recipes["polish"].help == "Make it shine."
    assert list(script.recipes["polish"].parameters) == ["r", "w"]


def test_every_syntax_error_is_found_in_one_pass():
    mistakes = parse("place -> -> cover\n  -> refine(r=) @\n  -> orient(", "a.flow").mistakes
    assert sorted((m.place.line, m.place.column) for m in mistakes) == [(1, 10), (2, 15), (2, 17), (3, 12)]


def test_a_stray_character_is_named():
    assert "em dash, U+2014" in parse("place —> orient", "a").mistakes[0].message


def test_deep_nesting_is_refused_with_its_depth():
    with pytest.raises(Mistake, match="nested 41 deep"):
        parse("{" * 5000 + "a" + "}" * 5000, "a")


TOKENS = [
    "a",
    "b",
    "let",
    "use",
    "recipe",
    "as",
    "->",
    "(",
    ")",
    "{",
    "}",
    "[",
    "]",
    "|",
    "..",
    "1",
    "=",
    "<=",
    ",",
    ":",
    "$x",
    '"',
    *("if", "else", "requires", "files", "by", "+", "*", "-1", '"s"', 'f"{a}"', "a(", "{1..2"),
    "\n",
]


@settings(max_examples=1500, derandomize=True, deadline=None, database=None)
@given(st.lists(st.sampled_from(TOKENS), max_size=10))
def test_any_text_gives_a_script_or_placed_mistakes(tokens):
    try:
        mistakes = parse(" ".join(tokens), "a").mistakes
    except Mistake as refusal:
        mistakes = [refusal]
    assert all(mistake.place.line and mistake.remedy for mistake in mistakes)


@settings(derandomize=True, deadline=None, database=None)
@given(st.text('ab\\" ', max_size=8))
def test_quoted_text_reads_back(text):
    assert parse(f"read({quote(text)})", "a").script.flow.arguments[0].value.text == text

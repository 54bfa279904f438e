import random
from html.parser import HTMLParser

import pytest
from boardflow.flow.api import run
from boardflow.flow.context import Table
from boardflow.flow.report.text_table import table_lines
from samples import grid_instance


@pytest.mark.parametrize("seed", range(50))
def test_any_table_fits_and_keeps_every_word_whole(seed):
    rng = random.Random(seed)

    def words(most):
        return " ".join("".join(rng.choices("abc-_/", k=rng.randint(1, 30))) for _ in range(rng.randint(1, most)))

    columns = [words(3) for _ in range(rng.randint(1, 14))]
    numeric = [rng.random() < 0.5 for _ in columns]
    rows = [[rng.randrange(999) if own else words(5) for own in numeric] for _ in range(4)]
    lines = [line for line, _ in table_lines(Table("", columns, rows, rng.randint(0, min(3, len(columns)))), 76, 99)]
    assert max(map(len, lines)) <= 76
    assert set(" ".join(lines).split()) == {
        word for row in [columns, *rows] for cell in row for word in str(cell).split()
    }


def test_the_list_of_stages_fits_80_columns(cli):
    assert max(map(len, (cli("stages").stdout + cli("stages", "route").stdout).splitlines())) <= 80


def test_a_notebook_shows_the_table_and_the_board_and_keeps_text_as_text(write):
    result = run('place({random | dpart}) -> write({"<b>a" | c})', write("a.dat", grid_instance()), jobs=1)
    tags, texts = [], []
    parser = HTMLParser()
    parser.handle_starttag, parser.handle_data = lambda tag, own: tags.append((tag, dict(own))), texts.append
    parser.feed(result._repr_html_())
    assert {"<b>a", "dpart", str(result.runs[0].metrics["wirelength"]), result.verdict} <= set(texts)
    assert [own["src"][:19] for tag, own in tags if tag == "img"] == ["data:image/svg+xml;"]
    assert "<img" in run("place", "a.dat")._repr_html_()
    assert repr(result) == "<Result: 4 of 4 branches ended>"

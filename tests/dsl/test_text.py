import pytest
from boardflow.dsl.errors import Mistake
from boardflow.dsl.text import decode


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1251"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_text_is_the_same_however_it_was_saved(encoding, line_end):
    text = "# плата\nINPUT(a)\n"
    assert decode(text.replace("\n", line_end).encode(encoding), "a") == text


def test_western_accents_are_not_taken_for_cyrillic():
    assert decode("# Zähler für Größe".encode("cp1252"), "a") == "# Zähler für Größe"


def test_binary_data_is_refused():
    with pytest.raises(Mistake, match="binary"):
        decode(b"PK\x03\x04\x00some archive or other", "a.bench")

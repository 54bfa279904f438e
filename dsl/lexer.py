"""Flow text as tokens. The newer words and signs count only where no older flow can have them."""

import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import takewhile
from pathlib import Path

from lark import Lark, Token

CLOSERS = {"OPEN": "CLOSE", "OPEN_SUM": "CLOSE", "OPEN_BRACE": "CLOSE_BRACE", "OPEN_BRACKET": "CLOSE_BRACKET"}
ARITHMETIC = ("PLUS", "TIMES")
SUM_PIECE = re.compile(r"(?P<PLUS>[-+])|(?P<TIMES>[*/×])|(?P<WORD>[\d.]+[eE][-+]\d+[\w%]*|[^-+*/×]+)")
# Arithmetic that is written without blanks, and so is read as words: `$r+1`, `2*$r`, `2*3`.
TIGHT_SUM = re.compile(r"\$[\w.]+[-+]|[-*/×]\$|^[\d.]+[-+*/×][\d.]+$")


@dataclass
class Bracket:
    kind: str
    call: str = ""  # the word before it
    ranged: bool = False


@cache
def grammar() -> Lark:
    """Its tables take a tenth of a second to build, so they are kept beside the compiled modules."""
    text, folder = (
        Path(__file__).with_name("grammar.lark").read_text(encoding="utf-8"),
        Path(__file__).with_name("__pycache__"),
    )
    return Lark(text, parser="lalr", lexer="basic", cache=os.access(folder, os.W_OK) and str(folder / "grammar.tables"))


def tokens_of(text: str) -> list[Token]:
    """Raises lark's `UnexpectedCharacters`. Outside a sum, a sign of arithmetic gets the type `STRAY`."""
    raw, brackets = list(grammar().lex(text)), [Bracket("")]
    found: list[Token] = []
    for index, token in enumerate(raw):
        before, inner = raw[index - 1] if index else None, brackets[-1]
        if token.type == "OPEN" and opens_sum(before, raw[index : index + 40], inner, text):
            token.type = "OPEN_SUM"
        elif token.type in ARITHMETIC and inner.kind != "OPEN_SUM":
            token.type = "STRAY"
        elif token.type == "WORD":
            token.type = word_type(before, raw[index : index + 3], inner)
        found += pieces_of(token) if token.type == "WORD" and inner.kind == "OPEN_SUM" else [token]
        inner.ranged |= token.type == "DOTS"
        if token.type in CLOSERS:
            brackets.append(Bracket(token.type, (before or "").lower()))
        elif token.type in CLOSERS.values() and brackets[1:]:
            brackets.pop()
    return found


def word_type(before: Token | None, ahead: Sequence[Token], inner: Bracket) -> str:
    word, kinds = ahead[0].lower(), [token.type for token in ahead[1:]]
    if word == "else" and before and before.type == "CLOSE_BRACKET" and kinds:
        return "ELSE" if kinds[0] == "OPEN_BRACKET" or ahead[1].lower() in ("if", "try") else "WORD"
    return "REQUIRES" if word == "requires" and not inner.kind and kinds == ["WORD", "BOUND"] else "WORD"


def opens_sum(before: Token | None, ahead: Sequence[Token], inner: Bracket, text: str) -> bool:
    """After a word, a round bracket holds that call's arguments, unless it stands apart and holds arithmetic."""
    if not before or before.type != "WORD" or inner.kind == "OPEN_SUM" or inner.ranged:
        return True
    if inner.kind != "OPEN" or before.end_pos == ahead[0].start_pos:
        return False
    inside = list(takewhile(lambda token: token.type not in ("OPEN", "CLOSE"), ahead[1:]))
    if inner.call == "best" or not inside:
        return inner.call == "best" or [token.type for token in ahead[1:2]] == ["OPEN"]
    written = text[inside[0].start_pos : inside[-1].end_pos]
    plain = all(token.type in ("WORD", "VARIABLE") for token in inside)
    return any(token.type in ARITHMETIC for token in inside) or bool(plain and TIGHT_SUM.search(written))


def pieces_of(word: Token) -> Iterator[Token]:
    for piece in SUM_PIECE.finditer(word):
        yield Token(piece.lastgroup or "WORD", piece[0], line=word.line, column=(word.column or 1) + piece.start())

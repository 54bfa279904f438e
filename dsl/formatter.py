"""Lay out flow text. Comments and the author's line breaks stay; blanks, indents and typographic signs are set."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from lark import Token

from .builder import OPERATORS
from .errors import Mistakes
from .lexer import ARITHMETIC, CLOSERS, grammar, tokens_of
from .nodes import quote
from .parser import KEYWORDS, parse

WIDTH = 120
INDENT = "  "
TIGHT_AFTER = {"OPEN", "OPEN_SUM", "OPEN_BRACE", "COMMA", "DOTS", "BOUND", "SIGN"}
TIGHT_BEFORE = {"OPEN", "CLOSE", "CLOSE_BRACE", "COMMA", "COLON", "DOTS", "BOUND"}
WANTS_MORE = {"ARROW", "EQUALS", "COMMA", "COLON", "ELSE", *KEYWORDS.values()}
GOES_ON = {"ARROW", "EQUALS", "COMMA", "COLON", "OPEN", "OPEN_BRACKET", "AS", "ELSE"}


@dataclass
class Line:
    tokens: list[tuple[Token, int]] = field(default_factory=list)  # each with the brackets open round it
    comment: str = ""
    indent: int = 0


def formatted(text: str, file: str) -> str:
    """Raises the syntax errors of a text that has any."""
    if mistakes := parse(text, file).mistakes:
        raise Mistakes(mistakes)
    joined = text
    for _ in range(2):  # a line that the first pass breaks gets its indent in the second
        lines = lines_of(joined)
        indent(lines)
        joined = "\n".join(row for line in lines for row in rows_of(line))
    return re.sub(r"\n{3,}", "\n\n", joined).strip("\n") + "\n" * bool(joined.strip())


def lines_of(text: str) -> list[Line]:
    lines, depth = [Line() for _ in text.split("\n")], 0
    for token in grammar().lex(text, dont_ignore=True):
        if token.type == "COMMENT":
            lines[(token.line or 1) - 1].comment = token.rstrip()
    before = ""
    for token in tokens_of(text):
        if token.lower() in KEYWORDS:
            token.type = "WORD" if depth else KEYWORDS[token.lower()]
        elif token.type == "PLUS" and before in ("OPEN_SUM", *ARITHMETIC):
            token.type = "SIGN"
        depth -= token.type in CLOSERS.values()
        lines[(token.line or 1) - 1].tokens.append((token, depth))
        depth, before = depth + (token.type in CLOSERS), token.type
    return lines


def indent(lines: list[Line]) -> None:
    """What goes on from the line before stands one step in, and one more for each open bracket or hanging `=`."""
    last, hanging, waiting = "", 0, []
    for line in lines:
        waiting.append(line)
        if not line.tokens:
            continue
        first, depth = line.tokens[0]
        if depth or first.type in CLOSERS.values():
            steps = hanging + depth + 1
        elif last == "EQUALS":
            steps = hanging = 1
        elif last in WANTS_MORE or first.type in GOES_ON:
            steps = hanging + 1
        else:
            steps = hanging = 0
        for one in waiting:
            one.indent = steps
        last, waiting = line.tokens[-1][0].type, []


def spelling(token: Token) -> str:
    if token.type == "STRING":
        return str(token) if token[0] in "\"'" else quote(token[1:-1])
    if token.type == "TEMPLATE":
        return "f" + spelling(Token("STRING", token[1:]))
    if token.type in ("ELSE", "REQUIRES", *KEYWORDS.values()):
        return token.lower()
    return "->" if token.type == "ARROW" else OPERATORS.get(token, str(token))


def links_of(line: Line) -> list[str]:
    """The line's text, cut before each `->` outside brackets."""
    links, before = [""], ""
    for token, depth in line.tokens:
        if token.type == "ARROW" and not depth and links[-1]:
            links.append("")
        tight = before in TIGHT_AFTER or token.type in TIGHT_BEFORE or (depth and "EQUALS" in (before, token.type))
        links[-1] += " " * bool(links[-1] and not tight) + spelling(token)
        before = token.type
    return links


def rows_of(line: Line) -> Iterator[str]:
    if not line.tokens:
        yield (INDENT * line.indent + line.comment).rstrip()
        return
    first, *rest = links_of(line)
    row = INDENT * line.indent + first
    for link in rest:
        if len(row) + len(link) >= WIDTH:
            yield row
            row = INDENT * 2  # the deepest that an arrow outside brackets can stand
        row += " " * bool(row.strip()) + link
    yield row + (f"  {line.comment}" if line.comment else "")

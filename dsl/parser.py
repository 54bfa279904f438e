"""Parse flow text. After a syntax error the parser goes on, so that one pass finds all that it can."""

import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from lark import Token, Tree
from lark.exceptions import UnexpectedCharacters, UnexpectedToken

from .builder import Builder, Origin
from .errors import Mistake
from .lexer import CLOSERS, grammar, tokens_of
from .nodes import Script

MAX_NESTING = 40
MAX_LENGTH = 1_000_000  # characters
MAX_SYNTAX_ERRORS = 20
KEYWORDS = {"use": "USE", "let": "LET", "recipe": "RECIPE", "as": "AS"}
SPELLING = {
    "WORD": "a name or value",
    "ARROW": "`->`",
    "EQUALS": "`=`",
    "CLOSE": "`)`",
    "CLOSE_BRACE": "`}`",
    "CLOSE_BRACKET": "`]`",
    "BAR": "`|`",
    "PLUS": "a sign of arithmetic",
}
HOLE = "\0"  # stands where the text lacks a word; nothing more is reported about it


@dataclass(frozen=True)
class Parsed:
    """A script as far as it could be read, and what was wrong with it."""

    script: Script
    mistakes: tuple[Mistake, ...]


def parse(text: str, file: str, folder: str = "") -> Parsed:
    """Read a script. `file` names it in messages, and its paths are relative to `folder`."""
    origin = Origin(file, folder, text.split("\n"))
    if len(text) > MAX_LENGTH:
        raise Mistake(f"{file} has {len(text):,} characters", f"the limit is {MAX_LENGTH:,}; split it with `use`")
    reader = _Reader(origin)
    tree = reader.read(text)
    builder = Builder(origin)
    script = builder.script(tree)
    return Parsed(script, (*reader.mistakes, *builder.mistakes))


class _Reader:
    """Feeds tokens to the LALR parser, repairing the stream where it does not fit."""

    def __init__(self, origin: Origin) -> None:
        self.origin = origin
        self.mistakes: list[Mistake] = []
        self.open: list[Token] = []
        self.parser: Any = grammar().parse_interactive()

    def read(self, text: str) -> Tree[Token]:
        last = Token("WORD", "", line=1, column=1)
        labels = arms = 0  # these nest without brackets
        for token in self.tokens(text):
            labels = labels + (token.type == "COLON") if token.type in ("COLON", "WORD") else 0
            if not self.open:
                arms = 0 if token.type in ("ARROW", "LET", "RECIPE") else arms
            arms += last.type == "ELSE" and token.type == "WORD"
            if max(labels, arms, len(self.open)) > MAX_NESTING:
                message = f"this is nested {MAX_NESTING + 1} deep, and the limit is {MAX_NESTING}"
                raise Mistake(message, "move the inner part into a recipe", self.origin.place(last))
            self.feed(token)
            last = token
        while self.open:
            self.close_unclosed()
        for _ in range(4):
            if "$END" in self.parser.accepts():
                break
            self.complain(last, f"the flow ends after `{last}`", self.expected())
            self.fill(last)
        tree: Tree[Token] = self.parser.feed_eof(last)
        return tree

    def tokens(self, text: str) -> Iterator[Token]:
        """The tokens of the text, with each stray character reported and blanked."""
        while True:
            try:
                found = tokens_of(text)
            except UnexpectedCharacters as error:
                text = self.blank(text, error)
            else:
                break
        for index, token in enumerate(found):
            if [one.type for one in found[index : index + 3]] in (
                ["COMMA", "WORD", sign] for sign in ("EQUALS", "BOUND")
            ):
                self.complain(token, "a comma builds a list", "separate arguments with blanks alone")
                continue
            if token.type == "STRAY":
                self.refuse_stray(token)
                continue
            keyword = KEYWORDS.get(token.lower())
            if keyword:
                token.type = keyword if keyword in self.parser.accepts() and not self.open else "WORD"
            yield token

    def blank(self, text: str, error: UnexpectedCharacters) -> str:
        start = error.pos_in_stream or 0
        stray = Token("STRAY", text[start], line=error.line, column=error.column)
        if stray in "\"'“„‘":
            self.complain(stray, "this string is never closed", "end it with the same kind of quote, on the same line")
            return f"{text[:start]}_{text[start + 1 :]}"
        self.refuse_stray(stray)
        return f"{text[:start]} {text[start + 1 :]}"

    def refuse_stray(self, stray: Token) -> None:
        name = unicodedata.name(stray, "control character").lower()
        remedy = 'put a path or other text in "quotes"' if stray in "./\\~" else "remove it"
        if stray in "+*×" or (stray in "-/" and self.open and self.open[-1].type == "OPEN"):
            remedy = 'put a computed value in brackets of its own, as in `r<=($r + 1)`, and other text in "quotes"'
        elif stray in "-–—;":
            remedy = "stages are joined by `->`"
        self.complain(stray, f"`{stray}` ({name}, U+{ord(stray):04X}) has no meaning here", remedy)

    def feed(self, token: Token) -> None:
        if token.type in CLOSERS.values() and any(CLOSERS[opener.type] == token.type for opener in self.open):
            while CLOSERS[self.open[-1].type] != token.type:
                self.close_unclosed()
        if not self.take(token):
            self.complain(token, f"`{token}` is not expected here", self.expected())
            if token.type not in CLOSERS and "WORD" in self.parser.accepts() and "$END" not in self.parser.accepts():
                self.fill(token)
                self.take(token)

    def take(self, token: Token) -> bool:
        try:
            self.parser.feed_token(token)
        except UnexpectedToken:
            return False
        if token.type in CLOSERS:
            self.open.append(token)
        elif token.type in CLOSERS.values():
            self.open.pop()
        return True

    def close_unclosed(self) -> None:
        opener = self.open[-1]
        closer = CLOSERS[opener.type]
        self.complain(opener, f"this `{opener}` is never closed", f"add {SPELLING[closer]}")
        while not self.take(Token.new_borrow_pos(closer, "", opener)):
            self.fill(opener)

    def fill(self, near: Token) -> None:
        kind = next((kind for kind in ("WORD", "BOUND") if kind in self.parser.accepts()), "EQUALS")
        self.take(Token.new_borrow_pos(kind, HOLE, near))

    def expected(self) -> str:
        accepted = self.parser.accepts()
        if "$END" in accepted:
            return "stages are joined by `->`, and their arguments go in brackets: `place(dpart) -> orient`"
        if "BAR" in accepted and "ARROW" in accepted:
            return "expected `|` or `}`; braces hold whole values or calls, as in `{refine(anneal) | refine(scan 2)}`"
        return "expected " + " or ".join(text for kind, text in SPELLING.items() if kind in accepted)

    def complain(self, token: Token, message: str, remedy: str) -> None:
        self.mistakes.append(Mistake(message, remedy, self.origin.place(token)))
        if len(self.mistakes) > MAX_SYNTAX_ERRORS:
            remedy = "is this a flow?"
            raise Mistake(f"{self.mistakes[0].message}, and much else is wrong", remedy, self.mistakes[0].place)

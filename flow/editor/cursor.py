"""What stands round a position in a flow that may be half written."""

import re
from dataclasses import dataclass, field

PIECE = re.compile(r'#[^\n]*|f?"(?:[^"\\\n]|\\.)*"?|->|\.\.|[<>=!]=|[$\w*%](?:[\w*%/]|\.(?!\.)|-(?!>))*|\S')
CLOSERS = {")": "(", "}": "{", "]": "["}
IN_TEMPLATE = 'f"'
ASSIGNS = ("=", "<=", ">=", "<", ">", "≤", "≥")


@dataclass
class Bracket:
    sign: str
    call: str = ""  # for `(`, whose arguments these are
    words: list[str] = field(default_factory=list)  # the bare ones so far: a method, clauses, a file
    argument: str = ""  # whose value is being written


@dataclass(frozen=True)
class Cursor:
    word: str  # the whole one under the cursor
    start: int
    before: str  # the piece before that word
    call: Bracket | None  # the arguments that it is among
    in_text: bool  # in a comment or a string
    brace_words: tuple[str, ...] = ()  # the words of the language that braces allow here


def cursor_at(text: str, offset: int) -> Cursor:
    brackets: list[Bracket] = []
    before, word, start = "", "", offset
    for found in PIECE.finditer(text):
        piece = found[0]
        if found.start() > offset:
            break
        if piece.startswith('f"') and found.end() > offset:
            return in_template(piece, found.start(), offset)
        if found.end() >= offset and re.match(r'[\w$#"]', piece):
            word, start = piece, found.start()
            break
        if found.start() == offset:
            break
        if not piece.startswith("#"):
            follow(brackets, piece, before)
            before = piece
    inner = next((bracket for bracket in reversed(brackets) if bracket.sign != "{"), None)
    call = inner if inner and inner.sign == "(" else None
    if call and brackets[-1] is call and before not in (*ASSIGNS, ","):
        call.argument = ""
    in_range = bool(brackets) and brackets[-1].sign == "{" and ".." in brackets[-1].words and before != ".."
    brace_words = ("files",) if before == "{" else ("by", "log") if in_range else ()
    return Cursor(word, start, before, call, word.startswith(("#", '"')) and offset > start, brace_words)


def in_template(string: str, start: int, offset: int) -> Cursor:
    """A name in braces is a variable, and is offered with its `$`, which an `f"..."` string allows."""
    for found in re.finditer(r"\{(\$?[\w.]*)", string):
        if found.start(1) <= offset - start <= found.end(1):
            return Cursor(found[1], start + found.start(1), IN_TEMPLATE, None, False)
    return Cursor("", offset, "", None, True)


def follow(brackets: list[Bracket], piece: str, before: str) -> None:
    top = brackets[-1] if brackets else Bracket("")
    if piece in CLOSERS.values():
        if piece == "{" and before not in (*ASSIGNS, ","):
            top.argument = ""
        computed = piece == "(" and top.sign == "(" and (top.call == "best" or not before[-1:].isalnum())
        brackets.append(Bracket(piece, top.call if computed else before.lower(), argument=top.argument * computed))
    elif piece in CLOSERS:
        while any(bracket.sign == CLOSERS[piece] for bracket in brackets) and brackets.pop().sign != CLOSERS[piece]:
            pass
    elif piece in ASSIGNS:
        top.argument = top.words.pop().lower() if top.words and top.words[-1] == before else ""
    elif before not in (*ASSIGNS, ",") and piece != ",":
        top.words.append(piece)

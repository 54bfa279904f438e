"""Keep Yosys from taking a memory apart into registers as it reads, which for a large one would not end.

It does so if the block that writes it has no clock, has an asynchronous reset, or reads it after writing with `=`;
and if one of its words is the address of a write.
"""

import re

from .verilog_blocks import blocks_of, end_of_statement
from .verilog_idioms import NAME, RANGE, Edit, code_of, edited

DECLARED = rf"\b(?:reg|logic)\s*(?:signed\s*)?(?:{RANGE}\s*|\s)"
MEMORY = re.compile(rf"{DECLARED}({NAME})\s*\[([^\]]*)\]\s*;")
SEVERAL = re.compile(rf"({DECLARED})({NAME}\s*{RANGE}(?:\s*,\s*{NAME}\s*{RANGE})+)\s*;")
BOUNDS = re.compile(r"\s*(\d{1,12})\s*(?::\s*(\d{1,12})\s*)?")
INDEX = r"\[(?:[^][]|\[[^][]*\])*\]"
FEWEST_WORDS, MANY_WORDS, MOST_REGISTERS = 16, 1024, 4096


def words_in(bounds: str) -> int | None:
    found = BOUNDS.fullmatch(bounds)
    return None if not found else abs(int(found[1]) - int(found[2])) + 1 if found[2] else int(found[1])


def declared_singly(text: str) -> str:
    edits = [
        (found.start(2) + comma.start(), found.start(2) + comma.end(), f"; {' '.join(found[1].split())} ")
        for found in SEVERAL.finditer(code_of(text))
        for comma in re.finditer(r",(?![^\[]*\])", found[2])
    ]
    return edited(text, edits)


def with_memories_whole(text: str) -> str:
    code, edits = code_of(text), list[Edit]()
    blocks = [(head, code[head.end() : end]) for head, end in blocks_of(code)]
    for found in MEMORY.finditer(code):
        name, words = rf"(?<![\w$.]){re.escape(found[1])}", words_in(found[2])
        end = code.find("endmodule", found.end()) % (len(code) + 1)
        own = [(head[0], body) for head, body in blocks if found.end() <= head.start() < end and writes(body, name)]
        keep = [(found.start(), found.start(), "(* nomem2reg *) ")] * (words is None or words >= FEWEST_WORDS)
        if not any(head.count("edge") != 1 or rereads(body, name) for head, body in own):
            edits += keep * bool(re.search(rf"\[\s*{name}\s*(?:{INDEX}\s*)+\]\s*<?=(?!=)", code[found.end() : end]))
        elif len(own) == 1 and is_written_as_a_chip(*own[0], name):
            edits += keep
        elif not any(head.start() < found.start() < head.end() + len(body) for head, body in blocks):
            edits.append((found.end(), found.end(), size_check(found[2])))
    return edited(text, edits)


def writes(code: str, name: str) -> int:
    return len(re.findall(rf"{name}\s*(?:{INDEX}\s*)+<?=(?!=)", code))


def is_written_as_a_chip(head: str, body: str, name: str) -> bool:
    """Once and under a condition, without a clock; or on the clock of a block whose reset leaves it alone."""
    if "edge" not in head:
        return writes(body, name) == 1 and bool(re.search(r"\bif\b", body)) and not re.search(r"\bfor\b", body)
    reset = re.match(r"\s*(?:begin\s*)?if\s*\([^;]*?\)(?=\s*[\w{])", body)
    if not reset or head.count("edge") != 2 or rereads(body, name):
        return False
    end = end_of_statement(re.sub(r"\belse\b", "    ", body), reset.end())
    is_whole = bool(re.match(r"\s*else\b", body[end:]))
    return is_whole and not writes(body[:end], name)


def size_check(bounds: str) -> str:
    """Yosys stops at this call of an unknown function, before it begins to take too many words apart."""
    first, *last = (f"({own})" for own in " ".join(bounds.split()).split(":"))
    if last[1:] or (words_in(bounds) or MOST_REGISTERS + 1) <= MOST_REGISTERS:
        return ""
    other = last[0] if last else "1"
    large = f"{first} >= {other} + {MOST_REGISTERS} || {other} >= {first} + {MOST_REGISTERS}"
    return f" if ({large}) begin wire boardflow_refused = boardflow_no_chip(0); end"


def may_fill_large_memory(text: str) -> bool:
    """With a loop in an `initial` block. The time that Yosys takes for that grows with the square of the words."""
    code = code_of(text)
    blocks = [code[head.end() : end_of_statement(code, head.end())] for head in re.finditer(r"\binitial\b", code)]
    names = (re.escape(found[1]) for found in MEMORY.finditer(code) if (words_in(found[2]) or MANY_WORDS) >= MANY_WORDS)
    loops = [block.partition("for")[2] for block in blocks if re.search(r"\bfor\b", block)]
    return any(re.search(rf"\b{name}\s*{INDEX}\s*<?=", loop) for name in names for loop in loops)


def rereads(body: str, name: str) -> bool:
    """Whether a block reads the memory after it has written it with `=`."""
    first = re.search(rf"{name}\s*(?:{INDEX}\s*)+=(?!=)[^;]*;", body)
    return bool(first and re.search(rf"{name}\s*(?:{INDEX}\s*)++(?!=[^=])", body[first.end() :]))

"""Keep Yosys from taking a memory apart into registers as it reads, which for a large one would not end."""

import re

from .verilog_blocks import blocks_of, end_of_statement
from .verilog_idioms import NAME, RANGE, Edit, code_of, edited

MEMORY = re.compile(rf"\b(?:reg|logic)\s*(?:signed\s*)?(?:{RANGE}\s*|\s)({NAME})\s*\[([^\]]*)\]\s*;")
BOUNDS = re.compile(r"\s*(\d{1,12})\s*(?::\s*(\d{1,12})\s*)?")
INDEX = r"\[(?:[^][]|\[[^][]*\])*\]"
FEWEST_WORDS, MANY_WORDS, MOST_REGISTERS = 16, 1024, 4096


def words_in(bounds: str) -> int | None:
    found = BOUNDS.fullmatch(bounds)
    return None if not found else abs(int(found[1]) - int(found[2])) + 1 if found[2] else int(found[1])


def with_memories_whole(text: str) -> str:
    """Yosys takes apart one that is written without a clock, or read in a block that has just written it with `=`."""
    code, edits = code_of(text), list[Edit]()
    blocks = [(head.start(), "edge" in head[0], code[head.end() : end]) for head, end in blocks_of(code)]
    for found in MEMORY.finditer(code):
        name, words = rf"(?<![\w$.]){re.escape(found[1])}", words_in(found[2])
        end = code.find("endmodule", found.end()) % (len(code) + 1)
        writing = re.compile(rf"{name}\s*({INDEX})\s*(<?=)(?!=)")
        own = [(clocked, body) for at, clocked, body in blocks if found.end() <= at < end and writing.search(body)]
        if [clocked for clocked, _ in own] == [False] and is_lone_write(own[0][1], name):
            edits += [(found.start(), found.start(), "(* nomem2reg *) ")] * (words is None or words >= FEWEST_WORDS)
        elif (words or 0) > MOST_REGISTERS and any(not clocked or rereads(body, name) for clocked, body in own):
            edits.append((found.start(), found.start(), "(* nomem2reg, boardflow_no_chip *) "))
    return edited(text, edits)


def may_fill_large_memory(text: str) -> bool:
    """With a loop in an `initial` block. The time that Yosys takes for that grows with the square of the words."""
    code = code_of(text)
    blocks = [code[head.end() : end_of_statement(code, head.end())] for head in re.finditer(r"\binitial\b", code)]
    names = (re.escape(found[1]) for found in MEMORY.finditer(code) if (words_in(found[2]) or MANY_WORDS) >= MANY_WORDS)
    loops = [block.partition("for")[2] for block in blocks if re.search(r"\bfor\b", block)]
    return any(re.search(rf"\b{name}\s*{INDEX}\s*<?=", loop) for name in names for loop in loops)


def is_lone_write(body: str, name: str) -> bool:
    """Whether a block names the memory once, under a condition and in no loop."""
    return (
        len(re.findall(rf"{name}\b", body)) == 1
        and bool(re.search(r"\bif\b", body))
        and not re.search(r"\bfor\b", body)
    )


def rereads(body: str, name: str) -> bool:
    """Whether a block reads the memory after it has written it with `=`."""
    first = re.search(rf"{name}\s*(?:{INDEX}\s*)+=(?!=)[^;]*;", body)
    return bool(first and re.search(rf"{name}\s*(?:{INDEX}\s*)++(?!=[^=])", body[first.end() :]))

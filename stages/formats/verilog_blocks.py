"""Make Yosys read `always` blocks as a simulator runs them, and name those that no hardware can follow."""

import re
from collections.abc import Iterator

from .verilog_idioms import NAME, RANGE, Edit, code_of, edited

STATEMENT_WORD = re.compile(r"\b(begin|case[xz]?|end|endcase)\b|[;()]")
BLOCK = re.compile(r"\balways(?:_ff|_comb|_latch)?\b(?:\s*@\s*(?:\*|\([^()]*\)))?")
ELSE, ASSIGN = re.compile(r"\s*else\b"), re.compile(r"\bassign\b")
STOP = re.compile(r"\$(?:stop|finish)\b(?=\s*(\()?)")
ONE_EDGE = re.compile(rf"@\s*\(\s*(pos|neg)edge\s+({NAME})\s*\)")
PROMISE = re.compile(r"\b(?:unique|priority)(?=\s+(?:case[xz]?|if)\b)|\b(?:full|parallel)_case\b")
SIGNALS = re.compile(r"\b(?:input|output|inout|wire|reg|logic)\b([^;=)]*)")
ASSIGNED = re.compile(rf"(?:\b({NAME})\s*(?:{RANGE}\s*)*|\{{([^{{}};]*)\}}\s*)<?=(?!=)")
WORD = re.compile(rf"(?<![\w$'`.]){NAME}")


def end_of_statement(code: str, start: int) -> int:
    depth = 0
    for word in STATEMENT_WORD.finditer(code, start):
        depth += 0 if word[0] == ";" else -1 if word[0] in ("end", "endcase", ")") else 1
        if depth <= 0 and word[0] != ")" and not ELSE.match(code, word.end()):
            return word.end()
    return start


def blocks_of(code: str) -> Iterator[tuple[re.Match[str], int]]:
    """The head of each `always` block, and where the block ends."""
    end = 0
    for block in BLOCK.finditer(code):
        if block.start() >= end:
            yield block, (end := end_of_statement(code, block.end()))


def as_simulated(text: str) -> str:
    """Hardware does not `$stop`, a clock has a known level at its own edge, and a `case` promises nothing."""
    code, edits = code_of(text), list[Edit]()
    for block, end in blocks_of(code):
        stops = STOP.finditer(code, block.end(), end)
        edits += [(*found.span(), "$display" if found[1] else '$display("")') for found in stops]
        if edge := ONE_EDGE.search(block[0]):
            own = re.compile(rf"(?<![\w$'`.]){re.escape(edge[2])}(?![\w$]|\s*[\[.(]|\s*<?=(?!=))")
            edits += [(*found.span(), f"1'b{int(edge[1] == 'pos')}") for found in own.finditer(code, block.end(), end)]
    for found in PROMISE.finditer(text):
        if not found[0].endswith("_case"):
            edits += [(*found.span(), "")] * (code[found.start()] != " ")
        elif re.search(r"\(\*[^*]*$|(synopsys|synthesis)[\w\s]*$", text[max(0, found.start() - 80) : found.start()]):
            edits.append((*found.span(), f"no_{found[0].replace('_', '')}"))
    return edited(text, edits)


def without_procedural_assigns(text: str) -> str:
    """`assign` in a block is a plain assignment, if the block stores nothing. Yosys holds an `always_comb` to that."""
    code, edits = code_of(text), list[Edit]()
    for block, end in blocks_of(code):
        assigns = [(*found.span(), "") for found in ASSIGN.finditer(code, block.end(), end)]
        if assigns and "@" in block[0] and not re.search(r"\b(pos|neg)edge\b", block[0]):
            edits += [(*block.span(), "always_comb "), *assigns]
    return edited(text, edits)


def inner_waits(text: str) -> Iterator[int]:
    """The line of each `@` inside a block. Yosys's own front end refuses one, and slang would pass over it."""
    code = code_of(text)
    for block, end in blocks_of(code):
        if (at := code.find("@", block.end(), end)) >= 0 and ("@" in block[0] or code[block.end() : at].strip()):
            yield code.count("\n", 0, at) + 1


def incomplete_lists(text: str) -> Iterator[tuple[int, list[str]]]:
    """The line of each unclocked block that reads more than it waits for, and those signals."""
    code = code_of(text)
    for block, end in blocks_of(code):
        body = code[block.end() : end]
        if "(" in block[0] and not re.search(r"\*|edge\b", block[0]) and not ASSIGN.search(body):
            module = code[code.rfind("endmodule", 0, end) + 1 : code.find("endmodule", end)]
            signals = {name for own in SIGNALS.findall(module) for name in WORD.findall(re.sub(RANGE, " ", own))}
            known = {*WORD.findall(block[0]), *WORD.findall(" ".join(map(" ".join, ASSIGNED.findall(body))))}
            if lacking := sorted(signals.intersection(WORD.findall(body)) - known - {"reg", "signed"}):
                yield code.count("\n", 0, block.start()) + 1, lacking

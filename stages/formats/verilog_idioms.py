"""Respell what Yosys's front ends refuse or misread. Every line keeps its number."""

import re
from collections.abc import Callable

from ...dsl.errors import Mistake, Place

SKIPPED = r'//[^\n]*|/\*.*?\*/|"(?:\\.|[^"\\\n])*"|\\\S+'
NAME = r"[A-Za-z_][\w$]*"
RANGE = r"\[[^\]]*\]"
PULL = re.compile(r"\b(pullup|pulldown)\b([^;]*);")
PULLED_NET = re.compile(rf"\btri([01])\b(\s*(?:signed\s*)?(?:{RANGE}\s*)?)((?:{NAME}\s*,\s*)*{NAME})")
STRENGTH = re.compile(r"\s*(supply|strong|pull|weak)[01]\b")
KEYWORDS = ("input", "output", "inout")
LITERAL = re.compile(
    r"(?:(?<=[=?:,{(])|(?<=\breturn))(\s*)(\d*)\s*'[sS]?([bBoOhH]?)\s*([\da-fA-FxX_]*[zZ?][\da-fA-FxXzZ?_]*)(?=\s*([;:,})]))"
)
OUR_MODULES = """(* blackbox *) module boardflow_floating(output y); endmodule
(* blackbox *) module boardflow_pullup (input [1023:0] y); endmodule
(* blackbox *) module boardflow_pulldown (input [1023:0] y); endmodule
"""
FLOATING_NET = " wire boardflow_floating_net; boardflow_floating boardflow_floating_cell(boardflow_floating_net);"
WEAK_DRIVER = re.compile(r"\b(?!pullup|pulldown)\w+\s*\(\s*(?:\w+\s*,\s*)?((?:weak|pull|highz)[01])\b")
WIRED = re.compile(r"\b(wand|wor|triand|trior)\b")
OLD_HEADER = re.compile(rf"\bmodule\s+{NAME}\s*(?:#\s*\([^;]*?\)\s*)?\((\s*{NAME}(?:\s*,\s*{NAME})*)\s*\)\s*;")
SUBROUTINE = re.compile(r"\b(function|task)\b.*?\bend\1\b", re.DOTALL)
PORT_DECLARATION = re.compile(r"\b(?:input|output|inout)\b([^;]*);")
TYPES = ("reg", "wire", "logic", "signed", "tri", "tri0", "tri1", "integer")
UNSIZED = 64
Edit = tuple[int, int, str]


def code_of(text: str) -> str:
    """The text with blanks for its comments and strings."""
    return re.sub(SKIPPED, lambda found: re.sub(r"[^\n]", " ", found[0]), text, flags=re.DOTALL)


def edited(text: str, edits: list[Edit]) -> str:
    for start, end, new in sorted(edits, reverse=True):
        text = text[:start] + new + "\n" * text.count("\n", start, end) + text[end:]
    return text


def with_pull_cells(text: str) -> str:
    """`pullup`, `pulldown`, `tri0` and `tri1` become instances, which Yosys keeps."""
    code, edits = code_of(text), list[Edit]()

    def cells(kind: str, nets: list[str], at: int) -> str:
        return "".join(
            f" boardflow_{kind} boardflow_pull_{at}_{n}({' '.join(net.split())});" for n, net in enumerate(nets)
        )

    for found in PULL.finditer(code):
        bare = re.sub(rf"{RANGE}(?=\s*\()", "", found[2])
        nets = [net for net in re.findall(r"\(([^()]*)\)", bare) if not STRENGTH.match(net)]
        edits += [(*found.span(), cells(found[1], nets, found.start()))] if nets else []
    for found in PULLED_NET.finditer(code):
        nets = [name for name in re.findall(NAME, found[3]) if name not in KEYWORDS]
        if (end := code.find(";", found.end()) + 1) > 0:
            edits.append((found.start(), found.start(2), "wire"))
            edits.append((end, end, cells("pullup" if found[1] == "1" else "pulldown", nets, found.start())))
    return edited(text, edits)


def without_notif0(text: str) -> str:
    """Yosys takes a `notif0` for a `notif1`. So it becomes one, with its control inverted."""
    code, edits = code_of(text), list[Edit]()
    for found in re.finditer(r"\bnotif0\b[^;]*", code):
        edits.append((found.start(), found.start() + len("notif0"), "notif1"))
        depth, commas, delay = 0, list[int](), False
        for mark in re.compile(r"#\s*\(|[][(){},]").finditer(code, *found.span()):
            if mark[0] == ",":
                commas += [mark.end()] * (depth == 1)
            elif mark[0][-1] in "([{":
                depth, delay = depth + 1, delay if depth else mark[0][0] == "#"
            elif not (depth := depth - 1):
                if len(commas) == 2 and not delay:
                    edits += [(commas[1], commas[1], " ~("), (mark.start(), mark.start(), ")")]
                commas = []
    return edited(text, edits)


def unbuildable(text: str, floats: bool) -> tuple[int, str] | None:
    """The line and the word of what both front ends would pass over. `floats` is whether the design has any `z`."""
    code = code_of(text)
    found = WEAK_DRIVER.search(code) or (floats and WIRED.search(code))
    return (code.count("\n", 0, found.start(1)) + 1, found[1]) if found else None


def can_float(text: str) -> bool:
    return bool(re.search(r"'[sS]?[bBoOhHdD]?\s*[\da-fA-F_]*[zZ]|\b(buf|not)if[01]\b", code_of(text)))


def with_all_ports_listed(text: str) -> str:
    """Simulators take an `output` that the header does not list for a plain net. Yosys needs it listed."""
    code, edits = code_of(text), list[Edit]()
    for header in OLD_HEADER.finditer(code):
        body = SUBROUTINE.sub("", code[header.end() : code.find("endmodule", header.end())])
        declared = (re.sub(rf"{RANGE}|=[^,]*", " ", found) for found in PORT_DECLARATION.findall(body))
        listed = {*re.findall(NAME, header[1]), *TYPES}
        extra = list(dict.fromkeys(name for own in declared for name in re.findall(NAME, own) if name not in listed))
        if extra and not re.search(r"`(if|include)", body):
            edits.append((header.start(), header.start(), f'(* boardflow_no_ports = "{" ".join(extra)}" *) '))
            edits.append((header.end(1), header.end(1), "".join(f", {name}" for name in extra)))
    return edited(text, edits)


def with_floating_cells(text: str, place_of: Callable[[int], Place]) -> str:
    """For slang, which reads most `z` as `x`: each one that is a value becomes the output of a cell."""
    code, edits = code_of(text), list[Edit]()
    for found in LITERAL.finditer(code):
        start, before = code.rfind(";", 0, found.start()) + 1, code[found.start() - 1]
        statement = code[start : code.find(";", found.end())]
        listing = before == "," and not re.search(r"=\s*.*\{", code[start : found.start()], re.DOTALL)
        if listing or (found[5] == ":" and before != "?") or re.search(r"(==\?|!=\?|\binside\b)", statement):
            continue  # a pattern, in which it matches anything
        if found[4].strip("zZ?_") or (not found[2] and re.search(r">>|[/%]", statement)):
            message = "this `z` cannot be read in a design that needs the SystemVerilog front end"
            raise Mistake(message, "write it apart and with its width, as in `{4'bz, a}`", place_of(found.start()))
        edits.append((found.end(1), found.end(), f"{{{found[2] or UNSIZED}{{boardflow_floating_net}}}}"))
    for header in re.finditer(r"\bmodule\b(?:[^;]*?\bimport\b[^;]*;)*[^;]*;", code) if edits else ():
        edits.append((header.end(), header.end(), FLOATING_NET))
    return edited(text, edits)

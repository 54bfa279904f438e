"""Yosys's errors and warnings, with the user's file and line."""

import re
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from ....dsl.errors import Mistake, Place
from .yosys import YosysError

ANALOGUE = r"\b(pullup|pulldown|tri[01]|trireg|r?[npc]mos|r?tran(if[01])?|(weak|pull|highz)[01])\b"
SLANG_ERROR = re.compile(r"^source\d+\.\w+:\d+:\d+: error: (.*)", re.MULTILINE)


def as_mistake(error: YosysError, paths: list[Path], texts: Iterable[str], text_of: Callable[[Path], str]) -> Mistake:
    slang = SLANG_ERROR.search(str(error))
    line, said = (slang[0], slang[1]) if slang else (error.line, error.line.partition("ERROR:")[2].strip())
    where = re.findall(r"source(\d+)\.\w+:(\d+)", line) or re.findall(r"source(\d+)\.\w+:(\d+)", str(error))[-1:]
    if missing := re.search(r"open (?:include )?file `(.*)['`]", line):
        parts = enumerate(text.partition(f'"{missing[1]}"') for text in texts)
        where = [(number, before.count("\n") + 1) for number, (before, found, _) in parts if found] or where
    place = Place(str(paths[0]))
    if where and int(where[0][0]) < len(paths):
        path, number = paths[int(where[0][0])], int(where[0][1])
        lines = text_of(path).split("\n")
        place = Place(str(path), number, text=lines[number - 1] if 0 < number <= len(lines) else "")
    message = re.sub(r"source(\d+)\.\w+", lambda found: paths[int(found[1]) % len(paths)].name, said)
    incomplete = "Yosys cannot use this design: a cell or a wire is incomplete"
    message = re.sub(r" at \S+\.(cc|h):\d+", "", re.sub(r"Assert `.*' failed in \S+", incomplete, message))
    remedy = "mend it, keeping to what Yosys can synthesise"
    if missing:
        remedy = "check the name, or add its folder with `includes=`"
    elif "boardflow_no_chip" in message:
        message = "this memory is not written as a chip is, and the limit is 4,096 words without one"
        remedy = "write it with `<=` on one clock edge and not in a reset, or once in an `always @*` block"
    elif weak := re.search(ANALOGUE, place.text.partition("//")[0]):
        message = f"`{weak[0]}` cannot be built here"
        remedy = "use `? :` with `z`, and `pullup` or `pulldown`; or bring the net out as a port"
    return Mistake(message.replace("`\\", "`"), remedy, place)


def warnings_in(log: str, paths: list[Path]) -> Iterator[str]:
    for number, line, text in re.findall(r"^source(\d+)\.\w+:(\d+): Warning: (.*)", log, re.MULTILINE):
        if "tri-state" not in text:
            yield f"{paths[int(number)].name}:{line}: " + text.replace("`\\", "`").replace("'", "`")

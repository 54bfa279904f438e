"""Verilog, and Yosys's JSON."""

import re
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Annotated

from pydantic import AfterValidator, Field

from ...dsl.errors import Mistake, Place, abridged
from ...dsl.text import read_text
from ...flow.arguments import Duration, InputFile, InputFolder, Positional
from ...flow.context import Context
from ...flow.design import Logic, Source
from ...flow.figure import Figure
from ...flow.loading import deferred_imports
from ...flow.stage import Stage
from ..engines.logic.yosys import yosys_version
from ..formats.file_list import DEFINE, FileList
from ..formats.verilog_blocks import as_simulated, incomplete_lists, inner_waits, without_procedural_assigns
from ..formats.verilog_idioms import (
    OUR_MODULES,
    can_float,
    unbuildable,
    with_all_ports_listed,
    with_floating_cells,
    with_pull_cells,
    without_notif0,
)
from ..formats.verilog_memories import MANY_WORDS, declared_singly, may_fill_large_memory, with_memories_whole
from ..formats.verilog_sources import check_memory_files, gather, in_reading_order, renamed, without_benches

with deferred_imports():
    from ..engines.logic.arrays import arrays_of
    from ..engines.logic.elaboration import Elaboration, checked_json
    from ..engines.logic.places import module_of

NUMBER = r"-?\d[\d_]*|\d*'[sS]?[bodhBODH][\da-fA-F_]+"
SLANG = (
    "read_slang -j 1 --single-unit --compat vcs --ignore-timing --ignore-assertions --allow-use-before-declare "
    "--relax-enum-conversions --timescale 1ns/1ps --no-default-translate-off-format"
)
LONG_LOOPS = " --unroll-limit 300000"


def parameter(text: str) -> str:
    if not re.fullmatch(rf"[A-Za-z_]\w*=({NUMBER})", text, re.ASCII):
        raise ValueError('a name and a number, such as "WIDTH=8"')
    return text


def define(text: str) -> str:
    if not re.fullmatch(DEFINE, text, re.ASCII):
        raise ValueError('a name and perhaps a value, such as FAST or "DEPTH=4"')
    return text


class YosysJson(Stage, name="read", method="json"):
    """A design as Yosys's `write_json` leaves it."""

    stage_figures = {
        "ports": Figure("Bits of the ports."),
    }

    standard_recipe = "std.machine"

    file: Positional[tuple[InputFile, ...]] = Field(description="One path or several, from the flow file's folder.")
    top: str | None = Field(None, description="The module to build; found by itself where there is one candidate.")
    timeout: Duration = Field(300.0, description="Give up if Yosys takes longer.")
    inout: tuple[str, ...] = Field(
        (), description="`inout=uio` makes one two-way port of `uio_in`, `uio_out` and `uio_oe`, as Tiny Tapeout does."
    )

    def tool_versions(self) -> dict[str, str]:
        return yosys_version()

    def run(self, context: Context) -> tuple[Source, Logic]:
        texts = {
            f"source{number}.json": checked_json(context.text(path), str(path)) for number, path in enumerate(self.file)
        }
        reading = "".join(f"read_json {name}\n" for name in texts)
        return Elaboration(list(self.file), texts, reading, self.timeout, context).run(self.top, (), self.inout)


class Verilog(YosysJson, method="v"):
    """Verilog, in one file or several."""

    parameters: tuple[Annotated[str, AfterValidator(parameter)], ...] = Field(
        (), description='Of the top: `parameters="WIDTH=8"`.'
    )
    defines: tuple[Annotated[str, AfterValidator(define)], ...] = Field(
        (), description='Macros: `defines=FAST,"DEPTH=4"`.'
    )
    includes: tuple[InputFolder, ...] = Field((), description="Folders in which to look for included files.")

    def listed(self, text_of: Callable[[Path], str | None]) -> FileList:
        found = FileList(includes=list(self.includes), defines=list(self.defines))
        for path in self.file:
            if path.suffix.lower() == ".f":
                found.add(path, text_of)
            else:
                found.files.append(path)
        if not found.files:
            raise Mistake("this list names no file", "give one path on each line", Place(str(self.file[0])))
        return found

    def input_files(self) -> list[Path]:
        def text_of(path: Path) -> str | None:
            return read_text(path) if path.is_file() else None

        listed = self.listed(text_of)
        return [*listed.lists, *gather(listed.files, listed.includes, text_of)]

    def run(self, context: Context) -> tuple[Source, Logic]:
        def text_of(path: Path) -> str | None:
            return context.text(path) if path in context.paths else None

        listed = self.listed(text_of)
        paths = gather(listed.files, listed.includes, text_of)
        check_memory_files(paths, listed.includes, context.text)
        given = {path: context.text(path) for path in paths}
        sources = [renamed(without_benches(text), path, listed.includes, paths) for path, text in given.items()]
        sources = [declared_singly(with_all_ports_listed(as_simulated(without_notif0(text)))) for text in sources]
        check_sources(dict(zip(paths, sources, strict=True)), context)
        roots = " ".join(
            f"source{paths.index(path)}.v" for path in in_reading_order(listed.files, listed.includes, given)
        )
        macros = "".join(f"`define {entry.replace('=', ' ', 1)}\n" for entry in listed.defines)

        def read(command: str, texts: list[str], first: str, parameters: tuple[str, ...]) -> tuple[Source, Logic]:
            files = {f"source{number}.v": text for number, text in enumerate(texts)} | {"defines.v": first}
            elaboration = Elaboration(paths, files, f"{command} defines.v {roots}\n", self.timeout, context)
            return elaboration.run(self.top, parameters, self.inout)

        def with_yosys(dialect: str) -> tuple[Source, Logic]:
            texts = [with_pull_cells(without_procedural_assigns(text)) for text in sources]
            texts = [with_memories_whole(text) for text in texts]
            return read(f"read_verilog {dialect}", texts, macros, self.parameters)

        def with_slang(options: str = "") -> tuple[Source, Logic]:
            texts = [marked(with_pull_cells(text), path) for text, path in zip(sources, paths, strict=True)]
            return read(self.slang() + options, texts, macros + OUR_MODULES, ())

        if any(map(may_fill_large_memory, sources)) and all(with_memories_whole(text) == text for text in sources):
            with suppress(Mistake):
                arrays = arrays_of(module_of((found := with_slang(LONG_LOOPS))[1])).values()
                if any(array.parameter("SIZE") >= MANY_WORDS for array in arrays):
                    context.note("read with slang, which fills a large memory far sooner")
                    return found
        try:
            return with_yosys("-sv")
        except Mistake as mistake:
            from_yosys = (mistake.place and mistake.place.line) or "is incomplete" in mistake.message
            if not from_yosys or re.search("the limit is|would be lost", mistake.message):
                raise
            first = mistake
        # People write SystemVerilog in `.v` files; but in older ones `bit` and `logic` are plain names.
        with suppress(Mistake):
            if "syntax error" in first.message:
                return with_yosys("")
        for path, line in ((path, line) for path, text in given.items() for line in inner_waits(without_benches(text))):
            remedy = "put one `@` at its head, and keep its steps in a register"
            raise Mistake("this block waits with `@` in its body", remedy, Place(str(path), line))
        try:
            found = with_slang()
        except Mistake as second:
            raise second if is_clearer(second, first) else first from None
        context.note("read with slang, since Yosys's own front end refuses it")
        return found

    def slang(self) -> str:
        top = f" --top {self.top}" if self.top and re.fullmatch(r"\w+", self.top, re.ASCII) else ""
        return SLANG + top + "".join(f" -G {entry}" for entry in self.parameters)


def check_sources(texts: dict[Path, str], context: Context) -> None:
    floats = any(map(can_float, texts.values()))
    for path, text in texts.items():
        if found := unbuildable(text, floats):
            remedy = "use a plain `wire`, drive it with `? :` and `z`, and add a `pullup` or `pulldown`"
            raise Mistake(f"`{found[1]}` cannot be built here", remedy, Place(str(path), found[0]))
        for line, names in incomplete_lists(text):
            lacking = abridged([f"`{name}`" for name in names], 4)
            said = f"the list after `@` lacks {lacking}, which the boards follow and a simulator does not"
            context.warn(f"{path.name}:{line}: {said}")


def marked(text: str, path: Path) -> str:
    return with_floating_cells(text, lambda at: Place(str(path), text.count("\n", 0, at) + 1))


def is_clearer(slangs: Mistake, yosyss: Mistake) -> bool:
    """Where Yosys only stumbled over newer syntax, slang names the real mistake, at another place."""
    assert yosyss.place
    elsewhere = not slangs.place or (slangs.place.file, slangs.place.line) != (yosyss.place.file, yosyss.place.line)
    stumbled = re.search(r"syntax error|reaches into|`\S+\.\S+' is implicitly", yosyss.message)
    return elsewhere and bool(stumbled)


class SystemVerilog(Verilog, method="sv"):
    """SystemVerilog, with packages and interfaces."""


class Listed(Verilog, method="f"):
    """The Verilog files of a simulator's file list, with its `+incdir+` and `+define+`."""

"""Verilog, and Yosys's JSON."""

import re
from contextlib import suppress
from pathlib import Path
from typing import Annotated

from pydantic import AfterValidator, Field

from ...dsl.errors import Mistake
from ...dsl.text import read_text
from ...flow.arguments import Duration, InputFile, InputFolder, Positional
from ...flow.context import Context
from ...flow.design import Logic, Source
from ...flow.figure import Figure
from ...flow.loading import deferred_imports
from ...flow.stage import Stage
from ..engines.logic.yosys import yosys_version
from ..formats.verilog_sources import check_memory_files, gather, renamed

with deferred_imports():
    from ..engines.logic.elaboration import Elaboration, checked_json

NUMBER = r"-?\d[\d_]*|\d*'[sS]?[bodhBODH][\da-fA-F_]+"


def parameter(text: str) -> str:
    if not re.fullmatch(rf"[A-Za-z_]\w*=({NUMBER})", text, re.ASCII):
        raise ValueError('a name and a number, such as "WIDTH=8"')
    return text


def define(text: str) -> str:
    if not re.fullmatch(r"[A-Za-z_]\w*(=.*[^\\])?", text, re.ASCII):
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

    def tool_versions(self) -> dict[str, str]:
        return yosys_version()

    def run(self, context: Context) -> tuple[Source, Logic]:
        texts = {
            f"source{number}.json": checked_json(context.text(path), str(path)) for number, path in enumerate(self.file)
        }
        reading = "".join(f"read_json {name}\n" for name in texts)
        return Elaboration(list(self.file), texts, reading, self.timeout, context).run(self.top, ())


class Verilog(YosysJson, method="v"):
    """Verilog, in one file or several."""

    parameters: tuple[Annotated[str, AfterValidator(parameter)], ...] = Field(
        (), description='Of the top: `parameters="WIDTH=8"`.'
    )
    defines: tuple[Annotated[str, AfterValidator(define)], ...] = Field(
        (), description='Macros: `defines=FAST,"DEPTH=4"`.'
    )
    includes: tuple[InputFolder, ...] = Field((), description="Folders in which to look for included files.")

    def input_files(self) -> list[Path]:
        return gather(self.file, self.includes, lambda path: read_text(path) if path.is_file() else None)

    def run(self, context: Context) -> tuple[Source, Logic]:
        paths = gather(self.file, self.includes, lambda path: context.text(path) if path in context.paths else None)
        sources = [renamed(context.text(path), path, self.includes, paths) for path in paths]
        texts = {f"source{number}.v": text for number, text in enumerate(sources)}
        texts["defines.v"] = "".join(f"`define {entry.replace('=', ' ', 1)}\n" for entry in self.defines)
        check_memory_files(paths, self.includes, context.text)
        roots = " ".join(list(texts)[: len(dict.fromkeys(self.file))])

        def read(dialect: str) -> tuple[Source, Logic]:
            reading = f"read_verilog {dialect} defines.v {roots}\n"
            return Elaboration(paths, texts, reading, self.timeout, context).run(self.top, self.parameters)

        try:
            return read("-sv")
        except Mistake as mistake:
            # People write SystemVerilog in `.v` files; but in older ones `bit` and `logic` are plain names.
            if "syntax error" in mistake.message:
                with suppress(Mistake):
                    return read("")
            raise


class SystemVerilog(Verilog, method="sv"):
    """The SystemVerilog that Yosys takes."""

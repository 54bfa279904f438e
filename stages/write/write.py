"""Turn the design into the files that its kind calls for. The runner stores them once the whole flow has gone well."""

from pathlib import PurePosixPath
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from ...flow.arguments import Positional
from ...flow.context import Context
from ...flow.design import Blocks, Boards, Design, Files, Netlist, Parts, Placement, Source
from ...flow.stage import NothingToDo, Stage


def relative(path: str) -> str:
    found = PurePosixPath(path.replace("\\", "/"))
    if found.is_absolute() or ".." in found.parts or ":" in path or not path.isprintable():
        raise ValueError("a path inside the output folder, which --out moves")
    return str(found)


class Write(Stage, name="write"):
    """Write the design's files into the output folder: boards and lists, or a benchmark's solution."""

    path: Positional[Annotated[str, AfterValidator(relative)]] | None = Field(
        None,
        description="In the output folder: the file's name; a folder if it has no ending, or for several boards.",
    )
    copper: Literal["remove", "keep"] = Field(
        "remove",
        description="On a KiCad board: what becomes of the tracks, vias and zone fills that a move makes wrong.",
    )
    svg: bool | None = Field(None, description="A picture of each board too; by default for KiCad boards.")

    @property
    def ending(self) -> str:
        return PurePosixPath(self.path or "").suffix.lower()

    def named(self, name: str, names: list[str]) -> str:
        """A path with an ending names the main file, if the others, such as its picture, only go with it."""
        if not self.path:
            return name
        stem = PurePosixPath(names[0]).stem
        if not (self.ending and all(other.startswith(f"{stem}.") for other in names)):
            return str(PurePosixPath(self.path, name))
        return self.path if name == names[0] else self.path[: -len(self.ending)] + name.removeprefix(stem)

    def run(self, design: Design, context: Context) -> Files:
        with context.loading():
            from .outputs import files_of, pictures_of

        texts = files_of(design, self.copper == "keep", context)
        if not texts:
            lacking = next(
                (kind.noun for kind in (Source, Netlist, Boards, Blocks, Parts, Placement) if kind not in design),
                "a writer",
            )
            raise NothingToDo(f"there is no result to write without {lacking}")
        wanted = any(name.endswith(".kicad_pcb") for name in texts) if self.svg is None else self.svg
        if self.ending == ".svg" or (wanted and Placement in design):
            texts = ({} if self.ending == ".svg" else texts) | pictures_of(design)
        texts = {self.named(name, list(texts)): text for name, text in texts.items()}
        context.figure("files", len(texts))
        earlier = design.get(Files)
        return Files(texts=(earlier.texts if earlier else {}) | texts)

"""Turn the design into the files that its kind calls for. The runner stores them once the whole flow has gone well."""

from pathlib import PurePosixPath
from typing import Annotated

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
        description="Inside the output folder: the file's name, or a folder if it has no ending or there are several.",
    )

    def run(self, design: Design, context: Context) -> Files:
        with context.loading():
            from .outputs import files_of

        texts = files_of(design)
        if not texts:
            lacking = next(
                (kind.noun for kind in (Source, Netlist, Boards, Blocks, Parts, Placement) if kind not in design),
                "a writer",
            )
            raise NothingToDo(f"there is no result to write without {lacking}")
        if self.path and len(texts) == 1 and PurePosixPath(self.path).suffix:
            texts = {self.path: next(iter(texts.values()))}
        elif self.path:
            texts = {str(PurePosixPath(self.path, name)): text for name, text in texts.items()}
        context.figure("files", len(texts))
        earlier = design.get(Files)
        return Files(texts=(earlier.texts if earlier else {}) | texts)

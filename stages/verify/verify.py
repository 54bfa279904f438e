"""Hold the boards, as their files have them, to the source as Yosys reads it."""

from collections.abc import Callable, Mapping
from pathlib import Path

from pydantic import Field

from ...dsl.errors import Mistake
from ...flow.arguments import Duration, InputFolder, Positional
from ...flow.context import Context
from ...flow.design import Design, Logic, Netlist, Placement
from ...flow.stage import NothingToDo, Stage
from ...library.models import Library
from ..logic.yosys import yosys_version

READING_SECONDS = 600


class Verifier(Stage, name="verify"):
    time: Duration = Field(60.0, description="For the proof. Past it, the simulation has to do.")

    def tool_versions(self) -> dict[str, str]:
        return yosys_version()

    def judge(
        self, logic: Logic | None, library: Library | None, files: Callable[[], Mapping[str, str]], context: Context
    ) -> None:
        if not (logic and library):
            raise NothingToDo("this design has no logic")
        with context.loading():
            from ..logic.lowering import lower
            from .judging import BATCHES, LANES, STEPS, find_difference, proven
            from .miter import build_miter
            from .readback import WrittenRack

        def tick() -> None:
            context.progress(0.5)

        miter = build_miter(lower(logic, library, False, READING_SECONDS, tick), WrittenRack(files()), library)
        find_difference(miter, tick)
        certain = proven(miter, self.time, tick)
        context.figure("proven", int(certain))
        context.note("no floating input, no fighting outputs, no missing supply")
        simulated = f"not proved, but equal to the source in {BATCHES * LANES:,} simulated runs of {STEPS} steps"
        verdict = "proved equal to the source by Yosys and ABC" if certain else simulated
        context.note(verdict + ", with all registers starting at 0" * bool(miter.cells))


class Verify(Verifier, method="boards"):
    """Read the boards back, check their wiring, and prove or simulate them equal to the source."""

    def run(self, design: Design, placement: Placement, context: Context) -> None:
        with context.loading():
            from ..rack.files import rack_files

        self.judge(design.get(Logic), design.get(Library), lambda: rack_files(design), context)


class VerifyFolder(Verifier, method="folder"):
    """The same for the boards in a folder, such as ones that you have edited."""

    folder: Positional[InputFolder] = Field(description="The output folder of a run.")

    def input_files(self) -> list[Path]:
        if not (
            boards := sorted([*self.folder.glob("board[0-9]*.kicad_pcb"), *self.folder.glob("backplane.kicad_pcb")])
        ):
            raise Mistake(f"`{self.folder}` holds no boards", "give the output folder of a run")
        return [*boards, self.folder / "ports.csv"]

    def run(self, logic: Logic, netlist: Netlist, library: Library, context: Context) -> None:
        self.judge(logic, library, lambda: {path.name: context.text(path) for path in context.paths}, context)

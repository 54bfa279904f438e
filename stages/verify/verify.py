"""Hold the boards, as their files have them, to the source as Yosys reads it."""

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


class Verify(Stage, name="verify"):
    """Read the boards back, check their supplies, inputs and outputs, and prove or simulate them equal to the source."""

    folder: Positional[InputFolder] | None = Field(
        None, description="Check the boards in this folder, in place of the flow's own."
    )
    time: Duration = Field(60.0, description="For the proof. Past it, the simulation has to do.")

    def tool_versions(self) -> dict[str, str]:
        return yosys_version()

    def input_files(self) -> list[Path]:
        if not self.folder:
            return []
        if not (boards := sorted(self.folder.glob("*.kicad_pcb"))):
            raise Mistake(f"`{self.folder}` holds no boards", "give the output folder of a run")
        return [*boards, self.folder / "ports.csv"]

    def run(self, design: Design, netlist: Netlist, library: Library | None, context: Context) -> None:
        if Logic not in design or not library:
            raise NothingToDo("this design has no logic")
        if not self.folder and Placement not in design:
            raise Mistake("`verify` needs placed boards", "add `place ->` before it, or name a folder of boards")
        with context.loading():
            from ..logic.lowering import lower
            from ..rack.files import rack_files
            from .judging import BATCHES, LANES, STEPS, find_difference, proven
            from .miter import build_miter
            from .readback import WrittenRack

        def tick() -> None:
            context.progress(0.5)

        rack = WrittenRack(
            {path.name: context.text(path) for path in context.paths} if self.folder else rack_files(design)
        )
        miter = build_miter(lower(design[Logic], library, False, READING_SECONDS, tick), rack, library)
        find_difference(miter, tick)
        certain = proven(miter, self.time, tick)
        context.figure("proven", int(certain))
        context.note("no floating input, no fighting outputs, no missing supply")
        start = ", with all registers starting at 0" * bool(miter.cells)
        if certain:
            context.note(f"proved equal to the source by Yosys and ABC{start}")
        else:
            context.note(
                f"not proved, but simulated: equal to the source in {BATCHES * LANES:,} runs of {STEPS} steps{start}"
            )

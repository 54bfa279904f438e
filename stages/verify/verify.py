"""Hold the boards to the source as Yosys reads it."""

from pathlib import Path

from pydantic import Field

from ...dsl.errors import Mistake
from ...flow.arguments import Duration, InputFolder, Positional
from ...flow.context import Context, NothingToDo
from ...flow.design import DesignRules, Logic, Netlist, Pcbs, Placement
from ...flow.figure import Figure
from ...flow.loading import deferred_imports
from ...flow.stage import Stage
from ...library.models import Library
from ..engines.logic.yosys import yosys_version

with deferred_imports():
    from ..engines.logic.lowering import lower
    from ..engines.logic.verification.connectivity import Rack
    from ..engines.logic.verification.equivalence import find_difference, proven
    from ..engines.logic.verification.miter import build_miter
    from ..formats.kicad.board import BoardFile
    from ..formats.kicad.reading import PcbReader
    from ..formats.lists import read_ports

READING_SECONDS = 600


class Verifier(Stage, name="verify"):
    stage_figures = {
        "proven": Figure(
            "1 if the boards are proved equal to the source, and 0 if they were only tested.", better="higher"
        ),
    }

    time: Duration = Field(60.0, description="For the proof. Past it, the simulation has to do.")

    def tool_versions(self) -> dict[str, str]:
        return yosys_version()

    def compare(self, logic: Logic, library: Library, pcbs: Pcbs, context: Context) -> None:
        def tick() -> None:
            context.progress(0.5)

        rack = Rack(pcbs)
        if rack.routed:
            context.note("pads count as joined where their copper touches")
        miter = build_miter(lower(logic, library, False, READING_SECONDS, tick), rack, library)
        simulated = find_difference(miter, tick)
        certain = proven(miter, self.time, tick)
        context.figure("proven", int(certain))
        context.note("no floating input, no fighting outputs, no missing supply")
        verdict = "proved equal to the source by Yosys and ABC" if certain else f"not proved, but {simulated}"
        context.note(verdict + ", with all registers starting at 0" * bool(miter.cells))


class Verify(Verifier, method="boards"):
    """Check the boards' wiring, and prove or simulate them equal to the source."""

    def run(
        self, logic: Logic | None, library: Library | None, placement: Placement, pcbs: Pcbs | None, context: Context
    ) -> None:
        if not (logic and library and pcbs):
            raise NothingToDo("this design has no logic")
        self.compare(logic, library, pcbs, context)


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
        *paths, ports = context.paths
        boards = [PcbReader(BoardFile(context.text(path), str(path))).pcb(path.stem, DesignRules()) for path in paths]
        self.compare(logic, library, Pcbs(boards=boards, ports=read_ports(context.text(ports), str(ports))), context)

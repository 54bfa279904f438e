"""Hold the boards to the source as Yosys reads it."""

from pathlib import Path

from pydantic import Field

from ...dsl.errors import Mistake
from ...dsl.text import read_text
from ...flow.arguments import Duration, InputFile, InputFolder, Positional
from ...flow.context import Context, NothingToDo
from ...flow.design import Bench, Clocks, DesignRules, Logic, Netlist, Pcbs, Placement, Source, Timing
from ...flow.figure import Figure
from ...flow.loading import deferred_imports
from ...flow.stage import Stage
from ...library.models import Library
from ..engines.logic.yosys import yosys_version
from ..formats.verilog_sources import gather, renamed, without_module

with deferred_imports():
    from ..engines.logic.clocking import on_the_bench
    from ..engines.logic.verification.bench import icarus_version, run_bench
    from ..engines.logic.verification.connectivity import Rack
    from ..engines.logic.verification.contention import bus_warnings
    from ..engines.logic.verification.equivalence import find_difference, proven
    from ..engines.logic.verification.gates import spelled_out
    from ..engines.logic.verification.miter import build_miter
    from ..engines.logic.verification.verdict import uncompared, verdict
    from ..engines.timing.circuit import circuit_of
    from ..engines.timing.reporting import time_boards
    from ..formats.kicad.board import BoardFile
    from ..formats.kicad.reading import PcbReader
    from ..formats.lists import read_memories, read_ports, read_sources
    from ..formats.rack_verilog import rack_verilog

READING_SECONDS = 600
SHOWN_LINES = 10


class Verifier(Stage, name="verify"):
    stage_figures = {
        "proven": Figure(
            "1 if the boards are proved equal to the source, and 0 if they were only tested.", better="higher"
        ),
        "unknown_outputs": Figure(
            "Output bits that depend on the state at power-on, whatever the inputs.", better="lower"
        ),
        "input_hold_ns": Figure("How long after a clock edge the inputs must stay.", "ns", "lower"),
    }

    time: Duration = Field(60.0, description="For the proof. Past it, the simulation has to do.")

    def tool_versions(self) -> dict[str, str]:
        return yosys_version()

    def compare(
        self,
        logic: Logic,
        clocks: Clocks | None,
        bench: Bench | None,
        netlist: Netlist,
        library: Library,
        pcbs: Pcbs,
        context: Context,
    ) -> None:
        def tick() -> None:
            context.progress(0.5)

        logic = on_the_bench(logic, clocks, bench, tick)
        rack = Rack(pcbs)
        if rack.routed:
            context.note("pads count as joined where their copper touches")
        module, probes = spelled_out(logic, pcbs.memories, netlist.initial_values, READING_SECONDS, tick)
        miter = build_miter(module, probes, logic, rack, library, netlist.initial_values)
        simulated = find_difference(miter, tick)
        certain = simulated.covers_all and proven(miter, simulated.correspondence, self.time, tick)
        context.figure("proven", int(certain))
        context.figure("unknown_outputs", len(simulated.by_chance) + len(simulated.uncompared))
        context.note("no open input, no fighting outputs, no missing supply")
        for sentence in verdict(miter, simulated, certain, probes):
            context.note(sentence)
        for warning in (*uncompared(miter, simulated), *bus_warnings(miter, tick)):
            context.warn(warning)


class Verify(Verifier, method="boards"):
    """Check the boards' wiring, prove or simulate them equal to the source, and analyse their timing."""

    bench: tuple[InputFile, ...] = Field((), description="Your test bench's files, to run against the rack in Icarus.")

    def tool_versions(self) -> dict[str, str]:
        return yosys_version() | (icarus_version() if self.bench else {})

    def input_files(self) -> list[Path]:
        return gather(self.bench, (), lambda path: read_text(path) if path.is_file() else None)

    def run_bench(self, top: str, rack: str, context: Context) -> None:
        paths = gather(self.bench, (), lambda path: context.text(path) if path in context.paths else None)
        texts = {
            f"source{n}.v": renamed(without_module(context.text(path), top), path, (), paths)
            for n, path in enumerate(paths)
        }
        lines = run_bench(
            texts, list(texts)[: len(set(self.bench))], paths, rack, self.time, lambda: context.progress(0.9)
        )
        context.note(f"{self.bench[0].name} ran against the rack, and reported no failure")
        if lines:
            context.table(
                "The bench's last lines",
                ["line", "text"],
                [(n, line[:200]) for n, line in enumerate(lines, 1)][-SHOWN_LINES:],
            )

    def run(
        self,
        source: Source,
        logic: Logic | None,
        netlist: Netlist,
        library: Library | None,
        placement: Placement,
        pcbs: Pcbs | None,
        clocks: Clocks | None,
        bench: Bench | None,
        context: Context,
    ) -> Timing:
        if not (logic and library and pcbs):
            raise NothingToDo("this design has no logic")
        self.compare(logic, clocks, bench, netlist, library, pcbs, context)
        if self.bench:
            loads = circuit_of(pcbs, library).added_delays()
            self.run_bench(source.name, rack_verilog(pcbs, library, loads, source.name, logic), context)
        return time_boards(pcbs, library, clocks, context)


class VerifyFolder(Verifier, method="folder"):
    """The same for the boards in a folder, such as ones that you have edited."""

    folder: Positional[InputFolder] = Field(description="The output folder of a run.")

    def input_files(self) -> list[Path]:
        if not (
            boards := sorted([*self.folder.glob("board[0-9]*.kicad_pcb"), *self.folder.glob("backplane.kicad_pcb")])
        ):
            raise Mistake(f"`{self.folder}` holds no boards", "give the output folder of a run")
        lists = (path for name in ("sources.csv", "memories.csv") if (path := self.folder / name).is_file())
        return [*boards, self.folder / "ports.csv", *lists, *sorted(self.folder.glob("rom/*.bin"))]

    def run(
        self,
        logic: Logic,
        netlist: Netlist,
        library: Library,
        clocks: Clocks | None,
        bench: Bench | None,
        context: Context,
    ) -> None:
        paths = (path for path in context.paths if path.suffix == ".kicad_pcb")
        boards = [PcbReader(BoardFile(context.text(path), str(path))).pcb(path.stem, DesignRules()) for path in paths]
        lists = {path.stem: (context.text(path), str(path)) for path in context.paths if path.suffix == ".csv"}
        images = {path.stem: context.content(path) for path in context.paths if path.suffix == ".bin"}
        pcbs = Pcbs(
            boards=boards,
            ports=read_ports(*lists["ports"]),
            sources=read_sources(*lists["sources"]) if "sources" in lists else (),
            memories=list(read_memories(*lists["memories"], images)) if "memories" in lists else (),
        )
        self.compare(logic, clocks, bench, netlist, library, pcbs, context)

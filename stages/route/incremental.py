"""Route a user's board after placing, and hand over nothing that is worse than it came."""

from functools import partial

from pydantic import Field

from ...dsl.errors import Mistake, listed
from ...flow.context import Context
from ...flow.design import Boards, Netlist, Parts, Pcb, Pcbs, Placement, RuleCheck, Source
from ...flow.figure import Figure
from ...flow.loading import deferred_imports
from ...flow.report.figures import counted
from ...flow.stage import Seed
from .router import Router, report_layers

with deferred_imports():
    from ..engines.layout.changes import report_copper, report_moves
    from ..engines.layout.incremental import Rerouter
    from ..engines.placement.drawn.instance import as_placed
    from ..formats.kicad.command_line import KicadError, kicad_errors
    from ..formats.kicad.reading import pcb_of


class Incremental(Router, method="incremental"):
    """On your own board: route what placing disturbed, and take back the moves that do harm or do not pay."""

    stage_figures = {
        "moved": Figure("Parts that stand elsewhere than in the file."),
        "copper_removed": Figure("Track of the file that is gone.", "mm"),
        "copper_added": Figure("Track that is new.", "mm"),
    }

    ask_kicad: bool = Field(True, description="Have KiCad's own check judge each result too, if it is installed.")

    def run(
        self,
        source: Source,
        netlist: Netlist,
        boards: Boards,
        parts: Parts,
        placement: Placement,
        seed: Seed,
        context: Context,
    ) -> tuple[Placement, Pcbs, RuleCheck]:
        if not boards.area:
            raise Mistake("`route(incremental)` is for a KiCad board of your own", "use `route` on generated boards")
        pcb, warnings = pcb_of(source)
        options = self.options(source, netlist, None, Pcbs(boards=[pcb]), seed, context)
        netlist = as_placed(netlist, boards.area, parts)
        tick = partial(context.progress, 1, "KiCad is checking the result")

        def ask_kicad(board: Pcb) -> "list[KicadError] | None":
            return kicad_errors(source, board, tick) if self.ask_kicad else None

        rerouter = Rerouter(pcb, netlist, boards, parts, placement, options, ask_kicad, context)
        found = rerouter.run()
        for warning in (*warnings, *found.warnings):
            context.warn(warning)
        if any(one is found.outcome.pcb for one in rerouter.harm.confirmed):
            context.note("KiCad's own check finds no new error either")
        elif found.outcome.pcb is not rerouter.pcb and (
            unchecked := [one for one in pcb.rules.strict if "silk" not in one]
        ):
            context.warn(f"only KiCad can check {listed(unchecked)}, which this project calls errors; run its check")
        report_layers(context, Pcbs(boards=[found.outcome.pcb]))
        if known := len(rerouter.before.violations):
            context.note(f"the board came with {counted(known, 'error')}, and has none that is new")
        report_moves(context, netlist, parts, found.placement)
        report_copper(context, pcb, after := found.outcome.pcb)
        return (
            found.placement,
            Pcbs(boards=[after], before=None if after is rerouter.pcb else pcb),
            RuleCheck(violations=found.outcome.violations, opens=found.outcome.opens),
        )

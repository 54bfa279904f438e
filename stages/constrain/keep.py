"""Hold a KiCad board's placement to its project's rules, and to what its designer meant."""

from pydantic import Field

from ...dsl.errors import listed
from ...flow.arguments import Percentage
from ...flow.context import Context, NothingToDo
from ...flow.design import Netlist, Parts, Placement, Source
from ...flow.figure import Figure
from ...flow.loading import deferred_imports
from ...flow.stage import Seed, Stage
from ..engines.placement.drawn.selection import staying_rows
from .selecting import NOT_DRAWN

with deferred_imports():
    from ..engines.layout.isolation import unguarded_mains
    from ..engines.layout.keeping import with_intent
    from ..engines.layout.sheets import with_equal_sheets
    from ..formats.kicad.reading import pcb_of


class Keep(Stage, name="keep"):
    """Make placing obey the project's clearances, and keep pours, pairs, power tracks, repeated cells and labels."""

    stage_figures = {
        "free": Figure("Parts that may move."),
    }

    copper: Percentage = Field(
        20.0, description="The wire that a move must save, against the length of the tracks that it rips up."
    )

    def run(
        self, source: Source, netlist: Netlist, parts: Parts, placement: Placement, seed: Seed, context: Context
    ) -> tuple[Parts, Placement]:
        if not parts.rules:
            raise NothingToDo(NOT_DRAWN)
        assert parts.footprints
        pcb = pcb_of(source)[0]
        if mains := unguarded_mains(pcb, parts.footprints.placed):
            context.warn(f"{listed(mains)} may carry the mains, and no rule sets a safe gap; give them a net class")
        kept = with_intent(pcb, parts, placement, self.copper / 100)
        context.figure("free", int((~kept.fixed).sum()))
        if rows := staying_rows(kept, kept.fixed & ~parts.fixed):
            context.table("These stay too; `free(L1)` before this stage lets one move", ["why", "count", "parts"], rows)
        return with_equal_sheets(netlist, kept, placement, seed, context), placement

"""Static timing analysis of the boards as made."""

from ...flow.context import Context, NothingToDo
from ...flow.design import Clocks, Pcbs, Timing
from ...flow.figure import Figure
from ...flow.loading import deferred_imports
from ...flow.stage import Stage
from ...library.models import Library

with deferred_imports():
    from ..engines.timing.reporting import time_boards


class Analyse(Stage, name="timing"):
    """Find the shortest safe clock period, the critical path and the hazards. `verify` does this too."""

    stage_figures = {"input_hold_ns": Figure("How long after a clock edge the inputs must stay.", "ns", "lower")}

    def run(self, pcbs: Pcbs, library: Library | None, clocks: Clocks | None, context: Context) -> Timing:
        if not library:
            raise NothingToDo("this design has no logic")
        return time_boards(pcbs, library, clocks, context)

"""Route by negotiation, after McMurchie and Ebeling (1995), and check the result."""

from ...flow.context import Context
from ...flow.design import Netlist, Pcbs, RuleCheck, Source
from ...flow.loading import deferred_imports
from ...flow.stage import Seed
from ...library.models import Library
from .router import Router, report_layers

with deferred_imports():
    from ..engines.copper.findings import report_check
    from ..engines.routing.boards import route_boards


class Negotiate(Router, method="negotiate"):
    """Draw the tracks and vias that are missing, fill the zones, and check the result as `drc` does."""

    def run(
        self, source: Source, netlist: Netlist, library: Library | None, pcbs: Pcbs, seed: Seed, context: Context
    ) -> tuple[Pcbs, RuleCheck]:
        options = self.options(source, netlist, library, pcbs, seed, context)
        boards, check = route_boards(pcbs.boards, options, context)
        report_check(context, check, routed := pcbs.replace(boards=boards))
        report_layers(context, routed)
        return routed, check

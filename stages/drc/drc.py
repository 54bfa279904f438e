"""Check any board's copper, with exact geometry."""

from ...flow.context import Context
from ...flow.design import Pcbs, RuleCheck
from ...flow.loading import deferred_imports
from ...flow.stage import Stage

with deferred_imports():
    from ..engines.copper.findings import report_check, warn_of_rules
    from ..engines.copper.rule_check import check_board


class Drc(Stage, name="drc"):
    """Check clearances, widths, holes, edges, keep-outs, thermal reliefs and connections."""

    def run(self, pcbs: Pcbs, context: Context) -> RuleCheck:
        for pcb in pcbs.boards:
            warn_of_rules(context, pcb)
        found = context.map(check_board, pcbs.boards)
        check = RuleCheck(
            violations=[one for own, _ in found for one in own], opens=[one for _, own in found for one in own]
        )
        report_check(context, check, pcbs)
        return check

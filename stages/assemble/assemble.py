"""Turn a placement into the one description of the boards that all later stages read."""

from ...flow.context import Context
from ...flow.design import Boards, Netlist, Parts, Pcbs, Placement, Source
from ...flow.loading import deferred_imports
from ...flow.stage import Stage

with deferred_imports():
    from ..engines.assembly.drawn import rearranged
    from ..engines.assembly.rack import build_rack
    from ..formats.kicad.reading import pcb_of


class Assemble(Stage, name="assemble"):
    """Make the boards: final references, footprints and the backplane; or your own board with its parts moved."""

    def run(
        self, source: Source, netlist: Netlist, boards: Boards, parts: Parts, placement: Placement, context: Context
    ) -> Pcbs:
        if not source.document.size:
            return build_rack(source.name, netlist, boards, parts, placement)
        pcb, warnings = pcb_of(source)
        for warning in warnings:
            context.warn(warning)
        return Pcbs(boards=[rearranged(pcb, parts, placement)])

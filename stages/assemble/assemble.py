"""Turn a placement into the one description of the boards that all later stages read."""

from ...flow.context import Context, NothingToDo
from ...flow.design import Bench, Boards, Clocks, Netlist, Parts, Pcbs, Placement, Source
from ...flow.loading import deferred_imports
from ...flow.stage import Stage
from ...library.models import Library

with deferred_imports():
    from ..engines.assembly.drawn import rearranged
    from ..engines.assembly.levels import check_levels
    from ..engines.assembly.panel import fuse_for
    from ..engines.assembly.rack import RackBuilder
    from ..engines.placement.floors import floor_of
    from ..engines.timing.circuit import circuit_of
    from ..formats.kicad.reading import pcb_of


class Assemble(Stage, name="assemble"):
    """Make the boards: final references, footprints, the panel and the backplane; or your own board, rearranged."""

    def run(
        self,
        source: Source,
        netlist: Netlist,
        library: Library | None,
        boards: Boards,
        parts: Parts,
        placement: Placement,
        clocks: Clocks | None,
        bench: Bench | None,
        context: Context,
    ) -> Pcbs:
        if source.document.size:
            pcb, warnings = pcb_of(source)
            for warning in warnings:
                context.warn(warning)
            return Pcbs(boards=[rearranged(pcb, parts, placement)])
        if not (library and parts.sections):
            raise NothingToDo("this design has no board to make")
        rates, fittings = clocks.clocks if clocks else (), bench.fittings if bench else ()
        builder = RackBuilder(source.name, netlist, library, boards, parts, rates, fittings)
        context.note(f"the supply must give 5 V and about {builder.amperes:.2g} A")
        if (holding := fuse_for(builder.amperes)) < 2 * builder.amperes:
            context.warn(f"our largest fuse holds {holding:g} A, which leaves these boards too little margin")
        pcbs = builder.build(floor_of(netlist, boards, parts, placement, 0, context).spaced(placement))
        for warning in check_levels(circuit_of(pcbs, library), fittings, builder.nets) if fittings else ():
            context.warn(warning)
        return pcbs

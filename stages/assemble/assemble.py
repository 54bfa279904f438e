"""Turn a placement into the one description of the boards that all later stages read."""

from ...dsl.errors import Mistake
from ...flow.context import Context
from ...flow.design import Boards, DesignRules, Netlist, Parts, Pcbs, Placement, Source
from ...flow.loading import deferred_imports
from ...flow.stage import Stage

with deferred_imports():
    from ..engines.assembly.drawn import rearranged
    from ..engines.assembly.rack import build_rack
    from ..formats.kicad.board import board_in
    from ..formats.kicad.custom_rules import read_custom_rules
    from ..formats.kicad.project import read_rules, read_variables
    from ..formats.kicad.reading import PcbReader


class Assemble(Stage, name="assemble"):
    """Make the boards: final references, footprints and the backplane; or your own board with its parts moved."""

    def run(
        self, source: Source, netlist: Netlist, boards: Boards, parts: Parts, placement: Placement, context: Context
    ) -> Pcbs:
        if not source.document.size:
            return build_rack(source.name, netlist, boards, parts, placement)
        board = board_in(source.document.tobytes(), f"{source.name}.kicad_pcb")
        if not (rules := read_rules(board.root, source.project.tobytes())):
            context.warn(f"the rules in {source.name}.kicad_pro cannot be read; save the project again from KiCad")
        rules = rules or DesignRules()
        try:
            rules = rules.replace(custom=read_custom_rules(source.custom_rules.tobytes(), f"{source.name}.kicad_dru"))
        except Mistake as mistake:
            context.warn(f"the rules in {source.name}.kicad_dru are left out: {str(mistake).splitlines()[0]}")
        pcb = PcbReader(board, read_variables(source.project.tobytes())).pcb(source.name, rules)
        return Pcbs(boards=[rearranged(pcb, parts, placement)])

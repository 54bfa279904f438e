"""Which files each kind of design gets, as far as the flow has taken it."""

from ...flow.context import Context
from ...flow.design import Blocks, Boards, Design, Netlist, Parts, Placement, Source
from ...flow.measure.metrics import wirelength
from ...flow.report.svg import board_svgs
from ...flow.stage import NothingToDo
from ...library.models import Library
from ..formats.bookshelf import write_placement
from ..formats.hypergraphs import write_part
from ..formats.qaplib import write_solution
from ..rack import lists
from ..rack.files import rack_files


def files_of(design: Design, keep_copper: bool, context: Context) -> dict[str, str]:
    source = design.get(Source)
    if not source or Blocks not in design:
        return {}
    if Library in design:
        return logic_files(design)
    if Parts not in design:
        return {f"{source.name}.part": write_part(design[Blocks])}
    if Placement not in design:
        return {}
    if design[Boards].area:
        with context.loading():
            from ..formats.kicad.rewriting import board_files

        return board_files(source, design[Netlist], design[Parts], design[Placement], keep_copper, context)
    if design[Boards].rows:
        return {f"{source.name}.pl": write_placement(source, design[Parts], design[Placement])}
    cost = wirelength(design[Netlist], design[Boards], design[Parts], design[Placement])
    return {f"{source.name}.sln": write_solution(design[Placement], int(cost), source.transposed)}


def logic_files(design: Design) -> dict[str, str]:
    if Placement not in design:
        files = {"blocks.csv": lists.blocks_csv(design[Netlist], design[Blocks])}
        return files | (
            {"bom.csv": lists.bom_csv(lists.unplaced_entries(design[Parts]), design[Library])}
            if Parts in design
            else {}
        )
    return rack_files(design)


def pictures_of(design: Design) -> dict[str, str]:
    if Placement not in design:
        raise NothingToDo("there is no picture without a placement")
    pictures = board_svgs(design[Netlist], design[Boards], design[Parts], design[Placement])
    if Library not in design:
        return {f"{design[Source].name}.svg": pictures[0]}
    return {f"board{number}.svg": text for number, text in enumerate(pictures, 1)}

"""Which files each kind of design gets, as far as the flow has taken it."""

from ...flow.design import Blocks, Boards, Design, Netlist, Parts, Placement, Source
from ...flow.measure.metrics import wirelength
from ...library.models import Library
from ..formats.bookshelf import write_placement
from ..formats.hypergraphs import write_part
from ..formats.qaplib import write_solution
from ..rack import lists
from ..rack.files import rack_files


def files_of(design: Design) -> dict[str, str]:
    source = design.get(Source)
    if not source or Blocks not in design:
        return {}
    if Library in design:
        return logic_files(design)
    if Parts not in design:
        return {f"{source.name}.part": write_part(design[Blocks])}
    if Placement not in design:
        return {}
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

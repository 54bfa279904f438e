"""Which files each kind of design gets, as far as the flow has taken it."""

from ...flow.design import Blocks, Boards, Design, Netlist, Parts, Placement, Source
from ...flow.measure.metrics import wirelength
from ...library.models import Library
from ..formats.bookshelf import write_placement
from ..formats.hypergraphs import write_part
from ..formats.qaplib import write_solution
from . import lists
from .cards import build_rack
from .kicad_board import board_text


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
    rack = build_rack(design[Source].name, design[Netlist], design[Boards], design[Parts], design[Placement])
    files = {f"{card.name}.kicad_pcb": board_text(card) for card in rack.cards}
    return files | {
        "ports.csv": lists.ports_csv(rack),
        "bom.csv": lists.bom_csv(lists.rack_entries(rack), design[Library]),
    }

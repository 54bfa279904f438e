"""All the files of a placed logic design."""

import json

from ...flow.design import Boards, Design, Netlist, Parts, Placement, Source
from ...library.models import Library
from . import lists
from .backplane import build_rack
from .cards import Card
from .kicad_board import board_text
from .kicad_netlist import netlist_text
from .verilog import rack_verilog


def project_text(card: Card) -> str:
    """KiCad fills in whatever a project file leaves out."""
    classes = [{"name": "Default", "clearance": 0.2, "track_width": 0.25, "via_diameter": 0.8, "via_drill": 0.4}]
    project = {
        "meta": {"filename": f"{card.name}.kicad_pro", "version": 1},
        "net_settings": {"meta": {"version": 2}, "classes": classes},
    }
    return json.dumps(project, indent=2) + "\n"


def rack_files(design: Design) -> dict[str, str]:
    name, library = design[Source].name, design[Library]
    rack = build_rack(name, design[Netlist], design[Boards], design[Parts], design[Placement])
    files = {f"{card.name}.kicad_pcb": board_text(card) for card in rack.cards}
    files |= {"ports.csv": lists.ports_csv(rack), "bom.csv": lists.bom_csv(lists.rack_entries(rack), library)}
    files |= {"wiring.csv": lists.wiring_csv(rack), "rack.v": rack_verilog(rack, library)}
    for card in rack.cards:
        files |= {f"{card.name}.net": netlist_text(card), f"{card.name}.kicad_pro": project_text(card)}
    return files

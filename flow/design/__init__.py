"""The design database: an immutable set of facets."""

from .blocks import Blocks
from .boards import Boards, Fixture, Rows, Sites
from .database import Design
from .facet import NONE, Facet, Flags, Floats, Ints, Longs, Record
from .files import Files
from .logic import Logic
from .netlist import NetKind, Netlist, Port
from .parts import Parts, Role, Sections
from .pcbs import Pcb, Pcbs
from .placement import Placement
from .shape import Pad, Shape
from .source import Source

__all__ = [
    "NONE", "Blocks", "Boards", "Design", "Facet", "Files", "Fixture", "Flags", "Floats", "Ints", "Logic", "Longs",
    "NetKind", "Netlist", "Pad", "Parts", "Pcb", "Pcbs", "Placement", "Port", "Record", "Role", "Rows",
    "Sections", "Shape", "Sites", "Source",
]  # fmt: skip

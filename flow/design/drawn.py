"""What only a board that a user drew has: free geometry, and the rules for placing on it."""

from typing import Literal

from .facet import EMPTY, Flags, Floats, Ints, Record
from .shape import Point

Geometry = str  # well-known binary in hexadecimal, which `shapely.from_wkb` reads
Sides = tuple[Geometry, Geometry]  # the front and the back
Edge = Literal["any", "left", "right", "top", "bottom"]
Kind = Literal[
    "chip", "capacitor", "crystal", "other", "connector", "mounting hole", "switch", "LED", "display", "test point",
    "fitting",
]  # fmt: skip


class Area(Record):
    """Where parts may lie on a board that the user drew."""

    outline: Geometry  # the board, less its cut-outs
    barred: Sides  # keep-outs, and copper that stays
    printed: Sides  # labels, which are better left in sight
    tracks: Floats  # each segment or via: both ends, the width, the net, and the side or 2 for both
    fault: tuple[str, str, str, int] | None = None  # why there is no outline: message, remedy, file and line
    patched: tuple[int, ...] = ()  # nets that are supplies only for a small pour; after `keep` they are signals


class Mouth(Record):
    """The end of a part that belongs at the board's edge: where a plug goes in, or an antenna. In its own frame."""

    part: int  # an index into `Parts`
    ends: tuple[Point, Point]  # of the line that should lie on the edge
    outwards: Point  # the direction in which it faces, of length 1
    overhang: Sides  # the room beyond that line, which may lie off the board and is then not in `rooms`


class Footprints(Record):
    """The parts as the file has them. A part's position is that of its anchor."""

    names: tuple[str, ...]  # each part's footprint, with its library
    sheets: tuple[str, ...]  # each part's sheet of the schematic
    kinds: tuple[Kind, ...]  # what each part is, as guessed from its names
    rooms: tuple[Sides, ...]  # what each takes, in its own frame
    back: Flags  # true for a part on the back
    fitted: Flags  # false for a part that is not to be populated
    pose: Floats  # the x, y and angle of each part
    placed: Flags  # false for a part that lies off the board, or in a heap
    pad_number: tuple[str, ...]  # the number of each pad
    pad_net: Ints  # the net of each pad, before any swap
    pad_size: Floats  # the width and height of each pad
    pad_drilled: Flags  # false for a pad on the surface
    mouths: tuple[Mouth, ...] = ()  # of the parts that are not placed yet


class Nearness(Record):
    part: int  # the one that is held near
    others: tuple[int, ...]  # parts of which it must be near one
    within: float  # the largest gap between their courtyards


class Kept(Record):
    """What `keep` found in the project's rules, and in the board as its designer left it."""

    margins: Floats  # for each part and side, what its pads need round its room for the usual clearance
    halos: tuple[Sides, ...]  # round pads that need more, in the part's own frame; two halos may overlap
    edge_margin: float  # the least gap between a room and the board's edge
    barred: Sides  # copper that stays, with its clearance
    labels: Sides  # texts on the silkscreen that follow no part
    move_price: Floats  # for each part, the wire that moving it must save
    copper_price: float  # the wire that must be saved for each millimetre of track that is ripped up
    cell: Ints  # parts with one number are a cell that repeats, and move as one
    cell_pose: Floats = EMPTY  # x, y and angle of each part within a cell that is still in the heap; else NaN


class Rules(Record):
    """What the file and the flow ask of a placement."""

    reasons: tuple[str, ...]  # why each fixed part stays
    locked: Flags  # true if KiCad locks the part, its group, or copper on it
    group: Ints  # parts with one number move as one
    region: Floats  # left, top, right and bottom of where each part may lie
    edges: tuple[Edge | None, ...]  # the edge of the board at which each part must lie
    may_flip: Flags  # true for a part that may change sides
    near: tuple[Nearness, ...] = ()  # what `near` asked for
    net_weight: Floats  # a factor on each net's length
    grid: float | None = None  # the step of positions; None leaves it to the placer
    clearance: float | None = None  # the gap between courtyards; None leaves it to the placer
    congestion: float = 0.9  # its limit, as a share of the input's peak; 0 for none
    tidiness: float = 1.0  # the weight of parts in line and facing alike
    spares_tracks: bool = False  # parts keep off the tracks that stay
    freed: tuple[int, ...] = ()  # the parts that the flow has let move
    kept: Kept | None = None  # after `keep`

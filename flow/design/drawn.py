"""What only a board that a user drew has: free geometry, and the rules for placing on it."""

from typing import Literal

from .facet import Flags, Floats, Ints, Record

Geometry = str  # well-known binary in hexadecimal, which `shapely.from_wkb` reads
Sides = tuple[Geometry, Geometry]  # the front and the back
Edge = Literal["any", "left", "right", "top", "bottom"]
Kind = Literal[
    "chip", "capacitor", "crystal", "other", "connector", "mounting hole", "switch", "LED", "display", "test point",
    "fitting",
]  # fmt: skip


class Area(Record):
    outline: Geometry  # the board, less its cut-outs
    barred: Sides  # keep-outs, and copper that stays
    printed: Sides  # labels, which are better left in sight
    tracks: Floats  # each segment or via: both ends, the width, the net, and the side or 2 for both
    fault: tuple[str, str, str, int] | None = None  # why there is no outline: message, remedy, file and line


class Footprints(Record):
    """The parts as the file has them. A part's position is that of its anchor."""

    names: tuple[str, ...]  # of each part's footprint, with its library
    sheets: tuple[str, ...]  # of the schematic, for each part
    kinds: tuple[Kind, ...]  # as guessed from each part's names
    rooms: tuple[Sides, ...]  # what each takes, in its own frame
    back: Flags  # true for a part on the back
    fitted: Flags  # false for a part that is not to be populated
    pose: Floats  # x, y and angle
    placed: Flags  # false for a part that lies off the board, or in a heap
    pad_number: tuple[str, ...]  # for each pad
    pad_net: Ints  # for each pad, before any swap
    pad_size: Floats  # width and height
    pad_drilled: Flags  # false for a pad on the surface


class Nearness(Record):
    part: int  # the one that is held near
    others: tuple[int, ...]  # any one of them will do
    within: float  # between their courtyards


class Rules(Record):
    reasons: tuple[str, ...]  # why each fixed part stays
    locked: Flags  # in KiCad: the part itself, its group, or copper on it
    group: Ints  # parts with one number move as one
    region: Floats  # left, top, right and bottom of where each part may lie
    edges: tuple[Edge | None, ...]  # of the board, at which each part must lie
    may_flip: Flags  # to the other side
    near: tuple[Nearness, ...] = ()  # what `near` asked for
    net_weight: Floats  # a factor on each net's length
    grid: float | None = None  # None leaves the choice to the placer, as for the clearance
    clearance: float | None = None  # between courtyards
    congestion: float = 0.9  # of the input's peak; 0 for no limit
    tidiness: float = 1.0  # the weight of parts in line and facing alike
    spares_tracks: bool = False  # parts keep off the tracks that stay

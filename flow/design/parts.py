"""The physical things on the boards."""

from enum import IntEnum

from .blocks import Blocks
from .drawn import Footprints, Rules
from .facet import EMPTY, Facet, Flags, Floats, Ints, Longs, Record
from .shape import Shape


class Role(IntEnum):
    ELEMENT = 0  # a benchmark's abstract part
    PACKAGE = 1
    CAPACITOR = 2
    CONNECTOR = 3
    HOLE = 4


class Sections(Record):
    """The gates of packages. Two sections of one kind may exchange their nets, pad for pad."""

    part: Ints
    element: Ints  # NONE for a spare
    kind: Ints
    pad_start: Ints
    pad: Ints


class Parts(Facet):
    """Part `p` has the pads `pad_start[p]:pad_start[p + 1]`, in the order of its shape's."""

    derived_from = Blocks
    noun = "parts"

    references: tuple[str, ...]
    values: tuple[str, ...]
    role: Ints
    board: Ints
    shapes: tuple[Shape, ...] = ()
    shape: Ints  # NONE for a part with no drawing
    box: Floats  # left, top, right and bottom of what it covers, from its centre
    fixed: Flags
    host: Ints  # the part that this one moves with, or NONE
    home: Floats  # x, y and angle: of a fixed part on its board, of a hosted part from its host
    angles: tuple[float, ...] = (0,)  # those that a free part may take
    may_mirror: bool = False
    pad_start: Ints
    pad_xy: Floats  # from the part's centre
    pad_net: Ints  # NONE for an open pad
    pad_kind: Ints  # pads of one kind may exchange their nets; NONE for a pad that may not
    sections: Sections | None = None
    footprints: Footprints | None = None  # on a board that the user drew, as are the rules
    rules: Rules | None = None
    flows: Longs = EMPTY  # with a distance matrix: the traffic between parts

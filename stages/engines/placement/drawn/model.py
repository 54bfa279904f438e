"""The arrays that the kernels work on."""

from typing import NamedTuple

from ...kernels import Array

FACINGS = 8
X, Y, FACING = range(3)  # a pose
UNITS, NETS, CONSTRAINTS, SERIAL = range(4)  # of `Trial.counts`
STRIPES, WORD = 256, 62  # of `State.stripes`; bits in use
# Kinds of piece. Two of the second or of the third may overlap, and the last two may pass the edge.
BODY, BENEATH, HALO, OVERHANG = range(4)
BOXES, EDGES = 0, 1  # the two measures of congestion
BARRED, PRINTED, TAKEN = 0, 2, 4  # the first of each pair of layers of `Raster.sums`


class Bodies(NamedTuple):
    """A unit is made of pieces. Each is an octagon: a range along x, along y, and along both diagonals."""

    piece_start: Array
    octagon: Array  # by piece and facing: four lower ends, then four upper ones
    side: Array
    kind: Array
    side_length: Array  # the root of the piece's area
    box: Array  # by unit and facing: the middle's x and y, and half the width and height
    overhang: Array  # how far each unit's box may pass the board's
    region: Array
    home: Array  # the pose in the file, in which a unit may break our rules as it did; NaN if it has none
    may_flip: Array
    follower_start: Array  # a chip's capacitors and crystal
    follower: Array
    grid: float


class Weights(NamedTuple):
    family: Array
    members: Array  # by family and word: a bit for each of its units
    line_up: Array  # what it is worth that a unit is in line with a neighbour of its family
    stay: Array  # what it is worth that it keeps its pose in the file
    facing_cost: Array  # by unit and facing
    target: Array  # a pose that each unit is drawn to
    target_weight: Array
    ink_price: float  # for each square millimetre of a label that is covered


class Raster(NamedTuple):
    """Summed-area tables, for each side: of the barred cells, those with labels or tracks, and those that are taken."""

    sums: Array  # by column, row and layer
    low: Array
    high: Array
    per_mm: float  # cells
    stripes_per_mm: float


class Points(NamedTuple):
    """The terminals, net by net, then the ends of constraints. A point may be a box."""

    owner: Array  # a unit, or NONE
    offset: Array  # from the unit's anchor in its first facing; for a fixed point, where it is
    half: Array
    start: Array  # for each unit, its points
    point: Array


class Nets(NamedTuple):
    start: Array
    weight: Array
    signal: Array  # whether a net counts towards congestion
    reach_start: Array  # for each unit, its nets
    reach: Array
    pull: Array  # for each unit, the weight of its terminals


class Constraints(NamedTuple):
    """Each holds a point near to any one of the points `first:end`."""

    point: Array
    first: Array
    end: Array
    limit: Array
    pull: Array  # the cost of each millimetre, even within the limit
    reach_start: Array  # for each unit, the constraints that have a point on it
    reach: Array


class Penalties(NamedTuple):
    """Summed-area tables of what a millimetre of wire costs extra in each cell, for nets' boxes and for tree edges."""

    sums: Array
    low: Array
    per_mm: float


class Model(NamedTuple):
    bodies: Bodies
    weights: Weights
    raster: Raster
    points: Points
    nets: Nets
    constraints: Constraints
    penalties: Penalties


class State(NamedTuple):
    pose: Array
    box: Array  # x, y, half width and half height, each by unit
    at_home: Array
    x: Array  # of each point
    y: Array
    net_cost: Array
    net_span: Array  # the half perimeter of each net's box
    constraint_cost: Array
    partner: Array  # the point that each constraint now holds on to
    prices: Array  # the price of a fault, for each unit
    constraint_prices: Array
    reach: Array  # how far each unit's next step may go
    scratch: Array
    stripes: Array  # by axis, kind, stripe and word, as `stripes.py` tells
    entered: Array  # the window of stripes that each unit is entered in
    pose_cost: Array  # what each unit's pose costs but wire, against all others
    held_cost: Array  # what the constraints on each unit cost
    stale: Array  # by word: a bit for each unit for which those two must be worked out again
    active: Array  # the units that may move, from the smallest
    rank: Array  # of each unit among those, or NONE
    nets: Array  # that reach the active units
    constraints: Array  # likewise


class Trial(NamedTuple):
    """A move that is being weighed."""

    counts: Array
    unit: Array
    pose: Array  # for each of its units: the other pose, first the new and then the old one
    moving: Array  # by word: a bit for each of its units
    nobody: Array  # as many words, without a bit
    net: Array
    net_cost: Array
    net_span: Array
    net_mark: Array
    constraint: Array
    constraint_mark: Array
    constraint_cost: Array
    partner: Array

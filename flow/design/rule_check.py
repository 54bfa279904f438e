"""What the design-rule check found."""

from .facet import Facet, Record
from .pcbs import Pcbs
from .shape import Point


class Violation(Record):
    board: str  # the name of the board
    kind: str  # KiCad's name for the check, such as `clearance`
    at: Point  # where it is
    items: str  # what breaks the rule, in words
    nets: tuple[str, ...] = ()  # the names of their nets
    found: float = 0  # the gap, size or count as it is
    limit: float = 0  # the same as the rule asks for it


class OpenConnection(Record):
    """Two pieces of one net that no copper joins."""

    board: str  # the name of the board
    net: str  # the name of the net
    ends: tuple[Point, Point]  # a point of each piece
    items: str  # the two pads, in words


class RuleCheck(Facet):
    """The errors and the open connections of all boards."""

    derived_from = Pcbs
    noun = "a design-rule check"

    violations: tuple[Violation, ...] = ()  # board by board
    opens: tuple[OpenConnection, ...] = ()  # for each net, the shortest that would complete it

"""The board that each block of the design gets."""

from typing import Literal

from pydantic import Field

from .drawn import Area
from .facet import EMPTY, Facet, Floats, Ints, Longs, Record
from .shape import Point, Shape


class Sites(Record):
    """Where parts may stand. On a grid, site `s` is in row `s // columns` and column `s % columns`."""

    xy: Floats
    grid: tuple[int, int] | None = None  # rows, columns
    room: Point = (0, 0)  # the width and height that a part may take
    blocked: tuple[int, ...] = ()  # sites that must stay empty
    distances: Longs = EMPTY  # where a matrix, not geometry, gives the cost


class Rows(Record):
    """Rows of narrow sites, of which a cell takes several side by side. Y points up, as in Bookshelf files."""

    bottom: Floats
    left: Floats
    count: Ints  # of sites
    height: float
    pitch: float


class Fixture(Record):
    """A part that the board itself brings, such as its connector."""

    shape: Shape
    x: float
    y: float
    supplies: dict[str, Literal["VCC", "GND"]] = Field(default_factory=dict)  # by pad number
    mate: Shape | None = None  # the backplane's side of a connector


class Boards(Facet):
    """One form serves all boards of a design."""

    noun = "a board"

    form: str
    size: int  # packages, or the elements' own sizes, that one board holds
    pins: int  # nets that may leave it
    sites: Sites | None = None
    rows: Rows | None = None
    area: Area | None = None  # of a board that the user drew
    outline: Point | None = None  # width and height; the top left corner is the origin
    connector: Fixture | None = None
    holes: tuple[Fixture, ...] = ()
    bulk: Fixture | None = None  # the capacitor across the supply
    automatic: bool = False  # the user chose no form, so `cover` may fit it to the blocks

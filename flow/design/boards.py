"""The board that each block of the design gets."""

from typing import Literal

from pydantic import Field

from .drawn import Area
from .facet import EMPTY, Facet, Floats, Ints, Longs, Record
from .shape import Point, Shape


class Sites(Record):
    """Where parts may stand. On a grid, site `s` is in row `s // columns` and column `s % columns`."""

    xy: Floats  # of each site
    grid: tuple[int, int] | None = None  # its rows and columns, if the sites form one
    room: Point = (0, 0)  # the width and height that a part may take
    blocked: tuple[int, ...] = ()  # sites that must stay empty
    distances: Longs = EMPTY  # where a matrix, not geometry, gives the cost


class Rows(Record):
    """Rows of narrow sites, of which a cell takes several side by side. Y points up, as in Bookshelf files."""

    bottom: Floats  # the y of each row
    left: Floats  # the x of each row's first site
    count: Ints  # of sites in each row
    height: float  # of every row
    pitch: float  # from one site to the next


class Fixture(Record):
    """A part that the board itself brings, such as its connector."""

    shape: Shape  # its footprint
    x: float  # of its centre
    y: float  # likewise
    supplies: dict[str, Literal["VCC", "GND"]] = Field(
        default_factory=dict
    )  # what its supply pads carry, by pad number
    mate: Shape | None = None  # the backplane's side of a connector


class Boards(Facet):
    """One form serves all boards of a design."""

    noun = "a board"

    form: str  # its name, such as `eurocard`; `drawn` for a user's own board
    size: int  # packages, or the elements' own sizes, that one board holds
    pins: int  # nets that may leave it
    sites: Sites | None = None  # where each part takes one site
    rows: Rows | None = None  # where parts are cells in rows
    area: Area | None = None  # of a board that the user drew
    outline: Point | None = None  # width and height; the top left corner is the origin
    connector: Fixture | None = None  # by which nets leave it
    holes: tuple[Fixture, ...] = ()  # for mounting
    bulk: Fixture | None = None  # the capacitor across the supply
    automatic: bool = False  # the user chose no form, so `cover` may fit it to the blocks

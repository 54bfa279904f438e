"""The board's methods. All sites of a board are alike, and large enough for the parts that pay for their room."""

from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from ...dsl.errors import Failure, Mistake, nearest
from ...flow.arguments import GridSize, Positional, parse_grid
from ...flow.context import Context, NothingToDo
from ...flow.design import Boards, Netlist, Parts, Point
from ...flow.stage import Stage
from ...library import forms
from ...library.footprints import site_room
from ...library.loading import installed_digests, load_library
from ...library.models import Library
from ..engines.sizing.sizes import sizing_of, whole_size

MAX_SITES = 10_000


def few_enough(grid: tuple[int, int]) -> tuple[int, int]:
    if grid[0] * grid[1] > MAX_SITES or max(grid) > 150:
        raise ValueError(f"at most {MAX_SITES:,} sites, and 150 a side")
    return grid


def site_name(text: str) -> str:
    parse_grid(text, MAX_SITES)
    return text


class Board(Stage, name="board"):
    pins: Annotated[int, Field(gt=0, le=forms.MAX_PINS)] | None = Field(
        None, description="How many nets may leave a board, supplies aside; by default what its connector has."
    )

    def tool_versions(self) -> dict[str, str]:
        return installed_digests()

    def build(self, library: Library, room: Point, packages: int, ports: int) -> Boards:
        raise NotImplementedError

    def run(self, netlist: Netlist, library: Library | None, parts: Parts | None, context: Context) -> Boards:
        if parts:
            raise NothingToDo("the design already has its parts and their board")
        known = library or load_library()[0]
        needs = packages_by_room(netlist, known).items()
        candidates = [(self.build(known, room, packages, len(netlist.ports)), packages) for room, packages in needs]
        boards = min(candidates, key=lambda candidate: rank(*candidate))[0]
        if netlist.functions and boards.outline and boards.sites and boards.sites.grid:
            (width, height), (rows, columns) = boards.outline, boards.sites.grid
            context.note(
                f"{boards.form}: {width:g} by {height:g} mm, {rows} by {columns} sites, at most {boards.pins} pins"
            )
        else:
            context.note(f"{boards.form}: by default, blocks of size {boards.size} with {boards.pins} pins")
        return boards


def rank(boards: Boards, packages: int) -> tuple[float, int]:
    """The fewest boardfuls, then the fewest packages."""
    return max(packages / boards.size, 1), packages


def packages_by_room(netlist: Netlist, library: Library) -> dict[Point, int]:
    """For each size of site that can build the design, how many packages it then takes."""
    found: dict[Point, int] = {}
    rooms = sorted({site_room(library.footprints[part.footprint]) for part in library.parts.values()})
    rooms = sorted({(width, height) for width, _ in rooms for _, height in rooms})
    for room in rooms:
        try:
            packages = whole_size(sizing_of(netlist, library, room))
        except Failure:
            continue
        if all(packages < earlier for earlier in found.values()):
            found[room] = packages
    return found


class Auto(Board, method="auto"):
    """The smallest board that holds the design, up to a Eurocard; several Eurocards beyond that."""

    def build(self, library: Library, room: Point, packages: int, ports: int) -> Boards:
        card = forms.from_form(forms.EUROCARD, library.forms[forms.EUROCARD], room, None)
        limit = self.pins or card.pins
        if packages > card.size or ports > limit:
            packages, ports = card.size, limit
        boards = forms.smallest(packages, ports, room, library.forms[forms.EUROCARD])
        return boards.replace(pins=limit, automatic=True)


class Eurocard(Board, method="eurocard"):
    """160 by 100 mm, with a 96-pin DIN 41612 connector."""

    def build(self, library: Library, room: Point, packages: int, ports: int) -> Boards:
        return forms.from_form(forms.EUROCARD, library.forms[forms.EUROCARD], room, self.pins)


class Grid(Board, method="sites"):
    """So many rows and columns of sites, as in `board(4x9)`, with a pin header."""

    grid: Positional[Annotated[GridSize, AfterValidator(few_enough)]] = Field(description="Rows by columns.")

    blocked: tuple[Annotated[str, AfterValidator(site_name)], ...] = Field(
        (), description="Sites that must stay empty, each as its row and column from 1: `blocked=1x1,2x5`."
    )

    @model_validator(mode="after")
    def _blocked_sites_exist(self) -> Self:
        if any(row >= self.grid[0] or column >= self.grid[1] for row, column in self.blocked_cells()):
            raise ValueError("a blocked site is off the board; write its row, `x`, and its column, both from 1")
        if len(self.blocked_cells()) == self.grid[0] * self.grid[1]:
            raise ValueError("every site is blocked; leave at least one")
        return self

    def blocked_cells(self) -> list[tuple[int, int]]:
        return sorted({(row - 1, column - 1) for row, column in (parse_grid(name, MAX_SITES) for name in self.blocked)})

    def build(self, library: Library, room: Point, packages: int, ports: int) -> Boards:
        boards = forms.from_grid(self.grid, room, self.pins or forms.default_pins(self.grid[0]))
        blocked = tuple(row * self.grid[1] + column for row, column in self.blocked_cells())
        assert boards.sites
        return boards.replace(size=boards.size - len(blocked), sites=boards.sites.replace(blocked=blocked))


class Named(Board, method="form"):
    """A form from the library, as in `board(form double_eurocard)`."""

    form: Positional[str] = Field(description="Its name.")

    def build(self, library: Library, room: Point, packages: int, ports: int) -> Boards:
        if self.form not in library.forms:
            raise Mistake(f"the library has no form `{self.form}`", nearest(self.form, library.forms))
        return forms.from_form(self.form, library.forms[self.form], room, self.pins)

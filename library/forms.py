"""Boards, laid out from a form or from a number of sites. The connector is on the left edge."""

from collections import Counter
from collections.abc import Mapping, Sequence
from math import ceil, floor
from typing import Any, Literal

import numpy as np

from ..dsl.errors import Mistake
from ..flow.design import Boards, Fixture, Point, Shape, Sites
from . import footprints
from .columns import capacity, stacked
from .footprints import GRID, PITCH
from .models import Form

EUROCARD = "eurocard"
GUIDE = 2.5  # kept clear along the top and bottom edges, for the card guides
FRONT = 6.3  # on the right, for two holes and the bulk capacitor
HOLE_FROM_FRONT, HOLE_FROM_SIDE = 3.57, 5.5  # as on a Eurocard
DIN_STRIP = 13.97
DIN_SUPPLIES = 3  # pins for each of VCC and GND, unless the signals need them
DIN_PINS = footprints.DIN_ROWS * footprints.DIN_LENGTH
LABEL_STRIP = 7.62  # on each side of a two-row header, for the ports' names
CORNER = 8.89  # of the left edge, at each end, for a hole
SITES_PER_SUPPLY_PIN = 50
MAX_PINS = 5000


def supply_pins(sites: int) -> int:
    return max(2, ceil(sites / SITES_PER_SUPPLY_PIN))


def header_for(pins: int, sites: int, height: float) -> tuple[int, int]:
    """The rows and length of the narrowest header that fits the left edge."""
    pads = pins + 2 * supply_pins(sites)
    rows = max(2, ceil(pads / max(1, floor((height - 2 * CORNER) / PITCH))))
    return rows, ceil(pads / rows)


def header_strip(rows: int) -> float:
    return rows * PITCH + GRID + (2 * LABEL_STRIP if rows == 2 else 2 * PITCH)


def with_supplies(shape: Shape, mate: Shape, x: float, y: float, each: int) -> Fixture:
    """VCC takes the pins at the end where pin 1 is, and GND those at the other."""
    first = shape.pads[0].y
    ordered = sorted((pad for pad in shape.pads if pad.number), key=lambda pad: abs(pad.y - first))
    supplies: dict[str, Literal["VCC", "GND"]] = {pad.number: "VCC" for pad in ordered[:each]}
    supplies |= {pad.number: "GND" for pad in ordered[-each:]}
    return Fixture(shape=shape, mate=mate, x=x, y=y, supplies=supplies)


def assemble(
    name: str, outline: Point, left: float, grid: tuple[int, int], room: Point, connector: Fixture, pins: int
) -> Boards:
    (width, height), (rows, columns) = outline, grid
    row, column = np.divmod(np.arange(rows * columns), columns)
    xy = np.column_stack([left + (column + 0.5) * room[0], height / 2 + (row - (rows - 1) / 2) * room[1]])
    screwed = connector.shape.pads[-1].number == ""
    corners = [width - HOLE_FROM_FRONT] if screwed else [HOLE_FROM_FRONT, width - HOLE_FROM_FRONT]
    sides = HOLE_FROM_SIDE, height - HOLE_FROM_SIDE
    holes = [Fixture(shape=footprints.mounting_hole(), x=x, y=y) for x in corners for y in sides]
    bulk = Fixture(
        shape=footprints.bulk_capacitor(), x=width - HOLE_FROM_FRONT, y=height / 2, supplies={"1": "VCC", "2": "GND"}
    )
    sites = Sites(xy=xy.round(4), grid=grid, room=room)
    fixtures: dict[str, Any] = {"connector": connector, "holes": holes, "bulk": bulk}
    return Boards(form=name, size=rows * columns, pins=pins, sites=sites, outline=outline, **fixtures)


def header_connector(pins: int, sites: int, height: float) -> tuple[Fixture, float]:
    """The connector, and the width that it takes."""
    rows, length = header_for(pins, sites, height)
    strip = header_strip(rows)
    shapes = footprints.header(rows, length), footprints.header(rows, length, socket=True)
    return with_supplies(*shapes, (strip - GRID) / 2, height / 2, supply_pins(sites)), strip


def from_form(name: str, form: Form, room: Point, pins: int | None) -> Boards:
    rows = floor((form.height - 2 * GUIDE) / room[1])
    if form.connector == "din41612":
        pins = DIN_PINS - 2 * DIN_SUPPLIES if pins is None else pins
        if pins > DIN_PINS - 2 or form.height < 100:
            message = (
                f"a DIN 41612 connector needs a card 100 mm high, and has {DIN_PINS - 2} pins besides its supplies"
            )
            raise Mistake(message, f"for {pins} pins give a size in sites, such as `board(4x11 pins={pins})`")
        each = min(DIN_SUPPLIES, (DIN_PINS - pins) // 2)
        connector = with_supplies(
            footprints.din_plug(), footprints.din_socket(), footprints.DIN_FROM_EDGE, form.height / 2, each
        )
        left = DIN_STRIP
    else:
        pins = default_pins(max(rows, 1)) if pins is None else pins
        connector, left = header_connector(pins, rows * floor(form.width / room[0]), form.height)
    columns = floor((form.width - left - FRONT) / room[0])
    if min(rows, columns) < 1 or form.height < 2 * CORNER + 3 * PITCH:
        raise Mistake(f"the form `{name}` has no room for a package beside its connector", "make it larger")
    return assemble(name, (form.width, form.height), left, (rows, columns), room, connector, pins)


def default_pins(rows: int) -> int:
    """In proportion to the edge, so that four rows of sites get what a Eurocard has."""
    return min(24 * rows - 6, MAX_PINS)


def outline_for(grid: tuple[int, int], room: Point, pins: int) -> Point:
    height = max(grid[0] * room[1] + 2 * GUIDE, 2 * CORNER + 4 * PITCH)
    two_rows = ceil(pins / 2 + supply_pins(grid[0] * grid[1])) * PITCH + 2 * CORNER
    height = ceil(max(height, two_rows) if two_rows <= height + room[1] else height)
    strip = header_strip(header_for(pins, grid[0] * grid[1], height)[0])
    return ceil(strip + grid[1] * room[0] + FRONT), height


def from_grid(grid: tuple[int, int], room: Point, pins: int) -> Boards:
    outline = outline_for(grid, room, pins)
    connector, left = header_connector(pins, grid[0] * grid[1], outline[1])
    return assemble(f"{grid[0]}x{grid[1]}", outline, left, grid, room, connector, pins)


def smallest(packages: int, pins: int, room: Point, largest: Form, least_rows: int = 1, plugged: bool = True) -> Boards:
    """The board of least area for so many packages and pins.

    One that is `plugged` into a backplane is `largest` if no smaller one will do but that does.
    """
    packages, least_rows = max(packages, 1), max(least_rows, 1)
    grids = [(rows, ceil(packages / rows)) for rows in range(least_rows, min(packages, 200) + least_rows + 3)]
    outlines = {grid: outline_for(grid, room, pins) for grid in grids}
    within = [grid for grid, (width, height) in outlines.items() if width <= largest.width and height <= largest.height]
    if plugged and not within and pins <= DIN_PINS - 2:
        card = from_form(EUROCARD, largest, room, max(pins, DIN_PINS - 2 * DIN_SUPPLIES))
        if card.size >= packages:
            return card
    # Past the largest form, a squarish board is worth more than the last few per cent of area.
    squarest = min(grids, key=lambda grid: sum(outlines[grid]))
    best = min(within, key=lambda grid: outlines[grid][0] * outlines[grid][1], default=squarest)
    return from_grid(best, room, pins)


def with_larger_parts(boards: Boards, most: Mapping[Point, int]) -> Boards:
    """The same board, for up to so many packages that are larger than its sites."""
    assert boards.sites
    assert boards.outline
    if not most:
        return boards
    left = boards.sites.xy[0, 0] - boards.sites.room[0] / 2
    sites = boards.sites.replace(span=(boards.outline[0] - left - FRONT, boards.outline[1] - 2 * GUIDE))
    return boards.replace(sites=sites, size=capacity(sites, most))


def smallest_for(loads: Sequence[Sequence[Point]], pins: int, room: Point, largest: Form) -> Boards:
    """The board of least area that holds each of these lists of slots."""
    most = Counter[Point]()
    for slots in loads:
        most |= Counter(slot for slot in slots if slot != room)
    count, longest = max(map(len, loads)), max((length for _, length in most), default=0)
    while True:
        boards = smallest(count, pins, room, largest, ceil(longest / room[1]), plugged=len(loads) > 1)
        if not most:
            return boards
        sites = with_larger_parts(boards, dict.fromkeys(most, 0)).sites
        assert sites
        if all(stacked(sites, slots) for slots in loads):
            return boards.replace(sites=sites)
        count = max(count, boards.size) + 1

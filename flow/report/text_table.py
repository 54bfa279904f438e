"""A table as lines of text. Cells wrap between words, and a table that is still too wide is split by columns."""

import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import zip_longest

from rich.cells import cell_len

from ...dsl.errors import printable
from ..context import Table
from .figures import figure

GAP = 2
COMFORTABLE = 18  # text is wrapped narrower than this only to save a split


@dataclass(frozen=True)
class Column:
    head: str
    cells: list[str]
    numeric: bool

    @property
    def least(self) -> int:
        return max(map(cell_len, " ".join([self.head, *self.cells]).split()), default=0)

    @property
    def unwrapped(self) -> int:
        """With only the head wrapped."""
        return max([self.least, *(cell_len(line) for cell in self.cells for line in cell.split("\n"))])


def table_lines(table: Table, width: int, most: int) -> Iterator[tuple[str, bool]]:
    """Each line, and whether it belongs to a head."""
    columns = []
    for number, head in enumerate(table.columns):
        cells = [row[number] for row in table.rows[:most]]
        numeric = any(not isinstance(cell, str) for cell in cells)
        columns.append(Column(printable(head), [printable(figure(cell)) for cell in cells], numeric))
    for number, panel in enumerate(panels(columns, table.keys, width)):
        widths = widths_of(panel, width)
        yield from [("", False)] * bool(number)
        yield from ((line, True) for line in row_lines([column.head for column in panel], panel, widths, head=True))
        for row in zip(*(column.cells for column in panel), strict=True):
            yield from ((line, False) for line in row_lines(row, panel, widths, head=False))


def span(widths: Sequence[int]) -> int:
    return sum(widths) + GAP * (len(widths) - 1)


def panels(columns: list[Column], keys: int, width: int) -> Iterator[list[Column]]:
    def fits(panel: list[Column], room: int) -> bool:
        return span([max(column.least, min(column.unwrapped, room)) for column in panel]) <= width

    if fits(columns, COMFORTABLE // 2):
        yield columns
        return
    keys = min(keys, len(columns) - 1)
    while keys and not all(fits([*columns[:keys], column], 0) for column in columns[keys:]):
        keys -= 1
    panel = columns[:keys]
    for column in columns[keys:]:
        if panel[keys:] and not fits([*panel, column], COMFORTABLE):
            yield panel
            panel = columns[:keys]
        panel = [*panel, column]
    yield panel


def widths_of(panel: Sequence[Column], width: int) -> list[int]:
    """The heads wrap first, and then the widest text."""
    widths = [max(column.unwrapped, cell_len(column.head)) for column in panel]
    for floors in ([column.unwrapped for column in panel], [column.least for column in panel]):
        while span(widths) > width and (loose := [n for n, floor in enumerate(floors) if widths[n] > floor]):
            widest = max(loose, key=widths.__getitem__)
            widths[widest] -= max(1, min(widths[widest] - floors[widest], widths[widest] - width))
    return widths


def wrapped(text: str, width: int) -> list[str]:
    lines = []
    for line in text.split("\n"):
        room = max(width * len(line) // max(cell_len(line), 1), 1)  # some characters take two cells
        lines += textwrap.wrap(line, room, break_long_words=False, break_on_hyphens=False)
    return lines


def row_lines(cells: Sequence[str], panel: Sequence[Column], widths: Sequence[int], head: bool) -> Iterator[str]:
    stacks = [wrapped(cell, width) for cell, width in zip(cells, widths, strict=True)]
    if head:  # heads stand on their columns
        stacks = [[""] * (max(map(len, stacks)) - len(stack)) + stack for stack in stacks]
    for pieces in zip_longest(*stacks, fillvalue=""):
        fills = (" " * (width - cell_len(piece)) for piece, width in zip(pieces, widths, strict=True))
        padded = (
            fill + piece if own.numeric else piece + fill for piece, fill, own in zip(pieces, fills, panel, strict=True)
        )
        yield (" " * GAP).join(padded).rstrip()

"""Packages of any size on one board. They stand end to end in columns, each as wide as its widest package."""

from collections import Counter
from collections.abc import Iterable, Mapping
from itertools import product
from math import ceil, floor

from ..flow.design import Point, Sites

SHARES = 60  # of a site
STEP = 7.62  # mm
TOLERANCE = 1e-6
MOST_TRIED = 12  # packages of one size; how well more of them fit only repeats


def slot_for(sites: Sites, room: Point) -> Point:
    """Longer slots come in few lengths, so that more packages can change places."""
    steps = ceil(max(room[1] - sites.room[1], 0) / STEP - TOLERANCE)
    return max(room[0], sites.room[0]), round(sites.room[1] + steps * STEP, 4) if steps else sites.room[1]


def share_of(sites: Sites, room: Point) -> int | None:
    """What a package takes of a board, in `SHARES` of a site; None if it cannot stand there."""
    slot = slot_for(sites, room)
    if slot == sites.room:
        return SHARES
    if not (sites.span and sites.grid) or slot[0] > sites.span[0] + TOLERANCE or slot[1] > sites.span[1] + TOLERANCE:
        return None
    rows = sites.grid[0]
    return ceil(SHARES * rows / min(rows, floor(sites.span[1] / slot[1] + TOLERANCE)) * slot[0] / sites.room[0])


def stacked(sites: Sites, slots: Iterable[Point]) -> list[list[Point]] | None:
    """All columns, with these slots and as many plain ones as there is room for; None if they do not fit.

    Each of the larger slots, the widest and longest first, goes into the first column that can take it.
    """
    assert sites.span
    assert sites.grid
    (width, height), (rows, most), wanted = sites.span, sites.grid, Counter(slots)
    plain, columns = wanted.pop(sites.room, 0), list[list[Point]]()

    def takes(column: list[Point], slot: Point) -> bool:
        return len(column) < rows and sum(length for _, length in (*column, slot)) <= height + TOLERANCE

    for slot in sorted(wanted.elements(), reverse=True):
        if (column := next((own for own in columns if takes(own, slot)), None)) is None:
            columns.append(column := [])
        column.append(slot)
    left = width - sum(column[0][0] for column in columns)
    if left < -TOLERANCE or len(columns) > most or any(slot[1] > height + TOLERANCE for slot in wanted):
        return None
    columns += [[] for _ in range(min(most - len(columns), floor(left / sites.room[0] + TOLERANCE)))]
    for column in columns:
        while takes(column, sites.room):
            column.append(sites.room)
    return columns if sum(column.count(sites.room) for column in columns) >= plain else None


def capacity(sites: Sites, most: Mapping[Point, int]) -> int:
    """The sites that can be filled, whichever of so many larger packages are among them."""
    assert sites.grid
    size = sites.grid[0] * sites.grid[1]
    for counts in product(*(range(min(count, MOST_TRIED) + 1) for count in most.values())):
        slots = [slot for slot, count in zip(most, counts, strict=True) for _ in range(count)]
        taken, columns = sum(share_of(sites, slot) or 0 for slot in slots), stacked(sites, slots)
        plain = sum(column.count(sites.room) for column in columns) if columns else -1
        size = min(size, ceil(taken / SHARES) + plain)
    return max(size, 0)

"""Where the sites of a board lie once packages of several sizes stand on them."""

from dataclasses import dataclass
from math import ceil

import numpy as np
from scipy.optimize import linear_sum_assignment

from .....flow.design import Parts, Point, Sites
from .....library.columns import TOLERANCE, slot_for, stacked
from .....library.footprints import room_round
from ...kernels import NONE, Array

SPARE = 1.15  # plain sites for each plain package, among the others; further columns stay empty on the right


@dataclass(frozen=True)
class Spacing:
    xy: Array  # of each site
    group: Array  # of each site: 0 for a plain one, a number for each larger size, or NONE if no room is left for it
    site: Array  # of each part


def slots_of(sites: Sites, parts: Parts, members: Array) -> list[Point]:
    return [slot_for(sites, room_round(*(box[2:] - box[:2]).tolist())) for box in parts.box[members]]


def spacing(sites: Sites, slots: list[Point], site: Array) -> Spacing:
    """Parts keep their sites if they fit so; else they go as near to them as they can."""
    columns = columns_as_they_stand(sites, slots, site)
    xy, group = laid_out(sites, columns, slots)
    sizes = sorted({sites.room, *slots}, key=lambda slot: (slot != sites.room, slot))
    own = np.array([sizes.index(slot) for slot in slots], int)
    if np.array_equal(group[site], own):
        return Spacing(xy, group, site)
    wanted = sites.xy[site]
    xy, group = laid_out(sites, columns_near(sites, slots, wanted), slots)
    taken = xy[(group != NONE) & (xy[:, 0] <= np.sort(xy[group != NONE, 0])[len(site) - 1])]
    wanted = taken.min(axis=0) + (wanted - wanted.min(axis=0)) * np.ptp(taken, axis=0) / (np.ptp(wanted, axis=0) + 1)
    apart = ((wanted[:, None] - xy) ** 2).sum(axis=2)
    return Spacing(xy, group, linear_sum_assignment(np.where(own[:, None] == group, apart, np.inf))[1])


def columns_as_they_stand(sites: Sites, slots: list[Point], site: Array) -> list[list[Point]]:
    """Each as far as it has room, and as many as there is room for."""
    assert sites.grid
    assert sites.span
    (rows, count), given, columns = sites.grid, dict(zip(site.tolist(), slots, strict=True)), []
    for column in range(count):
        own = [given.get(row * count + column, sites.room) for row in range(rows)]
        columns.append(own[: np.searchsorted(np.cumsum([length for _, length in own]), sites.span[1] + TOLERANCE)])
    widths = [max(own, default=sites.room)[0] for own in columns]
    return columns[: np.searchsorted(np.cumsum(widths), sites.span[0] + TOLERANCE)]


def columns_near(sites: Sites, slots: list[Point], wanted: Array) -> list[list[Point]]:
    """Columns that hold all slots, with the larger ones where their parts want to be."""
    columns = stacked(sites, slots)
    assert columns  # `cover` has seen to it
    waiting = {slot: sorted(wanted[[own == slot for own in slots]].tolist()) for slot in set(slots) - {sites.room}}
    plain = [column for column in columns if set(column) == {sites.room}]
    spots = sorted(wanted[[own == sites.room for own in slots], 0].tolist()) or [0.0]
    offered = sum(column.count(sites.room) for column in columns if column not in plain)
    needed = min(len(plain), ceil(max(0, SPARE * slots.count(sites.room) - offered) / max(map(len, plain), default=1)))
    ranked = [
        (spots[(2 * n + 1) * len(spots) // (2 * needed)] if n < needed else np.inf, own) for n, own in enumerate(plain)
    ]
    for column in (own for own in columns if set(own) != {sites.room}):
        larger = [(waiting[slot].pop(0), slot) for slot in column if slot != sites.room]
        rest = np.linspace(sites.xy[0, 1], sites.xy[-1, 1], len(column) - len(larger) + 2)[1:-1].tolist()
        by_height = sorted([*((y, slot) for (_, y), slot in larger), *((y, sites.room) for y in rest)])
        ranked.append((float(np.mean([x for (x, _), _ in larger])), [slot for _, slot in by_height]))
    return [column for _, column in sorted(ranked, key=lambda entry: entry[0])]


def laid_out(sites: Sites, columns: list[list[Point]], slots: list[Point]) -> tuple[Array, Array]:
    assert sites.grid
    sizes = sorted({sites.room, *slots}, key=lambda slot: (slot != sites.room, slot))
    xy, group = sites.xy.copy(), np.full(len(sites.xy), NONE, np.int32)
    left, middle = sites.xy[0, 0] - sites.room[0] / 2, sites.xy[:, 1].mean()
    for number, column in enumerate(columns):
        width, lengths = max(column, default=sites.room)[0], np.array([length for _, length in column])
        own = number + sites.grid[1] * np.arange(len(column))
        xy[own, 0], xy[own, 1] = left + width / 2, middle + lengths.cumsum() - (lengths + lengths.sum()) / 2
        group[own] = [sizes.index(slot) for slot in column]
        left += width
    return xy.round(4), group

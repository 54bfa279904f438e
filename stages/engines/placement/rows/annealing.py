"""Anneal cells in rows, at a temperature low enough to keep the global placement.

Two stretches of equal length change places, each grown until it holds whole cells; or a cell changes places with
what lies next to it. Both keep the placement legal without pushing any other cell.
"""

from typing import NamedTuple

import numpy as np

from ...kernels import NONE, Array, floats, inline, ints, kernel
from ...random import accepts, below, make_rng
from ..floor import Job
from ..move_log import MoveLog, begin, commit, make_move_log, rise, touch
from ..wiring import Layout, Wiring, mirror, move_terminals, nets_of
from .legaliser import Segments

WALL = -2
LONGEST = 4  # cells in one stretch
MOVES_PER_CELL = 180
FEWEST_MOVES = 1_500_000  # a small design can afford more for each cell
MOVES_AT_ONCE = 50_000
TRIES = 4  # for each cell, while its nets are in the processor's cache
HOT, COLD = 0.6, 0.13  # in mean cell sides


class Strip(NamedTuple):
    """All rows laid end to end, with a wall between one free segment and the next."""

    cell_at: Array  # at each site: a cell, NONE or WALL
    x: Array  # of each site's lower left corner
    level: Array
    level_bottom: Array
    above: Array  # the site nearest to this one in the next level up, and down
    beneath: Array
    start: Array  # of each cell
    width: Array
    half: Array
    mirrored: Array
    moving: Array  # scratch: cells and their new starts
    reach: int  # sites along a row that a move may go
    mirroring: bool


@inline
def put(wiring: Wiring, layout: Layout, strip: Strip, cell: int, site: int) -> None:
    wiring.site_x[cell] = strip.x[site] + strip.half[cell, 0]
    wiring.site_y[cell] = strip.level_bottom[strip.level[site]] + strip.half[cell, 1]
    move_terminals(wiring, layout, cell, cell)


@inline
def edge(strip: Strip, site: int, way: int) -> int:
    """The last site, going one way, of whatever stands on a site."""
    cell = strip.cell_at[site]
    return site if cell < 0 else int(strip.start[cell] + (strip.width[cell] - 1 if way > 0 else 0))


@inline
def gather(strip: Strip, first: int, length: int, shift: int, count: int) -> int:
    """List the cells of a stretch as moving by `shift`."""
    site = first
    while site < first + length:
        cell = strip.cell_at[site]
        if cell >= 0:
            strip.moving[count, 0], strip.moving[count, 1] = cell, site + shift
            count += 1
        site = edge(strip, site, 1) + 1
    return count


@inline
def exchange_stretches(strip: Strip, cell: int, target: int, way: int) -> int:
    """Returns how many cells move; 0 if the stretches do not come out even."""
    one, other = edge(strip, strip.start[cell], -way), edge(strip, target, -way)
    own = theirs = cells = 0
    while own != theirs or not own:
        mine = own <= theirs
        site = one + way * own if mine else other + way * theirs
        cells += strip.cell_at[site] >= 0
        if strip.cell_at[site] == WALL or cells > LONGEST + 1:
            return 0
        grown = abs(edge(strip, site, way) - site) + 1
        own, theirs = own + grown * mine, theirs + grown * (not mine)
    if abs(one - other) < own:
        return 0
    one, other = min(one, one + way * (own - 1)), min(other, other + way * (own - 1))
    return gather(strip, other, own, one - other, gather(strip, one, own, other - one, 0))


@inline
def pass_neighbours(strip: Strip, cell: int, way: int, steps: int) -> int:
    """Move a cell past so many cells or empty sites, which close up behind it."""
    begins = end = edge(strip, strip.start[cell], way)
    for _ in range(steps):
        if strip.cell_at[end + way] != WALL:
            end = edge(strip, end + way, way)
    strip.moving[0, 0], strip.moving[0, 1] = cell, strip.start[cell] + end - begins
    return gather(strip, min(begins + way, end), abs(end - begins), -way * strip.width[cell], 1) if end != begins else 0


@inline
def propose(strip: Strip, cell: int, rng: Array) -> int:
    draw = below(rng, 1 << 20)
    way, rows = (draw & 1) * 2 - 1, (0, 0, 1, -1, 1, -1, 2, -2)[draw >> 1 & 7]
    if rows == 0 and draw >> 4 & 3:
        return pass_neighbours(strip, cell, way, 1 + (draw >> 6) % 3)
    target = strip.start[cell] + strip.width[cell] // 2
    for _ in range(abs(rows)):
        target = strip.above[target] if rows > 0 else strip.beneath[target]
    target = min(max(target + (draw >> 6) % (2 * strip.reach + 1) - strip.reach, 1), len(strip.cell_at) - 2)
    return exchange_stretches(strip, cell, target, way)


@inline
def try_move(
    wiring: Wiring, layout: Layout, strip: Strip, log: MoveLog, rng: Array, count: int, temperature: float
) -> None:
    moving = strip.moving
    begin(log)
    for index in range(count):
        put(wiring, layout, strip, moving[index, 0], moving[index, 1])
        for net in nets_of(wiring, moving[index, 0]):
            touch(log, net)
    if not accepts(rng, rise(wiring, layout, log), temperature):
        for index in range(count):
            put(wiring, layout, strip, moving[index, 0], strip.start[moving[index, 0]])
        return
    commit(log)
    for phase in range(2):  # lift them all, then set them down
        for index in range(count):
            cell = moving[index, 0]
            strip.start[cell] = moving[index, 1] if phase else strip.start[cell]
            for site in range(strip.start[cell], strip.start[cell] + strip.width[cell]):
                strip.cell_at[site] = cell if phase else NONE


@inline
def try_mirror(
    wiring: Wiring, layout: Layout, strip: Strip, log: MoveLog, rng: Array, cell: int, temperature: float
) -> None:
    begin(log)
    mirror(wiring, layout, cell)
    for net in nets_of(wiring, cell):
        touch(log, net)
    if accepts(rng, rise(wiring, layout, log), temperature):
        commit(log)
        strip.mirrored[cell] = not strip.mirrored[cell]
    else:
        mirror(wiring, layout, cell)


@kernel
def visit(
    wiring: Wiring, layout: Layout, strip: Strip, log: MoveLog, rng: Array, first: int, end: int, temperature: float
) -> None:
    for turn in range(first, end):
        cell = turn % len(strip.start)
        for _ in range(TRIES):
            count = propose(strip, cell, rng)
            if count:
                try_move(wiring, layout, strip, log, rng, count, temperature)
        if strip.mirroring and not below(rng, 4):
            try_mirror(wiring, layout, strip, log, rng, cell, temperature)


def make_strip(job: Job, segments: Segments, height: float, width: Array) -> Strip:
    problem, parts = job.problem, job.floor.parts
    segment = np.concatenate([[0], np.repeat(np.arange(len(segments.length)), segments.length + 1)])
    walls = np.concatenate([[0], np.cumsum(segments.length + 1)])
    x = segments.left[segment] + (np.arange(len(segment)) - walls[segment] - 1) * segments.pitch
    level = segments.level[segment]
    span = np.ptp(x) + 4 * segments.pitch
    keys = level * span + x

    def site_at(levels: Array, lefts: Array) -> Array:
        return ints(np.clip(np.searchsorted(keys, levels * span + lefts + segments.pitch / 2) - 1, 1, len(keys) - 2))

    half = floats(parts.box[problem.parts, 2:])
    corner = problem.positions - half
    start = site_at(np.searchsorted(segments.level_bottom, corner[:, 1] - 1e-3), corner[:, 0])
    cell_at = np.full(len(x), NONE, np.int32)
    cell_at[walls] = WALL
    cell_at[np.repeat(start - np.cumsum(width) + width, width) + np.arange(width.sum())] = np.repeat(
        np.arange(len(width)), width
    )
    reach = max(1, round(np.sqrt(width.mean() * height / segments.pitch)))
    sites = cell_at, x, level, segments.level_bottom, site_at(level + 1, x), site_at(level - 1, x)
    moving = np.zeros((4 * LONGEST, 2), np.int64)
    return Strip(*sites, start, width, half, problem.mirrored, moving, reach, parts.may_mirror)


def anneal_cells(job: Job, effort: float, segments: Segments, height: float, width: Array) -> dict[str, int]:
    problem = job.problem
    if not problem.wiring.weight.any():
        return {}
    problem.move_sites(problem.positions)
    strip = make_strip(job, segments, height, width)
    log, rng = make_move_log(problem.wiring, problem.layout), make_rng(*job.seed)
    side = np.sqrt(strip.width.mean() * segments.pitch * height) * problem.wiring.weight.mean()
    moves = effort * min(max(MOVES_PER_CELL * len(strip.start), FEWEST_MOVES), 20 * MOVES_PER_CELL * len(strip.start))
    at_once = int(min(MOVES_AT_ONCE, moves / 50)) // TRIES + 1
    visited = 0

    def work(temperature: float) -> float:
        nonlocal visited
        visit(problem.wiring, problem.layout, strip, log, rng, visited, visited + at_once, temperature * side)
        visited += at_once
        return float(log.cost.sum())

    job.follow_schedule(HOT, COLD, round(moves / at_once / TRIES) + 1, work)
    problem.move_sites(np.column_stack([problem.wiring.site_x, problem.wiring.site_y]))
    return {"moves": visited * TRIES}

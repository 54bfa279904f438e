"""Anneal a generated board: move and turn packages, and exchange the nets of equal sections and of equal pins.

Every move is its own inverse, so a refused one is simply made again.
"""

from typing import NamedTuple

import numpy as np

from .....flow.design import Parts, owners, turned
from ...kernels import NONE, Array, floats, grouped, inline, ints, kernel
from ...random import accepts, below, make_rng
from ..floor import Job
from ..move_log import MoveLog, begin, commit, make_move_log, rise, touch
from ..problem import Problem
from ..scan.windows import sites_within
from ..wiring import Layout, Wiring

MOVES_PER_PAD = 10_000
MOVES_AT_ONCE = 10_000
HOT, COLD = 2.2, 0.12  # in site pitches
SHIFT, TURN, SECTIONS, PINS = range(4)
SHARES = np.cumsum([14, 3, 55, 28])  # of each kind of move


class Pads(NamedTuple):
    """All pads of the board. Each holds a terminal or NONE."""

    terminal: Array
    source: Array  # the pad whose net it has now
    owner: Array
    dx: Array  # from its element's site; for a fixed pad, its position
    dy: Array
    own_start: Array  # for each element, its pads
    own: Array
    terminal_net: Array


class Equals(NamedTuple):
    """Bundles of pads, in classes whose members may exchange their nets: sections, or single pins."""

    pad_start: Array
    pad: Array
    kind: Array
    kind_start: Array
    member: Array


class Moves(NamedTuple):
    near_start: Array
    near: Array
    elements: Array  # those that may move
    angle: Array
    sections: Equals
    pins: Equals
    shares: Array


@inline
def refresh(wiring: Wiring, layout: Layout, pads: Pads, log: MoveLog, pad: int) -> None:
    """Put a pad's terminal where the pad is."""
    terminal, owner = pads.terminal[pad], pads.owner[pad]
    if terminal != NONE:
        layout.x[terminal] = pads.dx[pad] + (wiring.site_x[layout.site_of[owner]] if owner != NONE else 0.0)
        layout.y[terminal] = pads.dy[pad] + (wiring.site_y[layout.site_of[owner]] if owner != NONE else 0.0)
        touch(log, pads.terminal_net[terminal])


@inline
def make_move(
    wiring: Wiring, layout: Layout, pads: Pads, moves: Moves, log: MoveLog, kind: int, one: int, other: int
) -> None:
    if kind >= SECTIONS:
        equals = moves.sections if kind == SECTIONS else moves.pins
        for step in range(equals.pad_start[one + 1] - equals.pad_start[one]):
            a, b = equals.pad[equals.pad_start[one] + step], equals.pad[equals.pad_start[other] + step]
            pads.terminal[a], pads.terminal[b] = pads.terminal[b], pads.terminal[a]
            pads.source[a], pads.source[b] = pads.source[b], pads.source[a]
            refresh(wiring, layout, pads, log, a)
            refresh(wiring, layout, pads, log, b)
        return
    here, there = layout.site_of[one], layout.site_of[other]
    layout.site_of[one] = there
    layout.site_of[other] = here
    layout.element_at[here] = other
    layout.element_at[there] = one
    if kind == TURN:
        moves.angle[one] = (moves.angle[one] + 180) % 360
    for element in (one, other):
        for pad in pads.own[pads.own_start[element] : pads.own_start[element + 1]]:
            if kind == TURN:
                pads.dx[pad], pads.dy[pad] = -pads.dx[pad], -pads.dy[pad]
            refresh(wiring, layout, pads, log, pad)
        if one == other:
            break


@inline
def propose(layout: Layout, moves: Moves, rng: Array, kind: int) -> tuple[int, int]:
    if kind >= SECTIONS:
        equals = moves.sections if kind == SECTIONS else moves.pins
        one = below(rng, len(equals.kind))
        first, end = equals.kind_start[equals.kind[one]], equals.kind_start[equals.kind[one] + 1]
        other = equals.member[first + below(rng, end - first - 1)]
        return one, int(other if other != one else equals.member[end - 1])
    one = moves.elements[below(rng, len(moves.elements))]
    first, end = moves.near_start[layout.site_of[one]], moves.near_start[layout.site_of[one] + 1]
    return int(one), int(
        one if kind == TURN or first == end else layout.element_at[moves.near[first + below(rng, end - first)]]
    )


@kernel
def try_moves(
    wiring: Wiring, layout: Layout, pads: Pads, moves: Moves, log: MoveLog, rng: Array, count: int, temperature: float
) -> None:
    for _ in range(count):
        draw, kind = below(rng, moves.shares[PINS]), SHIFT
        while draw >= moves.shares[kind]:
            kind += 1
        one, other = propose(layout, moves, rng, kind)
        begin(log)
        make_move(wiring, layout, pads, moves, log, kind, one, other)
        if accepts(rng, rise(wiring, layout, log), temperature):
            commit(log)
        else:
            make_move(wiring, layout, pads, moves, log, kind, one, other)


def equals_among(kind: Array, bundles: list[Array]) -> Equals:
    """Leave out what has no equal."""
    kind = np.unique(kind, return_inverse=True)[1]
    kept = np.flatnonzero(np.bincount(kind)[kind] > 1)
    kind = np.unique(kind[kept], return_inverse=True)[1]
    pad_start = ints(np.cumsum([0, *(len(bundles[number]) for number in kept)]))
    members = grouped(kind, np.arange(len(kept)), int(kind.max(initial=NONE)) + 1)
    return Equals(pad_start, ints([pad for number in kept for pad in bundles[number]]), ints(kind), *members)


class PackageAnnealer:
    """Works on the problem's own layout. `finish` then brings its wiring up to date with the exchanged pins."""

    def __init__(self, problem: Problem, parts: Parts, rng: Array, sites_only: bool = False) -> None:
        self.problem, self.rng = problem, rng
        board_pads, count = problem.board_pads, len(problem.ground.xy)
        part = owners(parts.pad_start)[board_pads]
        element_of = np.full(len(parts.references), NONE)
        element_of[problem.parts] = np.arange(len(problem.parts))
        owner, terminal = element_of[part], np.full(len(board_pads), NONE)
        terminal[np.searchsorted(board_pads, problem.pads)] = np.arange(len(problem.pads))
        angle = np.where(owner != NONE, problem.angle[owner], parts.home[part, 2])
        offset = turned(parts.pad_xy[board_pads], angle) + np.where(owner[:, None] == NONE, parts.home[part, :2], 0)
        own = grouped(owner[owner != NONE], np.flatnonzero(owner != NONE), count)
        dx, dy = floats(offset.T)
        self.pads = Pads(ints(terminal), problem.source_pad, ints(owner), dx, dy, *own, ints(problem.terminal_net))
        pins = np.flatnonzero(parts.pad_kind[board_pads] != NONE)
        pin_equals = equals_among(parts.pad_kind[board_pads[pins]], list(pins[:, None]))
        section_equals = equals_among(pins[:0], [])
        if sections := parts.sections:
            here = np.flatnonzero(parts.board[sections.part] == problem.board)
            bundles = [np.searchsorted(board_pads, sections.pad[slice(*sections.pad_start[s : s + 2])]) for s in here]
            section_equals = equals_among(sections.kind[here], bundles)
        possible = [True, 180 in parts.angles, len(section_equals.kind) > 0, len(pin_equals.kind) > 0]
        possible = [True, False, False, False] if sites_only else possible
        shares = np.cumsum(np.diff(SHARES, prepend=0) * possible)
        self.moves = Moves(
            *sites_within(problem.ground, 3), ints(problem.movable), problem.angle, section_equals, pin_equals, shares
        )
        self.log = make_move_log(problem.wiring, problem.layout)
        self.pitch = float(
            np.sqrt(np.prod(np.abs(parts.box[problem.parts, 2:] * 2).mean(axis=0))) * problem.wiring.weight.mean()
        )

    def work(self, temperature: float, count: int = MOVES_AT_ONCE) -> float:
        """The temperature is in site pitches. Returns the cost."""
        wiring, layout = self.problem.wiring, self.problem.layout
        try_moves(wiring, layout, self.pads, self.moves, self.log, self.rng, count, temperature * self.pitch)
        return float(self.log.cost.sum())

    def finish(self) -> None:
        held = np.flatnonzero(self.pads.terminal != NONE)
        pad = held[np.argsort(self.pads.terminal[held])]
        self.problem.move_pads(self.problem.board_pads[pad], self.pads.owner[pad], self.pads.dx[pad], self.pads.dy[pad])


def anneal_packages(job: Job, effort: float, hot: float = HOT) -> dict[str, int]:
    if not job.problem.wiring.weight.any():
        return {}
    annealer = PackageAnnealer(job.problem, job.floor.parts, make_rng(*job.seed))
    steps = max(30, round(effort * MOVES_PER_PAD * len(job.problem.pads) / MOVES_AT_ONCE))
    done = job.follow_schedule(hot, COLD, steps, annealer.work)
    annealer.finish()
    return {"moves": done * MOVES_AT_ONCE}

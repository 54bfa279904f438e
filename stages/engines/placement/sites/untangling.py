"""Anneal a generated board for its length and for the crossings of its nets' spanning trees.

On two layers, connections that cross must part onto different layers, and that is what takes vias.
"""

from typing import NamedTuple

import numpy as np

from ...kernels import Array, inline, inner, kernel, unsigned
from ...random import below, make_rng, uniform
from ..floor import Job
from ..move_log import MoveLog, begin, commit, rise
from ..problem import Problem
from ..wiring import EUCLID2, Layout, Wiring, grow_tree
from .annealing import PINS, SHIFT, Moves, PackageAnnealer, Pads, make_move, propose

MOVES_PER_PAD, MOVES_AT_ONCE = 600, 2000
HOT, COLD = 2.5, 0.4  # in site pitches
LIKELY_SAVING = 1.5  # crossings for each net that a move touches; a move that needs more to pay is refused
X0, Y0, X1, Y1 = range(4)


class Edges(NamedTuple):
    """A net's edges have the columns of its terminals. A column without one holds a point, which crosses nothing."""

    ends: Array
    before: Array  # the same, before the move that is being tried
    tree: Array  # scratch


def make_edges(wiring: Wiring) -> Edges:
    ends, before = np.zeros((2, 4, len(wiring.owner)), np.float32)
    return Edges(ends, before, np.zeros((5, len(wiring.owner))))


@inner
def crossed_by(ends: Array, edge: int) -> int:
    x, y, count = ends[X0, edge], ends[Y0, edge], 0
    dx, dy, least = ends[X1, edge] - x, ends[Y1, edge] - y, np.float32(-0.01)
    for other in range(unsigned(ends.shape[1])):
        ax, ay, bx, by = ends[X0, other] - x, ends[Y0, other] - y, ends[X1, other] - x, ends[Y1, other] - y
        one, two, turn = dx * ay - dy * ax, dx * by - dy * bx, ax * by - ay * bx
        count += (one * two < least) & (turn * (turn + one - two) < least)
    return count


@inline
def take_out(wiring: Wiring, edges: Edges, net: int) -> int:
    """Gives the crossings that go with the net."""
    count = 0
    for edge in range(wiring.net_start[net], wiring.net_start[net + 1] - 1):
        count += crossed_by(edges.ends, edge)
        for row in range(4):
            edges.before[row, edge], edges.ends[row, edge] = edges.ends[row, edge], 0
    return count


@inline
def put_in(wiring: Wiring, layout: Layout, edges: Edges, net: int) -> int:
    """Gives the crossings that come with the net."""
    first, end, count, ends, tree = wiring.net_start[net], wiring.net_start[net + 1], 0, edges.ends, edges.tree
    grow_tree(layout.x, layout.y, tree, first, end, EUCLID2, False)
    for index in range(end - first - 1):
        ends[X0, first + index], ends[Y0, first + index] = tree[0, index], tree[1, index]
        ends[X1, first + index], ends[Y1, first + index] = tree[3, index], tree[4, index]
        count += crossed_by(ends, first + index)
    return count


@kernel
def put_all_in(wiring: Wiring, layout: Layout, edges: Edges) -> int:
    count = 0
    for net in range(len(wiring.weight)):
        count += put_in(wiring, layout, edges, net)
    return count


@inner
def pays(wiring: Wiring, layout: Layout, edges: Edges, log: MoveLog, most: float) -> bool:
    """Whether the touched nets have at most so many crossings more than before. If not, their old edges stay."""
    more = 0
    for index in range(log.counts[1]):
        more -= take_out(wiring, edges, log.touched[index])
    for index in range(log.counts[1]):
        more += put_in(wiring, layout, edges, log.touched[index]) if more <= most else 0
    for index in range(log.counts[1] if more > most else 0):
        for edge in range(wiring.net_start[log.touched[index]], wiring.net_start[log.touched[index] + 1] - 1):
            for row in range(4):
                edges.ends[row, edge] = edges.before[row, edge]
    return more <= most


@kernel
def try_moves(
    wiring: Wiring,
    layout: Layout,
    pads: Pads,
    moves: Moves,
    log: MoveLog,
    edges: Edges,
    rng: Array,
    price: float,
    temperature: float,
) -> None:
    for _ in range(MOVES_AT_ONCE):
        draw, kind = below(rng, moves.shares[PINS]), SHIFT
        while draw >= moves.shares[kind]:
            kind += 1
        one, other = propose(layout, moves, rng, kind)
        begin(log)
        make_move(wiring, layout, pads, moves, log, kind, one, other)
        most = (-temperature * np.log(uniform(rng)) - rise(wiring, layout, log)) / price
        if most > -LIKELY_SAVING * log.counts[1] and pays(wiring, layout, edges, log, most):
            commit(log)
        else:
            make_move(wiring, layout, pads, moves, log, kind, one, other)


def crossings_of(problem: Problem) -> int:
    return put_all_in(problem.wiring, problem.layout, make_edges(problem.wiring))


def untangle_packages(job: Job, price: float, effort: float) -> dict[str, int]:
    problem = job.problem
    if not problem.wiring.weight.any():
        return {}
    own, edges = PackageAnnealer(problem, job.floor.parts, make_rng(*job.seed)), make_edges(problem.wiring)
    put_all_in(problem.wiring, problem.layout, edges)

    def work(temperature: float) -> float:
        temperature *= own.pitch
        try_moves(problem.wiring, problem.layout, own.pads, own.moves, own.log, edges, own.rng, price, temperature)
        return float(own.log.cost.sum()) + price * crossings_of(problem)

    steps = max(30, round(effort * MOVES_PER_PAD * len(problem.pads) / MOVES_AT_ONCE))
    done = job.follow_schedule(HOT, COLD, steps, work)
    own.finish()
    return {"moves": done * MOVES_AT_ONCE}

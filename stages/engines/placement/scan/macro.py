"""The moves of the macro scan. Each is a list of swaps of sites, and so its own inverse."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from ...kernels import NONE, Array, ints, kernel
from ..floor import Job
from ..grids import site_grid
from ..move_log import MoveLog, begin, commit, make_move_log, rise, touch
from ..wiring import Flows, Layout, Wiring, nets_of, swap_flows, swap_sites

SWAPS_AT_ONCE = 100_000
NEARBY = 60  # rectangles; with more, each meets only its neighbours
WORTHWHILE = 1e-7


@kernel
def try_rectangles(wiring: Wiring, flows: Flows, layout: Layout, log: MoveLog, moves: Array) -> int:
    """Keep each move that lowers the cost; return how many did."""
    kept = 0
    for move in range(len(moves)):
        begin(log)
        change = 0.0
        for undoing in range(2):
            for swap in range(moves.shape[1]):
                one, other = moves[move, swap, 0], moves[move, swap, 1]
                if one == NONE or other == NONE or one == other:
                    continue
                change -= swap_flows(flows, layout, one, other) if len(flows.matrix) and not undoing else 0.0
                swap_sites(wiring, layout, one, other)
                change += swap_flows(flows, layout, one, other) if len(flows.matrix) and not undoing else 0.0
                for site in (one, other):
                    for net in nets_of(wiring, layout.element_at[site])[
                        : 0 if len(flows.matrix) or undoing else len(log.cost)
                    ]:
                        touch(log, net)
            if not undoing and change + rise(wiring, layout, log) < -WORTHWHILE:
                commit(log)
                kept += 1
                break
    return kept


def moves_of(grid: Array, height: int, width: int) -> Iterator[Array]:
    """Batches of moves, by move, swap and its two sites, for rectangles of one size."""
    steps = max(1, height // 2), max(1, width // 2)
    every = np.lib.stride_tricks.sliding_window_view(grid, (height, width))[:: steps[0], :: steps[1]]
    blocks = every.reshape(-1, height, width)
    for turned in (blocks[:, ::-1], blocks[:, :, ::-1], blocks[:, ::-1, ::-1]):
        yield np.stack([np.where(blocks < turned, blocks, NONE), turned], axis=-1).reshape(len(blocks), -1, 2)
    rows, columns = every.shape[:2]
    reach = (rows, columns) if len(blocks) <= NEARBY else (3, 3)
    for down, across in np.ndindex(min(reach[0] + 1, rows), 2 * min(reach[1] + 1, columns) - 1):
        across -= min(reach[1] + 1, columns) - 1
        if (down * steps[0] >= height or abs(across) * steps[1] >= width) and (down or across > 0):
            ones = every[: rows - down, max(-across, 0) : columns - max(across, 0)].reshape(-1, height, width)
            others = every[down:, max(across, 0) : columns + min(across, 0)].reshape(-1, height, width)
            for turned in (others, others[:, ::-1], others[:, :, ::-1])[: 3 if len(blocks) <= NEARBY else 1]:
                yield np.stack([ones, turned], axis=-1).reshape(len(ones), -1, 2)


def sizes_of(grid: Array) -> list[tuple[int, int]]:
    halvings = [sorted({max(1, length >> step) for step in range(20)} | {min(2, length)}) for length in grid.shape]
    sizes = [(h, w) for h, w in product(*halvings) if h * w > 1 and (max(h, w) <= 2 * min(h, w) or grid.size <= 400)]
    return sorted(sizes, key=lambda size: -size[0] * size[1])


def scan_rectangles(job: Job) -> dict[str, int]:
    problem, kept = job.problem, 0
    grid = site_grid(problem.ground)
    log = make_move_log(problem.wiring, problem.layout)
    flows = problem.flows(problem.metric_code(None))
    sizes = sizes_of(grid)
    for number, size in enumerate(sizes):
        before = -1
        while kept > before:
            before = kept
            for moves in moves_of(grid, *size):
                for batch in np.array_split(moves, moves.size // SWAPS_AT_ONCE + 1):
                    if not job.going(number / len(sizes)):
                        return {"moves_kept": kept}
                    kept += try_rectangles(problem.wiring, flows, problem.layout, log, ints(batch))
    return {"moves_kept": kept}

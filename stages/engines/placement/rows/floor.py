"""Cells in rows. Methods that think in sites get a notional grid, and their answer is then made legal."""

from collections.abc import Sequence
from dataclasses import replace
from math import ceil, sqrt

import numpy as np

from .....dsl.errors import Failure
from .....flow.design import Netlist, Parts, Placement, Rows
from .....flow.loading import deferred_imports
from ...kernels import NONE, Array, ints
from ..floor import Figures, Floor, Job
from ..problem import Ground, Problem, cut_out, posed, unplaced
from .legaliser import Segments, legalise_cells

with deferred_imports():
    from ..analytic.spreading import Area, spread_cells
    from ..operations import Editor
    from .annealing import anneal_cells

SLACK = 1e-6  # of a site


class RowFloor(Floor):
    def __init__(self, netlist: Netlist, parts: Parts, rows: Rows) -> None:
        self.netlist, self.parts, self.rows = netlist, parts, rows
        self.half = parts.box[:, 2:]
        self.sites_wide = ints(np.maximum(np.ceil(2 * self.half[:, 0] / rows.pitch - SLACK), 1))
        self.segments = free_segments(rows, parts)
        cells, count = np.flatnonzero(~parts.fixed), self.segments.length
        if (needed := int(self.sites_wide[cells].sum())) > count.sum():
            remedy = "add rows, or lengthen them"
            raise Failure(f"the cells need {needed:,} sites, and the rows have {count.sum():,} free", remedy)
        for cell in cells[self.sites_wide[cells] > count.max(initial=0)][:1]:
            message = f"cell `{parts.references[cell]}` is {self.sites_wide[cell]:,} sites wide, "
            message += f"and no row has over {count.max():,} in one piece"
            raise Failure(message, "lengthen the rows")

    def start(self, placement: Placement | None) -> list[Problem]:
        """With a placement, the sites are where the cells stand, and cells of one size may change places."""
        cells = np.flatnonzero(~self.parts.fixed)
        if placement is None:
            ground = self._notional_grid(len(cells))
            sites = np.flatnonzero(ground.group != NONE)[: len(cells)]
            return [cut_out(self.netlist, self.parts, unplaced(self.parts), 0, ground, cells, sites)]
        cells = cells[tiled_order(placement.xy[cells])]
        group = np.unique(self.half[cells], axis=0, return_inverse=True)[1].ravel()
        ground = Ground(placement.xy[cells], group, boxes=True)
        return [cut_out(self.netlist, self.parts, placement, 0, ground, cells, np.arange(len(cells)))]

    def bounds(self) -> tuple[Array, Array]:
        segments = self.segments
        high = (segments.left + segments.length * segments.pitch).max(), segments.bottom.max() + self.rows.height
        return np.array([segments.left.min(), segments.bottom.min()]), np.array(high)

    def _notional_grid(self, cells: int) -> Ground:
        """About as many free points as there are cells, spread evenly over the rows."""
        low, high = self.bounds()
        segments, (width, height) = self.segments, high - low
        points = max(cells, 1) * width * height / (segments.length.sum() * segments.pitch * self.rows.height)
        keys = segments.level * 2 * width + segments.left - low[0]
        while True:
            rows = max(1, round(sqrt(points * height / width)))
            row, column = np.indices((rows, ceil(points / rows)))
            xy = low + np.column_stack(
                [(column.ravel() + 0.5) / row.shape[1] * width, (row.ravel() + 0.5) / rows * height]
            )
            level = np.searchsorted(segments.level_bottom, xy[:, 1], "right") - 1
            segment = np.maximum(np.searchsorted(keys, level * 2 * width + xy[:, 0] - low[0], "right") - 1, 0)
            along = (xy[:, 0] - segments.left[segment]) / segments.pitch
            free = (segments.level[segment] == level) & (along >= 0) & (along <= segments.length[segment])
            if free.sum() >= cells:
                grid = np.where(free, np.arange(len(free)), NONE).reshape(row.shape)
                return Ground(xy, np.where(free, 0, NONE), grid, boxes=True)
            points *= 1.02

    def legalise(self, problems: Sequence[Problem]) -> tuple[Parts, Placement]:
        (problem,) = problems
        if problem.ground.grid is not None:
            self.move_near(problem, spread_by_size(problem, self.sites_wide[problem.parts]))
        xy, mirrored = np.zeros((len(self.half), 2)), np.zeros(len(self.half), bool)
        xy[problem.parts], mirrored[problem.parts] = problem.positions, problem.mirrored
        return self.parts, posed(self.parts, xy, np.zeros(len(xy)), np.full(len(xy), NONE), mirrored)

    def spread(self, job: Job) -> None:
        free, height, width = self.segments, self.rows.height, self.sites_wide[job.problem.parts] * self.rows.pitch
        boxes = np.column_stack([free.left, free.bottom, free.left + free.length * free.pitch, free.bottom + height])
        size = np.column_stack([width, np.full(len(width), height)])
        self.move_near(job.problem, spread_cells(job, size, Area(*self.bounds(), boxes)))

    def anneal(self, job: Job, effort: float) -> Figures:
        return anneal_cells(job, effort, self.segments, self.rows.height, self.sites_wide[job.problem.parts])

    def evolve(self, job: Job, effort: float) -> Figures:
        job.context.note("half of one placement in rows does not fit the other half of another, so this anneals one")
        return self.anneal(job, effort)

    def put_near(self, problem: Problem, targets: Array) -> None:
        self.move_near(moved := problem.copy(), targets)
        sites = problem.layout.site_of[: len(problem.parts)]
        problem.ground.xy[sites] = moved.positions
        problem.wiring.site_x[sites], problem.wiring.site_y[sites] = moved.positions.T
        problem.arrange(problem.layout.site_of)

    def edit(self, job: Job) -> Editor:
        """Legalising moves the sites, which copies of a problem share."""
        problem, group = job.problem, job.problem.ground.group[job.problem.layout.site_of]
        problem.move_sites(problem.positions)
        problem.ground = replace(problem.ground, group=group)
        return super().edit(job)

    def move_near(self, problem: Problem, targets: Array) -> None:
        """Move the problem's cells to legal places near these centres."""
        half = self.half[problem.parts]
        corners, stranded = legalise_cells(self.segments, targets - half, self.sites_wide[problem.parts])
        if stranded != NONE:
            name = self.parts.references[problem.parts[stranded]]
            raise Failure(f"the rows are so full that no gap is left for cell `{name}`", "add a row, or lengthen them")
        problem.move_sites(corners + half)


def tiled_order(xy: Array) -> Array:
    """An order in which near points are near, so that a pass over the cells stays in the processor's cache."""
    if not len(xy):
        return np.zeros(0, int)
    band = np.floor((xy[:, 1] - xy[:, 1].min()) / (np.ptp(xy[:, 1]) + 1e-9) * sqrt(len(xy)) / 16)
    return np.lexsort((xy[:, 1], xy[:, 0], band))


def spread_by_size(problem: Problem, size: Array) -> Array:
    """On the notional grid every cell has the same room. Stretch it so that a column has a height, not a count."""
    xy = problem.positions
    order = np.lexsort((xy[:, 1], xy[:, 0]))
    spread = xy.copy()

    def stretch(cells: Array, axis: int) -> None:
        middles = (np.cumsum(size[cells]) - size[cells] / 2) / size[cells].sum()
        spread[cells, axis] = np.interp(middles, (np.arange(len(cells)) + 0.5) / len(cells), xy[cells, axis])

    if len(order):
        stretch(order, 0)
        for column in np.split(order, np.flatnonzero(np.diff(xy[order, 0])) + 1):
            stretch(column, 1)
    return spread


def free_segments(rows: Rows, parts: Parts) -> Segments:
    """The stretches of the rows that no fixed cell covers, from the bottom up and from left to right."""
    solid = parts.fixed & (parts.box[:, 2:] > parts.box[:, :2]).all(axis=1)
    low, high = parts.home[solid, :2] + parts.box[solid, :2], parts.home[solid, :2] + parts.box[solid, 2:]
    found = []
    for bottom, left, count in zip(rows.bottom, rows.left, rows.count, strict=True):
        across = (low[:, 1] < bottom + rows.height - SLACK) & (high[:, 1] > bottom + SLACK)
        change = np.zeros(count + 1, int)
        np.add.at(change, np.clip(np.floor((low[across, 0] - left) / rows.pitch + SLACK), 0, count).astype(int), 1)
        np.add.at(change, np.clip(np.ceil((high[across, 0] - left) / rows.pitch - SLACK), 0, count).astype(int), -1)
        edges = np.flatnonzero(np.diff(np.cumsum(change)[:-1] == 0, prepend=False, append=False))
        found += [(bottom, left + first * rows.pitch, end - first) for first, end in edges.reshape(-1, 2).tolist()]
    bottom, left, count = np.array(found).reshape(-1, 3).T.copy()
    level_bottom, level = np.unique(bottom, return_inverse=True)
    level_start = ints(np.searchsorted(level, np.arange(len(level_bottom) + 1)))
    return Segments(bottom, left, ints(count), ints(level), level_bottom, level_start, rows.pitch)

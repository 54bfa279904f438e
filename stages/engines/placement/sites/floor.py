"""A design's boards as problems, and their answers as a placement."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .....dsl.errors import Failure
from .....flow.design import Boards, Netlist, Parts, Placement
from .....flow.loading import deferred_imports
from ...kernels import NONE, Array
from ..floor import Figures, Floor, Job
from ..grids import site_grid
from ..problem import Ground, Problem, cut_out, posed, unplaced

with deferred_imports():
    from scipy.optimize import linear_sum_assignment

    from ..analytic.spreading import Area, spread_cells
    from .annealing import anneal_packages
    from .assignment import anneal_assignment
    from .evolution import evolve_packages
    from .population import evolve_assignment
    from .spacing import slots_of, spacing


@dataclass
class SiteFloor(Floor):
    netlist: Netlist
    boards: Boards
    parts: Parts

    def start(self, placement: Placement | None) -> list[Problem]:
        """One for each board. Without a placement, the parts take the free sites in order."""
        start = self.spaced(placement) if placement else unplaced(self.parts)
        boards = range(int(self.parts.board.max(initial=0)) + 1)
        return [self._problem(board, start, placement is not None) for board in boards]

    def _problem(self, board: int, placement: Placement, placed: bool) -> Problem:
        sites, parts = self.boards.sites, self.parts
        assert sites
        here = (parts.board == board) & (parts.host == NONE)
        free, fixed = np.flatnonzero(here & ~parts.fixed), np.flatnonzero(here & parts.fixed)
        apart = np.abs(parts.home[fixed, None, :2] - sites.xy).max(axis=2)
        locked, held = fixed[apart.min(axis=1) < 1e-6], apart.argmin(axis=1)[apart.min(axis=1) < 1e-6]
        if sites.span and placed:
            found = spacing(sites, slots_of(sites, parts, free), placement.site[free])
            return cut_out(self.netlist, parts, placement, board, Ground(found.xy, found.group), free, found.site)
        group = np.zeros(len(sites.xy), np.int32)
        group[[*held, *sites.blocked]] = NONE
        if len(free) > (room := np.count_nonzero(group == 0)):
            remedy = "choose a larger `board`"
            raise Failure(f"board {board + 1} has {len(free)} parts to place and {room} free sites", remedy)
        grid = np.where(group == NONE, NONE, np.arange(len(group))).reshape(sites.grid) if sites.grid else None
        ground = Ground(sites.xy, group, grid, sites.distances if sites.distances.size else None)
        own = placement.site[free] if placed else np.flatnonzero(group == 0)[: len(free)]
        return cut_out(self.netlist, parts, placement, board, ground, np.append(free, locked), np.append(own, held))

    def legalise(self, problems: Sequence[Problem]) -> tuple[Parts, Placement]:
        start = unplaced(self.parts)
        xy, angle, site = start.xy.copy(), start.angle.copy(), start.site.copy()
        for problem in problems:
            site[problem.parts] = problem.layout.site_of[: len(problem.parts)]
            xy[problem.parts], angle[problem.parts] = problem.ground.xy[site[problem.parts]], problem.angle
        return rewired(self.parts, problems), self.spaced(posed(self.parts, xy, angle, site))

    def spaced(self, placement: Placement) -> Placement:
        sites, parts = self.boards.sites, self.parts
        if not (sites and sites.span):
            return placement
        xy, site = placement.xy.copy(), placement.site.copy()
        for board in np.unique(parts.board):
            free = np.flatnonzero((parts.board == board) & (parts.host == NONE) & ~parts.fixed)
            found = spacing(sites, slots_of(sites, parts, free), site[free])
            xy[free], site[free] = found.xy[found.site], found.site
        return posed(parts, xy, placement.angle, site)

    def spread(self, job: Job) -> None:
        sites, xy, pitch = even_sites(job.problem)
        area = Area(xy.min(axis=0) - pitch / 2, xy.max(axis=0) + pitch / 2, np.hstack([xy - pitch / 2, xy + pitch / 2]))
        targets = spread_cells(job, np.tile(pitch, (len(job.problem.movable), 1)), area)
        job.problem.assign(sites[linear_sum_assignment(((targets[:, None] - xy) ** 2).sum(axis=2))[1]])

    def anneal(self, job: Job, effort: float) -> Figures:
        return anneal_packages(job, effort)

    def evolve(self, job: Job, effort: float) -> Figures:
        return anneal_packages(job, effort) if job.problem.ground.group.max() > 0 else evolve_packages(job, effort)


class AssignmentFloor(SiteFloor):
    """Sites whose distances a matrix gives: a quadratic assignment."""

    def anneal(self, job: Job, effort: float) -> Figures:
        return anneal_assignment(job, effort)

    def evolve(self, job: Job, effort: float) -> Figures:
        return evolve_assignment(job, effort)


def even_sites(problem: Problem) -> tuple[Array, Array, Array]:
    """The free sites, their points on a regular grid, and its pitch."""
    grid, ground = site_grid(problem.ground), problem.ground
    sites, steps = grid[grid != NONE], np.argwhere(grid != NONE)[:, ::-1]
    pitch = np.ptp(ground.xy, axis=0) / np.maximum(np.array(grid.shape[::-1]) - 1, 1)
    pitch = np.where(pitch > 1e-3 * pitch.max(), pitch, pitch.max() or 1)
    return sites, ground.xy.min(axis=0) + steps * pitch, pitch


def rewired(parts: Parts, problems: Sequence[Problem]) -> Parts:
    """The parts after each board's sections and pins have been exchanged."""
    source = np.arange(len(parts.pad_net))
    for problem in problems:
        source[problem.board_pads] = problem.source_pad
    if np.array_equal(source, np.arange(len(source))):
        return parts
    sections = parts.sections
    if sections:  # a gate went where its output did
        section_of = np.full(len(source), NONE)
        outputs = sections.pad[sections.pad_start[1:] - 1]
        section_of[outputs] = np.arange(len(outputs))
        sections = sections.replace(element=sections.element[section_of[source[outputs]]])
    return parts.replace(pad_net=parts.pad_net[source], sections=sections)

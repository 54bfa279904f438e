"""A design's boards as problems, and their answers as a placement."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...dsl.errors import Failure
from ...flow.design import Boards, Netlist, Parts, Placement
from ...flow.design.placement import turned
from ..kernels import NONE, Array
from .problem import Ground, Problem, cut_out


def posed(parts: Parts, xy: Array, angle: Array, site: Array, mirrored: Array | None = None) -> Placement:
    """The placement in which free parts are where these say, fixed ones at home, and hosted ones with their hosts."""
    xy, angle = np.where(parts.fixed[:, None], parts.home[:, :2], xy), np.where(parts.fixed, parts.home[:, 2], angle)
    riders = parts.host != NONE
    host = parts.host[riders]
    xy[riders] = xy[host] + turned(parts.home[riders, :2], angle[host])
    angle[riders] = angle[host] + parts.home[riders, 2]
    return Placement(xy=xy, angle=angle % 360, site=site, mirrored=np.zeros(len(xy)) if mirrored is None else mirrored)


def unplaced(parts: Parts) -> Placement:
    return posed(parts, parts.home[:, :2], parts.home[:, 2], np.full(len(parts.fixed), NONE))


@dataclass
class SiteFloor:
    """Boards with sites: generated ones, and quadratic assignments."""

    netlist: Netlist
    boards: Boards
    parts: Parts

    def problems(self, placement: Placement | None) -> list[Problem]:
        """One for each board. Without a placement, the parts take the free sites in order."""
        start = placement or unplaced(self.parts)
        return [
            self._problem(board, start, placement is not None)
            for board in range(int(self.parts.board.max(initial=0)) + 1)
        ]

    def _problem(self, board: int, placement: Placement, placed: bool) -> Problem:
        sites, parts = self.boards.sites, self.parts
        assert sites
        here = (parts.board == board) & (parts.host == NONE)
        free, fixed = np.flatnonzero(here & ~parts.fixed), np.flatnonzero(here & parts.fixed)
        apart = np.abs(parts.home[fixed, None, :2] - sites.xy).max(axis=2)
        locked, held = fixed[apart.min(axis=1) < 1e-6], apart.argmin(axis=1)[apart.min(axis=1) < 1e-6]
        group = np.zeros(len(sites.xy), np.int32)
        group[[*held, *sites.blocked]] = NONE
        if len(free) > (room := np.count_nonzero(group == 0)):
            raise Failure(
                f"board {board + 1} has {len(free)} parts to place and {room} free sites", "choose a larger `board`"
            )
        grid = np.where(group == NONE, NONE, np.arange(len(group))).reshape(sites.grid) if sites.grid else None
        ground = Ground(sites.xy, group, grid, sites.distances if sites.distances.size else None)
        own = placement.site[free] if placed else np.flatnonzero(group == 0)[: len(free)]
        return cut_out(self.netlist, parts, placement, board, ground, np.append(free, locked), np.append(own, held))

    def settle(self, problems: Sequence[Problem]) -> tuple[Parts, Placement]:
        start = unplaced(self.parts)
        xy, angle, site = start.xy.copy(), start.angle.copy(), start.site.copy()
        for problem in problems:
            site[problem.parts] = problem.layout.site_of[: len(problem.parts)]
            xy[problem.parts], angle[problem.parts] = problem.ground.xy[site[problem.parts]], problem.angle
        return rewired(self.parts, problems), posed(self.parts, xy, angle, site)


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

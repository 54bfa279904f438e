"""Where tracks can join the fixed copper: at a node inside it, or for a pad that has none, by an exact escape."""

import cmath
import math
from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import KDTree

from ....flow.design import NONE, Point
from ..copper.connectivity import components
from ..copper.items import GRAPHIC, PAD, TRACK, VIA, BoardItems, Pieces, PlacedPad
from ..kernels import Array, inner, kernel, longs
from .grid import DX, DY, Grid, Wire, block_lines, points_of, track_at, via_at
from .obstacles import ObstacleIndex, lines_along
from .profiles import Profiles

WINDOW = np.mgrid[-2:3, -2:3].reshape(2, -1)  # rows and columns round a point's nearest cell
ESCAPE_WINDOW = np.mgrid[-12:13, -12:13].reshape(2, -1)
ESCAPE_LENGTHS = 0.1, 0.5, 1.0  # mm
MOST_ESCAPES = 80  # that are tried from one end of a pad
ROW_PITCH = 0.7  # mm, up to which pads need their escapes planned together
FLOOD = 48  # cells each way that are searched for a way out


class Lead(NamedTuple):
    """From an access node to the middle of what it joins."""

    net: int
    terminal: int
    points: tuple[Point, ...]
    needed: bool = False  # else the node lies in that copper anyway


@inner
def has_way_out(grid: Grid, wire: Wire, start: int, reach: int, seen: Array, stack: Array) -> bool:
    """Whether a track can get `reach` cells away from a node, or to a via."""
    side, cells = 2 * reach + 1, grid.rows * grid.columns
    for index in range(side * side):
        seen[index] = False
    stack[0], size, seen[reach * side + reach] = reach * side + reach, 1, True
    while size:
        size -= 1
        row, column = stack[size] // side, stack[size] % side
        node = start + (row - reach) * grid.columns + column - reach
        if min(row, column) == 0 or max(row, column) == side - 1 or via_at(grid, wire, node % cells) != NONE:
            return True
        for way in range(8):
            there = (row + DY[way]) * side + column + DX[way]
            free = track_at(grid, wire, node + DY[way] * grid.columns + DX[way]) != NONE
            if free and not seen[there] and not grid.words[grid.start[wire.narrow] + node] >> way & 1:
                stack[size], size, seen[there] = there, size + 1, True
    return False


@kernel
def first_usable(
    grid: Grid, wires: Array, candidates: Array, reach: Array, seen: Array, stack: Array, found: Array
) -> None:
    for one in range(len(found)):
        wire, found[one] = (
            Wire(wires[one, 0], wires[one, 1], wires[one, 2], wires[one, 3], wires[one, 4], 16, 16, 16),
            NONE,
        )
        for index in range(candidates.shape[1]):
            node = candidates[one, index]
            if (
                node != NONE
                and track_at(grid, wire, node) != NONE
                and has_way_out(grid, wire, node, reach[one], seen, stack)
            ):
                found[one] = node
                break


class AccessFinder:
    def __init__(
        self, items: BoardItems, profiles: Profiles, grid: Grid, index: ObstacleIndex, wires: dict[int, Wire]
    ) -> None:
        self.items, self.profiles, self.grid, self.index, self.wires = items, profiles, grid, index, wires

    def leads(self, copper: Pieces, terminal: Array) -> dict[int, Lead]:
        """By access node."""
        routed = np.isin(copper.net, list(self.wires))
        pads, first = np.unique(copper.item[routed & (copper.kind == PAD)], return_index=True)
        terminals = terminal[routed & (copper.kind == PAD)][first].tolist()
        placed = [self.items.pads[pad] for pad in pads]
        found, reached = self.in_pads(placed, terminals)
        escapes: dict[int, Lead] = {}
        for row in tight_rows(placed, reached):
            escapes |= self.row_of_escapes([(placed[one], terminals[one]) for one in row])
        found = self.in_pads(placed, terminals)[0] if escapes else found
        wiring = routed & np.isin(copper.kind, (TRACK, VIA, GRAPHIC))
        return self.in_wiring(copper[wiring], terminal[wiring]) | found | escapes

    def cells_round(self, centres: Array, window: Array) -> tuple[Array, Array]:
        """For each point, the cells round it, nearest first, and how each lies from it. NONE is off the grid."""
        grid = self.grid
        row = np.rint((centres.imag - grid.top) / grid.pitch).astype(int)[:, None] + window[0]
        column = np.rint((centres.real - grid.left) / grid.pitch).astype(int)[:, None] + window[1]
        offset = grid.left + column * grid.pitch + 1j * (grid.top + row * grid.pitch) - centres[:, None]
        cells = np.where(
            (row >= 0) & (row < grid.rows) & (column >= 0) & (column < grid.columns), row * grid.columns + column, NONE
        )
        order = np.argsort(np.abs(offset).round(6), axis=1, kind="stable")
        return np.take_along_axis(cells, order, 1), np.take_along_axis(offset, order, 1)

    def usable(self, nets: Array, layers: Array, cells: Array, reach: Array) -> list[tuple[int, int]]:
        """Each row with the first of its cells that has a way out, on each of its layers."""
        row, layer = np.nonzero(layers[:, None] >> np.arange(self.grid.layers) & 1)
        nodes = np.where(cells[row] == NONE, NONE, cells[row] + layer[:, None] * self.grid.rows * self.grid.columns)
        wires, found = (
            longs([self.wires[net] for net in nets[row].tolist()]).reshape(-1, 8),
            np.zeros(len(row), np.int64),
        )
        seen, stack = np.zeros((2 * FLOOD + 1) ** 2, np.bool_), np.zeros((2 * FLOOD + 1) ** 2, np.int64)
        steps = longs(np.minimum(reach[row] / self.grid.pitch + 3, FLOOD))
        first_usable(self.grid, wires, longs(nodes), steps, seen, stack, found)
        return [(one, node) for one, node in zip(row.tolist(), found.tolist(), strict=True) if node != NONE]

    def in_pads(self, pads: list[PlacedPad], terminals: list[int]) -> tuple[dict[int, Lead], set[int]]:
        """Also gives the pads that have any."""
        centres, axes = np.array([one.centre for one in pads], complex), np.array([one.axis for one in pads], complex)
        sizes = np.reshape([(one.pad.size, one.pad.height or one.pad.size) for one in pads], (-1, 2)) / 2
        square = np.array([one.pad.form == "rect" for one in pads], bool)
        radius = np.where(square, 0, sizes.min(axis=1))[:, None]
        nets, layers = (np.array([getattr(one, name) for one in pads], int) for name in ("net", "layers"))
        slender = np.array([not one.pad.drill for one in pads], bool) & (sizes.min(axis=1) < ROW_PITCH / 3)
        tip = np.ptp(sizes, axis=1) * np.where(sizes[:, 0] > sizes[:, 1], 1, 1j) * axes
        tips = np.flatnonzero(slender & (np.abs(tip) > self.grid.pitch))
        pad = np.concatenate([np.arange(len(pads)), tips, tips])
        points = np.concatenate([centres, centres[tips] + tip[tips], centres[tips] - tip[tips]])
        cells, offset = self.cells_round(points, WINDOW)
        local = (offset + (points - centres[pad])[:, None]) / axes[pad, None]
        beyond = [
            np.abs(part) - (sizes - radius)[pad, axis, None] for axis, part in enumerate((local.real, local.imag))
        ]
        outside = np.hypot(*np.maximum(beyond, 0)) + np.minimum(np.maximum(*beyond), 0) - radius[pad]
        cells = np.where(outside < -np.minimum(0.05, sizes.min(axis=1) / 3)[pad, None], cells, NONE)
        reach = sizes.max(axis=1)[pad] + np.abs(points - centres[pad]) + 0.3
        found = [(int(pad[row]), node) for row, node in self.usable(nets[pad], layers[pad], cells, reach)]
        leads = {
            node: Lead(pads[one].net, terminals[one], ((centres[one].real, centres[one].imag),)) for one, node in found
        }
        clashing = self.clashing(leads)
        return leads, {one for one, node in found} - {one for one, node in found if node in clashing}

    def clashing(self, leads: dict[int, Lead]) -> set[int]:
        """The nodes that are too near another net's for both to have a track."""
        nodes, found = list(leads), set()
        xy, cells = points_of(self.grid, longs(nodes)), self.grid.rows * self.grid.columns
        for one, other in KDTree(xy).query_pairs(ROW_PITCH):
            nets = leads[nodes[one]].net, leads[nodes[other]].net
            if nets[0] != nets[1] and nodes[one] // cells == nodes[other] // cells:
                spacing = self.profiles.spacing(*(self.wires[net].narrow for net in nets))
                if math.dist(xy[one], xy[other]) < spacing - 1e-6:
                    found |= {nodes[one], nodes[other]}
        return found

    def in_wiring(self, wiring: Pieces, terminal: Array) -> dict[int, Lead]:
        """In the vias, tracks and drawings that are there: at their ends, and at every millimetre."""
        inner = np.where(shapely.get_dimensions(wiring.shape) == 2, shapely.buffer(wiring.shape, -0.1), wiring.shape)
        points, piece = shapely.get_coordinates(shapely.segmentize(inner, 1.0), return_index=True)
        cells, offset = self.cells_round(points[:, 0] + 1j * points[:, 1], WINDOW)
        widths = np.array([self.profiles.list[self.wires[net].narrow].width for net in wiring.net.tolist()])
        cells = np.where(np.abs(offset) < (wiring.radius + widths / 4)[piece, None], cells, NONE)
        found = self.usable(wiring.net[piece], wiring.layers[piece], cells, np.zeros(len(piece)))
        return {
            node: Lead(int(wiring.net[piece[one]]), int(terminal[piece[one]]), (tuple(points[one]),))
            for one, node in found
        }

    def row_of_escapes(self, row: list[tuple[PlacedPad, int]]) -> dict[int, Lead]:
        """They count as fixed copper until the routes are known. Each narrows the choice of the next."""
        middle = len(row) // 2
        orders = row, row[::-1], row[middle:] + row[:middle][::-1]
        trials, best = [(order, least) for least in ESCAPE_LENGTHS for order in orders], None
        for trial in trials:
            first, found = len(self.index), self.escapes(*trial)
            score = len({lead.points[-1] for lead in found.values()}), len(found)
            best = best if best and best[0] >= score else (score, trial)
            self.index.remove(slice(first, len(self.index)))
            if score[0] == len(row):
                break
        first, found = len(self.index), self.escapes(*(best[1] if best else trials[0]))
        block_lines(self.grid, self.index.arrays, first, len(self.index))
        return found

    def escapes(self, row: list[tuple[PlacedPad, int]], least: float) -> dict[int, Lead]:
        """Straight out of each end of each pad, and on to a node at least so far ahead."""
        found = {}
        for placed, terminal in row:
            width, height = placed.pad.size / 2, (placed.pad.height or placed.pad.size) / 2
            ends = [
                sign * way * half
                for way, half, other in ((1, width, height), (1j, height, width))
                if half > 0.8 * other
                for sign in (1, -1)
            ]
            for layer in (layer for layer in range(self.grid.layers) if placed.layers >> layer & 1):
                for end in (end * placed.axis for end in ends):
                    node, points = self.escape(placed.net, layer, placed.centre, end, least)
                    if node != NONE:
                        found[node] = Lead(placed.net, terminal, points, True)
        return found

    def escape(
        self, net: int, layer: int, centre: complex, end: complex, least: float
    ) -> tuple[int, tuple[Point, ...]]:
        """A node, or NONE, and the way from it to the pad: half a right angle to the pad's axis, and then along it."""
        grid, profile, way = self.grid, self.wires[net].narrow, end / abs(end)
        (cells,), (offset,) = self.cells_round(np.array([centre + end]), ESCAPE_WINDOW)
        ahead, aside = (offset / way).real, np.abs((offset / way).imag)
        wanted = np.flatnonzero((cells != NONE) & (ahead >= least) & (aside <= ahead))
        best = wanted[np.argsort((ahead + 6 * aside)[wanted].round(6), kind="stable")[:MOST_ESCAPES]]
        nodes, knees = centre + end + offset[best], centre + end + way * (ahead - aside)[best]
        step = round(cmath.phase(way) / (math.pi / 4)) % 8
        fits = np.ones(len(best), bool)
        for one, other in (knees, centre), (nodes, knees), (nodes, nodes + grid.pitch * complex(DX[step], DY[step])):
            other = np.broadcast_to(other, one.shape)
            fits &= self.index.fits(profile, net, layer, np.column_stack([one.real, one.imag, other.real, other.imag]))
        cells = cells[best]
        for _, node in self.usable(np.array([net]), np.array([1 << layer]), cells[None, fits], np.zeros(1)):
            chosen = int(np.argmax(cells == node % (grid.rows * grid.columns)))
            corners = [knees[chosen], centre] if aside[best[chosen]] > 1e-6 else [centre]
            points = tuple((float(one.real), float(one.imag)) for one in corners)
            lines = lines_along(np.vstack([points_of(grid, np.array(node)), points]))
            self.index.add(
                lines, self.profiles.list[profile].width / 2, 1 << layer, net, self.profiles.group_of(profile)
            )
            return node, points
        return NONE, ()


def tight_rows(pads: list[PlacedPad], reached: set[int]) -> list[list[int]]:
    """Each pad that has no access node, with the pads in a row with it, whose own ways out its escape might shut."""
    if len(reached) == len(pads):
        return []
    xy = np.array([(one.centre.real, one.centre.imag) for one in pads])
    one, other = KDTree(xy).query_pairs(ROW_PITCH, output_type="ndarray").T
    alike = np.array([pads[a].footprint == pads[b].footprint for a, b in zip(one, other, strict=True)], bool)
    row = components(len(pads), one[alike], other[alike])
    rows = (np.flatnonzero(row == own).tolist() for own in np.unique(np.delete(row, list(reached))))
    return [sorted(own, key=lambda one: in_reading_order(pads[one])) for own in rows]


def in_reading_order(pad: PlacedPad) -> tuple[int, float, float]:
    return pad.footprint, round(pad.centre.imag, 3), round(pad.centre.real, 3)

"""One board, laid out for the kernels: the grid, each net's access nodes, and where tracks are better not run."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import shapely

from ....dsl.errors import Mistake
from ....flow.design import NONE
from ..copper.connectivity import components, islands
from ..copper.filling import Pour
from ..copper.items import PAD, Array, BoardItems, Pieces, area_of, near_pairs, pieces_of
from ..kernels import ints
from .access import AccessFinder, Lead
from .fixed_copper import index_of, obstacles_of, without_pours
from .grid import (
    BARRED,
    MOST_SURCHARGE,
    NECK,
    OWNER,
    SURCHARGE,
    Wire,
    block_fixed,
    cells_in,
    make_grid,
    padding,
    points_of,
    words_of,
)
from .pitch import choose_pitch
from .profiles import Profiles
from .trees import Access

MOST_NODES = 24_000_000
MOST_CELLS_ACROSS = 8000  # the search packs a row or column into 13 bits
NECK_LENGTH = 1.0  # mm from a pad that is too narrow for its track, or too near others
LONG_CONNECTION = 12.0  # mm in the mean, from which vias and crossings have their full price
INSIDE = 1e-5  # mm, within which a point counts as in a core
EDGE_STRIP = 0.8  # mm along the edge, which tracks avoid
# In eighths of a step:
ON_PLANE, ON_LOCAL_POUR, NEAR_EDGE = 48, 20, 8


@dataclass(frozen=True)
class Task:
    """What is to be routed on one board."""

    nets: list[int]
    layers: int  # as bits
    first: frozenset[int] = frozenset()  # nets that go before the others
    partners: dict[int, int] = field(default_factory=dict)  # of differential pairs, both ways
    polish: float = 1  # a factor on the work of saving vias
    coarsest: float = 0.32  # mm, the greatest pitch of the grid
    fills: Sequence[Sequence[Pour]] = ()  # forecasts of the pours; what all of them join needs no tracks


def joined_by(fills: Sequence[Pour], items: BoardItems, copper: Pieces, island: Array) -> Array:
    """The islands of the copper, where those that a fill joins are one."""
    nets = [items.pcb.zones[pour.zone].net for pour in fills]
    rows = [
        (core, 0, 1 << pour.layer, net, 0, 0, 0) for pour, net in zip(fills, nets, strict=True) for core in pour.cores
    ]
    if not rows:
        return island
    cores, count = pieces_of(rows), int(island.max()) + 1
    core, piece, _ = near_pairs(cores, copper, INSIDE)
    own = cores.net[core] == copper.net[piece]
    return np.asarray(components(count + len(cores), count + core[own], island[piece[own]])[island])


class Problem:
    def __init__(self, items: BoardItems, task: Task) -> None:
        self.items, self.task, layers = items, task, len(items.pcb.layers)
        self.profiles = profiles = Profiles(items, task.nets)
        self.wires = {net: Wire(net, *own) for net, own in profiles.of_net.items()}
        obstacles, margin = obstacles_of(items, profiles), padding(profiles) + 2
        self.index = index_of(obstacles, profiles, tuple(np.add(items.area.bounds, (-margin, -margin, margin, margin))))
        uses = np.bincount([wire.wide for wire in self.wires.values()])
        self.usual = min(np.flatnonzero(4 * uses >= uses.max()).tolist(), key=lambda one: profiles.spacing(one, one))
        self.spacing, balls = profiles.spacing(self.usual, self.usual), [centres for centres, _ in profiles.ball_grids]
        pitch = choose_pitch(
            obstacles, profiles.reach, self.usual, self.spacing, balls, self.least_pitch(margin), task.coarsest
        )
        self.grid = make_grid(items.area, pitch, profiles, layers)
        block_fixed(self.grid, items.area, obstacles, self.index.arrays)
        self.bar_layers()
        self.mark_necks(balls)
        self.pours = self.mark_pours()
        self.copper = without_pours(items)
        self.terminal = islands(self.copper)
        fixed, joined = len(self.index), self.terminal
        if forecasts := [joined_by(one, items, self.copper, self.terminal) for one in task.fills]:
            joined = np.unique(forecasts, axis=1, return_inverse=True)[1].ravel()
        self.leads: dict[int, Lead] = AccessFinder(items, profiles, self.grid, self.index, self.wires).leads(
            self.copper, joined
        )
        self.escapes = slice(fixed, len(self.index))  # in the index
        rows: dict[int, list[tuple[int, int]]] = {net: [] for net in task.nets}
        for node, lead in self.leads.items():
            rows[lead.net].append((lead.terminal, node))
        self.access = {net: Access(*map(ints, np.reshape(sorted(own), (-1, 2)).T[::-1])) for net, own in rows.items()}
        self.spans = {
            net: float(np.ptp(points_of(self.grid, own.node), axis=0).sum()) if len(own.node) else 0
            for net, own in self.access.items()
        }
        self.connections = sum(len(np.unique(joined[self.copper.net == net])) - 1 for net in task.nets)
        reachable = sum(max(len(np.unique(own.terminal)) - 1, 0) for own in self.access.values())
        self.unreached = self.connections - reachable  # for want of an access node
        self.scale = min(max(sum(self.spans.values()) / max(self.connections, 1) / LONG_CONNECTION, 0.25), 1)

    def least_pitch(self, margin: float) -> float:
        left, top, right, bottom = self.items.area.bounds
        width, height, layers = right - left + 2 * margin, bottom - top + 2 * margin, len(self.items.pcb.layers)
        least = max(math.sqrt(width * height * layers / MOST_NODES), max(width, height) / MOST_CELLS_ACROSS)
        if least > (coarsest := min(self.spacing / 1.5, Task.coarsest)):
            size = f"{right - left:.0f} by {bottom - top:.0f} mm on {layers} layers"
            message = f"{self.items.pcb.name} is too large to route: {size}"
            area = MOST_NODES * coarsest**2 / layers / 100
            raise Mistake(
                message, f"with tracks {self.spacing:.2f} mm apart the limit is {area:,.0f} cm²; split the board"
            )
        return least

    def bar_layers(self) -> None:
        for number, profile in enumerate(self.profiles.list):
            words = words_of(self.grid, number)
            for layer, name in enumerate(self.items.pcb.layers):
                unused = not self.task.layers >> layer & 1 and not profile.drill
                if unused or self.items.rules.forbids(profile.traits, name):
                    words[0 if profile.drill else layer] = BARRED << OWNER

    def mark_necks(self, balls: list[Array]) -> None:
        copper = self.items.copper
        pads, narrow = (
            copper[(copper.kind == PAD) & np.isin(copper.net, self.task.nets)],
            dict[tuple[int, int], list[int]](),
        )
        for piece, (number, net) in enumerate(zip(pads.item.tolist(), pads.net.tolist(), strict=True)):
            placed, wire = self.items.pads[number], self.wires[net]
            room = min(placed.pad.size, placed.pad.height or math.inf, self.profiles.widest_at[number])
            if wire.narrow != wire.wide and room < self.profiles.list[wire.wide].width:
                narrow.setdefault((wire.wide, placed.layers.bit_length() - 1), []).append(piece)
        for (profile, layer), own in narrow.items():
            area = shapely.union_all(shapely.buffer(pads.shape[own], pads.radius[own] + NECK_LENGTH, quad_segs=2))
            words_of(self.grid, profile)[layer, cells_in(self.grid, area)] |= NECK
        for centres in balls:
            inside = cells_in(
                self.grid, shapely.multipoints(np.column_stack([centres.real, centres.imag])).convex_hull.buffer(0.8)
            )
            self.grid.words.reshape(-1, *inside.shape)[:, inside] |= NECK

    def mark_pours(self) -> Array:
        """Gives the net whose pour lies at each node. Other nets pay for cutting a plane or a small pour."""
        items, grid, layers = self.items, self.grid, self.items.pcb.layers
        pours = np.full((grid.layers, grid.rows, grid.columns), NONE, np.int32)
        surcharge = np.zeros(pours.shape, np.int32)
        zones = [(zone, area_of(zone.outline) & items.area) for zone in items.pcb.zones if zone.kind == "pour"]
        for zone, area in sorted(zones, key=lambda one: (one[0].priority, -one[1].area)):
            inside, local = cells_in(grid, area.buffer(-0.2)), area.area < 0.2 * items.area.area
            for layer in (layer for layer in range(grid.layers) if items.bits(zone.layers) >> layer & 1):
                plane = 0 < layer < grid.layers - 1 or (layers[layer] in items.pcb.planes and grid.layers > 2)
                pours[layer, inside], surcharge[layer, inside] = zone.net, ON_PLANE if plane else ON_LOCAL_POUR * local
                if (wire := self.wires.get(zone.net)) and not zone.hatched:
                    share = min(wire.via_share, 1 if plane else 16 if local else 6)
                    self.wires[zone.net] = wire._replace(preferred=4, via_share=share)
        surcharge += NEAR_EDGE * ~cells_in(grid, items.area.buffer(-EDGE_STRIP))
        for number in np.flatnonzero(~grid.is_via).tolist():
            words_of(grid, number)[:] |= np.minimum(surcharge, MOST_SURCHARGE) << SURCHARGE
        return pours.ravel()

"""Gather points and constraints, and those that the flow itself asks for: nearness, and places on the edge."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from .....flow.design import Area, Edge, Mouth, turned
from ...kernels import NONE, Array, floats, grouped, ints
from .model import Constraints, Points
from .raster import edge_margin
from .units import Units

OUTWARDS = {"left": (-1, 0), "right": (1, 0), "top": (0, -1), "bottom": (0, 1)}
EDGE_STEP = 1.0  # mm between the points that stand for an edge
LOPSIDED = 1.0  # mm between the middles of a connector's pads and body, past which it opens to one side
AHEAD = 5.0  # mm from a mouth to a point that must lie as far outside the board
MOUTH_PULL = 3.0


class Anchor(NamedTuple):
    part: int  # NONE for the board itself
    xy: Array  # where it is now
    half: Sequence[float] = (0, 0)


class ConstraintBuilder:
    def __init__(self, units: Units, terminals: Array) -> None:
        self.units = units
        self.anchors = [self.pad(pad) for pad in terminals]
        self.rows: list[tuple[int, int, int, float, float]] = []
        self.descriptions: list[str] = []  # what each constraint is for, as a message says it
        self.optional: list[bool] = []  # whether it is our own idea, rather than the user's
        self.leads = np.full(units.count, NONE)
        self._lists: dict[tuple[int, ...], tuple[int, int]] = {}

    def pad(self, pad: int) -> Anchor:
        return Anchor(int(self.units.pad_part[pad]), self.units.pad_xy[pad])

    def box(self, part: int) -> Anchor:
        room = shapely.union_all(self.units.rooms[part])
        low, high = np.reshape(room.bounds, (2, 2)) if room.area else [self.units.placement.xy[part]] * 2
        return Anchor(part, (low + high) / 2, np.maximum((high - low) / 2, 1e-9))

    def listed(self, anchors: Sequence[Anchor]) -> tuple[int, int]:
        self.anchors += anchors
        return len(self.anchors) - len(anchors), len(self.anchors)

    def pads(self, pads: Sequence[int]) -> tuple[int, int]:
        if tuple(pads) not in self._lists:
            self._lists[tuple(pads)] = self.listed([self.pad(pad) for pad in pads])
        return self._lists[tuple(pads)]

    def tie(
        self, anchor: Anchor, others: tuple[int, int], limit: float, pull: float, aim: str, optional: bool = True
    ) -> None:
        self.rows.append((self.listed([anchor])[0], *others, limit, pull))
        self.descriptions.append(f"{self.units.parts.references[anchor.part]} {aim}")
        self.optional.append(optional)

    def follow(self, part: int, leader: int) -> None:
        """Chains are cut short: a crystal's capacitor follows the chip."""
        own, other = self.units.unit_of[[part, leader]]
        if NONE not in (own, other) and self.units.area[other] > self.units.area[own] and own not in self.leads:
            self.leads[own] = other if self.leads[other] == NONE else self.leads[other]

    def arrays(self) -> tuple[Points, Constraints]:
        part, xy, half = (np.array([anchor[column] for anchor in self.anchors]) for column in range(3))
        owner = np.append(self.units.unit_of, NONE)[part.astype(int)]
        offset = xy.reshape(-1, 2) - np.vstack([self.units.anchor, [0, 0]])[owner]
        moving = np.flatnonzero(owner != NONE)
        points = Points(
            ints(owner), floats(offset), floats(half.reshape(-1, 2)), *grouped(owner[moving], moving, self.units.count)
        )
        point, first, end, limit, pull = np.reshape(self.rows, (-1, 5)).T
        involved = [{owner[own], *owner[slice(*ends)]} - {NONE} for own, *ends, _, _ in self.rows]
        touched = [(unit, row) for row, its_units in enumerate(involved) for unit in its_units]
        unit, constraint = ints(touched).reshape(-1, 2).T
        reach = grouped(unit, constraint, self.units.count)
        return points, Constraints(ints(point), ints(first), ints(end), floats(limit), floats(pull), *reach)


def add_user_constraints(builder: ConstraintBuilder, area: Area) -> None:
    units, names = builder.units, builder.units.parts.references
    for near in units.rules.near:
        description = f"within {near.within:g} mm of {' or '.join(names[other] for other in near.others[:6])}"
        others = builder.listed([builder.box(one) for one in near.others])
        builder.tie(builder.box(near.part), others, near.within, 1e-3, description, False)
        if not near.others[1:]:
            builder.follow(near.part, near.others[0])
    outline, rims = shapely.from_wkb(area.outline), dict[str, tuple[int, int]]()
    mouths = {mouth.part: mouth for mouth in units.footprints.mouths}
    slack = edge_margin(units) + (units.rules.grid or units.usual_grid()) + EDGE_STEP / 2 + 0.3
    for part, asked in enumerate(units.rules.edges):
        unplaced = units.unit_of[part] != NONE and not units.footprints.placed[part]
        newcomer = unplaced and np.isinf(units.rules.region[part]).all()
        kind = units.footprints.kinds[part] if newcomer and all(near.part != part for near in units.rules.near) else ""
        if part in mouths and (asked or kind):
            side = asked or "any"
            for ahead, anchor in mouth_anchors(builder, mouths[part]):
                if (key := f"{side} {ahead}") not in rims:
                    points = rim(outline.buffer(ahead, join_style="mitre"), side)
                    rims[key] = builder.listed([Anchor(NONE, xy) for xy in points])
                builder.tie(anchor, rims[key], slack + units.margins(1)[part], MOUTH_PULL, "facing outward", not asked)
        elif asked or (
            kind == "connector" and np.diff(units.parts.pad_start)[part] > 1 and names[part][:2] not in ("JP", "SJ")
        ):
            side = asked or "any"
            rims[side] = rims.get(side) or builder.listed([Anchor(NONE, xy) for xy in rim(outline, side)])
            for anchor, depth in edge_anchors(builder, part):
                description = "on the edge" if side == "any" else f"on the {side} edge"
                builder.tie(anchor, rims[side], depth + slack + units.margins(1)[part], 1.0, description, not asked)
        elif kind == "mounting hole":
            corners = np.reshape(outline.bounds, (2, 2))
            number = sum(description.endswith("corner") for description in builder.descriptions)
            corner = Anchor(
                NONE, np.array([corners[(0, 1, 1, 0)[number % 4], 0], corners[(0, 1, 0, 1)[number % 4], 1]])
            )
            builder.tie(builder.box(part), builder.listed([corner]), np.inf, 20 / (1 + 9 * (number > 3)), "in a corner")


def rim(outline: shapely.Geometry, side: Edge) -> Array:
    """Points along the board's outer edge; for one side, those that face that way and are outermost."""
    ring = max(shapely.get_parts(outline), key=lambda one: one.area).exterior
    points = shapely.get_coordinates(shapely.line_interpolate_point(ring, np.arange(0, ring.length, EDGE_STEP)))
    if side == "any":
        return np.asarray(points)
    along = np.roll(points, -1, axis=0) - np.roll(points, 1, axis=0)
    normal = along[:, ::-1] * (1, -1) * (1 if ring.is_ccw else -1)
    facing = normal @ OUTWARDS[side] > 0.72 * np.linalg.norm(normal, axis=1)
    outer = points @ OUTWARDS[side] >= (points @ OUTWARDS[side]).mean()
    return np.asarray(points[facing & outer] if (facing & outer).any() else points[outer])


def mouth_anchors(builder: ConstraintBuilder, mouth: Mouth) -> list[tuple[float, Anchor]]:
    """Each with how far outside the board it belongs. The point ahead keeps a narrow part from lying along the edge."""
    placement, part = builder.units.placement, mouth.part
    own = np.array([*mouth.ends, np.mean(mouth.ends, axis=0) + np.multiply(mouth.outwards, AHEAD)])
    points = placement.xy[part] + turned(own * (1 - 2 * placement.mirrored[part], 1), placement.angle[part])
    return [(ahead, Anchor(part, xy)) for ahead, xy in zip((0, 0, AHEAD), points, strict=True)]


def edge_anchors(builder: ConstraintBuilder, part: int) -> list[tuple[Anchor, float]]:
    """The points of a part that must be near the edge, each with how deep inside the part it lies.

    A connector whose body reaches out beyond its pads opens to that side. Any other part lies along the edge.
    """
    _, middle, half = builder.box(part)
    pads = builder.units.pad_xy[builder.units.pad_part == part]
    lead = middle - (pads.min(axis=0) + pads.max(axis=0)) / 2 if len(pads) else np.zeros(2)
    if np.abs(lead).max() > LOPSIDED:
        across = np.eye(2)[np.abs(lead).argmax()]
        mouth, along = middle + np.sign(lead) * across * half, across[::-1] * half
        return [(Anchor(part, mouth + end * 0.8 * along), 0.0) for end in (-1, 1)]
    along = np.eye(2)[np.argmax(half)] * (max(half) - min(half))
    return [(Anchor(part, middle + end * along), min(half)) for end in ((-1, 1) if along.max() > 1 else (0,))]

"""The free parts as units, their shapes in every facing, and the way back from poses to a placement."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
import shapely

from .....flow.design import Parts, Placement, has_moved, owners, pad_points, starts, turned
from .....flow.design.parts import rigid_groups
from .....flow.measure.geometry import rooms_at, shapes_at
from ...kernels import NONE, Array, flags, floats, grouped, ints
from .model import BENEATH, BODY, FACING, FACINGS, HALO, OVERHANG, Bodies

AXES = np.array([[1, 0, 1, 1], [0, 1, 1, -1]])
SMALL_MARGIN = 0.1  # mm round a part that is no chip
NOTHING = (shapely.Polygon().wkb_hex,) * 2
MOST_PIECES = 4  # for one side of one part
PAD_ROW = 0.8  # pads that are up to twice this far apart make one piece


def faced(xy: Array, facing: Array | int) -> Array:
    facing = np.asarray(facing, int)
    return turned(np.stack([xy[..., 0] * (1 - 2 * (facing >> 2)), xy[..., 1] + 0 * facing], axis=-1), 90 * (facing & 3))


def with_cells_laid_out(parts: Parts, placement: Placement) -> Placement:
    """Those that still lie in the heap."""
    assert parts.footprints
    assert parts.rules
    if not ((kept := parts.rules.kept) and len(kept.cell_pose)):
        return placement
    waiting = ~np.isnan(kept.cell_pose[:, 0]) & (np.bincount(group := rigid_groups(parts))[group] > 1)
    waiting &= ~np.isin(kept.cell, kept.cell[has_moved(parts.footprints, placement) | parts.fixed])
    return placement.replace(
        xy=np.where(waiting[:, None], placement.xy[kept.cell] + kept.cell_pose[:, :2], placement.xy),
        angle=np.where(waiting, kept.cell_pose[:, 2], placement.angle),
    )


class Units:
    def __init__(self, parts: Parts, placement: Placement) -> None:
        assert parts.footprints
        assert parts.rules
        placement = with_cells_laid_out(parts, placement)
        self.parts, self.placement, self.footprints, self.rules = parts, placement, parts.footprints, parts.rules
        self.rooms = rooms_at(self.footprints, placement)
        self.is_chip = np.array([kind == "chip" for kind in self.footprints.kinds], bool)
        self.pad_part = owners(parts.pad_start)
        self.pad_xy = pad_points(parts, placement)
        self.side = (self.footprints.back ^ placement.mirrored).astype(int)
        self.part_area = shapely.area(self.rooms).max(axis=1, initial=0)
        group = rigid_groups(parts)
        free = np.flatnonzero(~parts.fixed & np.isin(group, group[self.part_area > 0]))
        free = free[np.argsort(-self.part_area[free], kind="stable")]
        _, first, unit = np.unique(group[free], return_index=True, return_inverse=True)
        self.free, self.leader, self.count = free, free[first], len(first)
        self.unit_of = np.full(len(parts.fixed), NONE)
        self.unit_of[free] = unit
        self.area = np.bincount(unit, self.part_area[free], self.count)
        self.anchor = placement.xy[self.leader]

    def names(self, units: Array) -> list[str]:
        others = np.bincount(self.unit_of[self.free], minlength=self.count)[units] - 1
        pairs = zip(self.leader[units], others.tolist(), strict=True)
        return [
            self.parts.references[part] + f" with the {more} that move as one with it" * bool(more)
            for part, more in pairs
        ]

    @property
    def start(self) -> Array:
        return floats(np.column_stack([self.anchor, np.zeros(self.count)]))

    def placement_at(self, poses: Array) -> Placement:
        xy, angle, mirrored = self.placement.xy.copy(), self.placement.angle.copy(), self.placement.mirrored.copy()
        free, unit = self.free, self.unit_of[self.free]
        facing = poses[unit, FACING].astype(int)
        xy[free] = (poses[unit, :2] + faced(xy[free] - self.anchor[unit], facing)).round(6)
        angle[free] = np.where(
            facing, (angle[free] * (1 - 2 * (facing >> 2)) + 90 * (facing & 3)).round(6) % 360, angle[free]
        )
        mirrored[free] ^= facing >= 4
        placement = self.placement.replace(xy=xy, angle=angle, mirrored=mirrored)
        unmoved = (np.abs(xy - self.footprints.pose[:, :2]) < 2e-6).all(axis=1)
        return placement.replace(xy=np.where(np.reshape(unmoved, (-1, 1)), self.footprints.pose[:, :2], xy))

    @cached_property
    def home(self) -> Array:
        """The pose in the file of each unit that may go back to it."""
        home = np.full((self.count, 3), np.nan)
        if self.rules.grid is not None or self.rules.clearance is not None:
            return home  # the user's own rules hold for all
        intruders = self.rooms[has_moved(self.footprints, self.placement) & (self.unit_of == NONE)].ravel()
        for facing in range(FACINGS):
            poses = np.column_stack([self.footprints.pose[self.leader, :2], np.full(self.count, facing)])
            there = self.placement_at(poses)
            astray = has_moved(self.footprints, there) | ~self.footprints.placed
            if len(intruders):
                astray[
                    shapely.STRtree(intruders).query(rooms_at(self.footprints, there).ravel(), "intersects")[0] // 2
                ] = True
            fits = np.bincount(self.unit_of[self.free], astray[self.free], self.count) == 0
            home[fits] = poses[fits]
        return home

    @cached_property
    def pitch(self) -> Array:
        """For each part, the least distance between two pads that follow each other."""
        steps = np.linalg.norm(np.diff(self.parts.pad_xy, axis=0), axis=1)
        inside = (np.diff(self.pad_part) == 0) & (steps > 0.29)
        pitch = np.full(len(self.parts.fixed), 2.54)
        np.minimum.at(pitch, self.pad_part[1:][inside], steps[inside])
        return pitch

    def usual_grid(self, spacing: float = 1) -> float:
        drilled = self.footprints.pad_drilled[self.unit_of[self.pad_part] != NONE]
        finest = self.pitch[self.free].min(initial=2.54)
        return 0.25 if finest < 1.2 else 1.27 if drilled.all() and finest > 1.9 and spacing > 0.5 else 0.635

    def margins(self, spacing: float) -> Array:
        """Half the clearance round each part."""
        if self.rules.clearance is not None:
            return np.full(len(self.pitch), self.rules.clearance / 2)
        chips = spacing * self.is_chip * self.pitch / 4
        return np.asarray(np.maximum(chips, SMALL_MARGIN * min(4 * spacing, 1)))

    @cached_property
    def least_margins(self) -> Array:
        """For each part and side, as the project's clearance needs them."""
        if not (kept := self.rules.kept):
            return np.zeros(self.rooms.shape)
        return np.where(self.placement.mirrored[:, None], kept.margins[:, ::-1], kept.margins)

    @cached_property
    def halos(self) -> Array:
        return shapes_at(self.rules.kept.halos if self.rules.kept else [NOTHING] * len(self.rooms), self.placement)

    @cached_property
    def overhangs(self) -> Array:
        own = {mouth.part: mouth.overhang for mouth in self.footprints.mouths}
        return shapes_at([own.get(part, NOTHING) for part in range(len(self.rooms))], self.placement)

    def pieces(self, part: int) -> Iterator[tuple[int, int, Array]]:
        """The side, the kind and the corners of each convex piece."""
        for kind, shapes in ((BODY, self.rooms), (HALO, self.halos), (OVERHANG, self.overhangs)):
            for side, room in enumerate(shapes[part]):
                apart = [] if room.is_empty else shapely.get_parts(room)
                if len(apart) > 1:
                    merged = shapely.get_parts(room.buffer(PAD_ROW, join_style="mitre", quad_segs=1))
                    apart = shapely.intersection(merged, room) if len(merged) <= MOST_PIECES else [room]
                beneath = len(apart) and kind == BODY and side != self.side[part] and self.is_pads(part)
                for one in (one for one in apart if not one.is_empty):
                    yield side, BENEATH if beneath else kind, shapely.get_coordinates(one.convex_hull)

    def bodies(self, spacing: float, leads: Array) -> Bodies:
        """`leads` gives the unit that each one follows, or NONE."""
        margins, rows = self.margins(spacing), []
        for part in self.free[np.argsort(self.unit_of[self.free], kind="stable")]:
            for side, kind, corners in self.pieces(part):
                along = faced((corners - self.anchor[self.unit_of[part]])[None], np.arange(FACINGS)[:, None]) @ AXES
                own = margins[part] if side == self.side[part] else min(margins[part], SMALL_MARGIN)
                margin = max(own, self.least_margins[part, side]) * (kind < HALO) * np.array([1, 1, 2, 2])
                octagon = np.hstack([along.min(axis=1) - margin, along.max(axis=1) + margin]).round(7)
                rows.append((self.unit_of[part], octagon, side, kind))
        unit, octagons, sides, kinds = (np.array(column) for column in zip(*rows, strict=True))
        start = starts(np.bincount(unit, minlength=self.count))
        low = np.minimum.reduceat(octagons[..., :2], start[:-1])
        high = np.maximum.reduceat(octagons[..., 4:6], start[:-1])
        solid = np.where((kinds < HALO)[:, None], octagons[:, 0], np.nan)
        beyond = (
            np.fmin.reduceat(solid[:, :2], start[:-1]) - low[:, 0],
            high[:, 0] - np.fmax.reduceat(solid[:, 4:6], start[:-1]),
        )
        region = np.tile([-np.inf, -np.inf, np.inf, np.inf], (self.count, 1))
        np.maximum.at(region[:, :2], self.unit_of[self.free], self.rules.region[self.free, :2])
        np.minimum.at(region[:, 2:], self.unit_of[self.free], self.rules.region[self.free, 2:])
        followers = np.flatnonzero(leads != NONE)
        return Bodies(
            ints(start),
            floats(octagons),
            ints(sides),
            ints(kinds),
            floats(np.sqrt(np.prod(octagons[:, 0, 4:6] - octagons[:, 0, :2], axis=1)) + 1e-3),
            floats(np.concatenate([low + high, high - low], axis=2) / 2),
            floats(np.hstack(beyond).max(axis=1)),
            floats(region),
            floats(self.home),
            flags(self.rules.may_flip[self.leader] & (np.bincount(self.unit_of[self.free]) == 1)),
            *grouped(leads[followers], followers, self.count),
            self.rules.grid or self.usual_grid(spacing),
        )

    def is_pads(self, part: int) -> bool:
        """Whether the part's other side holds nothing but what its own side has too."""
        own = self.rooms[part, self.side[part]]
        return bool(self.rooms[part, 1 - self.side[part]].difference(own).area < 1e-6)

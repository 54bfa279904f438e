"""What a placed design looks like, for the page and for SVG."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..design import NONE, Boards, Parts, Placement
from ..design.drawn import Geometry
from ..design.facet import owners

Ring = list[list[float]]


@dataclass(frozen=True)
class Picture:
    """Lengths are the design's own, and a part's are in its own frame."""

    outline: list[Ring]
    barred: list[Ring]
    box: NDArray[Any]  # of each part: left, top, right and bottom
    bodies: dict[int, list[Ring]]  # of the parts that are more than a box
    back: NDArray[Any]
    pad_size: NDArray[Any]  # zero for a mere point
    pad_round: NDArray[Any]
    y_up: bool = False


def rings_of(*shapes: Geometry) -> list[Ring]:
    import shapely

    polygons = shapely.get_parts(shapely.simplify(shapely.from_wkb(shapes), 0.02))
    return [shapely.get_coordinates(ring).round(3).tolist() for ring in shapely.get_rings(polygons)]


def frame(left: float, top: float, right: float, bottom: float) -> list[Ring]:
    return [[[left, top], [right, top], [right, bottom], [left, bottom], [left, top]]]


def picture_of(boards: Boards, parts: Parts) -> Picture:
    count, pads = len(parts.references), len(parts.pad_net)
    front, points, square = np.zeros(count, bool), np.zeros((pads, 2)), np.zeros(pads, bool)
    if boards.area and (found := parts.footprints):
        own = [rooms[int(back)] for rooms, back in zip(found.rooms, found.back, strict=True)]
        rings = {room: rings_of(room) for room in set(own)}
        bodies = {part: rings[room] for part, room in enumerate(own) if sum(map(len, rings[room])) != 5}
        outline, barred = rings_of(boards.area.outline), rings_of(*boards.area.barred)
        return Picture(outline, barred, parts.box, bodies, found.back, found.pad_size, found.pad_drilled)
    if boards.outline:
        drawn = [
            [(pad.size, pad.height or pad.size, pad.form == "circle") for pad in shape.pads] for shape in parts.shapes
        ]
        sizes = np.reshape([pad for shape in parts.shape.tolist() if shape != NONE for pad in drawn[shape]], (-1, 3))
        return Picture(frame(0, 0, *boards.outline), [], parts.box, {}, front, sizes[:, :2], sizes[:, 2] > 0)
    if rows := boards.rows:
        right, top = (rows.left + rows.count * rows.pitch).max(), rows.bottom.max() + rows.height
        outline = frame(*map(float, (rows.left.min(), rows.bottom.min(), right, top)))
        return Picture(outline, [], parts.box, {}, front, points, square, y_up=True)
    sites = boards.sites.xy if boards.sites else np.zeros((1, 2))
    apart = np.abs(sites[:200, None] - sites).max(axis=2)
    pitch = float(np.median(np.where(apart > 0, apart, np.ptp(sites) + 1).min(axis=1)))
    outline = frame(*(sites.min(axis=0) - pitch).tolist(), *(sites.max(axis=0) + pitch).tolist())
    return Picture(outline, [], np.tile([-0.3, -0.3, 0.3, 0.3], (count, 1)) * pitch, {}, front, points, square)


def pads_by_board(parts: Parts) -> NDArray[Any]:
    return np.asarray(parts.board[owners(parts.pad_start)])


def on_back(picture: Picture, placement: Placement) -> NDArray[Any]:
    """A mirrored cell of a benchmark stays on its one side."""
    return np.asarray(picture.back ^ (placement.mirrored & (not picture.y_up)))

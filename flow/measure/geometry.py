"""The room that parts take on a drawn board, and its faults. A fault that the input had is no fault of ours."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from ..design import Area, Footprints, Parts, Placement, has_moved, turned
from ..design.drawn import Sides
from ..design.parts import rigid_groups

TOUCH = 1e-4  # square millimetres that two shapes may share


def rooms_at(footprints: Footprints, placement: Placement) -> NDArray[Any]:
    """For each part, its shapes on the front and the back of the board."""
    return shapes_at(footprints.rooms, placement)


def shapes_at(own: Sequence[Sides], placement: Placement) -> NDArray[Any]:
    rooms = shapely.from_wkb(np.array(own, object).reshape(-1, 2))
    rooms[placement.mirrored] = rooms[placement.mirrored, ::-1]
    points, shape = shapely.get_coordinates(rooms.ravel(), return_index=True)
    part = shape // 2
    points[:, 0] *= np.where(placement.mirrored[part], -1, 1)
    return np.asarray(shapely.set_coordinates(rooms, placement.xy[part] + turned(points, placement.angle[part])))


def overlapping(shapes: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    one, other = shapely.STRtree(shapes).query(shapes, predicate="intersects")
    one, other = one[one < other], other[one < other]
    shared = shapely.area(shapely.intersection(shapes[one], shapes[other])) > TOUCH
    return one[shared], other[shared]


def new_faults(area: Area, parts: Parts, placement: Placement) -> Iterator[str]:
    assert parts.footprints
    assert parts.rules
    moved, names, group = has_moved(parts.footprints, placement), parts.references, rigid_groups(parts)
    if not moved.any():
        return
    rooms, outline = rooms_at(parts.footprints, placement), shapely.from_wkb(area.outline)
    for side, barred in enumerate(shapely.from_wkb(area.barred)):
        shapes = rooms[:, side]
        for part in np.flatnonzero(moved)[shapely.area(shapely.difference(shapes[moved], outline)) > TOUCH]:
            yield f"`{names[part]}` is off the board"
        for part in np.flatnonzero(moved)[shapely.area(shapely.intersection(shapes[moved], barred)) > TOUCH]:
            yield f"`{names[part]}` is in a keep-out, or on copper that stays"
        for one, other in zip(*overlapping(shapes), strict=True):
            if (moved[one] or moved[other]) and group[one] != group[other]:
                yield f"`{names[one]}` overlaps `{names[other]}`"

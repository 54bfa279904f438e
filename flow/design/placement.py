"""Where each part stands."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .drawn import Footprints
from .facet import Facet, Flags, Floats, Ints, owners
from .parts import Parts


class Placement(Facet):
    derived_from = Parts
    noun = "a placement"

    xy: Floats  # each part's centre; on a board that the user drew, its anchor
    angle: Floats  # degrees, anticlockwise on the screen
    site: Ints  # each part's site; NONE for a part that stands on none
    mirrored: Flags  # true for a part that is mirrored left for right, before it is turned


def pad_points(parts: Parts, placement: Placement) -> NDArray[np.float64]:
    part = owners(parts.pad_start)
    local = parts.pad_xy * np.where(placement.mirrored[part, None], (-1, 1), 1)
    return np.asarray(placement.xy[part] + turned(local, placement.angle[part]))


def turned(xy: NDArray[Any], angle: Any) -> NDArray[np.float64]:
    """Local points as they lie at these angles. Y points down, as in KiCad."""
    cos, sin = np.round(np.cos(np.radians(angle)), 15), np.round(np.sin(np.radians(angle)), 15)
    x, y = xy[..., 0], xy[..., 1]
    return np.stack([x * cos + y * sin, y * cos - x * sin], axis=-1)


def has_moved(footprints: Footprints, placement: Placement) -> NDArray[np.bool_]:
    turned = np.abs((placement.angle - footprints.pose[:, 2] + 180) % 360 - 180) > 1e-6
    return np.asarray((np.abs(placement.xy - footprints.pose[:, :2]) > 5e-7).any(axis=1) | turned | placement.mirrored)

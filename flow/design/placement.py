"""Where each part stands."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .facet import Facet, Floats, Ints
from .parts import Parts


class Placement(Facet):
    derived_from = Parts
    noun = "a placement"

    xy: Floats  # of each part's centre
    angle: Floats  # degrees, anticlockwise on the screen
    site: Ints  # NONE for a part that stands on none


def turned(xy: NDArray[Any], angle: Any) -> NDArray[np.float64]:
    """Local points as they lie at these angles. Y points down, as in KiCad."""
    cos, sin = np.round(np.cos(np.radians(angle)), 15), np.round(np.sin(np.radians(angle)), 15)
    x, y = xy[..., 0], xy[..., 1]
    return np.stack([x * cos + y * sin, y * cos - x * sin], axis=-1)

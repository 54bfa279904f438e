"""A footprint's geometry, in millimetres from its origin. Y points down."""

from typing import Literal

from .facet import Record

Point = tuple[float, float]
Box = tuple[float, float, float, float]  # left, top, right, bottom


class Pad(Record):
    number: str  # empty for a bare hole
    x: float
    y: float
    size: float
    drill: float  # 0 for a pad on the surface
    height: float | None = None  # where it differs from the size
    form: Literal["circle", "rect"] = "circle"


class Shape(Record):
    name: str
    pads: tuple[Pad, ...]
    courtyard: Box
    body: Box | None = None
    silk: tuple[tuple[Point, ...], ...] = ()  # polylines
    centre: Point = (0, 0)  # the point that stands on a site, and about which the part turns

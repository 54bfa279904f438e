"""The exact shape of pads and tracks, and the motion of a part. Points are complex numbers, and Y points down.

Copper is always a `Graphic`: a point, line or polygon, and a pen round it. The gap between two is the distance between
those cores less both pens' radii, with no rounding of corners into chords.
"""

import cmath
import math
from collections.abc import Iterable
from dataclasses import dataclass

from .shape import Graphic, Pad, Point, rectangle

Line = tuple[complex, ...]
SAG = 0.004  # mm by which a chord may leave its arc
DIAGONAL = (1 + 1j, -1 - 1j)
OCTAGON = tuple(cmath.rect(1, k * math.pi / 4 + math.pi / 8) for k in range(8))


def turn(degrees: float) -> complex:
    """What a local point is multiplied by in a part at this angle. Y points down."""
    exact = cmath.rect(1, -math.radians(degrees))
    return complex(round(exact.real, 15), round(exact.imag, 15))


def pairs(points: Iterable[complex]) -> list[tuple[float, float]]:
    return [(one.real, one.imag) for one in points]


def swept(centre: complex, start: complex, radians: float) -> Line:
    step = 2 * math.acos(max(1 - SAG / max(abs(start - centre), SAG), 0.7))
    count = min(max(2, math.ceil(abs(radians) / step)), 512)
    return tuple(centre + (start - centre) * cmath.rect(1, radians * index / count) for index in range(count + 1))


def arc_through(start: complex, mid: complex, end: complex) -> Line:
    """A straight line if the middle is NaN, or lies on it."""
    to_mid, to_end = mid - start, end - start
    bend = (to_mid.conjugate() * to_end).imag
    if not abs(bend) >= 1e-9:
        return start, end
    centre = start + 1j * (to_mid * abs(to_end) ** 2 - to_end * abs(to_mid) ** 2) / (2 * bend)
    radians = cmath.phase((end - centre) / (start - centre)) % math.tau
    return *swept(centre, start, radians if bend > 0 else radians - math.tau)[:-1], end


def in_footprint(pad: Pad, points: Iterable[Point]) -> Line:
    at, offset, factor = complex(pad.x, pad.y), complex(*pad.offset), turn(pad.angle)
    return tuple(at + (complex(*one) + offset) * factor for one in points)


def pad_copper(pad: Pad) -> list[Graphic]:
    """In its footprint's frame."""
    width, height = pad.size / 2, (pad.height or pad.size) / 2
    radius = min(width, height) if pad.form in ("circle", "oval") else pad.radius
    core = rectangle(radius - width, radius - height, width - radius, height - radius)
    pieces = pad.primitives or [Graphic(points=core, width=2 * radius, filled=True)]
    return [piece.replace(points=pairs(in_footprint(pad, piece.points))) for piece in pieces]


def pad_hull(pad: Pad) -> Line:
    """An octagon round a round pad, and a rectangle round any other."""
    width, height = pad.size / 2, (pad.height or pad.size) / 2
    if pad.form in ("circle", "oval"):
        radius = min(width, height)
        ends = (
            complex(math.copysign(width - radius, to.real), math.copysign(height - radius, to.imag)) for to in OCTAGON
        )
        return in_footprint(
            pad, pairs(end + to * radius / OCTAGON[0].real for end, to in zip(ends, OCTAGON, strict=True))
        )
    drawn = (complex(*xy) + one.width / 2 * away for one in pad.primitives for xy in one.points for away in DIAGONAL)
    xs, ys = zip((-width, -height), (width, height), *pairs(drawn), strict=True)
    return in_footprint(pad, rectangle(min(xs), min(ys), max(xs), max(ys))[:4])


@dataclass(frozen=True)
class Motion:
    """From one pose to another. A flip mirrors top and bottom in the part's own frame, as KiCad's does."""

    start: complex
    start_angle: float
    end: complex
    end_angle: float
    flips: bool = False

    def point(self, one: complex) -> complex:
        local = (one - self.start) / turn(self.start_angle)
        return self.end + (local.conjugate() if self.flips else local) * turn(self.end_angle)

    def angle(self, degrees: float) -> float:
        return (self.end_angle + (degrees - self.start_angle) * (-1 if self.flips else 1)) % 360

    @property
    def turns(self) -> bool:
        return self.flips or round(self.end_angle - self.start_angle, 6) % 360 != 0

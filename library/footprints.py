"""Footprints, generated from dimensions. Chips stand upright, with pin 1 at the top left."""

from functools import cache
from math import ceil, cos, pi, sin

from ..flow.design import Box, Pad, Point, Shape, rectangle
from .models import Footprint

PITCH = 2.54
GRID = PITCH / 2
CLEARANCE = 0.25  # of a courtyard round pads and body
CAPACITOR_STRIP = PITCH  # at one end of each chip
TEXT_STRIP = 2.5  # beside each chip, for the references
DIN_ROWS, DIN_LENGTH = 3, 32


def ring(x: float, y: float, radius: float, turn: float = 1.0) -> tuple[Point, ...]:
    steps = round(24 * turn)
    return tuple((x + radius * cos(pi * n / 12), y + radius * sin(pi * n / 12)) for n in range(steps + 1))


def centred(width: float, height: float) -> Box:
    return -width / 2, -height / 2, width / 2, height / 2


def boxed(name: str, pads: tuple[Pad, ...], courtyard: Box, body: Box) -> Shape:
    return Shape(name=name, pads=pads, courtyard=courtyard, body=body, silk=(rectangle(*body),))


def on_grid(length: float) -> float:
    return round(ceil(length / GRID - 1e-9) * GRID, 4)


def chip_extent(footprint: Footprint) -> Point:
    """The width and length of a chip's courtyard."""
    dual = footprint.style == "dual"
    pins = (footprint.pins // (1 + dual) - 1) * footprint.pitch + (footprint.land or footprint.pad)
    return max(footprint.span * dual + footprint.pad, footprint.body[0]) + 2 * CLEARANCE, max(
        pins, footprint.body[1]
    ) + 2 * CLEARANCE


def site_room(footprint: Footprint) -> Point:
    """The site that holds a chip, its capacitor and their references."""
    return room_round(*chip_extent(footprint))


def room_round(width: float, length: float) -> Point:
    return on_grid(width + TEXT_STRIP), round(on_grid(length) + CAPACITOR_STRIP, 4)


@cache
def chip(name: str, footprint: Footprint, capacitor_above: bool) -> Shape:
    """Its centre is that of the chip and its capacitor together, so that the pair turns within its site."""
    if footprint.style != "dual":
        return single_row(name, footprint, (0, -GRID if capacitor_above else GRID))
    count, half = footprint.pins // 2, footprint.span / 2
    rows = [(row - (count - 1) / 2) * footprint.pitch for row in range(count)]
    spots = [(-half, y) for y in rows] + [(half, y) for y in reversed(rows)]
    land, drill = footprint.land, 0 if footprint.land else footprint.drill
    pad = Pad(number="", x=0, y=0, size=footprint.pad, drill=drill, height=land, form="rect" if land else "circle")
    first, *others = (pad.replace(number=str(number), x=x, y=y) for number, (x, y) in enumerate(spots, 1))
    pads, centre = (first.replace(form="rect"), *others), (0, -GRID if capacitor_above else GRID)
    side, end = half - footprint.pad / 2 - 0.36, footprint.body[1] / 2 - 0.25
    notch = min(1.0, side / 2)
    outline = ((-notch, -end), (-side, -end), (-side, end), (side, end), (side, -end), *ring(0, -end, notch, 0.5))
    courtyard, body = centred(*chip_extent(footprint)), centred(*footprint.body)
    return Shape(name=name, pads=pads, courtyard=courtyard, body=body, silk=(outline,), centre=centre)


def single_row(name: str, footprint: Footprint, centre: Point) -> Shape:
    """Pin 1 is square. A TO-92 has its flat side drawn, and a resistor network a bar after its common pin."""
    rows = [(row - (footprint.pins - 1) / 2) * footprint.pitch for row in range(footprint.pins)]
    pads = tuple(
        Pad(number=str(n), x=0, y=y, size=footprint.pad, drill=footprint.drill, form="circle" if n > 1 else "rect")
        for n, y in enumerate(rows, 1)
    )
    side, end = footprint.pad / 2 + 0.36, footprint.body[1] / 2
    if footprint.style == "to92":
        reach = footprint.body[0] / 2
        silk: tuple[tuple[Point, ...], ...] = (
            ((-1.6, -2.2), (-1.6, 2.2)),
            ((side, -2.2), (reach, -1), (reach, 1), (side, 2.2)),
        )
    else:
        bar = rows[0] + footprint.pitch / 2
        silk = rectangle(-side, -end, side, end), ((-side, bar), (side, bar))
    courtyard, body = centred(*chip_extent(footprint)), centred(*footprint.body)
    return Shape(name=name, pads=pads, courtyard=courtyard, body=body, silk=silk, centre=centre)


@cache
def decoupling_capacitor() -> Shape:
    """A ceramic capacitor lying across the end of its chip, its supply pad on the right."""
    pads = tuple(Pad(number=number, x=x, y=0, size=1.6, drill=0.8) for number, x in (("1", PITCH), ("2", -PITCH)))
    silk = rectangle(-1.4, -0.9, 1.4, 0.9)
    return Shape(name="C_P5.08mm", pads=pads, courtyard=centred(7.2, 2.5), body=centred(5, 2.4), silk=(silk,))


@cache
def chip_capacitor() -> Shape:
    """The same for surface mounting."""
    pads = tuple(
        Pad(number=n, x=x, y=0, size=1.0, height=1.45, drill=0, form="rect") for n, x in (("1", 0.95), ("2", -0.95))
    )
    return Shape(name="C_0805", pads=pads, courtyard=centred(3.4, 2.0), body=centred(2, 1.25))


@cache
def bulk_capacitor() -> Shape:
    pads = Pad(number="1", x=0, y=-1, size=1.5, drill=0.8, form="rect"), Pad(number="2", x=0, y=1, size=1.5, drill=0.8)
    plus = ((-1.9, -1), (-1.1, -1)), ((-1.5, -1.4), (-1.5, -0.6))
    return Shape(name="CP_D5mm_P2mm", pads=pads, courtyard=centred(5.5, 5.5), silk=(ring(0, 0, 2.55), *plus))


@cache
def mounting_hole() -> Shape:
    return Shape(
        name="MountingHole_2.7mm", pads=(Pad(number="", x=0, y=0, size=2.7, drill=2.7),), courtyard=centred(5.4, 5.4)
    )


def pin_field(rows: int, length: int, along_rows: bool, flipped: bool, mirrored: bool = False) -> tuple[Pad, ...]:
    """Rows of pins side by side, centred. Pin 1 is at the top left, unless `flipped` (bottom) or `mirrored` (right)."""
    pads = []
    for number in range(rows * length):
        row, step = divmod(number, length) if along_rows else divmod(number, rows)[::-1]
        x, y = (row - (rows - 1) / 2) * PITCH, (step - (length - 1) / 2) * PITCH
        form = "circle" if number else "rect"
        pads.append(
            Pad(number=str(number + 1), x=-x if mirrored else x, y=-y if flipped else y, size=1.6, drill=1.0, form=form)
        )
    return tuple(pads)


@cache
def header(rows: int, length: int, socket: bool = False) -> Shape:
    """A pin header numbered across its rows, or the socket that a card's right-angle header plugs into."""
    body = centred(rows * PITCH, length * PITCH)
    pads = pin_field(rows, length, along_rows=False, flipped=False, mirrored=socket)
    courtyard = centred(rows * PITCH + 2 * CLEARANCE, length * PITCH + 2 * CLEARANCE)
    return boxed(f"Pin{'Socket' if socket else 'Header'}_{rows}x{length:02}_P2.54mm", pads, courtyard, body)


def din_holes(x: float, spacing: float) -> tuple[Pad, ...]:
    return tuple(Pad(number="", x=x, y=y, size=2.85, drill=2.85) for y in (-spacing / 2, spacing / 2))


DIN_FROM_EDGE = 7.84  # of the plug's middle row


@cache
def din_plug() -> Shape:
    """DIN 41612 type C, right-angle, for a card's left edge. Pads 1-32 are row a, 33-64 row b, 65-96 row c."""
    pads = pin_field(DIN_ROWS, DIN_LENGTH, along_rows=True, flipped=True) + din_holes(-2 * PITCH, 88.9)
    silk = ((-7.2, -47), (-2.9, -47), (-2.9, -41), (3.7, -41), (3.7, 41), (-2.9, 41), (-2.9, 47), (-7.2, 47))
    courtyard, body = (-7.8, -47.5, 3.9, 47.5), (-15.3, -47, -2.54, 47)
    return Shape(name="DIN41612_C_96_Plug", pads=pads, courtyard=courtyard, body=body, silk=(silk,))


@cache
def din_socket() -> Shape:
    pads = pin_field(DIN_ROWS, DIN_LENGTH, along_rows=True, flipped=False) + din_holes(-0.3, 90)
    return boxed("DIN41612_C_96_Socket", pads, centred(11.6, 96), centred(10.6, 95))

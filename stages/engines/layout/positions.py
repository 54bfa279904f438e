"""Parts whose place on the board is their purpose, though their kind does not say so."""

import re
from collections.abc import Iterator

import numpy as np
import shapely

from ....flow.design import Pcb, turned
from ....flow.design.parts import letters_of
from ..copper.items import Array, area_of

THERMISTORS = ("RT", "TH", "NTC")
SENSOR_LIBRARY = re.compile(r"Sensor(_[A-Za-z]+)?:|OptoDevice:R_")
SENSOR = re.compile(
    r"ntc|thermistor|ldr|tmp\d|lm[37]5|ds18|mcp9[78]|(bme|bmp|bmi|sht|dht|aht|hdc|mpu|icm|lsm|lis|adxl)-?\d|as5\d|mt6[78]",
    re.IGNORECASE,
)
CONCENTRIC = 0.15  # mm
FEWEST_CHORDS, SMALLEST_RADIUS = 16, 3.0  # of a circle that counts; mm
MODULE_PADS, BARE_END, AT_THE_EDGE = 8, 3.0, 2.5  # pads; mm by which one end is longer; mm


def sensors(pcb: Pcb) -> Iterator[int]:
    """They measure where they lie."""
    for part, one in enumerate(pcb.footprints):
        by_name = SENSOR.match(one.value) or SENSOR_LIBRARY.match(pcb.patterns[one.pattern].name)
        if by_name or letters_of(one.reference) in THERMISTORS:
            yield part


def circle_centres(pcb: Pcb) -> Iterator[tuple[float, float]]:
    for line in (*pcb.outline, *(one.points for one in pcb.graphics)):
        if len(line) >= FEWEST_CHORDS:
            middle = (np.min(line, axis=0) + np.max(line, axis=0)) / 2
            radii = np.hypot(*(line - middle).T)
            if radii.min() >= SMALLEST_RADIUS and np.ptp(radii) < CONCENTRIC:
                yield middle[0], middle[1]


def on_an_axis(pcb: Pcb, rooms: Array) -> list[int]:
    """As a magnetic encoder lies under its shaft."""
    centres = shapely.multipoints(np.reshape([*circle_centres(pcb)], (-1, 2)))
    return list(np.flatnonzero(shapely.dwithin(shapely.centroid(rooms), centres, CONCENTRIC)).tolist())


def with_bare_end_at_the_edge(pcb: Pcb) -> Iterator[int]:
    """As a radio module lies, whose footprint has no keep-out for its antenna."""
    rim = shapely.boundary(area_of(pcb.outline))
    for part, one in enumerate(pcb.footprints):
        pattern = pcb.patterns[one.pattern]
        body = [xy for drawn in pattern.graphics for xy in drawn.points]
        if len(pattern.pads) >= MODULE_PADS and body and rim is not None:
            pads = np.array([(pad.x, pad.y) for pad in pattern.pads])
            low, high = np.min(body, axis=0), np.max(body, axis=0)
            lead = (high - pads.max(axis=0)) - (pads.min(axis=0) - low)
            axis, end = int(np.abs(lead).argmax()), (low + high) / 2
            end[axis] = high[axis] if lead[axis] > 0 else low[axis]
            at = shapely.Point(turned(end, one.angle) + np.array([one.x, one.y]))
            if abs(lead[axis]) >= BARE_END and shapely.dwithin(rim, at, AT_THE_EDGE):
                yield part

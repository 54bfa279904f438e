"""Faults of the silkscreen, for a project that counts them as errors. A text counts as the box round it."""

from collections.abc import Iterator

import numpy as np
import shapely

from ....flow.design import Pcb, Point
from ..assembly.legend import LINE, PAD, SILK, Legend, has_strict_silk, silk_clearance
from ..copper.items import Array

PEN = 0.08  # mm, half a usual line


def silk_faults(pcb: Pcb) -> dict[str, Point]:
    """What is wrong, and where."""
    if not has_strict_silk(pcb):
        return {}
    legend, names = Legend(pcb, pcb, {}), [*(one.reference for one in pcb.footprints), "the board"]
    found = (one for side in (0, 1) for one in faults_of(legend, side))
    return {
        f"{kind} at {' and '.join(sorted({names[owner] for owner in owners}))}": at.representative_point().coords[0]
        for kind, owners, at in found
        if kind in pcb.rules.strict
    }


def faults_of(legend: Legend, side: int) -> Iterator[tuple[str, tuple[int, ...], shapely.Geometry]]:
    here, gap = legend.sides == side, silk_clearance(legend.pcb)
    rows = [
        *legend.obstacles(side),
        *((*row, LINE) for row in zip(legend.inks[here], legend.owners[here], strict=True)),
    ]
    if not rows:
        return
    shapes, owners, kinds = map(np.array, zip(*rows, strict=True))
    inks, texts = np.flatnonzero((kinds == LINE) & ~shapely.is_empty(shapes)), len(rows) - np.count_nonzero(here)
    index, met = shapely.STRtree(shapes).query(shapes[inks], "dwithin", gap + 2 * PEN)
    for one, other in zip(inks[index].tolist(), met.tolist(), strict=True):
        if one != other and (owners[one] != owners[other] or one >= texts) and kinds[other] in (LINE, PAD):
            kind = "silk_over_copper" if kinds[other] == PAD else "silk_overlap"
            yield kind, (owners[one], owners[other]), shapes[one]
    for one in inks[~shapely.covers(legend.area, shapes[inks])].tolist():
        yield "silk_edge_clearance", (owners[one],), shapes[one]


def silk_margins(pcb: Pcb, rooms: Array) -> Array:
    """For each part and side, by how much its lines and their clearance pass its room."""
    margins, gap = np.zeros(rooms.shape), silk_clearance(pcb)
    for part, one in enumerate(pcb.footprints if has_strict_silk(pcb) else ()):
        lines = (drawn for drawn in pcb.patterns[one.pattern].graphics if drawn.layer == SILK[one.back])
        if points := [one.on_board(*xy) for drawn in lines for xy in drawn.points]:
            beyond = np.nan_to_num(shapely.distance(rooms[part, int(one.back)], shapely.points(points)))
            margins[part, int(one.back)] = beyond.max() + PEN + gap / 2 + 0.01
    return margins

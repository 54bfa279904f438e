"""A routed board's copper as SVG paths, for the page and for pictures."""

from typing import Any, NamedTuple

import numpy as np

from ..design import Floats, Pcb, RuleCheck
from ..design.geometry import arc_through

COLOURS = ("#e2574c", "#7bd36b", "#e6a23c", "#c678dd", "#56c8c8")  # from the front
BACK_COLOUR = "#4f8fe8"
FINEST = 0.15  # mm; a fill's curves are drawn no finer


class LayerPicture(NamedTuple):
    name: str
    colour: str
    fills: str
    tracks: list[tuple[float, str]]  # by width


class CopperPicture(NamedTuple):
    layers: list[LayerPicture]  # the back first
    vias: list[tuple[float, float, str]]  # by diameter and drill
    opens: str
    errors: str


def path_of(lines: Any) -> str:
    return "".join("M" + " ".join(f"{x:g},{y:g}" for x, y in np.round(line, 2).tolist()) + "h1e-4" for line in lines)


def coarser(ring: Floats) -> Floats:
    steps = np.hypot(*np.diff(ring, axis=0, prepend=ring[-1:]).T)
    return np.asarray(ring[(np.diff(np.cumsum(steps) // FINEST, prepend=-1) > 0) | (np.roll(steps, -1) > FINEST)])


def copper_picture(pcb: Pcb, check: RuleCheck) -> CopperPicture:
    tracks, vias, layers = pcb.tracks, pcb.vias, []
    for number, name in enumerate(pcb.layers):
        by_width: dict[float, list[Any]] = {}
        for points, width in zip(
            *(column[tracks.layer == number].tolist() for column in (tracks.points, tracks.width)), strict=True
        ):
            line = arc_through(*(complex(*xy) for xy in points))
            by_width.setdefault(width, []).append([(one.real, one.imag) for one in line])
        fills = path_of(
            coarser(fill.points) for zone in pcb.zones for fill in zone.fills if fill.layer == name and len(fill.points)
        )
        colour = BACK_COLOUR if name == pcb.layers[-1] else COLOURS[number % len(COLOURS)]
        layers.append(LayerPicture(name, colour, fills, [(width, path_of(lines)) for width, lines in by_width.items()]))
    sizes = dict.fromkeys(zip(vias.diameter.tolist(), vias.drill.tolist(), strict=True))
    return CopperPicture(
        layers[::-1],
        [
            (size, drill, path_of(vias.xy[(vias.diameter == size) & (vias.drill == drill), None]))
            for size, drill in sizes
        ],
        path_of(one.ends for one in check.opens if one.board == pcb.name),
        path_of([one.at] for one in check.violations if one.board == pcb.name),
    )

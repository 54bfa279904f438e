"""One board as an SVG picture, with its copper; or before routing, with its signal nets as straight lines."""

from base64 import b64encode
from collections import defaultdict
from collections.abc import Collection, Iterator
from html import escape
from typing import Any, NamedTuple

import numpy as np

from ...dsl.errors import printable
from ..design import Floats, Ints, owners, rectangle, turned
from ..measure.metrics import tree_edges
from .copper_picture import CopperPicture
from .picture import BACK, FIXED, MIRRORED, Picture, path_of

MOST_PADS = 20_000  # past so many on a board, only its parts are drawn
LONG_SIDE = 1000  # pixels
STYLE = """.board{fill:#14432f;fill-rule:evenodd;stroke:#e3d9a8}.barred{fill:#c0504d;fill-opacity:.35;fill-rule:evenodd}
.part{fill:#dfe8e2;fill-opacity:.16;stroke:#dfe8e2}.fixed{stroke:#8d9b93;fill-opacity:.06}.back{stroke:#6db3f2}
.pad{fill:#d9b44a;stroke:#d9b44a;stroke-linecap:round;stroke-linejoin:round}.line{fill:none}
.net{fill:none;stroke:#7fe0d0;stroke-opacity:.6}
text{fill:#fff;font-family:sans-serif;text-anchor:middle}"""


class Highlight(NamedTuple):
    """All else is dimmed."""

    parts: Collection[int]
    copper: CopperPicture


def part_elements(picture: Picture, part: int, detailed: bool) -> Iterator[str]:
    (x, y, angle), flags = picture.pose[part], int(picture.flags[part])
    pose = f"translate({x:.7g} {y:.7g}) rotate({-angle:g})" + " scale(-1 1)" * bool(flags & MIRRORED)
    name = escape(printable(f"{picture.references[part]} {picture.values[part]}".strip()))
    box = path_of([rectangle(*picture.box[part])], True)
    body, pads = picture.patterns[picture.pattern[part]] if picture.pattern else (box, [])
    yield f'<g transform="{pose}"><title>{name}</title>'
    yield f'<path class="part{" fixed" * bool(flags & FIXED)}{" back" * bool(flags & BACK)}" d="{body}"/>'
    for path, pen, filled in pads if detailed else ():
        yield f'<path class="pad{" line" * (not filled)}" stroke-width="{pen:g}" d="{path}"/>'
    yield "</g>"


def on_board(picture: Picture, part: Any, points: Floats) -> Floats:
    mirror = np.where(picture.flags[part, None] & MIRRORED, (-1, 1), 1)
    return np.asarray(picture.pose[part, :2] + turned(points * mirror, picture.pose[part, 2]))


def label(picture: Picture, part: int, largest: float) -> str:
    corners, name = on_board(picture, part, picture.box[part].reshape(2, 2)), printable(picture.references[part])
    (x, y), (width, height) = corners.mean(axis=0), np.ptp(corners, axis=0)
    size = min(0.6 * min(width, height), 1.4 * max(width, height) / max(len(name), 1), largest)
    pose = f"translate({x:.7g} {-y if picture.y_up else y:.7g})" + " rotate(-90)" * bool(height > 1.2 * width)
    value = printable(picture.values[part]) if picture.values else ""
    small = min(0.8 * size, 1.4 * max(width, height) / max(len(value), 1))
    if not value or size + small > 0.8 * min(width, height) or small < 0.4 * largest:
        return f'<text transform="{pose}" font-size="{size:.3g}" y="{0.35 * size:.3g}">{escape(name)}</text>'
    below = f'<tspan x="0" y="{small:.3g}" font-size="{small:.3g}">{escape(value)}</tspan>'
    return f'<text transform="{pose}" font-size="{size:.3g}" y="{-0.1 * size:.3g}">{escape(name)}{below}</text>'


def net_elements(picture: Picture, points: Floats, net: Ints) -> Iterator[str]:
    signal, edges = np.append(~picture.supply, False)[net], defaultdict(list)
    points, net = points[signal], net[signal]
    for one, other, _ in tree_edges(points, net):
        for own, *ends in zip(net[one].tolist(), points[other].tolist(), points[one].tolist(), strict=True):
            edges[own].append(ends)
    for own in sorted(edges):
        title = escape(printable(picture.nets[own]))
        yield f'<path class="net" d="{path_of(edges[own])}"><title>{title}</title></path>'


def copper_elements(copper: CopperPicture) -> Iterator[str]:
    """Each layer is a group of its own, which an editor can hide."""
    for name, colour, fills, tracks in copper.layers:
        yield f'<g id="{name}" stroke-linecap="round" stroke-linejoin="round"><title>{name}</title>'
        yield f'<path fill="{colour}" fill-opacity=".13" d="{fills}"/>'
        yield from (
            f'<path fill="none" stroke="{colour}" stroke-width="{width:g}" d="{path}"/>' for width, path in tracks
        )
        yield "</g>"
    for diameter, drill, path in copper.vias:
        for colour, width in (("#e8e8e8", diameter), ("#14432f", drill)):
            yield f'<path stroke="{colour}" stroke-linecap="round" stroke-width="{width:g}" d="{path}"/>'


def fault_elements(copper: CopperPicture) -> Iterator[str]:
    yield f'<path id="open" fill="none" stroke="#fff200" stroke-width=".4" d="{copper.opens}"/>'
    yield f'<path id="errors" stroke="#ff2fd099" stroke-linecap="round" stroke-width="2" d="{copper.errors}"/>'


def highlighted(picture: Picture, highlight: Highlight) -> Iterator[str]:
    yield f'<path class="board" fill-opacity=".62" d="{picture.outlines[0][0]}"/><g id="changed">'
    yield "<style>#changed .part{stroke:#fff200;fill:#fff200}</style>"
    yield from copper_elements(highlight.copper)
    yield from ("".join(part_elements(picture, part, True)) for part in sorted(highlight.parts))
    yield "</g>"


def board_svg(picture: Picture, board: int, highlight: Highlight | None = None) -> str:
    owner, (edge, barred, bounds) = owners(picture.pad_start), picture.outlines[board]
    here, pads = np.flatnonzero(picture.board == board).tolist(), np.flatnonzero(picture.board[owner] == board)
    points = on_board(picture, owner[pads], picture.pad_xy[pads])
    detailed = len(pads) <= MOST_PADS
    up = 1 - 2 * picture.y_up
    frame = np.reshape(bounds or (() if here else (0, 0)), (-1, 2))
    seen = np.vstack([frame, points, picture.pose[here, :2]]) * (1, up)
    longest = max(float(np.ptp(seen, axis=0).max()), 1e-3)
    (left, top), (width, height) = seen.min(axis=0) - longest / 50, np.ptp(seen, axis=0) + longest / 25
    pixels = f'width="{LONG_SIDE * min(width / height, 1):.0f}" height="{LONG_SIDE * min(height / width, 1):.0f}"'
    lines = [
        f'<svg xmlns="http://www.w3.org/2000/svg" {pixels} viewBox="{left:.7g} {top:.7g} {width:.7g} {height:.7g}">',
        f"<style>{STYLE}</style>",
        f'<g stroke-width="{longest / 900:.3g}" transform="scale(1 {up})">',
        f'<path class="board" d="{edge}"/><path class="barred" d="{barred}"/>',
        *(copper_elements(picture.copper[board]) if picture.copper else ()),
        *("".join(part_elements(picture, part, detailed)) for part in here),
        *(fault_elements(picture.copper[board]) if picture.copper else ()),
        *(net_elements(picture, points, picture.pad_net[pads]) if detailed and not picture.copper else ()),
        *(highlighted(picture, highlight) if highlight else ()),
    ]
    return "\n".join([*lines, "</g>", *(label(picture, part, longest / 45) for part in here if detailed), "</svg>\n"])


def as_address(svg: str) -> str:
    """For an `img`, which keeps the picture's style out of the page."""
    return f"data:image/svg+xml;base64,{b64encode(svg.encode('utf-8', 'replace')).decode()}"

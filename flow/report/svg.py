"""One board as an SVG picture, with its signal nets as straight lines."""

from collections.abc import Iterable, Iterator
from html import escape
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...dsl.errors import printable
from ..design import NONE, Boards, NetKind, Netlist, Parts, Placement
from ..design.placement import pad_points, turned
from .picture import Picture, Ring, frame, on_back, pads_by_board, picture_of

MOST_PADS = 20_000  # past so many on a board, only its parts are drawn
LONG_SIDE = 1000  # pixels
STYLE = """.board{fill:#14432f;fill-rule:evenodd;stroke:#e3d9a8}.barred{fill:#c0504d;fill-opacity:.35;fill-rule:evenodd}
.part{fill:#dfe8e2;fill-opacity:.16;stroke:#dfe8e2}.fixed{stroke:#8d9b93;fill-opacity:.06}.back{stroke:#6db3f2}
.pad{fill:#d9b44a}.net{fill:none;stroke:#7fe0d0;stroke-opacity:.6}
text{fill:#fff;font-family:sans-serif;text-anchor:middle}"""


def path_of(rings: Iterable[Ring]) -> str:
    return "".join("M" + " ".join(f"{x:.7g},{y:.7g}" for x, y in np.round(ring, 3).tolist()) for ring in rings)


def tree_edges(points: NDArray[Any]) -> Iterator[Ring]:
    """Prim's algorithm."""
    reach, parent, newest = np.full(len(points), np.inf), np.zeros(len(points), int), 0
    waiting = np.ones(len(points), bool)
    for _ in range(len(points) - 1):
        waiting[newest], apart = False, np.abs(points - points[newest]).sum(axis=1)
        parent[apart < reach] = newest
        reach = np.minimum(reach, apart)
        newest = int(np.where(waiting, reach, np.inf).argmin())
        yield points[[parent[newest], newest]].tolist()


def part_elements(picture: Picture, parts: Parts, placement: Placement, part: int, detailed: bool) -> Iterator[str]:
    (x, y), back = placement.xy[part], on_back(picture, placement)[part]
    pose = f"translate({x:.7g} {y:.7g}) rotate({-placement.angle[part]:g})" + " scale(-1 1)" * bool(
        placement.mirrored[part]
    )
    name = escape(printable(f"{parts.references[part]} {parts.values[part]}".strip()))
    body = path_of(picture.bodies.get(part, frame(*picture.box[part])))
    yield f'<g transform="{pose}"><title>{name}</title>'
    yield f'<path class="part{" fixed" * bool(parts.fixed[part])}{" back" * bool(back)}" d="{body}Z"/>'
    for pad in range(parts.pad_start[part], parts.pad_start[part + 1] if detailed else 0):
        if (size := picture.pad_size[pad]).all():
            (left, top), radius = parts.pad_xy[pad] - size / 2, size.min() / 2 * picture.pad_round[pad]
            extent = f'width="{size[0]:.4g}" height="{size[1]:.4g}" rx="{radius:.3g}"'
            yield f'<rect class="pad" x="{left:.5g}" y="{top:.5g}" {extent}/>'
    yield "</g>"


def label(picture: Picture, parts: Parts, placement: Placement, part: int, largest: float) -> str:
    corners = turned(picture.box[part].reshape(2, 2) * (1 - 2 * placement.mirrored[part], 1), placement.angle[part])
    (x, y), (width, height) = placement.xy[part] + corners.mean(axis=0), np.ptp(corners, axis=0)
    name = printable(parts.references[part])
    size = min(0.6 * min(width, height), 1.4 * max(width, height) / max(len(name), 1), largest)
    pose = f"translate({x:.7g} {-y if picture.y_up else y:.7g})" + " rotate(-90)" * bool(height > 1.2 * width)
    return f'<text transform="{pose}" font-size="{size:.3g}" y="{0.35 * size:.3g}">{escape(name)}</text>'


def board_svg(picture: Picture, netlist: Netlist, parts: Parts, placement: Placement, board: int) -> str:
    here, pads = np.flatnonzero(parts.board == board).tolist(), np.flatnonzero(pads_by_board(parts) == board)
    points, detailed = pad_points(parts, placement), len(pads) <= MOST_PADS
    seen = np.vstack(
        [*picture.outline, points[pads], placement.xy[here], *([] if picture.outline or here else [[0, 0]])]
    )
    seen = seen * (1, -1 if picture.y_up else 1)
    longest = max(float(np.ptp(seen, axis=0).max()), 1e-3)
    (left, top), (width, height) = seen.min(axis=0) - longest / 50, np.ptp(seen, axis=0) + longest / 25
    pixels = (
        f'width="{LONG_SIDE * width / max(width, height):.0f}" height="{LONG_SIDE * height / max(width, height):.0f}"'
    )
    lines = [
        f'<svg xmlns="http://www.w3.org/2000/svg" {pixels} viewBox="{left:.7g} {top:.7g} {width:.7g} {height:.7g}">',
        f"<style>{STYLE}</style>",
        f'<g stroke-width="{longest / 900:.3g}" transform="scale(1 {-1 if picture.y_up else 1})">',
        f'<path class="board" d="{path_of(picture.outline)}"/><path class="barred" d="{path_of(picture.barred)}"/>',
        *("".join(part_elements(picture, parts, placement, part, detailed)) for part in here),
    ]
    pads = pads[parts.pad_net[pads] != NONE] if detailed else pads[:0]
    pads = pads[netlist.net_kind[parts.pad_net[pads]] != NetKind.SUPPLY]
    pads = pads[np.argsort(parts.pad_net[pads], kind="stable")]
    for own in np.split(pads, np.flatnonzero(np.diff(parts.pad_net[pads])) + 1):
        if len(own) > 1:
            name = escape(printable(netlist.nets[parts.pad_net[own[0]]]))
            lines.append(f'<path class="net" d="{path_of(tree_edges(points[own]))}"><title>{name}</title></path>')
    labels = [label(picture, parts, placement, part, longest / 45) for part in here if detailed]
    return "\n".join([*lines, "</g>", *labels, "</svg>\n"])


def board_svgs(netlist: Netlist, boards: Boards, parts: Parts, placement: Placement) -> list[str]:
    picture = picture_of(boards, parts)
    return [
        board_svg(picture, netlist, parts, placement, board) for board in range(int(parts.board.max(initial=0)) + 1)
    ]

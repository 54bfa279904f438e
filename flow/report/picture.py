"""What a placed design looks like, for the page and for SVG. Boards are drawn from `Pcbs`, and benchmarks as boxes."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any

import numpy as np

from ..design import (
    NONE,
    Boards,
    Box,
    Design,
    LandPattern,
    NetKind,
    Netlist,
    Parts,
    Pcbs,
    Placement,
    RuleCheck,
    rectangle,
)
from ..design.facet import Flags, Floats, Ints, starts
from ..design.geometry import pad_copper
from .copper_picture import CopperPicture, copper_picture

MIRRORED, BACK, FIXED = 1, 2, 4


@dataclass(frozen=True)
class Picture:
    """Parts come in the order of `Parts`, then those of the backplane. Their pads and boxes are in their own frames."""

    outlines: list[
        tuple[str, str, Box | None]
    ]  # of each board: its edge and its keep-outs as SVG paths, and its bounds
    references: Sequence[str]
    values: Sequence[str]
    nets: Sequence[str]
    supply: Flags  # of each net
    board: Ints
    pose: Floats  # x, y and angle
    flags: Ints
    box: Floats
    pad_start: Ints
    pad_xy: Floats
    pad_net: Ints
    pattern: Sequence[int] = ()  # of each part, if it is more than a box
    patterns: Sequence[tuple[str, list[tuple[str, float, bool]]]] = ()  # its body; its copper as paths, pens and fills
    y_up: bool = False
    copper: Sequence[CopperPicture] = ()  # of each board, once it is routed or checked


def path_of(lines: Iterable[Any], closed: bool = False) -> str:
    """Each line ends in a tiny step, so that a mere point is drawn as a disc."""
    spelled = (" ".join(f"{round(x, 3):.7g},{round(y, 3):.7g}" for x, y in line) for line in lines)
    return "".join(f"M{line}{'Z' if closed else 'h1e-4'}" for line in spelled if line)


def bounds(rings: Sequence[Any]) -> Box | None:
    xs, ys = ([xy[axis] for ring in rings for xy in ring] for axis in (0, 1))
    return (min(xs), min(ys), max(xs), max(ys)) if xs else None


def drawn_pattern(pattern: LandPattern) -> tuple[str, list[tuple[str, float, bool]]]:
    by_pen: dict[tuple[float, bool], list[Any]] = {}
    for piece in (
        piece for pad in pattern.pads if any(".Cu" in one for one in pad.layers) for piece in pad_copper(pad)
    ):
        by_pen.setdefault((round(piece.width, 3), piece.filled), []).append([xy for xy, _ in groupby(piece.points)])
    return path_of(pattern.courtyard, True), [(path_of(lines), *pen) for pen, lines in by_pen.items()]


def picture_of(design: Design, other: Pcbs | None = None) -> Picture:
    """Of its own boards, or of `other` ones with the same parts."""
    netlist, parts, placement, pcbs = design[Netlist], design[Parts], design[Placement], other or design.get(Pcbs)
    edge, box = extent_of(design[Boards], parts) if not pcbs else ((0, 0, 0, 0), parts.box)
    picture = Picture(
        [(path_of([rectangle(*edge)], True), "", edge)] * (int(parts.board.max(initial=0)) + 1),
        parts.references, parts.values, netlist.nets, netlist.net_kind == NetKind.SUPPLY, parts.board,
        np.column_stack([placement.xy, placement.angle]), MIRRORED * placement.mirrored + FIXED * parts.fixed,
        box, parts.pad_start, parts.pad_xy, parts.pad_net, y_up=bool(design[Boards].rows),
    )  # fmt: skip
    if pcbs and not other and (check := design.get(RuleCheck)):
        picture = replace(picture, copper=[copper_picture(pcb, check) for pcb in pcbs.boards])
    return with_boards(picture, pcbs) if pcbs else picture


def with_boards(picture: Picture, pcbs: Pcbs) -> Picture:
    found = [(board, pcb, one) for board, pcb in enumerate(pcbs.boards) for one in pcb.footprints]
    found.sort(key=lambda row: (row[2].part == NONE, row[2].part))
    number: dict[LandPattern, int] = {}
    numbers = [[number.setdefault(one, len(number)) for one in pcb.patterns] for pcb in pcbs.boards]
    nets = {name: n for n, name in enumerate(picture.nets)}
    pattern, pads = [numbers[board][one.pattern] for board, _, one in found], [pcb.pads(one) for _, pcb, one in found]
    barred = [[ring for zone in pcb.zones if zone.forbids for ring in zone.outline] for pcb in pcbs.boards]
    return replace(
        picture,
        outlines=[
            (path_of(one.outline, True), path_of(own, True), bounds(one.outline))
            for one, own in zip(pcbs.boards, barred, strict=True)
        ],
        references=[one.reference for *_, one in found],
        values=[one.value for *_, one in found],
        board=np.array([board for board, *_ in found], int),
        pose=np.reshape([(one.x, one.y, one.angle) for *_, one in found], (-1, 3)),
        flags=np.array(
            [BACK * one.back + (FIXED if one.part == NONE else picture.flags[one.part] & FIXED) for *_, one in found],
            int,
        ),
        box=np.reshape([bounds(one.courtyard) or (0, 0, 0, 0) for one in number], (-1, 4))[pattern],
        pad_start=starts([len(own) for own in pads]),
        pad_xy=np.reshape([(pad.x, pad.y) for own in pads for pad, _ in own], (-1, 2)),
        pad_net=np.array([nets.get(net, NONE) for own in pads for _, net in own], int),
        pattern=pattern,
        patterns=[drawn_pattern(one) for one in number],
    )


def extent_of(boards: Boards, parts: Parts) -> tuple[Box, Floats]:
    """A benchmark's edge, and a box for each of its parts."""
    if rows := boards.rows:
        right, top = (rows.left + rows.count * rows.pitch).max(), rows.bottom.max() + rows.height
        return (float(rows.left.min()), float(rows.bottom.min()), float(right), float(top)), parts.box
    sites = boards.sites.xy if boards.sites else np.zeros((1, 2))
    apart = np.abs(sites[:200, None] - sites).max(axis=2)
    pitch = float(np.median(np.where(apart > 0, apart, np.ptp(sites) + 1).min(axis=1)))
    edge = (*(sites.min(axis=0) - pitch).tolist(), *(sites.max(axis=0) + pitch).tolist())
    return edge, np.tile([-0.3, -0.3, 0.3, 0.3], (len(parts.box), 1)) * pitch

"""A user's board before and after, as two pictures in which what has changed stands out."""

from dataclasses import replace

import numpy as np

from ..design import NONE, Design, Pcb, Pcbs, RuleCheck
from .copper_picture import copper_picture
from .picture import picture_of
from .svg import Highlight, as_address, board_svg


def changed_in(pcb: Pcb, other: Pcb) -> Highlight:
    """The parts that lie elsewhere on the other board, and the copper that it lacks."""
    pairs = zip(pcb.footprints, other.footprints, strict=True)
    moved = {a.part for a, b in pairs if (a.x, a.y, a.angle, a.back) != (b.x, b.y, b.angle, b.back)}
    tracks, vias = (
        own.rows((own.origin == NONE) | ~np.isin(own.origin, others.origin))
        for own, others in ((pcb.tracks, other.tracks), (pcb.vias, other.vias))
    )
    return Highlight(moved, copper_picture(pcb.replace(tracks=tracks, vias=vias, zones=()), RuleCheck()))


def before_and_after(design: Design) -> list[str]:
    """As data addresses; none if the design does not have its board as it came."""
    pcbs, found = design.get(Pcbs), []
    if not (pcbs and pcbs.before):
        return []
    for pcb, other in ((pcbs.before, pcbs.boards[0]), (pcbs.boards[0], pcbs.before)):
        picture = picture_of(design, Pcbs(boards=[pcb]))
        text = board_svg(replace(picture, copper=[copper_picture(pcb, RuleCheck())]), 0, changed_in(pcb, other))
        found.append(as_address(text))
    return found

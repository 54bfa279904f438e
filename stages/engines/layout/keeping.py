"""Turn what a board's designer meant, and what its project's rules ask, into rules for placing."""

import numpy as np
import shapely

from ....flow.design import NONE, Kept, Parts, Pcb, Placement, has_moved
from ....flow.design.parts import with_reasons
from ....flow.measure.geometry import rooms_at
from ....flow.measure.metrics import track_lengths
from ..assembly.legend import BESIDE, GAP, SILK, courtyards, labelled_parts, text_area
from ..copper.items import Array, unfilled
from .clearances import Clearances
from .intent import Intent
from .isolation import with_isolation
from .positions import on_an_axis, sensors, with_bare_end_at_the_edge
from .repeats import repeated_cells
from .silkscreen import silk_margins


def with_intent(pcb: Pcb, parts: Parts, placement: Placement, copper_price: float) -> Parts:
    """Only parts that lie where the file has them, and that the flow has not freed, are held."""
    footprints, rules = parts.footprints, parts.rules
    assert footprints
    assert rules
    pcb, mains = with_isolation(pcb, footprints.placed)
    items = unfilled(pcb)
    rooms, intent = rooms_at(footprints, in_file(parts, placement)), Intent(items)
    settled = footprints.placed & ~has_moved(footprints, placement) & ~np.isin(np.arange(len(rooms)), rules.freed)
    reasons = intent.reasons() | dict.fromkeys(intent.on_nets(mains), "on the mains side, or an isolated one")
    whole = shapely.union_all(rooms, axis=1)
    for found, reason in (
        (named_in_copper(pcb), "beside a label in copper"),
        (sensors(pcb), "a sensor"),
        (on_an_axis(pcb, whole), "at the centre of a circle"),
        (with_bare_end_at_the_edge(pcb), "has an end without pads at the edge, as for an antenna"),
    ):
        reasons = dict.fromkeys(found, reason) | reasons
    parts = held(parts, reasons, settled)
    cell = repeated_cells(pcb, whole, settled, parts.fixed)
    beside = np.flatnonzero(np.isin(cell, cell[parts.fixed])).tolist()
    parts = held(parts, dict.fromkeys(beside, "in a cell that repeats round a part that stays"), settled)
    clearances = Clearances(items, rooms, intent.staying_copper())
    margins, halos, depth = clearances.margins_and_halos()
    kept = Kept(
        margins=np.maximum(margins, silk_margins(pcb, rooms)),
        halos=tuple(map(tuple, shapely.to_wkb(halos, hex=True))),
        edge_margin=max(clearances.edge_clearance() - depth, 0),
        barred=[clearances.barred(intent.local_pours, side).wkb_hex for side in (0, 1)],
        labels=staying_labels(pcb, parts.fixed),
        move_price=copper_price * copper_of_parts(pcb),
        copper_price=copper_price,
        cell=cell,
    )
    assert parts.rules
    return parts.replace(rules=parts.rules.replace(kept=kept))


def in_file(parts: Parts, placement: Placement) -> Placement:
    assert parts.footprints
    pose = parts.footprints.pose
    return placement.replace(xy=pose[:, :2], angle=pose[:, 2], mirrored=np.zeros(len(pose)))


def held(parts: Parts, reasons: dict[int, str], settled: Array) -> Parts:
    return with_reasons(
        parts, {part: reason for part, reason in reasons.items() if settled[part] and not parts.fixed[part]}
    )


def named_in_copper(pcb: Pcb) -> list[int]:
    """A text in copper cannot follow the part that is nearest to it."""
    rooms = courtyards(pcb)
    rooms[[not one.nets for one in pcb.footprints]] = None
    texts = np.array([text_area(text) for text in pcb.texts if text.layer in pcb.layers], object)
    return list(shapely.STRtree(rooms).query_nearest(texts, max_distance=2 * BESIDE)[1].tolist())


def staying_labels(pcb: Pcb, fixed: Array) -> list[str]:
    """On the front and the back: texts, and logos, which are footprints without pads."""
    owners, found = labelled_parts(pcb), []
    texts = [text for number, text in enumerate(pcb.texts) if number not in owners or fixed[owners[number]]]
    for layer in SILK:
        areas = [text_area(text) for text in texts if text.layer == layer and not text.hidden]
        for logo in (one for one in pcb.footprints if not one.nets):
            drawn = (one for one in pcb.patterns[logo.pattern].graphics if one.layer == layer)
            areas.append(shapely.MultiPoint([logo.on_board(*xy) for one in drawn for xy in one.points]).convex_hull)
        found.append(shapely.union_all([shapely.Polygon(), *shapely.buffer(areas, GAP)]).wkb_hex)
    return found


def copper_of_parts(pcb: Pcb) -> Array:
    """About how much track each part's move rips up: one connection for each of its pads."""
    nets = len(pcb.nets) + 1
    length = np.bincount(pcb.tracks.net + 1, track_lengths(pcb.tracks), nets)
    pads = np.bincount([net + 1 for one in pcb.footprints for net in one.nets], minlength=nets)
    each = length / np.maximum(pads - 1, 1)
    return np.array([sum(each[net + 1] for net in one.nets if net != NONE) for one in pcb.footprints], float)

"""Equal sheets of a schematic whose parts have no place yet. They copy one that is placed, or laid out alone."""

import re
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence

import numpy as np
import shapely

from ....dsl.errors import listed
from ....flow.context import Context
from ....flow.design import NONE, Area, NetKind, Netlist, Parts, Placement, owners
from ....flow.design.parts import constrained
from ..copper.items import Array
from ..placement.drawn.instance import Instance
from ..placement.drawn.objective import Objective
from ..placement.drawn.search import Search

MOST_PARTS = 80  # in a sheet that moves as one
FILLS = (0.45, 0.3)  # of the square in which a sheet is laid out
EFFORT = 0.15
ELSEWHERE = 5000.0  # mm to that square, which is clear of all else
ON_THEIR_OWN = ("connector", "mounting hole")  # these have places at the edge


def ranks(keys: Sequence[Hashable]) -> list[int]:
    order = {key: rank for rank, key in enumerate(sorted(set(keys), key=repr))}
    return [order[key] for key in keys]


def canonical_order(kinds: Sequence[Hashable], nets: Sequence[Sequence[int]]) -> list[int]:
    """An order of the parts that goes by their kinds and wiring, by colour refinement. The given order settles ties."""
    colours = ranks(kinds)
    while len(set(colours)) < len(colours):
        ends: dict[int, list[tuple[int, int]]] = defaultdict(list)
        for colour, own in zip(colours, nets, strict=True):
            for pad, net in enumerate(own):
                ends[net] += [(colour, pad)] * (net != NONE)
        keys: list[Hashable] = [
            (one, *(tuple(sorted(ends[net])) for net in own)) for one, own in zip(colours, nets, strict=True)
        ]
        if len(set(keys)) == len(set(colours)):
            first = colours.index(min(one for one in colours if colours.count(one) > 1))
            keys = [(colour, part == first) for part, colour in enumerate(colours)]
        colours = ranks(keys)
    return sorted(range(len(colours)), key=colours.__getitem__)


def equal_sheets(netlist: Netlist, parts: Parts) -> Iterator[Array]:
    """A row for each sheet, with like parts in one column. Values and supplies may differ."""
    footprints = parts.footprints
    assert footprints
    signal = np.append(netlist.net_kind != NetKind.SUPPLY, False)[parts.pad_net]
    nets_of = np.split(np.where(signal, parts.pad_net, NONE), parts.pad_start[1:-1])
    sheets: dict[str, list[int]] = {}
    found: dict[Hashable, list[list[int]]] = {}
    for part, sheet in enumerate(footprints.sheets):
        sheets.setdefault(sheet, []).append(part)
    for members in (own for own in sheets.values() if 1 < len(own) <= MOST_PARTS):
        members.sort(key=lambda part: [word.zfill(9) for word in re.split(r"(\d+)", parts.references[part])])
        kinds = [(footprints.names[part], bool(footprints.back[part])) for part in members]
        order = canonical_order(kinds, [nets_of[part].tolist() for part in members])
        nets = np.concatenate([nets_of[members[one]] for one in order]).tolist()
        wiring = tuple(pad if net == NONE else nets.index(net) for pad, net in enumerate(nets))
        found.setdefault((tuple(kinds[one] for one in order), wiring), []).append([members[one] for one in order])
    return (np.array(rows) for rows in found.values() if len(rows) > 1)


def loose_parts(parts: Parts) -> Array:
    """Those in the heap of which nothing else is asked."""
    footprints, rules = parts.footprints, parts.rules
    assert footprints
    assert rules
    loose = ~(footprints.placed | parts.fixed | constrained(rules) | rules.may_flip)
    loose &= (np.bincount(rules.group)[rules.group] == 1) & ~np.isin(footprints.kinds, ON_THEIR_OWN)
    loose[[mouth.part for mouth in footprints.mouths]] = False
    return np.asarray(loose)


def laid_out_alone(
    netlist: Netlist, parts: Parts, placement: Placement, members: Array, seed: int, context: Context
) -> Placement | None:
    assert parts.rules
    inside, size = np.isin(np.arange(len(parts.fixed)), members), parts.box[members, 2:] - parts.box[members, :2] + 1
    rules = parts.rules.replace(
        near=(), edges=(None,) * len(inside), region=np.tile([-np.inf, -np.inf, np.inf, np.inf], (len(inside), 1))
    )
    alone = parts.replace(
        fixed=~inside, pad_net=np.where(inside[owners(parts.pad_start)], parts.pad_net, NONE), rules=rules
    )
    nothing = (shapely.Polygon().wkb_hex,) * 2
    for fill in FILLS:
        side = (
            max(np.sqrt(size.prod(axis=1).sum() / fill), size.max())
            + 4
            + 2 * (rules.kept.edge_margin if rules.kept else 0)
        )
        square = shapely.box(ELSEWHERE, ELSEWHERE, ELSEWHERE + side, ELSEWHERE + side)
        area = Area(outline=square.wkb_hex, barred=nothing, printed=nothing, tracks=np.zeros((0, 7)))
        objective = Objective(Instance(netlist, area, alone, placement), seed, lambda: True)
        context.progress(0, "laying out a sheet that repeats")
        found = Search(objective, context.map, EFFORT, 0, lambda *_: False).run(objective.start)
        if not len(found.violators):
            return objective.units.placement_at(found.poses)
    return None


def with_equal_sheets(netlist: Netlist, parts: Parts, placement: Placement, seed: int, context: Context) -> Parts:
    """Each sheet becomes a cell."""
    assert parts.rules
    assert parts.rules.kept
    assert parts.footprints
    if not (loose := loose_parts(parts)).any():
        return parts
    pose, cell = np.full((len(loose), 3), np.nan), parts.rules.kept.cell.copy()
    for sheets in equal_sheets(netlist, parts):
        waiting = 2 * loose[sheets].sum(axis=1) > loose[sheets].sum(axis=1).max()
        sheets = sheets[:, loose[sheets[waiting]].all(axis=0)]
        rows, placed = sheets[waiting], sheets[parts.footprints.placed[sheets].all(axis=1)][:1]
        if rows.shape[1] < 2 or not len(rows) or len(rows) + len(placed) < 2:
            continue
        first = (placed if len(placed) else rows)[0]
        if layout := placement if len(placed) else laid_out_alone(netlist, parts, placement, first, seed, context):
            pose[rows] = np.column_stack([layout.xy[first] - layout.xy[first[0]], layout.angle[first]])
            cell[rows], cell[placed] = rows[:, :1], placed[:, :1]
            names = listed([parts.references[part] for part in (*placed[:, 0], *rows[:, 0])])
            context.note(f"the equal sheets of {names} get one layout for {len(first)} of their parts")
    return parts.replace(rules=parts.rules.replace(kept=parts.rules.kept.replace(cell=cell, cell_pose=pose)))

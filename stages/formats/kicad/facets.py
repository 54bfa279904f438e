"""A KiCad board as facets, and which of its parts stay where they are."""

import re
from collections.abc import Iterator

import numpy as np
import shapely

from ....flow.design import (
    NONE,
    Area,
    Boards,
    Footprints,
    Mouth,
    NetKind,
    Netlist,
    Parts,
    Placement,
    Rules,
    owners,
    starts,
)
from ....flow.design.geometry import pairs
from ....flow.design.netlist import netlist_from_pins
from ....flow.design.parts import abstract_parts, with_reasons
from ....flow.design.placement import pad_points
from ....flow.measure.geometry import rooms_at
from .board import BoardFile, is_locked, rooms_of, stands_in_the_way
from .drawings import BACK, FRONT, ink_of, sides_of
from .mouths import front_of, line_at, split
from .part_kinds import SHIELD, kind_of

MOVABLE_KINDS = ("chip", "capacitor", "crystal", "other")
OVERHANG = 0.01  # square millimetres
HEAPED = 0.3  # the share of a part's room that others of its side cover, past which it may lie in a heap


def stored(shapes: Iterator[shapely.Geometry] | list[shapely.Geometry]) -> str:
    return str(shapely.union_all(list(shapes)).wkb_hex)


def netlist_of(board: BoardFile) -> Netlist:
    pads = [pad for footprint in board.footprints for pad in footprint.pads]
    nets = board.nets
    references = [one.reference for one in board.footprints]
    owner = owners(starts([len(one.pads) for one in board.footprints]))
    netlist = netlist_from_pins(references, list(nets), owner, np.array([nets.get(pad.net, NONE) for pad in pads]))
    return netlist.replace(net_kind=[NetKind.SUPPLY if board.is_supply(name) else NetKind.SIGNAL for name in nets])


def boards_of(board: BoardFile) -> Boards:
    outline, mistake = board.outline()
    fault = mistake and mistake.place and (mistake.message, mistake.remedy, mistake.place.file, mistake.place.line)
    barred, printed = ([stored(shapes(side)) for side in (FRONT, BACK)] for shapes in (board.barred, board.printed))
    area = Area(
        tracks=np.reshape([*board.tracks()], (-1, 7)),
        outline=outline.wkb_hex,
        barred=barred,
        printed=printed,
        fault=fault,
        patched=list(board.patched_nets(outline.area)),
    )
    return Boards(form="drawn", size=max(len(board.footprints), 1), pins=0, area=area)


def parts_of(board: BoardFile, netlist: Netlist, boards: Boards) -> tuple[Parts, Placement]:
    assert boards.area
    found, count = board.footprints, len(board.footprints)
    pads = [pad for footprint in found for pad in footprint.pads]
    pose = np.array([(one.at.real, one.at.imag, one.angle) for one in found]).reshape(-1, 3)
    rooms = np.array([rooms_of(one) for one in found], object).reshape(-1, 2)
    footprints = Footprints(
        names=tuple(one.name for one in found),
        sheets=tuple(one.sheet for one in found),
        kinds=tuple(map(kind_of, found)),
        rooms=tuple(map(tuple, shapely.to_wkb(rooms, hex=True))),
        back=[one.side == BACK for one in found],
        fitted=[one.fitted for one in found],
        pose=pose,
        placed=np.ones(count),
        pad_number=tuple(pad.number for pad in pads),
        pad_net=netlist.pin_net,
        pad_size=np.array([np.ptp(pairs(pad.corners), axis=0) for pad in pads]).reshape(-1, 2),
        pad_drilled=[pad.drilled for pad in pads],
    )
    rules = Rules(
        reasons=("",) * count,
        locked=np.zeros(count),
        group=group_numbers(board),
        region=np.tile([-np.inf, -np.inf, np.inf, np.inf], (count, 1)),
        edges=(None,) * count,
        may_flip=np.zeros(count),
        net_weight=np.ones(len(netlist.nets)),
    )
    parts = abstract_parts(netlist).replace(
        values=tuple(one.value for one in found),
        box=np.nan_to_num(shapely.bounds(rooms[np.arange(count), footprints.back.astype(int)])),
        home=pose,
        angles=(0, 90, 180, 270),
        pad_xy=np.reshape(pairs(pad.at for pad in pads), (-1, 2)),
        footprints=footprints,
        rules=rules,
    )
    placement = Placement(xy=pose[:, :2], angle=pose[:, 2], site=np.full(count, NONE), mirrored=np.zeros(count))
    return with_mouths(board, FixedParts(board, boards.area, parts, placement).settled()), placement


def with_mouths(board: BoardFile, parts: Parts) -> Parts:
    assert parts.footprints
    footprints, rooms, mouths = parts.footprints, list(parts.footprints.rooms), []
    for part in np.flatnonzero(~footprints.placed & ~parts.fixed).tolist():
        if front := front_of(one := board.footprints[part], footprints.kinds[part]):
            sides = [split(room, front, one) for room in shapely.from_wkb(rooms[part])]
            rooms[part], overhang = (tuple(shapely.to_wkb(own, hex=True)) for own in zip(*sides, strict=True))
            ends, outwards = line_at(front, one), pairs([complex(front.outwards)])[0]
            mouths.append(Mouth(part=part, ends=ends, outwards=outwards, overhang=overhang))
    return parts.replace(footprints=footprints.replace(rooms=rooms, mouths=mouths))


def group_numbers(board: BoardFile) -> list[int]:
    index = {id(footprint.node): part for part, footprint in enumerate(board.footprints)}
    numbers = list(range(len(index)))
    for group in board.groups:
        members = [index[id(item)] for item in group if id(item) in index]
        for member in members:
            numbers[member] = min(members)
    return numbers


class FixedParts:
    """How the parts lie in the file."""

    def __init__(self, board: BoardFile, area: Area, parts: Parts, placement: Placement) -> None:
        assert parts.footprints
        self.board, self.parts, self.footprints = board, parts, parts.footprints
        self.points, self.owner = pad_points(parts, placement), owners(parts.pad_start)
        rooms, outline = rooms_at(self.footprints, placement), shapely.from_wkb(area.outline)
        shapely.prepare(outline)
        self.rooms = rooms[np.arange(len(rooms)), self.footprints.back.astype(int)]
        self.rooms = np.where(shapely.is_empty(self.rooms), shapely.points(placement.xy), self.rooms)
        self.off_board = ~shapely.intersects(outline, self.rooms)
        self.overhangs = ~self.off_board & ~shapely.covers(outline, self.rooms)
        self.overhangs[self.overhangs] = (
            shapely.area(shapely.difference(self.rooms[self.overhangs], outline)) > OVERHANG
        )

    def settled(self) -> Parts:
        placed = ~self.off_board & ~self.heaped()
        fresh = not placed[self.owner[self.parts.pad_net != NONE]].any()
        reasons = {part: self.reason(part, bool(placed[part]), fresh) for part in range(len(placed))}
        reasons |= {part: reasons[part] or "under a shield" for part in self.under_shields() if placed[part]}
        locks = dict.fromkeys(
            self.in_locked_groups(), "in a group that is locked, or holds an edge, a keep-out or drawn copper"
        )
        locks |= dict.fromkeys(self.held_by_copper(), "held by locked copper")
        locks |= {part: "locked" for part, one in enumerate(self.board.footprints) if is_locked(one.node)}
        assert self.parts.rules
        rules = self.parts.rules.replace(locked=np.isin(np.arange(len(placed)), list(locks)))
        parts = self.parts.replace(footprints=self.footprints.replace(placed=placed), rules=rules)
        return with_reasons(parts, reasons | locks)

    def reason(self, part: int, placed: bool, fresh: bool) -> str:
        """A connector that is not on the board yet has no place to keep."""
        footprint, kind = self.board.footprints[part], self.footprints.kinds[part]
        if "edge.cuts" in footprint.drawings and placed:
            return "cuts the board's edge"
        if kind not in MOVABLE_KINDS and placed:
            return kind
        if placed and footprint.node.child("zone") and front_of(footprint, kind):
            return "has an antenna"
        wanted = bool(footprint.pads) and not placed and (fresh or kind == "mounting hole")
        if not any(pad.net for pad in footprint.pads) and not wanted:
            return "has no net"
        return "overhangs the edge" if placed and self.overhangs[part] else ""

    def heaped(self) -> np.typing.NDArray[np.bool_]:
        """Parts that lie mostly under several others, pad on pad. Two footprints on one spot are often meant."""
        heaped = np.zeros(len(self.rooms), bool)
        tree, back, nets = shapely.STRtree(self.rooms), self.footprints.back, self.parts.pad_net
        on_board = np.flatnonzero(~self.off_board)
        one, other = tree.query(self.rooms[on_board], predicate="intersects")
        one, alike = on_board[one], (back[on_board[one]] == back[other]) & (on_board[one] != other)
        one, other = one[alike], other[alike]
        covered = np.bincount(one, shapely.area(shapely.intersection(self.rooms[one], self.rooms[other])), len(heaped))
        for part in np.flatnonzero(covered > HEAPED * shapely.area(self.rooms)):
            own, near = np.flatnonzero(self.owner == part), np.flatnonzero(np.isin(self.owner, other[one == part]))
            reach = (
                self.footprints.pad_size[own].min(axis=1)[:, None] + self.footprints.pad_size[near].min(axis=1)
            ) / 2
            touching = np.linalg.norm(self.points[own, None] - self.points[near], axis=2) < reach
            shorted = touching & (nets[own, None] != nets[near]) & (nets[own, None] != NONE) & (nets[near] != NONE)
            heaped[part] = shorted.any() or (covered[part] > 2 * self.rooms[part].area and len(own) > 0)
        return heaped & np.isin(self.footprints.kinds, MOVABLE_KINDS)

    def under_shields(self) -> Iterator[int]:
        for shield in (
            part for part, name in enumerate(self.footprints.names) if re.search(SHIELD, name, re.IGNORECASE)
        ):
            beside = self.footprints.back == self.footprints.back[shield]
            yield from np.flatnonzero(beside & shapely.covers(self.rooms[shield].convex_hull, self.rooms)).tolist()

    def held_by_copper(self) -> Iterator[int]:
        if not (nets := set(map(self.board.net_of, self.board.locked_copper)) - {""}):
            return
        pads = [
            (part, one, pad) for part, one in enumerate(self.board.footprints) for pad in one.pads if pad.net in nets
        ]
        tree = shapely.STRtree([shapely.Polygon(pairs(one.on_board(pad.corners))) for _, one, pad in pads])
        for item in self.board.locked_copper:
            for part, _, pad in (pads[index] for index in tree.query(ink_of(item), predicate="intersects")):
                if pad.net == self.board.net_of(item) and (pad.drilled or set(pad.sides) & set(sides_of(item))):
                    yield part

    def in_locked_groups(self) -> Iterator[int]:
        index = {id(footprint.node): part for part, footprint in enumerate(self.board.footprints)}
        for group in self.board.groups:
            if any(is_locked(item) or stands_in_the_way(item) for item in group if id(item) not in index):
                yield from (index[id(item)] for item in group if id(item) in index)

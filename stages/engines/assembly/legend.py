"""The silkscreen after parts have moved: labels follow their parts, and texts make room."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence

import numpy as np
import shapely
from shapely import Geometry

from ....flow.design import NONE, Footprint, Pcb, Text, turned
from ....flow.design.geometry import Motion, pad_hull, pairs, turn
from ..copper.items import Array, area_of, core_of
from ..copper.lettering import line_boxes

SILK = ("F.SilkS", "B.SilkS")
# A label belongs to a part that it names, or else to the only one beside it.
NAMING, BESIDE = 15.0, 1.5  # mm
GAP = 0.1  # mm round a text
STEP, REACH = 0.3, 5.0  # mm, of the places that are tried round a part
AT_ONCE = 200  # places
CLASH = 100  # what a place costs for lying under a part or on a line, against about 5 for each mm from its part
BODY, LINE, PAD = range(3)  # what a text may meet
OUTWARDS = np.array([-1, -1, 1, 1])


def drawn_angle(text: Text, owner: Footprint | None) -> float:
    """KiCad keeps a footprint's texts upright."""
    angle = (text.angle + (owner.angle if owner else 0)) % 360
    return angle - 180 if owner and 90 < angle <= 270 else angle


def text_area(text: Text, owner: Footprint | None = None) -> Geometry:
    """On the board."""
    shown = getattr(owner, text.field) if owner and text.field else text.text
    at, factor = (
        complex(*owner.on_board(text.x, text.y)) if owner else complex(text.x, text.y),
        turn(drawn_angle(text, owner)),
    )
    corners = [at + complex(*xy) * factor for box in line_boxes(text, shown) for xy in box]
    return shapely.MultiPoint(pairs(corners)).convex_hull if corners else shapely.Polygon()


def is_printed(text: Text) -> bool:
    return text.layer in SILK and not text.hidden


def courtyards(pcb: Pcb) -> Array:
    areas = [area_of(pattern.courtyard) for pattern in pcb.patterns]

    def placed(one: Footprint) -> Geometry:
        return shapely.transform(areas[one.pattern], lambda xy: turned(xy, one.angle) + np.array([one.x, one.y]))

    return np.array([placed(one) for one in pcb.footprints], object)


def labelled_parts(pcb: Pcb) -> dict[int, int]:
    """For the board's own texts that belong to a footprint, its number. Those in a group go with the group."""
    rooms, grouped, found = courtyards(pcb), {item for group in pcb.groups for item in group}, {}
    tree = shapely.STRtree(rooms)
    for number, text in enumerate(pcb.texts):
        if is_printed(text) and text.origin not in grouped and not (area := text_area(text)).is_empty:
            near = [one for one in tree.query(area, "dwithin", NAMING).tolist() if pcb.footprints[one].nets]
            words = set(re.findall(r"[^\s,;:=()/]+", text.text))
            named = [one for one in near if pcb.footprints[one].reference in words]
            gaps = {
                one: rooms[one].distance(area) for one in near if pcb.footprints[one].back == (text.layer == SILK[1])
            }
            beside = [one for one, gap in gaps.items() if gap <= 2 * BESIDE]
            if named or (len(beside) == 1 and gaps[beside[0]] <= BESIDE):
                found[number] = (named or beside)[shapely.distance(rooms[named or beside], area).argmin()]
    return found


def followed(text: Text, motion: Motion) -> Text:
    """A label keeps its side, and is never left upside down."""
    middle = complex(*text_area(text).centroid.coords[0])
    angle = (text.angle + motion.end_angle - motion.start_angle) % 360
    return centred(text.replace(angle=angle - 180 if 90 < angle <= 270 else angle), None, motion.point(middle))


def centred(text: Text, owner: Footprint | None, middle: complex) -> Text:
    shift = (middle - complex(*text_area(text, owner).centroid.coords[0])) / turn(owner.angle if owner else 0)
    return text.replace(x=round(text.x + shift.real, 3), y=round(text.y + shift.imag, 3), moved=True)


def silk_clearance(pcb: Pcb) -> float:
    """The widest that the project asks for."""
    custom = (rule.limits.get("silk_clearance", (0,))[0] or 0 for rule in pcb.rules.custom)
    return float(np.nanmax([pcb.rules.least.get("silk_clearance", 0), *custom]))


def has_strict_silk(pcb: Pcb) -> bool:
    return any(name.startswith("silk") for name in pcb.rules.strict)


class Legend:
    """Only what a move has brought together counts as a clash."""

    def __init__(self, old: Pcb, new: Pcb, motions: Mapping[int, Motion]) -> None:
        self.pcb, self.rooms, self.area = new, courtyards(new), area_of(new.outline).buffer(-GAP)
        self.moved = {number for number, one in enumerate(new.footprints) if one.origin in motions}
        self.gap = silk_clearance(new) + GAP * (1 + has_strict_silk(new))
        self.labels = labelled_parts(old)
        self.texts = {(NONE, number): text for number, text in enumerate(new.texts)}  # by footprint and number
        for number, owner in self.labels.items():
            if owner in self.moved:
                self.texts[NONE, number] = followed(new.texts[number], motions[new.footprints[owner].origin])
        self.texts |= {
            (f, number): text for f, one in enumerate(new.footprints) for number, text in enumerate(one.texts)
        }
        self.keys = [key for key, text in self.texts.items() if is_printed(text)]
        self.inks = np.array([text_area(self.texts[key], self.frame(key)) for key in self.keys], object)
        self.owners = np.array(
            [self.labels.get(number, NONE) if own == NONE else own for own, number in self.keys], int
        )
        self.sides = np.array([SILK.index(self.texts[key].layer) for key in self.keys], int)
        self.bounds = shapely.bounds(self.inks)
        shapely.prepare(self.area)

    def frame(self, key: tuple[int, int]) -> Footprint | None:
        return None if key[0] == NONE else self.pcb.footprints[key[0]]

    def obstacles(self, side: int) -> Iterator[tuple[Geometry, int, int]]:
        """Each with its footprint and its kind."""
        hulls = [[pad_hull(pad) for pad in pattern.pads] for pattern in self.pcb.patterns]
        for number, one in enumerate(self.pcb.footprints):
            pattern, at, factor = self.pcb.patterns[one.pattern], complex(one.x, one.y), turn(one.angle)
            if one.back == side:
                yield self.rooms[number], number, BODY
            for pad, hull in zip(pattern.pads, hulls[one.pattern], strict=True):
                if pad.drill or any(name[:2] in ("*.", SILK[side][:2]) for name in pad.layers):
                    yield core_of([at + corner * factor for corner in hull], True), number, PAD
            for drawn in (drawn for drawn in pattern.graphics if drawn.layer == SILK[side] and drawn.points):
                yield core_of([at + complex(*xy) * factor for xy in drawn.points], drawn.filled), number, LINE
        for drawn in (drawn for drawn in self.pcb.graphics if drawn.layer == SILK[side] and drawn.points):
            yield core_of([complex(*xy) for xy in drawn.points], drawn.filled), NONE, LINE

    def tidied(self) -> Pcb:
        for side in (0, 1):
            if (self.sides == side).any() and (found := list(self.obstacles(side))):
                shapes, owners, kinds = map(np.array, zip(*found, strict=True))
                tree = shapely.STRtree(shapes)
                own = np.flatnonzero(
                    (self.sides == side) & (self.owners != NONE) & ~shapely.is_empty(self.inks)
                ).tolist()
                clashing = [
                    i for i in own if self.clashes(i, owners[tree.query(self.inks[i], "dwithin", self.gap)].tolist())
                ]
                self.bounds[clashing] = np.nan  # they are in nobody's way until they have a place
                for index in sorted(clashing, key=lambda one: self.rooms[self.owners[one]].area):
                    self.make_room(index, tree, kinds == PAD)
                    self.bounds[index] = self.inks[index].bounds
        footprints = [
            one.replace(texts=[self.texts[f, number] for number in range(len(one.texts))])
            for f, one in enumerate(self.pcb.footprints)
        ]
        return self.pcb.replace(footprints=footprints, texts=[self.texts[NONE, n] for n in range(len(self.pcb.texts))])

    def neighbours(self, index: int, box: Sequence[float]) -> Array:
        """The other texts of its side that may meet a box."""
        near = (self.bounds[:, :2] <= box[2:]).all(axis=1) & (self.bounds[:, 2:] >= box[:2]).all(axis=1)
        near[index] = False
        return np.flatnonzero(near & (self.sides == self.sides[index]))

    def clashes(self, index: int, met: Collection[int]) -> bool:
        owner, near = self.owners[index], self.neighbours(index, self.bounds[index] + self.gap * OUTWARDS)
        others = {*met, *self.owners[near[shapely.dwithin(self.inks[index], self.inks[near], self.gap)]].tolist()} - {
            owner
        }
        if owner in self.moved:
            return bool(others) or not self.area.covers(self.inks[index])
        return bool(others & self.moved)

    def places(self, index: int) -> tuple[list[Text], Array, Array, Array]:
        """The text across and upright. For each place round its part: which of the two, its box and its cost."""
        frame, text, was = self.frame(self.keys[index]), self.texts[self.keys[index]], self.inks[index]
        room = np.array((was if self.rooms[self.owners[index]].is_empty else self.rooms[self.owners[index]]).bounds)
        texts, rows = [text.replace(angle=angle - (frame.angle if frame else 0)) for angle in (0, 90)], []
        for which, own in enumerate(texts):
            half = np.ptp(np.reshape(text_area(own, frame).bounds, (2, 2)), axis=0) / 2
            low, high = room[:2] - half - REACH, room[2:] + half + REACH
            step = max(STEP, float((high - low).max()) / 60)
            grid = np.stack(np.meshgrid(*map(np.arange, low, high, (step, step))), -1).reshape(-1, 2)
            gaps = np.maximum(np.maximum(room[:2] - grid, grid - room[2:]) - half, 0)
            cost = 4 * np.hypot(*gaps.T) + 0.2 * np.hypot(*(grid - was.centroid.coords[0]).T) + which
            cost += 0.5 * np.hypot(*(grid - (room[:2] + room[2:]) / 2).T)
            rows.append(np.column_stack([np.full(len(grid), which), grid - half, grid + half, cost]))
        found = np.vstack(rows)
        return texts, found[:, 0].astype(int), found[:, 1:5], found[:, 5]

    def make_room(self, index: int, tree: shapely.STRtree, pads: Array) -> None:
        """The nearest place beside its part that is clear; failing that, one that is off the pads and meets least."""
        texts, which, boxes, cost = self.places(index)
        grown = boxes + (self.gap + GAP / 2) * OUTWARDS
        others = self.bounds[self.neighbours(index, [*grown[:, :2].min(axis=0), *grown[:, 2:].max(axis=0)])]
        met = (grown[:, :1] < others[:, 2]) & (grown[:, 2:3] > others[:, 0])
        met &= (grown[:, 1:2] < others[:, 3]) & (grown[:, 3:] > others[:, 1])
        cost, best, least = cost + 2 * CLASH * np.count_nonzero(met, axis=1), NONE, np.inf
        for some in np.array_split(np.argsort(cost, kind="stable"), len(cost) // AT_ONCE + 1):
            if cost[some[0]] >= least:
                break
            areas = shapely.box(*grown[some].T)
            place, hit = tree.query(areas, "intersects")
            whole = cost[some] + CLASH * np.sqrt(np.bincount(place, minlength=len(some)))
            whole[place[pads[hit]]] = whole[~shapely.covers(self.area, areas)] = np.inf
            if whole.min() < least:
                best, least = some[whole.argmin()], whole.min()
        if best != NONE:
            key, middle = self.keys[index], complex(*(boxes[best, :2] + boxes[best, 2:]) / 2)
            self.texts[key], self.inks[index] = (
                centred(texts[which[best]], self.frame(key), middle),
                shapely.box(*boxes[best]),
            )

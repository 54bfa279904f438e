"""A KiCad board's file: its parts, groups, outline, supplies and whatever parts must keep clear of."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import chain
from typing import Any

import shapely
from shapely import Geometry, affinity

from ....dsl.errors import Mistake
from ....dsl.text import decode, encoding_of
from ....flow.design import NONE
from ....flow.design.geometry import Line, pairs
from . import drawings
from .blank import LAYER_NAMES, VERSION
from .drawings import BACK, FRONT, drawings_of, enclosed, ink_of, layers_of, line_of, pose_of, sides_of, string_of
from .footprints import FootprintNode, PadNode, net_of
from .sexpression import FOOTPRINT, Document, Node

OLDEST, TOO_NEW = 4, 20260616  # from there on, footprints have another frame
TRACKS = ("segment", "arc", "via")
LOCKED_TRACK = 0x40000  # in KiCad 5's `status`
SUPPLY = re.compile(r"[ADP]?(GND|VCC|VDD|VSS|VEE)\w*|VBUS|[+-]?\d+(\.\d+)?V\d*[AD]?", re.IGNORECASE)
COPPER_KINDS = ("signal", "power", "mixed", "jumper")
MARGIN_CLEARANCE = 0.4  # mm; KiCad treats a line on that layer as an edge
PLANE_SHARE = 0.1  # of the board's area, from which a net's pours are more than a patch
MAX_FOOTPRINTS, MAX_PADS = 20_000, 200_000


def version_of(document: Document) -> int:
    word = document.root.word_of("version") or str(OLDEST)
    if not re.fullmatch(r"\d{1,12}", word, re.ASCII) or not OLDEST <= int(word) < TOO_NEW:
        message = f"this file has version {word[:20]}, and boardflow reads those of KiCad 5 to 10, before {TOO_NEW}"
        raise document.mistake(document.root.child("version") or document.root, message, "save it from one of those")
    return int(word)


def is_locked(node: Node) -> bool:
    status = node.word_of("status")
    return node.says("locked") or bool(
        status and re.fullmatch(r"[0-9a-fA-F]{1,16}", status) and int(status, 16) & LOCKED_TRACK
    )


def is_teardrop(zone: Node) -> bool:
    return bool((attributes := zone.child("attr")) and attributes.child("teardrop"))


def bars_parts(zone: Node) -> bool:
    """A pad where no track may run could never be reached."""
    rules = zone.child("keepout") or Node()
    return any(rules.word_of(thing) == "not_allowed" for thing in ("footprints", "pads", "tracks"))


def stands_in_the_way(item: Node) -> bool:
    """Whether parts must keep clear of this item of the board itself."""
    if item.head == "zone":
        return bars_parts(item)
    return item.head.startswith(("gr_", "table")) and any(
        one in ("edge.cuts", "margin") or one.endswith(".cu") for one in layers_of(item)
    )


def placed(area: Geometry, at: complex, angle: float) -> Geometry:
    return affinity.translate(affinity.rotate(area, -angle, origin=(0, 0)), at.real, at.imag)


class BoardFile:
    def __init__(self, text: str, file: str) -> None:
        self.document = Document(text, file, "kicad_pcb")
        self.root, self.version = self.document.root, version_of(self.document)
        nodes = self.root.children(*FOOTPRINT)
        if len(nodes) > MAX_FOOTPRINTS or sum(len(node.children("pad")) for node in nodes) > MAX_PADS:
            remedy = f"the limits are {MAX_FOOTPRINTS:,} parts and {MAX_PADS:,} pads; split the board"
            raise self.document.mistake(nodes[0], f"this board of {len(nodes):,} parts is too large", remedy)
        pads: dict[Any, PadNode] = {}
        self._use_standard_layer_names()
        with self.document.reading():
            self.footprints = [FootprintNode(node, pads) for node in nodes]
        self._net_names = {words[0]: words[1] for net in self.root.children("net") if (words := net.words)[1:]}

    def _use_standard_layer_names(self) -> None:
        """In the parsed lists, but for the table of layers. The text keeps the user's names."""
        items = [item for item in self.root.children() if item.head != "layers"] if self.renamed else []
        for node in (node for item in items for node in item.descendants() if node.head in ("layer", "layers")):
            node[1:] = [self.layers.get(name, name) for name in node.words]

    def net_of(self, item: Node) -> str:
        """Tracks and zones give only the number of their net, up to KiCad 9."""
        return self._net_names.get(item.word_of("net")) or net_of(item)

    @cached_property
    def nets(self) -> dict[str, int]:
        """The number of each net that a pad has."""
        names = dict.fromkeys(pad.net for footprint in self.footprints for pad in footprint.pads if pad.net)
        return {name: number for number, name in enumerate(names)}

    @cached_property
    def layers(self) -> dict[str, str]:
        """KiCad's own name for each layer, by the file's. KiCad 5 lets people rename copper."""
        table = (self.root.child("layers") or Node()).children()
        copper = {one.words[0]: one.head for one in table if one.words[1:] and one.words[1].lower() in COPPER_KINDS}
        if self.version >= VERSION:  # some builds give a user's layer the kind `signal` too
            copper = {name: number for name, number in copper.items() if not name.lower().startswith("user.")}
        old = {name: {"0": "F.Cu", "31": "B.Cu"}.get(number, f"In{number}.Cu") for name, number in copper.items()}
        return {name: LAYER_NAMES.get(name.lower(), own) for name, own in old.items()}

    @cached_property
    def renamed(self) -> dict[str, str]:
        """The file's name for each layer of copper that has one of its own."""
        return {own: name for name, own in self.layers.items() if name.lower() != own.lower()}

    def layers_of(self, item: Node) -> tuple[str, ...]:
        names = "\n".join(item.words_of("layer", "layers")).replace("F&B.Cu", "F.Cu\nB.Cu").splitlines()
        return tuple(self.layers.get(name) or LAYER_NAMES.get(name.lower(), name.title()) for name in names)

    @cached_property
    def pours(self) -> dict[str, list[Node]]:
        """By net."""
        found: dict[str, list[Node]] = {}
        for zone in self.root.children("zone"):
            if not zone.child("keepout") and not is_teardrop(zone) and any(".cu" in own for own in layers_of(zone)):
                found.setdefault(self.net_of(zone), []).append(zone)
        return found

    def is_supply(self, net: str) -> bool:
        return net in self.pours or bool(SUPPLY.fullmatch(net.rpartition("/")[2]))

    def patched_nets(self, board_area: float) -> Iterator[int]:
        """Those that have only a patch of copper, and no supply's name."""
        for net, zones in self.pours.items():
            if net in self.nets and not SUPPLY.fullmatch(net.rpartition("/")[2]):
                area = shapely.union_all(list(map(drawings.zone_area, zones))).area
                yield from [self.nets[net]] * (area < PLANE_SHARE * board_area)

    @cached_property
    def groups(self) -> list[list[Node]]:
        """All that each outermost group holds, itself and inner groups included."""
        groups = self.root.children("group")
        by_identity = {item.word_of("uuid", "tstamp", "id"): item for item in self.root.children()} if groups else {}
        inner = {member for group in groups for member in group.words_of("members")}
        found, seen = [], {""}
        for group in (group for group in groups if group.word_of("uuid", "id") not in inner):
            found.append(members := [group])
            for item in members:  # it grows on the way
                fresh = [one for one in item.words_of("members") if one in by_identity and one not in seen]
                seen.update(fresh)
                members += [by_identity[one] for one in fresh]
        return found

    @cached_property
    def locked_copper(self) -> list[Node]:
        grouped = {id(item) for group in self.groups if is_locked(group[0]) for item in group}
        return [item for item in self.root.children(*TRACKS) if is_locked(item) or id(item) in grouped]

    @cached_property
    def edges(self) -> list[tuple[Node, Line]]:
        found = [(item, line_of(item)) for item in drawings_of(self.root) if "edge.cuts" in layers_of(item)]
        reach = hull_of(line for _, line in found)
        for footprint in (one for one in self.footprints if "edge.cuts" in one.drawings):
            own = [(item, footprint.on_board(line_of(item))) for item in footprint.drawings["edge.cuts"]]
            if reach.area < 1 or reach.distance(hull_of(line for _, line in own)) < 1:  # else it is not placed yet
                found += own
        return [(item, line) for item, line in found if len(line) > 1]

    def outline(self) -> tuple[Geometry, Mistake | None]:
        """The board's area, and why it has none."""
        lines = drawings.joined([line for _, line in self.edges])
        area = enclosed(lines)
        if not lines:
            return area, self.document.mistake(self.root, "this board has no outline", "draw one on Edge.Cuts")
        ends = Counter(end for line in set(map(undirected, lines)) for end in (line[0], line[-1]))
        loose = [(edge[0], end) for edge, line in zip(self.edges, lines, strict=True) for end in (line[0], line[-1])]
        loose = [(item, end) for item, end in loose if ends[end] == 1]
        reach = shapely.union_all([string_of(line) for line in lines]).convex_hull
        if area.is_empty or (loose and area.convex_hull.area < 0.5 * reach.area):
            item, end = loose[0] if loose else (self.edges[0][0], lines[0][0])
            message = f"the outline is open: nothing joins this line at x={end.real:g}, y={end.imag:g}"
            return shapely.Polygon(), self.document.mistake(item, message, "close it on Edge.Cuts")
        slits = [ink_of(item) for item, _ in loose if item.head.startswith("gr_")]
        return area.difference(shapely.union_all(slits)) if slits else area, None

    def barred(self, side: int) -> Iterator[Geometry]:
        """Keep-outs, locked copper, drawings and texts in copper, and margins."""
        for zone in self.root.children("zone"):
            if bars_parts(zone) and side in sides_of(zone):
                yield drawings.zone_area(zone)
        yield from (ink_of(item) for item in self.locked_copper if side in sides_of(item))
        yield from (drawings.text_area(text) for text in self.root.children("gr_text") if side in sides_of(text))
        yield from (ink_of(item) for item in drawings_of(self.root) if side in sides_of(item))
        for boxed in self.root.children("gr_text_box", "table"):
            yield from drawings.text_boxes(boxed) if side in sides_of(boxed) else ()
        margins = (item for item in drawings_of(self.root) if "margin" in layers_of(item))
        yield from (string_of(line_of(item)).buffer(MARGIN_CLEARANCE, quad_segs=2) for item in margins)

    @cached_property
    def segments(self) -> list[tuple[Node, list[float], list[float], float, str, str]]:
        """Each track, straight or curved, with its ends, width, net and layer as the file has them."""
        return [
            (
                one,
                one.numbers_of("start"),
                one.numbers_of("end"),
                drawings.width_of(one),
                self.net_of(one),
                one.word_of("layer"),
            )
            for one in self.root.children("segment", "arc")
        ]

    def tracks(self) -> Iterator[tuple[float, ...]]:
        """The rows of `Area.tracks`, for the outer layers. An arc counts as its chord."""
        for _, start, end, width, net, layer in self.segments:
            if (own := layer.lower()) in ("f.cu", "b.cu"):
                yield *start[:2], *end[:2], width, self.nets.get(net, NONE), own == "b.cu"
        for via in self.root.children("via"):
            at = pose_of(via)[0]
            yield *(at.real, at.imag) * 2, via.numbers_of("size", 1)[0], self.nets.get(self.net_of(via), NONE), 2

    def printed(self, side: int) -> Iterator[Geometry]:
        """Labels and logos on the silkscreen."""
        yield from (
            drawings.text_area(text) for text in self.root.children("gr_text") if side in sides_of(text, "silks")
        )
        for logo in (footprint for footprint in self.footprints if not footprint.pads):
            yield hull_of(map(logo.on_board, logo.lines(f"{'fb'[side]}.silks")))


LAST_READ: list[BoardFile] = []


def board_in(content: bytes, file: str, for_editing: bool = False) -> BoardFile:
    """The last board is kept, so that `read`, `assemble` and `write` parse it once between them.

    For editing, line ends stay, and bytes that are not UTF-8 pass as surrogates, which the output folder turns back.
    """
    encoding, text = encoding_of(content), decode(content, file)
    own = content.decode(encoding) if encoding.startswith("utf") else content.decode("utf-8", "surrogateescape")
    own = own.replace("\ufeff", "")
    text = own if for_editing or own.replace("\r\n", "\n") == text else text
    board = next((last for last in LAST_READ if last.document.text == text), None) or BoardFile(text, file)
    LAST_READ[:], board.document.file = [board], file
    return board


def hull_of(lines: Iterable[Line]) -> Geometry:
    return string_of(points).convex_hull if (points := tuple(chain(*lines))) else shapely.Polygon()


def undirected(line: Line) -> Line:
    """People draw an edge twice without noticing."""
    return line if pairs(line) <= pairs(line[::-1]) else line[::-1]


def rooms_of(footprint: FootprintNode) -> list[Geometry]:
    """On the front and the back, in its own frame. Its keep-outs, stored in the board's frame, count too."""
    rooms = [footprint.room(FRONT), footprint.room(BACK)]
    for zone in filter(bars_parts, footprint.node.children("zone")):
        own = placed(placed(drawings.zone_area(zone), -footprint.at, 0), 0, -footprint.angle)
        for side in sides_of(zone):
            rooms[side] = rooms[side].union(own)
    return rooms

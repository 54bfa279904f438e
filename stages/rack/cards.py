"""Generated boards as they will be drawn: numbered in reading order, with the backplane that joins them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from math import ceil

import numpy as np

from ...flow.design import NONE, Boards, Netlist, Parts, Placement, Port, Role, Shape
from ...flow.design.placement import turned
from ...flow.design.shape import Point
from ...library import footprints
from ...library.forms import LABEL_STRIP

BACKPLANE = "backplane"
SLOT_PITCH = 20.32  # 4 HP
HEADER_LENGTH = 32
WIDE = "MWmw@%&~+-=<>"  # in KiCad's font
MARGIN = 14.35  # above and below the cards, as on a 3U backplane


@dataclass(frozen=True)
class Label:
    text: str
    x: float
    y: float
    size: float = 1.0
    upright: bool = False  # runs up the board
    align: str = ""  # "left" or "right" of the text lies at the point; by default its middle


@dataclass(frozen=True)
class Mounted:
    role: Role
    reference: str
    value: str
    shape: Shape
    xy: Point  # of its origin
    angle: float
    nets: tuple[str, ...]  # for each pad; empty for an open one
    caption: Point  # where its reference is printed
    small_caption: bool = False

    def pads(self) -> Iterator[tuple[str, str]]:
        """The number and net of each connected pad."""
        return ((pad.number, net) for pad, net in zip(self.shape.pads, self.nets, strict=True) if net)


@dataclass(frozen=True)
class Card:
    name: str
    outline: Point
    parts: Sequence[Mounted]
    labels: Sequence[Label] = ()


@dataclass(frozen=True)
class Rack:
    cards: Sequence[Card]  # the backplane last, if there is one
    ports: Sequence[tuple[Port, str, str, str]] = field(default=())  # with its board, reference and pad


def build_rack(title: str, netlist: Netlist, boards: Boards, parts: Parts, placement: Placement) -> Rack:
    assert boards.outline
    cards = [
        Card(f"board{board + 1}", boards.outline, list(mounted_on(board, netlist, boards, parts, placement)))
        for board in range(int(parts.board.max()) + 1)
    ]
    cards = [replace(card, labels=[title_label(f"{title} {card.name}", card.outline)]) for card in cards]
    pads = port_pads(netlist, cards[0], boards) if len(cards) == 1 else None
    if pads is None:
        return with_backplane(title, netlist, boards, cards)
    plug = connector_of(cards[0])
    labels = list(pin_labels(plug, {pad: port.name for port, pad in pads}))
    return Rack(
        [replace(cards[0], labels=[*cards[0].labels, *labels])],
        [(port, cards[0].name, plug.reference, pad) for port, pad in pads],
    )


def title_label(text: str, outline: Point) -> Label:
    return Label(fitting(text, outline[0] - 18, 1.0), outline[0] - 7.5, outline[1] - 1.4, align="right")


def fitting(text: str, room: float, size: float) -> str:
    """Text for the silk screen, cut in the middle to fit. KiCad would read `${...}` and `~{...}` as commands."""
    text = text.replace("{", "(").replace("}", ")")
    kept = min(len(text), int(room / size))
    while True:
        short = text if kept == len(text) else f"{text[: kept // 3]}~{text[len(text) - kept + kept // 3 :]}"
        if size * sum(1.4 if c in WIDE or not c.isascii() else 0.7 if c in "[]il1." else 1.03 for c in short) <= room:
            return short
        kept -= 1


def mounted_on(board: int, netlist: Netlist, boards: Boards, parts: Parts, placement: Placement) -> Iterator[Mounted]:
    """Chips are numbered along the rows, and each capacitor like its chip."""
    assert boards.sites
    here = np.flatnonzero(parts.board == board)
    chips = sorted(here[parts.role[here] == Role.PACKAGE].tolist(), key=lambda part: placement.site[part])
    number = {part: count for count, part in enumerate(chips, 1)}
    carried = {int(parts.host[part]): part for part in here.tolist() if parts.host[part] != NONE}
    order = [
        *(part for chip in chips for part in (chip, carried[chip])),
        *(p for p in here.tolist() if p not in number and parts.host[p] == NONE),
    ]
    for part in order:
        shape, role, host = parts.shapes[parts.shape[part]], Role(parts.role[part]), int(parts.host[part])
        x, y = (placement.xy[part] - turned(np.array(shape.centre), placement.angle[part])).tolist()
        nets = tuple(
            netlist.nets[net] if net != NONE else ""
            for net in parts.pad_net[parts.pad_start[part] : parts.pad_start[part + 1]]
        )
        gap = x - boards.sites.room[0] / 2 + 0.3
        if role == Role.PACKAGE:
            reference, caption = f"U{number[part]}", (gap, y)
        elif host != NONE:
            reference, caption = f"C{number[host]}", (gap, y + np.sign(placement.xy[host, 1] - y) * 1.5)
        elif role == Role.CAPACITOR:
            reference, caption = parts.references[part], (x, y + shape.courtyard[3] + 2.2)
        else:
            reference, caption = parts.references[part], connector_caption(shape, x, y)
        yield Mounted(
            role,
            reference,
            parts.values[part],
            shape,
            (x, y),
            float(placement.angle[part]),
            nets,
            caption,
            host != NONE,
        )


def connector_caption(shape: Shape, x: float, y: float) -> Point:
    """Past the end of a header; on a DIN plug, in the corner beside its pins."""
    return (x + 1.5, y - 44) if shape.pads[-1].number == "" else (x, y + shape.courtyard[1] - 1.3)


def connector_of(card: Card) -> Mounted:
    return next(part for part in card.parts if part.role == Role.CONNECTOR)


def port_pads(netlist: Netlist, card: Card, boards: Boards) -> list[tuple[Port, str]] | None:
    """A pad of the card's connector for each port; None if it has too few."""
    assert boards.connector
    free: dict[str, list[str]] = {}
    for pad, net in connector_of(card).pads():
        if pad not in boards.connector.supplies:
            free.setdefault(net, []).append(pad)
    try:
        return [(port, free[netlist.nets[port.net]].pop(0)) for port in netlist.ports]
    except (KeyError, IndexError):
        return None


def pin_labels(header: Mounted, names: Mapping[str, str]) -> Iterator[Label]:
    """Each pin's port or supply, printed beside a header of two rows."""
    if len({pad.x for pad in header.shape.pads}) != 2:
        return
    for pad, net in zip(header.shape.pads, header.nets, strict=True):
        if name := names.get(pad.number, net):
            text = fitting(name, LABEL_STRIP - 0.7, 0.8)
            yield Label(
                text,
                header.xy[0] + np.sign(pad.x) * 2.8,
                header.xy[1] + pad.y,
                0.8,
                align="left" if pad.x > 0 else "right",
            )


def standing(role: Role, reference: str, value: str, shape: Shape, xy: Point, nets: Mapping[str, str]) -> Mounted:
    caption = xy[0], xy[1] + shape.courtyard[1] - 1.3
    return Mounted(role, reference, value, shape, xy, 0, tuple(nets.get(pad.number, "") for pad in shape.pads), caption)


def with_backplane(title: str, netlist: Netlist, boards: Boards, cards: Sequence[Card]) -> Rack:
    """A socket for each card, wired by net; headers for the ports; and the supply's terminal."""
    assert boards.connector
    assert boards.connector.mate
    socket = boards.connector.mate
    signals = 2 * HEADER_LENGTH - 2
    groups = [netlist.ports[first : first + signals] for first in range(0, len(netlist.ports), signals)]
    length = min(HEADER_LENGTH, ceil(len(netlist.ports) / 2) + 1)
    height = round(max(cards[0].outline[1], length * footprints.PITCH) + 2 * MARGIN, 2)
    middle, pitch = height / 2, SLOT_PITCH * ceil((2 * socket.courtyard[2] + 2) / SLOT_PITCH)
    terminal = standing(Role.CONNECTOR, "TB1", "5V", footprints.power_terminal(), (9, middle), {"1": "VCC", "2": "GND"})
    mounted = [
        terminal,
        standing(
            Role.CAPACITOR, "C1", "100uF", footprints.bulk_capacitor(), (9, middle - 14), {"1": "VCC", "2": "GND"}
        ),
    ]
    labels = [Label("VCC", 15.2, middle - 2.54, upright=True), Label("GND", 15.2, middle + 2.54, upright=True)]
    ports, x = [], 17.0
    for number, card in enumerate(cards, 1):
        mounted.append(
            standing(
                Role.CONNECTOR,
                f"J{number}",
                card.name,
                socket,
                (x + pitch / 2, middle),
                dict(connector_of(card).pads()),
            )
        )
        labels.append(Label(card.name, x + pitch / 2, middle + socket.courtyard[3] + 1.5, 1.2))
        x += pitch
    for number, group in enumerate(groups, 1):
        shape, width = footprints.header(2, ceil(len(group) / 2) + 1), 2 * LABEL_STRIP + 4 * footprints.PITCH
        nets = {str(pad): netlist.nets[port.net] for pad, port in enumerate(group, 1)} | {
            pad.number: "GND" for pad in shape.pads[-2:]
        }
        mounted.append(standing(Role.CONNECTOR, f"P{number}", "ports", shape, (x + width / 2, middle), nets))
        labels += pin_labels(mounted[-1], {str(pad): port.name for pad, port in enumerate(group, 1)})
        ports += [(port, BACKPLANE, f"P{number}", str(pad)) for pad, port in enumerate(group, 1)]
        x += width
    outline = ceil(x + 2), height
    corners = [(x, y) for x in (5, outline[0] - 5) for y in (5, height - 5)]
    mounted += [
        standing(Role.HOLE, f"H{n}", "M2.5", footprints.mounting_hole(), corner, {})
        for n, corner in enumerate(corners, 1)
    ]
    labels.append(replace(title_label(f"{title} {BACKPLANE}", outline), x=outline[0] - 9))
    return Rack([*cards, Card(BACKPLANE, outline, mounted, labels)], ports)

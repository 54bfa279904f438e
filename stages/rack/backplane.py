"""Join the cards into a rack. A single card needs no backplane, if its connector has a pad for each port."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from math import ceil

from ...flow.design import Boards, Netlist, Parts, Placement, Port, Role, Shape
from ...flow.design.shape import Point
from ...library import footprints
from ...library.forms import LABEL_STRIP
from .cards import BACKPLANE, Card, Label, Mounted, Rack, connector_of, mounted_on, pin_labels, title_label

SLOT_PITCH = 20.32  # 4 HP
HEADER_LENGTH = 32
MARGIN = 14.35  # above and below the cards, as on a 3U backplane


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

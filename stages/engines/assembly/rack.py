"""Join the cards into a rack. A single card needs no backplane, if its connector has a pad for each port."""

from collections.abc import Mapping
from math import ceil

import numpy as np

from ....flow.context import NothingToDo
from ....flow.design import Boards, Fixture, Netlist, Parts, Pcb, Pcbs, Placement, Port, PortPad, Role, Shape
from ....flow.design.pcbs import BACKPLANE
from ....library import footprints
from ....library.forms import LABEL_STRIP
from .builder import PcbBuilder
from .cards import build_card

SLOT_PITCH = 20.32  # 4 HP
HEADER_LENGTH = 32
MARGIN = 14.35  # above and below the cards, as on a 3U backplane
PLUG = "J1"


def build_rack(title: str, netlist: Netlist, boards: Boards, parts: Parts, placement: Placement) -> Pcbs:
    plug, sites, outline = boards.connector, boards.sites, boards.outline
    if not (plug and plug.mate and sites and outline):
        raise NothingToDo("this design has no board to make")
    cards = [build_card(board, netlist, sites, parts, placement) for board in range(int(parts.board.max()) + 1)]
    plugs = []  # for each card, the net on each pad
    for card in cards:
        card.label_title(title, outline, 7.5)
        names, own = [*card.nets, ""], next(one for one in card.footprints if one.reference == PLUG)
        plugs.append({pad.number: names[net] for pad, net in zip(plug.shape.pads, own.nets, strict=True)})
    if len(cards) == 1 and (ports := ports_on(cards[0].name, netlist, plug, plugs[0])) is not None:
        cards[0].label_pins(plug.shape, (own.x, own.y), plugs[0] | {one.pad: one.port for one in ports})
        return Pcbs(boards=[cards[0].pcb(outline)], ports=ports)
    slots = {card.name: nets for card, nets in zip(cards, plugs, strict=True)}
    backplane, ports = build_backplane(title, netlist, plug.mate, slots, outline[1])
    return Pcbs(boards=[*(card.pcb(outline) for card in cards), backplane], ports=ports)


def port_pad(port: Port, board: str, reference: str, pad: str) -> PortPad:
    return PortPad(port=port.name, direction=port.direction, board=board, reference=reference, pad=pad)


def ports_on(card: str, netlist: Netlist, plug: Fixture, nets: Mapping[str, str]) -> list[PortPad] | None:
    """A pad of the card's connector for each port; None if it has too few."""
    free: dict[str, list[str]] = {}
    for pad in (pad for pad in nets if pad not in plug.supplies):
        free.setdefault(nets[pad], []).append(pad)
    try:
        return [port_pad(port, card, PLUG, free[netlist.nets[port.net]].pop(0)) for port in netlist.ports]
    except (KeyError, IndexError):
        return None


def build_backplane(
    title: str, netlist: Netlist, socket: Shape, slots: Mapping[str, Mapping[str, str]], card_height: float
) -> tuple[Pcb, list[PortPad]]:
    """A socket for each card, wired by net; headers for the ports; and the supply's terminal."""
    board, signals, supply = PcbBuilder(BACKPLANE), 2 * HEADER_LENGTH - 2, {"1": "VCC", "2": "GND"}
    length = min(HEADER_LENGTH, ceil(len(netlist.ports) / 2) + 1)
    height = round(max(card_height, length * footprints.PITCH) + 2 * MARGIN, 2)
    middle, pitch = height / 2, SLOT_PITCH * ceil((2 * socket.courtyard[2] + 2) / SLOT_PITCH)

    def mount(
        role: Role, reference: str, value: str, shape: Shape, x: float, y: float, nets: Mapping[str, str]
    ) -> None:
        wired, caption = (nets.get(pad.number, "") for pad in shape.pads), (x, y + shape.courtyard[1] - 1.3)
        board.mount(shape, wired, caption, role=role, reference=reference, value=value, x=x, y=y)

    mount(Role.CONNECTOR, "TB1", "5V", footprints.power_terminal(), 9, middle, supply)
    mount(Role.CAPACITOR, "C1", "100uF", footprints.bulk_capacitor(), 9, middle - 14, supply)
    board.label("VCC", 15.2, middle - 2.54, angle=90)
    board.label("GND", 15.2, middle + 2.54, angle=90)
    ports, x = [], 17.0
    for number, (name, nets) in enumerate(slots.items(), 1):
        mount(Role.CONNECTOR, f"J{number}", name, socket, x + pitch / 2, middle, nets)
        board.label(name, x + pitch / 2, middle + socket.courtyard[3] + 1.5, 1.2)
        x += pitch
    for number, first in enumerate(range(0, len(netlist.ports), signals), 1):
        group = {str(pad): port for pad, port in enumerate(netlist.ports[first : first + signals], 1)}
        shape, width = footprints.header(2, ceil(len(group) / 2) + 1), 2 * LABEL_STRIP + 4 * footprints.PITCH
        grounds = {pad.number: "GND" for pad in shape.pads[-2:]}
        wired = {pad: netlist.nets[port.net] for pad, port in group.items()} | grounds
        mount(Role.CONNECTOR, f"P{number}", "ports", shape, x + width / 2, middle, wired)
        board.label_pins(shape, (x + width / 2, middle), grounds | {pad: port.name for pad, port in group.items()})
        ports += [port_pad(port, BACKPLANE, f"P{number}", pad) for pad, port in group.items()]
        x += width
    outline = ceil(x + 2), height
    for number, corner in enumerate(((x, y) for x in (5, outline[0] - 5) for y in (5, height - 5)), 1):
        mount(Role.HOLE, f"H{number}", "M2.5", footprints.mounting_hole(), *corner, {})
    board.label_title(title, outline, 9)
    return board.pcb(outline), ports


def widened(backplane: Pcb, extra: float) -> Pcb:
    """With so much more room beside each socket."""
    sockets = np.array([one.x for one in backplane.footprints if one.reference.startswith("J")])

    def shifted(x: float) -> float:
        return round(x + extra * float(np.sum(sockets < x + 1e-6) + (x > sockets[-1] + SLOT_PITCH / 2)), 4)

    return backplane.replace(
        footprints=[one.replace(x=shifted(one.x)) for one in backplane.footprints],
        texts=[one.replace(x=shifted(one.x)) for one in backplane.texts],
        outline=[[(shifted(x), y) for x, y in ring] for ring in backplane.outline],
    )

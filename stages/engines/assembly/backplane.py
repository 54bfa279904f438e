"""The backplane: a socket for each card, wired by net, and headers for the ports."""

from collections.abc import Collection, Mapping, Sequence
from math import ceil

import numpy as np

from ....flow.design import Pcb, Point, Port, PortPad, Role, Shape
from ....library import footprints
from ....library.forms import LABEL_STRIP
from .idle_inputs import COLUMN, columns_for, hold_inputs
from .panel import Panel

SLOT_PITCH = 20.32  # 4 HP
HEADER_LENGTH = 32
MARGIN = 14.35  # above and below the cards, as on a 3U backplane
HOLE_FROM_EDGE = 5


def port_pad(port: Port, board: str, reference: str, pad: str) -> PortPad:
    return PortPad(port=port.name, direction=port.direction, board=board, reference=reference, pad=pad)


def header_groups(ports: Sequence[Port]) -> list[list[Port]]:
    """The ports of each header, in the source's order. A bus is split only if no header holds it."""
    most, groups = 2 * HEADER_LENGTH - 2, [list[Port]()]
    stems = [port.name.rpartition("[")[0] or port.name for port in ports]
    for number, (port, stem) in enumerate(zip(ports, stems, strict=True)):
        width = stems.count(stem) if stem not in stems[:number] else 1
        if len(groups[-1]) + (width if width <= most else 1) > most:
            groups.append([])
        groups[-1].append(port)
    return groups if ports else []


def build_backplane(
    panel: Panel,
    ports: Sequence[Port],
    idle: Collection[str],
    socket: Shape,
    slots: Mapping[str, Mapping[str, str]],
    card_height: float,
) -> tuple[Point, list[PortPad]]:
    """Returns its size without the panel. The `idle` nets would float."""
    board, groups = panel.board, header_groups(ports)
    length = max((ceil(len(group) / 2) + 1 for group in groups), default=0)
    height = round(max(card_height, length * footprints.PITCH) + 2 * MARGIN, 2)
    middle, pitch = height / 2, SLOT_PITCH * ceil((2 * socket.courtyard[2] + 2) / SLOT_PITCH)

    def mount(
        role: Role, reference: str, value: str, shape: Shape, x: float, y: float, nets: Mapping[str, str]
    ) -> None:
        wired, caption = (nets.get(pad.number, "") for pad in shape.pads), (x, y + shape.courtyard[1] - 1.3)
        board.mount(shape, wired, caption, role=role, reference=reference, value=value, x=x, y=y)

    mount(Role.CAPACITOR, "C1", "100uF", footprints.bulk_capacitor(), 6, height - 16, {"1": "VCC", "2": "GND"})
    pads, x = [], 10.0
    for number, (name, nets) in enumerate(slots.items(), 1):
        mount(Role.CONNECTOR, f"J{number}", name, socket, x + pitch / 2, middle, nets)
        board.label(name, x + pitch / 2, middle + socket.courtyard[3] + 1.5, 1.2)
        x += pitch
    for number, group in enumerate(groups, 1):
        shape, width = footprints.header(2, ceil(len(group) / 2) + 1), 2 * LABEL_STRIP + 4 * footprints.PITCH
        own, grounds = dict(zip(shape.pads, group, strict=False)), {pad.number: "GND" for pad in shape.pads[-2:]}
        wired = {pad.number: panel.nets[port.name] for pad, port in own.items()} | grounds
        mount(Role.CONNECTOR, f"P{number}", "ports", shape, x + width / 2, middle, wired)
        board.label_pins(shape, (x + width / 2, middle), grounds | {pad.number: port.name for pad, port in own.items()})
        pads += [port_pad(port, board.name, f"P{number}", pad.number) for pad, port in own.items()]
        inputs = {wired[pad.number]: middle + pad.y for pad, port in own.items() if port.name in idle}
        hold_inputs(panel, inputs, x + width, 2 * HOLE_FROM_EDGE, height - 2 * HOLE_FROM_EDGE)
        x += width + COLUMN * columns_for(len(inputs), height - 4 * HOLE_FROM_EDGE)
    outline = ceil(max(x, 20) + 2), height
    corners = (
        (x, y) for x in (HOLE_FROM_EDGE, outline[0] - HOLE_FROM_EDGE) for y in (HOLE_FROM_EDGE, height - HOLE_FROM_EDGE)
    )
    for number, corner in enumerate(corners, 1):
        mount(Role.HOLE, f"H{number}", "M2.5", footprints.mounting_hole(), *corner, {})
    return outline, pads


def widened(backplane: Pcb, extra: float) -> Pcb:
    """With so much more room beside each socket. The panel stays as it is."""
    sockets = [one for one in backplane.footprints if one.reference.startswith("J")]
    places, panel = np.array([one.x for one in sockets]), 2 * sockets[0].y

    def shifted(x: float, y: float = 0) -> float:
        steps = np.sum(places < x + 1e-6) + (x > places[-1] + SLOT_PITCH / 2)
        return x if y > panel else round(x + extra * float(steps), 4)

    return backplane.replace(
        footprints=[one.replace(x=shifted(one.x, one.y)) for one in backplane.footprints],
        texts=[one.replace(x=shifted(one.x, one.y)) for one in backplane.texts],
        outline=[[(shifted(x), y) for x, y in ring] for ring in backplane.outline],
    )

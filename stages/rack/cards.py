"""Generated boards as they will be drawn, numbered in reading order."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from ...flow.design import NONE, Boards, Netlist, Parts, Placement, Port, Role, Shape
from ...flow.design.placement import turned
from ...flow.design.shape import Point
from ...library.forms import LABEL_STRIP

BACKPLANE = "backplane"
WIDE = "MWmw@%&~+-=<>"  # in KiCad's font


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

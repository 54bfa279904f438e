"""Join the cards into a rack. A lone card needs no backplane, if it has a pad for each port and room for a panel."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from math import ceil

import numpy as np

from ....flow.context import NothingToDo
from ....flow.design import (
    NONE,
    Boards,
    Clock,
    Fitting,
    MemoryChip,
    Netlist,
    Parts,
    Pcbs,
    Placement,
    Point,
    PortPad,
    Role,
    SourcePad,
    owners,
)
from ....flow.design.pcbs import BACKPLANE
from ....library.models import Library
from ..logic.arrays import READY
from ..logic.clocking import AUTO, OVER, PRESSED, RELEASED, RUN, RUNNING, SLOW
from .backplane import build_backplane, port_pad
from .builder import PcbBuilder
from .cards import build_card
from .idle_inputs import COLUMN, columns_for, hold_inputs
from .panel import Panel

PLUG = "J1"
LAMP_MA, OSCILLATOR_MA = 2, 20
MOST_PURPOSES = 3


@dataclass
class RackBuilder:
    title: str
    netlist: Netlist
    library: Library
    boards: Boards
    parts: Parts
    clocks: Sequence[Clock]
    fittings: Sequence[Fitting]

    def __post_init__(self) -> None:
        netlist, sections = self.netlist, self.parts.sections
        assert sections
        self.holder = dict(zip(sections.element.tolist(), sections.part.tolist(), strict=True))
        self.oscillators = [clock for clock in self.clocks if clock.source != "port"]
        made = {clock.port for clock in self.oscillators}
        made |= {f"{clock}.{what}" for clock in made for what in (RUN, AUTO, SLOW, PRESSED, RELEASED)}
        self.ports = [port for port in netlist.ports if port.name not in made or port.direction != "input"]
        self.nets = {port.name: netlist.nets[port.net] for port in netlist.ports}

    @property
    def amperes(self) -> float:
        """An estimate, at the fastest clock that the flow states or else at 1 MHz."""
        megahertz = max((clock.megahertz for clock in self.clocks), default=1)
        chips = (value for value, role in zip(self.parts.values, self.parts.role, strict=True) if role == Role.PACKAGE)
        panel = LAMP_MA * (1 + len(self.fittings)) + OSCILLATOR_MA * len(self.oscillators)
        return (sum(self.library.supply_ma(value, megahertz) for value in chips) + panel) / 1000

    def idle_inputs(self) -> set[str]:
        """Those that a chip reads and that nothing holds."""
        netlist, element = self.netlist, owners(self.netlist.pin_start)
        pulling = np.array([self.library.functions[name].pull for name in netlist.functions], bool)[netlist.function]
        floating = set(netlist.pin_net.tolist()) - set(netlist.pin_net[pulling[element]].tolist())
        inputs = {port.name for port in self.ports if port.direction == "input" and port.net in floating}
        return inputs - {one.port for one in self.fittings}

    def purpose(self, board: int) -> str:
        """The modules, or else the signals, that a card has most of."""
        own = (
            self.netlist.elements[gate]
            for gate, part in self.holder.items()
            if gate != NONE and self.parts.board[part] == board
        )
        named = [name.partition("[")[0] for name in own if not re.fullmatch(r"N\d+_*.*", name)]
        counts = Counter(name.split(".")[-2 if "." in name and ".lane" not in name else 0] for name in named)
        return ", ".join(name for name, _ in counts.most_common(MOST_PURPOSES))

    def build(self, placement: Placement) -> Pcbs:
        plug, sites, outline = self.boards.connector, self.boards.sites, self.boards.outline
        if not (plug and plug.mate and sites and outline):
            raise NothingToDo("this design has no board to make")
        count = int(self.parts.board.max()) + 1
        cards = [build_card(board, self.netlist, sites, self.parts, placement) for board in range(count)]
        slots = {}  # for each card, the net on each pad
        for board, card in enumerate(cards):
            card.label_title(self.title, outline, 7.5, self.purpose(board) * (count > 1))
            names, own = [*card.nets, ""], next(one for one in card.footprints if one.reference == PLUG)
            slots[card.name] = {pad.number: names[net] for pad, net in zip(plug.shape.pads, own.nets, strict=True)}
        may_grow = bool(re.fullmatch(r"\d+x\d+", self.boards.form))
        ports = self.ports_on(cards[0].name, slots[cards[0].name]) if count == 1 else None
        if ports is not None and (may_grow or not (self.fittings or self.oscillators)):
            panel = Panel(cards[0], self.nets, self.library.family)
            cards[0].label_pins(plug.shape, (own.x, own.y), slots[cards[0].name] | {one.pad: one.port for one in ports})
            made = [cards[0].pcb(self.grown(panel, ports, outline) if may_grow else outline)]
        else:
            panel = Panel(PcbBuilder(BACKPLANE), self.nets, self.library.family)
            size, ports = build_backplane(panel, self.ports, self.idle_inputs(), plug.mate, slots, outline[1])
            panel.board.label_title(self.title, size, 9)
            made = [*(card.pcb(outline) for card in cards), panel.board.pcb(self.with_panel(panel, size))]
        places = {one.part: (card.name, one.reference) for card in cards for one in card.footprints}
        sources = [*panel.sources, *self.own_sources(places)]
        return Pcbs(boards=made, ports=ports, memories=list(self.memories(places)), sources=sources)

    def with_panel(self, panel: Panel, outline: Point) -> Point:
        width, height = panel.lay_out(self.oscillators, self.fittings, self.amperes, outline[1], outline[0])
        return ceil(width), ceil(height)

    def grown(self, panel: Panel, ports: Sequence[PortPad], outline: Point) -> Point:
        """A lone card gets its resistors on the left and its panel below."""
        plug, idle = self.boards.connector, self.idle_inputs()
        assert plug
        heights = {pad.number: plug.y + pad.y for pad in plug.shape.pads}
        inputs = {self.nets[one.port]: heights[one.pad] for one in ports if one.port in idle}
        left = (0.5 + columns_for(len(inputs), outline[1] - 2)) * COLUMN * bool(inputs)
        panel.board.shift(left)
        hold_inputs(panel, inputs, COLUMN / 3, 1, outline[1] - 1)
        return self.with_panel(panel, (outline[0] + left, outline[1]))

    def ports_on(self, card: str, nets: Mapping[str, str]) -> list[PortPad] | None:
        """A pad of the card's connector for each port; None if it has too few."""
        assert self.boards.connector
        free: dict[str, list[str]] = {}
        for pad in (pad for pad in nets if pad not in self.boards.connector.supplies):
            free.setdefault(nets[pad], []).append(pad)
        try:
            return [port_pad(port, card, PLUG, free[self.netlist.nets[port.net]].pop(0)) for port in self.ports]
        except (KeyError, IndexError):
            return None

    def memories(self, places: Mapping[int, tuple[str, str]]) -> Iterator[MemoryChip]:
        for one in self.netlist.memories:
            yield one.replace(element="-".join(places[self.holder[self.netlist.elements.index(one.element)]]))

    def own_sources(self, places: Mapping[int, tuple[str, str]]) -> Iterator[SourcePad]:
        """The supervisor, and the last register that holds the design back at power-on."""
        netlist, parts = self.netlist, self.parts
        supervising = [self.library.functions[name].support == "supervisor" for name in netlist.functions]
        gates = [("power_on", gate) for gate, function in enumerate(netlist.function) if supervising[function]]
        resets = {f"{one.port}.{OVER}" for one in self.fittings if one.kind == "reset"}
        for names in (resets, {READY}, {f"{clock.port}.{RUNNING}" for clock in self.oscillators}):
            if ready := [gate for gate, name in enumerate(netlist.elements) if name in names]:
                gates.append(("ready", ready[0]))
                break
        for kind, gate in gates:
            part, net = self.holder[gate], netlist.nets.index(netlist.elements[gate])
            sections = self.library.parts[parts.values[part]].sections
            outputs = self.library.functions[self.library.parts[parts.values[part]].function].outputs
            pads = (own[pin] for own in sections for pin in outputs)
            pad = next(pad for pad in pads if parts.pad_net[parts.pad_start[part] + pad - 1] == net)
            yield SourcePad(kind=kind, port="", board=places[part][0], reference=places[part][1], pad=str(pad))

"""Give each card its own buffer for every clock that cards share.

Two buffers differ in delay, so data that runs from one card's register straight to another's could overtake the clock.
Such pins get gates in front of them until their hold time is met, as a chip's clock tree does.
"""

from collections import defaultdict
from math import ceil

import numpy as np

from ....flow.design import NONE, Blocks, NetKind, Netlist, starts
from ....library.models import Library
from ..logic.network import HIGH, Cell, Terminal
from ..logic.synthesis.buffering import SHARING, shares, unit_loads
from ..logic.synthesis.estimates import circuit_for
from ..logic.synthesis.liberty import section_sizes
from ..logic.synthesis.mapping import Mapped
from ..sizing.offers import control_pins, parts_serving
from ..timing.analysis import Slack, analyse
from ..timing.circuit import FASTEST

MARGIN = 3.0  # ns, for tracks that are longer than the estimate
ROUNDS, FEWEST_ENDS = 3, 3
Pin = tuple[Cell, str]


def clock_nets(netlist: Netlist) -> set[int]:
    return set(np.flatnonzero(netlist.net_kind == NetKind.CLOCK).tolist())


class ClockBuffers:
    """A lone card keeps the buffers that `synth` gave it, and may only need the gates."""

    def __init__(self, netlist: Netlist, blocks: Blocks, library: Library) -> None:
        self.netlist, self.blocks, self.library, self.nets = netlist, blocks, library, list(netlist.nets)
        self.elements = {self.cell(number): number for number in range(len(netlist.elements))}
        self.card = {cell: int(blocks.block[number]) for cell, number in self.elements.items()}
        self.buffers = self.delays = 0
        self.clocks: set[int] = set()

    def cell(self, element: int) -> Cell:
        netlist = self.netlist
        function = self.library.functions[name := netlist.functions[netlist.function[element]]]
        nets = dict(
            zip(function.pins, netlist.pin_net[slice(*netlist.pin_start[element : element + 2])].tolist(), strict=True)
        )
        inputs, outputs = (
            {pin: nets[pin] for pin in own if nets[pin] != NONE} for own in (function.inputs, function.outputs)
        )
        return Cell(name, inputs, outputs)

    def is_level_sensitive(self, cell: Cell) -> bool:
        """A buffer before a RAM's strobe or its latches would upset the order of its write cycle."""
        return any(register.gate != "0" for register in self.library.functions[cell.function].registers.values())

    def clock_pins(self) -> dict[int, list[Pin]]:
        found = defaultdict[int, list[Pin]](list)
        for cell in (cell for cell in self.card if not (self.netlist.memories and self.is_level_sensitive(cell))):
            for pin in (pin for pin in self.library.functions[cell.function].clocks if cell.inputs[pin] > HIGH):
                found[cell.inputs[pin]].append((cell, pin))
        return found

    def run(self) -> tuple[Netlist, Blocks] | None:
        """None if nothing is needed."""
        trees = {cell.outputs["y"]: cell for cell in self.card if cell.function == "buffer"}
        pins = self.clock_pins()
        if not any(net in trees or len({self.card[cell] for cell, _ in own}) > 1 for net, own in pins.items()):
            return None
        given = {pin: pin[0].inputs[pin[1]] for own in pins.values() for pin in own}
        for cell, pin in given:
            while cell.inputs[pin] in trees:
                cell.inputs[pin] = trees[cell.inputs[pin]].inputs["a"]
        unbuffered = self.hold_slacks()  # a race that is there already is the source's own, and stays
        if self.blocks.count > 1:
            self.drop_unused(trees)
            for net, own in self.clock_pins().items():
                self.buffer(net, own)
        else:
            for (cell, pin), net in given.items():
                cell.inputs[pin] = net
        self.delay_strobes(unbuffered)
        for _ in range(ROUNDS):
            if not self.delay_outputs(missing := self.missing(unbuffered)):
                break
        else:
            missing = self.missing(unbuffered)
        self.delay_inputs(missing)
        return self.rebuilt() if self.buffers or self.delays else None

    def drop_unused(self, trees: dict[int, Cell]) -> None:
        while unused := trees.keys() - self.mapped().uses().keys():
            for net in unused:
                cell = trees.pop(net)
                if list(self.card.values()).count(self.card[cell]) > 1:
                    del self.card[cell]

    def add(self, source: int, card: int, name: str) -> int:
        taken = {own.lower() for own in self.nets}
        while name.lower() in taken:
            name += "_"
        self.nets.append(name)
        self.card[Cell("buffer", {"a": source}, {"y": len(self.nets) - 1})] = card
        return len(self.nets) - 1

    def buffer(self, net: int, pins: list[Pin]) -> None:
        library, cards = self.library, defaultdict[int, list[tuple[Cell, str, float]]](list)
        units = {
            (function, pin): unit_loads(library, list(parts_serving(library, function)), pin)
            * (SHARING if pin in control_pins(library, function) else 1)
            for function, pin in {(cell.function, pin) for cell, pin in pins}
        }
        for cell, pin in pins:
            cards[self.card[cell]].append((cell, pin, units[cell.function, pin]))
        for card, loads in sorted(cards.items()):
            count = ceil(sum(load for _, _, load in loads) / (library.family.fanout - 1))
            for group in range(count) if len(cards) > 1 or count > 1 else ():
                self.clocks.add(own := self.add(net, card, f"{self.nets[net]}_board{card + 1}"))
                self.buffers += 1
                for cell, pin in shares(loads, group, count):
                    cell.inputs[pin] = own

    def mapped(self) -> Mapped:
        ports = [Terminal(port.name, port.direction, port.net) for port in self.netlist.ports]
        return Mapped(ports, list(self.card), dict(enumerate(self.nets)))

    def hold_slacks(self) -> dict[Pin, Slack]:
        circuit = circuit_for(self.mapped(), self.library, True, any_part=True)
        cells = dict(zip(circuit.sections, self.card, strict=True))
        slacks = ((cells[section], pin, slack) for (section, pin), slack in analyse(circuit).hold_slack.items())
        return {(cell, pin): slack for cell, pin, slack in slacks if pin in cell.inputs}  # a bus cannot be delayed

    def missing(self, unbuffered: dict[Pin, Slack]) -> dict[Pin, Slack]:
        tight = ((pin, slack) for pin, slack in self.hold_slacks().items() if slack.ns < MARGIN)
        return {
            pin: slack
            for pin, slack in tight
            if slack.ns + 0.1 < unbuffered.get(pin, slack).ns and unbuffered[pin].ns >= 0
        }

    def delayed(self, net: int, card: int, slack: float) -> int:
        parts, late = parts_serving(self.library, "buffer"), net
        least = FASTEST * min(self.library.timing_of(part).delay("a", "y") for part in parts)
        for _ in range(ceil((MARGIN - slack) / least)):
            late = self.add(late, card, f"{self.nets[net]}_delayed")
            self.delays += 1
        return late

    def delay_strobes(self, unbuffered: dict[Pin, Slack]) -> None:
        """A RAM's output changes as its strobe begins, so that must come as much later as the registers' clocks do."""
        strobes = {cell.inputs["wen"] for cell in self.card if "wen" in cell.inputs}
        gates = [cell for cell in self.card if cell.function == "nand3" and cell.outputs["y"] in strobes]
        late = {cell.inputs["c"] for cell in gates}

        def shortfall() -> float:
            return sum(MARGIN - slack.ns for slack in self.missing(unbuffered).values())

        for net in sorted(late):
            own, least = [cell for cell in gates if cell.inputs["c"] == net], shortfall()
            while least:
                before = own[0].inputs["c"]
                added = self.add(before, self.card[own[0]], f"{self.nets[net]}_delayed")
                for cell in own:
                    cell.inputs["c"] = added
                if (left := shortfall()) > least - MARGIN:
                    self.card.popitem()
                    self.nets.pop()
                    for cell in own:
                        cell.inputs["c"] = before
                    break
                least, self.delays = left, self.delays + 1

    def delay_outputs(self, missing: dict[Pin, Slack]) -> bool:
        """Where one register is too early at many pins, it is cheaper to delay it for all its readers."""
        ends = defaultdict[str, dict[tuple[int, int], float]](dict)
        for (cell, pin), slack in sorted(missing.items(), key=lambda item: -item[1].ns):
            ends[slack.first][self.card[cell], cell.inputs[pin]] = slack.ns
        fixed = {port.net for port in self.netlist.ports} | self.clock_pins().keys()
        makers = [(net, cell) for cell in self.card for net in cell.outputs.values() if net not in fixed]
        chosen = [(net, cell) for net, cell in makers if len(ends[self.nets[net]]) >= FEWEST_ENDS]
        for net, maker in chosen:
            readers = [(cell, pin) for cell in self.card for pin, own in cell.inputs.items() if own == net]
            late = self.delayed(net, self.card[maker], min(ends[self.nets[net]].values()))
            for cell, pin in readers:
                cell.inputs[pin] = late
        return bool(chosen)

    def delay_inputs(self, missing: dict[Pin, Slack]) -> None:
        """Pins that read one net on one card share their gates."""
        groups = defaultdict[tuple[int, int], list[Pin]](list)
        for cell, pin in missing:
            groups[self.card[cell], cell.inputs[pin]].append((cell, pin))
        for (card, net), pins in groups.items():
            late = self.delayed(net, card, min(missing[pin].ns for pin in pins))
            for cell, pin in pins:
                shared = pin in control_pins(self.library, cell.function)  # then its whole package must follow
                for own in (one for one in self.card if one.function == cell.function) if shared else [cell]:
                    if self.card[own] == card and own.inputs[pin] == net:
                        own.inputs[pin] = late

    def rebuilt(self) -> tuple[Netlist, Blocks]:
        netlist, cells, library = self.netlist, list(self.card), self.library
        functions, sizes = sorted({cell.function for cell in cells}), section_sizes(library)
        pins = [
            [(cell.inputs | cell.outputs).get(pin, NONE) for pin in library.functions[cell.function].pins]
            for cell in cells
        ]
        added = range(len(netlist.nets), len(self.nets))
        kind = np.array(
            [*netlist.net_kind, *(NetKind.CLOCK if net in self.clocks else NetKind.SIGNAL for net in added)]
        )
        kind[[cell.inputs["a"] for cell in cells if cell.outputs.get("y") in self.clocks]] = NetKind.CLOCK
        old = [self.elements.get(cell) for cell in cells]
        new = netlist.replace(
            elements=tuple(
                self.nets[cell.outputs["y"]] if own is None else netlist.elements[own]
                for cell, own in zip(cells, old, strict=True)
            ),
            size=[sizes[cell.function] for cell in cells],
            own_pins=np.zeros(len(cells)),
            pin_start=starts([len(own) for own in pins]),
            pin_net=[net for own in pins for net in own],
            nets=tuple(self.nets),
            net_weight=[*netlist.net_weight, *[1] * len(added)],
            net_kind=kind,
            functions=tuple(functions),
            function=[functions.index(cell.function) for cell in cells],
        )
        blocks = self.blocks.replace(block=list(self.card.values()), size=self.blocks.size + self.blocks.spare, spare=0)
        if len(group := self.blocks.group):
            blocks = blocks.replace(
                group=[group.max() + 1 + n if own is None else group[own] for n, own in enumerate(old)]
            )
        return new, blocks

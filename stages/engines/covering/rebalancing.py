"""Bring cards back within their size after gates were added, by moving plain gates to cards that have room."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....flow.design import Blocks, NetKind, Netlist, owners
from ....library.models import Library
from ..sizing.sizes import Sizing, amounts_by_block, sizes

MOST_SECTIONS = 8


class Rebalancer:
    def __init__(self, netlist: Netlist, blocks: Blocks, sizing: Sizing, library: Library) -> None:
        self.netlist, self.blocks, self.sizing, self.block = netlist, blocks, sizing, blocks.block.copy()
        self.amounts = amounts_by_block(sizing, self.block, blocks.count)
        self.is_signal = np.append(netlist.net_kind != NetKind.SUPPLY, False)  # the last stands for NONE
        element, net = (own[self.is_signal[netlist.pin_net]] for own in (owners(netlist.pin_start), netlist.pin_net))
        self.inside = np.zeros((len(netlist.nets), blocks.count + 1), np.int32)  # the last column is the outside
        np.add.at(self.inside, (net, self.block[element]), 1)
        self.inside[[port.net for port in netlist.ports if self.is_signal[port.net]], -1] = 1
        self.pins = pins_of(self.inside)
        self.movable = np.array([library.functions[name].is_gate for name in netlist.functions])[netlist.function]
        self.movable[element[netlist.net_kind[net] == NetKind.CLOCK]] = False
        self.movable &= self.block >= blocks.pinned
        if len(blocks.group):
            self.movable &= np.bincount(blocks.group)[blocks.group] == 1

    def run(self) -> Blocks | None:
        """None if some card stays too full."""
        for card in range(self.blocks.count):
            while (size := sizes(self.sizing, self.amounts[[card]])[0]) > self.blocks.size:
                if not any(self.move_one(card, kind) for kind in self.kinds_to_empty(card, size)):
                    return None
        return self.blocks.replace(block=self.block) if self.within_pins(self.pins) else None

    def within_pins(self, pins: NDArray[Any]) -> bool:
        return self.blocks.pins is None or pins.max() <= self.blocks.pins

    def kinds_to_empty(self, card: int, size: int) -> list[int]:
        """First those of which the fewest must go to save a package."""
        kinds = np.unique(self.sizing.kind[self.movable & (self.block == card)])
        steps = np.eye(self.amounts.shape[1], dtype=np.int64)[kinds]
        saving = (
            kinds[sizes(self.sizing, self.amounts[card] - count * steps) < size]
            for count in range(1, MOST_SECTIONS + 1)
        )
        return list(dict.fromkeys(kind for own in saving for kind in own.tolist()))

    def move_one(self, card: int, kind: int) -> bool:
        """The gate and the card that add the fewest pins."""
        step = np.eye(1, self.amounts.shape[1], kind, np.int64)[0]
        roomy = np.flatnonzero(sizes(self.sizing, self.amounts + step) <= self.blocks.size)
        roomy = roomy[roomy != card]  # a further package's spare sections may replace a larger one, and so shrink it
        moves = []
        for gate in np.flatnonzero(self.movable & (self.block == card) & (self.sizing.kind == kind)).tolist():
            nets, counts = self.nets_of(gate)
            for other in roomy.tolist():
                rows = self.inside[nets]
                rows[:, card], rows[:, other] = rows[:, card] - counts, rows[:, other] + counts
                pins = self.pins + pins_of(rows) - pins_of(self.inside[nets])
                if self.within_pins(pins):
                    moves.append((int(pins.sum()), gate, other, rows, pins))
        if moves:
            _, gate, other, rows, self.pins = min(moves, key=lambda move: move[:3])
            self.block[gate], self.inside[self.nets_of(gate)[0]] = other, rows
            self.amounts[card] -= step
            self.amounts[other] += step
        return bool(moves)

    def nets_of(self, gate: int) -> tuple[NDArray[Any], NDArray[Any]]:
        nets = self.netlist.pin_net[slice(*self.netlist.pin_start[gate : gate + 2])]
        found, counts = np.unique(nets[self.is_signal[nets]], return_counts=True)
        return found, counts


def pins_of(inside: NDArray[Any]) -> NDArray[Any]:
    """How many of these nets leave each card."""
    touched = inside > 0
    return np.asarray(touched[touched.sum(axis=1) > 1, :-1].sum(axis=0))

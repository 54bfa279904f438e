"""The blocks to be packed, as items whose sizes and pins can be recounted after merging."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....flow.context import Context
from ....flow.design import Blocks, Netlist
from ....flow.measure.metrics import leaving
from ....library.columns import SHARES
from ..sizing.sizes import Sizing, amounts_by_block, sizes

Bins = list[list[int]]  # the items of each new block


@dataclass(frozen=True)
class Items:
    """The sums of `size` and `pins` bound a merged block's from above."""

    size: NDArray[np.int64]
    pins: NDArray[np.int64]
    most_size: int
    most_pins: int
    sizing: Sizing
    amounts: NDArray[np.int64]
    own_pins: NDArray[np.int64]
    net: NDArray[Any]  # with `item`: each net that leaves an item
    item: NDArray[Any]
    span: NDArray[Any]  # for each net, the items that it touches; one more if it is a port

    @property
    def additive(self) -> bool:
        """Whether merging saves nothing, so that this is plain vector packing."""
        return bool(
            self.amounts.shape[1] == 1
            and self.sizing.per_package[0] * self.sizing.share[0] == SHARES
            and np.bincount(self.net).max(initial=0) <= 1
        )

    def merged(self, members: Sequence[int]) -> tuple[NDArray[Any], NDArray[Any]]:
        """The true size and pins of these items together with each other one in turn."""
        inside = np.bincount(self.net[np.isin(self.item, members)], minlength=len(self.span))
        before, after = (inside > 0) & (inside < self.span), inside + 1 < self.span
        added = np.bincount(self.item, after[self.net].astype(int) - before[self.net], len(self.size)).astype(np.int64)
        pins = int(before.sum() + self.own_pins[list(members)].sum()) + added + self.own_pins
        return sizes(self.sizing, self.amounts + self.amounts[list(members)].sum(axis=0)), pins

    def top_up(self, members: list[int], free: NDArray[np.bool_]) -> None:
        """Use the slack that recounting shows: add the largest free item that still fits, until none does."""
        while free.any():
            size, pins = self.merged(members)
            fitting = np.flatnonzero(free & (size <= self.most_size) & (pins <= self.most_pins))
            if not len(fitting):
                return
            members.append(int(fitting[np.lexsort((pins[fitting], -self.size[fitting]))[0]]))
            free[members[-1]] = False


def items_of(netlist: Netlist, blocks: Blocks, sizing: Sizing) -> Items:
    amounts = amounts_by_block(sizing, blocks.block, blocks.count)
    own_pins = np.zeros(blocks.count, np.int64)
    net, item = leaving(netlist, blocks)
    if blocks.pins is None:
        net, item = net[:0], item[:0]
    else:
        np.add.at(own_pins, blocks.block, netlist.own_pins)
    span = np.bincount(net, minlength=len(netlist.nets))
    span[list({port.net for port in netlist.ports})] += 1
    pins = own_pins + np.bincount(item, minlength=blocks.count)
    if blocks.pinned:  # a pinned block counts as having no pin left, so that no two of them are merged
        own_pins[: blocks.pinned] = pins[: blocks.pinned] = blocks.pins or 1
    return Items(
        sizes(sizing, amounts), pins, blocks.size, blocks.pins or 1, sizing, amounts, own_pins, net, item, span
    )


@dataclass(frozen=True)
class Job:
    items: Items
    bound: int
    seed: int
    context: Context

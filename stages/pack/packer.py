"""What all packers do round their search: make items, merge them, and report the bound."""

from dataclasses import dataclass

import numpy as np
from pydantic import Field

from ...flow.arguments import Duration
from ...flow.context import Context
from ...flow.design import Blocks, Boards, Netlist
from ...flow.stage import NothingToDo, Stage
from ...library.models import Library
from ..packaging.sizing import sizing_of
from ..packaging.summary import least_blocks, report_blocks
from .items import Bins, Items, items_of


@dataclass(frozen=True)
class Job:
    items: Items
    bound: int
    context: Context


class Pack(Stage, name="pack"):
    time: Duration | None = Field(None, description="Search for at most this long.")

    def solve(self, job: Job) -> tuple[Bins, int]:
        """The new blocks, and a lower bound on their number."""
        raise NotImplementedError

    def run(
        self, netlist: Netlist, blocks: Blocks, boards: Boards | None, library: Library | None, context: Context
    ) -> Blocks:
        if blocks.count == 1:
            raise NothingToDo("there is only one block")
        sizing = sizing_of(netlist, library, boards.sites.room if boards and boards.sites else None)
        items = items_of(netlist, blocks, sizing)
        bound = least_blocks(netlist, sizing, blocks.size, blocks.pins)
        if items.additive:  # no two items that take over half of a limit can share a block
            bound = max(
                bound, int((2 * items.size > items.most_size).sum()), int((2 * items.pins > items.most_pins).sum())
            )
        bins, bound = self.solve(Job(items, bound, context))
        new = np.zeros(blocks.count, np.int32)
        for number, members in enumerate(bins):
            new[members] = number
        packed = blocks.replace(block=new[blocks.block]) if len(bins) < blocks.count else blocks
        report_blocks(context, netlist, sizing, packed, bound)
        context.figure("proven", int(packed.count == bound))
        return packed

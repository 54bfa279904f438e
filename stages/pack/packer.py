"""What all packers do round their search: make items, merge them, and report the bound."""

from typing import ClassVar

import numpy as np
from pydantic import Field

from ...flow.arguments import Duration
from ...flow.context import Context, NothingToDo
from ...flow.design import Blocks, Boards, Netlist
from ...flow.figure import Figure
from ...flow.loading import deferred_imports
from ...flow.stage import Seed, Stage
from ...library.models import Library
from ..engines.packing.items import Bins, Job, items_of
from ..engines.sizing.sizes import sizing_of
from ..engines.sizing.summary import least_blocks, report_blocks

with deferred_imports():
    from ..engines.packing.dissolving import dissolve


class Pack(Stage, name="pack"):
    stage_figures = {
        "bound": Figure("No packing has fewer blocks."),
        "proven": Figure("1 if no packing has fewer blocks, else 0.", better="higher"),
    }

    dissolves: ClassVar[bool] = False  # whether it may also move single elements

    time: Duration | None = Field(None, description="Search for at most this long. `knapsack` does not search.")

    def solve(self, job: Job) -> tuple[Bins, int]:
        """The new blocks, and a lower bound on their number."""
        raise NotImplementedError

    def run(
        self,
        netlist: Netlist,
        blocks: Blocks,
        boards: Boards | None,
        library: Library | None,
        seed: Seed,
        context: Context,
    ) -> Blocks:
        if blocks.count == 1:
            raise NothingToDo("there is only one block")
        sizing = sizing_of(netlist, library, boards.sites if boards else None)
        items = items_of(netlist, blocks, sizing)
        bound = least_blocks(netlist, sizing, blocks.size, blocks.pins)
        dissolving = self.dissolves and blocks.pins is not None and len(netlist.nets) > 0
        if items.additive and not blocks.pinned:  # no two items that take over half of a limit can share a block
            halves = (2 * items.size > items.most_size).sum(), (2 * items.pins > items.most_pins).sum()
            bins, tighter = self.solve(Job(items, max(bound, *map(int, halves)), seed, context))
            bound = bound if dissolving else tighter
        else:
            bins, _ = self.solve(Job(items, bound, seed, context))
        new = np.zeros(blocks.count, np.int32)
        for number, members in enumerate(sorted(bins, key=min) if blocks.pinned else bins):
            new[members] = number
        packed = blocks.replace(block=new[blocks.block]) if len(bins) < blocks.count else blocks
        if dissolving and packed.count > bound:
            packed = dissolve(netlist, sizing, packed, Job(items, bound, seed, context), self.time)
        report_blocks(context, netlist, sizing, packed, bound)
        context.figure("proven", int(packed.count == bound))
        return packed

"""The arguments that every partitioner takes, and the limits that they come to."""

from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from ...dsl.errors import Failure
from ...flow.arguments import Count, Duration, Percentage
from ...flow.context import Context, NothingToDo
from ...flow.design import NONE, Blocks, Boards, NetKind, Netlist, Parts
from ...flow.figure import Figure
from ...flow.measure.metrics import block_pins
from ...flow.stage import Seed, Stage
from ...library.models import Library
from ..engines.hypergraph.problem import Balance, Job, Limits, Ties, balance_for, fits, renumbered
from ..engines.sizing.sizes import Sizing, amounts_by_block, sizes, sizing_of
from ..engines.sizing.summary import least_blocks, report_blocks

DEFAULT_IMBALANCE = 2.0  # per cent
SMALLEST_BUFFERED, SITES_PER_SPARE = 4, 24


class Partition(Stage, name="partition"):
    stage_figures = {
        "bound": Figure("No partition has fewer blocks."),
    }

    size: Count | None = Field(None, description="The most packages, or weight, in a block; by default the board's.")
    pins: Count | None = Field(None, description="The most nets that leave a block; by default the board's.")
    blocks: Count | None = Field(None, description="In place of limits: make so many blocks, with the least cut.")
    imbalance: Percentage | None = Field(
        None, description="With `blocks`: how far a block's share of the weight may stray; 2% of two is 48 to 52%."
    )
    time: Duration | None = Field(None, description="Search for this long. `sequential` does not search.")

    @model_validator(mode="after")
    def _one_mode(self) -> Self:
        if self.blocks and (self.size or self.pins):
            raise ValueError(
                "`blocks` does not go with `size` or `pins`; give either the limits or the number of blocks"
            )
        if self.imbalance is not None and not self.blocks:
            raise ValueError("`imbalance` needs `blocks`; add, say, `blocks=2`")
        return self

    def ties(self, netlist: Netlist) -> Ties:
        return Ties(np.arange(len(netlist.elements)), np.full(len(netlist.elements), NONE))

    def with_copies(self, job: Job, blocks: Blocks, library: Library) -> tuple[Netlist, Blocks]:
        return job.netlist, blocks

    def tidied(self, job: Job, limits: Limits, blocks: Blocks) -> Blocks:
        """As many cards, made easier to build and to understand."""
        return blocks

    def fewest(self, job: Job, limits: Limits) -> NDArray[Any]:
        raise NotImplementedError

    def balanced(self, job: Job, balance: Balance) -> NDArray[Any]:
        raise NotImplementedError

    def run(
        self,
        netlist: Netlist,
        boards: Boards,
        library: Library | None,
        parts: Parts | None,
        seed: Seed,
        context: Context,
    ) -> tuple[Netlist, Blocks]:
        if parts and not parts.sections:
            raise NothingToDo("the parts are already on their board")
        job, bound = Job(netlist, sizing_of(netlist, library, boards.sites), self.ties(netlist), seed, context), None
        pinned = int(job.ties.home.max(initial=NONE)) + 1
        if self.blocks:
            blocks = self._split(job, boards, self.blocks)
        else:
            limits = self._limits(netlist, job.sizing, boards)
            blocks = Blocks(block=np.zeros(len(netlist.elements)), size=limits.size, pins=limits.pins)
            if pinned > 1 or not fits(job, blocks):
                spare = sites_for_clocks(netlist, limits.size)
                limits = Limits(limits.size - spare, limits.pins)
                blocks = blocks.replace(size=limits.size, spare=spare)
                blocks = blocks.replace(block=renumbered(self.fewest(job, limits) if netlist.nets else job.ties.group))
                if netlist.functions and not (self.size or self.pins):
                    blocks = self.tidied(job, limits, blocks)
            bound = least_blocks(netlist, job.sizing, limits.size, limits.pins)
        if pinned or job.ties.group.max(initial=NONE) + 1 < len(netlist.elements):
            blocks = blocks.replace(group=job.ties.group, pinned=pinned)
        if library and blocks.count > 1:
            netlist, blocks = self.with_copies(job, blocks, library)
        report_blocks(context, netlist, sizing_of(netlist, library, boards.sites), blocks, bound)
        return netlist, blocks

    def _limits(self, netlist: Netlist, sizing: Sizing, boards: Boards) -> Limits:
        limits = Limits(self.size or boards.size, self.pins or boards.pins)
        if netlist.functions and not boards.automatic and (limits.size > boards.size or limits.pins > boards.pins):
            wanted = f"blocks of {limits.size} packages and {limits.pins} pins"
            message = f"{wanted} do not fit a board of {boards.size} and {boards.pins}"
            raise Failure(message, "lower `size` and `pins`, or choose a larger `board`")
        if len(sizing.amount) and sizing.amount.max() > limits.size:
            name = netlist.elements[sizing.amount.argmax()]
            message = f"element `{name}` has size {sizing.amount.max():,}, and a block holds {limits.size:,}"
            raise Failure(message, f"raise the limit to `size={sizing.amount.max()}`")
        return limits

    def _split(self, job: Job, boards: Boards, count: int) -> Blocks:
        netlist = job.netlist
        balance = balance_for(netlist, count, DEFAULT_IMBALANCE if self.imbalance is None else self.imbalance)
        block = renumbered(self.balanced(job, balance)) if count > 1 else np.zeros(len(netlist.elements), int)
        weights = np.bincount(block, netlist.size, count)
        if weights.min() < balance.least or weights.max() > balance.most or len(set(block.tolist())) < count:
            remedy = "raise `imbalance`"
            raise Failure(f"found no {count} blocks that each weigh {balance.least:,} to {balance.most:,}", remedy)
        if not netlist.functions:
            return Blocks(block=block, size=balance.most, pins=None)
        size = int(sizes(job.sizing, amounts_by_block(job.sizing, block, count)).max())
        pins = int(block_pins(netlist, Blocks(block=block, size=size, pins=None)).max())
        if not boards.automatic and (size > boards.size or pins > boards.pins):
            message = f"a block needs {size} packages and {pins} pins, and a board has {boards.size} and {boards.pins}"
            raise Failure(message, "ask for more blocks, or choose a larger `board`")
        spare = sites_for_clocks(netlist, size) * (count > 1)
        return Blocks(
            block=block, size=size, pins=pins, spare=spare if boards.automatic else min(spare, boards.size - size)
        )


def sites_for_clocks(netlist: Netlist, size: int) -> int:
    """What `cover` will need on each of several cards. The smallest cards cannot spare one."""
    clocked = netlist.functions and (netlist.net_kind[2:] == NetKind.CLOCK).any()
    return (size >= SMALLEST_BUFFERED) + size // SITES_PER_SPARE if clocked else 0

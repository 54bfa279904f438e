"""What a partitioner is asked for."""

from dataclasses import dataclass
from math import ceil, floor
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....dsl.errors import Failure
from ....flow.context import Context
from ....flow.design import Blocks, Netlist
from ....flow.measure.metrics import block_pins
from ..sizing.sizes import Sizing, amounts_by_block, sizes


@dataclass(frozen=True)
class Limits:
    """The fewest blocks that keep both."""

    size: int
    pins: int


@dataclass(frozen=True)
class Balance:
    """So many blocks, each with a weight in this range."""

    blocks: int
    least: int
    most: int


@dataclass(frozen=True)
class Ties:
    group: NDArray[Any]  # elements with one number stay together; numbered from 0
    home: NDArray[Any]  # the block that each element is pinned to, or NONE


@dataclass(frozen=True)
class Job:
    netlist: Netlist
    sizing: Sizing
    ties: Ties
    seed: int
    context: Context


def fits(job: Job, blocks: Blocks) -> bool:
    small = sizes(job.sizing, amounts_by_block(job.sizing, blocks.block, blocks.count)).max() <= blocks.size
    return bool(small and (blocks.pins is None or block_pins(job.netlist, blocks).max() <= blocks.pins))


def balance_for(netlist: Netlist, count: int, imbalance: float) -> Balance:
    total, heaviest = int(netlist.size.sum()), int(netlist.size.max(initial=0))
    if count > len(netlist.elements):
        raise Failure(f"{len(netlist.elements):,} elements cannot fill {count:,} blocks", "ask for fewer blocks")
    least = max(0, ceil(total * (1 / count - imbalance / 100) - 1e-9))
    most = max(1, floor(total * (1 / count + imbalance / 100) + 1e-9))
    if heaviest > most or most * count < total or least * count > total:
        needed = max(max(heaviest, ceil(total / count)) / total - 1 / count, 1 / count - total // count / total)
        name = netlist.elements[netlist.size.argmax()]
        culprit = f"element `{name}` weighs {heaviest:,}" if heaviest > most else f"the weight is {total:,}"
        message = f"{culprit}, and each of {count} blocks must weigh {least:,} to {most:,}"
        raise Failure(message, f"raise the limit to `imbalance={ceil(needed * 1e4) / 100:g}%`")
    return Balance(count, least, most)


def renumbered(block: NDArray[Any]) -> NDArray[Any]:
    """Without gaps, in the same order."""
    return np.asarray((np.cumsum(np.bincount(block) > 0) - 1)[block])


def too_many_pins(netlist: Netlist, element: int, needed: int, limit: int) -> Failure:
    message = f"element `{netlist.elements[element]}` needs {needed} pins at best, and the limit is {limit}"
    return Failure(message, f"raise the limit to `pins={needed}`")

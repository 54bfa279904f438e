"""What partition and pack report about their blocks."""

from math import ceil

import numpy as np

from ....flow.context import Context
from ....flow.design import Blocks, NetKind, Netlist
from ....flow.measure.metrics import block_pins
from .sizes import Sizing, amounts_by_block, loads, sizes

LISTED_BLOCKS = 200


def least_blocks(netlist: Netlist, sizing: Sizing, size: int, pins: int | None) -> int:
    """No partition has fewer blocks than its size, or its ports, ask for."""
    used = np.zeros(len(netlist.nets) + 1, bool)
    used[netlist.pin_net] = True
    ports = {port.net for port in netlist.ports if used[port.net] and netlist.net_kind[port.net] != NetKind.SUPPLY}
    by_pins = ceil((len(ports) + int(netlist.own_pins.sum())) / pins) if pins else 0
    return max(1, ceil(loads(sizing).sum() / size - 1e-9), by_pins)


def report_blocks(context: Context, netlist: Netlist, sizing: Sizing, blocks: Blocks, bound: int | None) -> None:
    if bound is not None:
        context.figure("bound", bound)
    filled = sizes(sizing, amounts_by_block(sizing, blocks.block, blocks.count)).tolist()
    pins, members = block_pins(netlist, blocks).tolist(), np.bincount(blocks.block, minlength=1).tolist()
    limits = f"{blocks.size:,} {'packages' if netlist.functions else 'in size'}" + (
        f" and {blocks.pins:,} pins" if blocks.pins else ""
    )
    shown = range(min(blocks.count, LISTED_BLOCKS))
    rows = [[n + 1, members[n], filled[n], f"{filled[n] / blocks.size:.0%}", pins[n]] for n in shown]
    context.table(f"Blocks of at most {limits}", ["block", "elements", "size", "fill", "pins"], rows)

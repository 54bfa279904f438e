"""Copy a gate to a board that already has all its inputs and a spare section: its output then needs no pin there."""

from collections import defaultdict

import numpy as np

from ....flow.design import Blocks, NetKind, Netlist, starts
from ....library.models import Library
from ..sizing.offers import GND, VCC
from ..sizing.sizes import amounts_by_block, packages_for
from .problem import Job


def copy_gates(job: Job, blocks: Blocks, library: Library) -> tuple[Netlist, Blocks]:
    netlist, block = job.netlist, blocks.block.tolist()
    pins = [own.tolist() for own in np.split(netlist.pin_net, netlist.pin_start[1:-1])]
    users: dict[tuple[int, int], list[int]] = defaultdict(list)  # by net and board
    for element, own in enumerate(pins):
        for net in set(own):
            users[net, block[element]].append(element)
    reach: dict[int, list[int]] = defaultdict(list)
    for net, board in users:
        reach[net].append(board)
    amounts, nets, originals = amounts_by_block(job.sizing, blocks.block, blocks.count), list(netlist.nets), []
    taken = {name.lower() for name in nets}
    for gate in range(len(netlist.elements)):
        *inputs, output = pins[gate]
        function = library.functions[netlist.functions[netlist.function[gate]]]
        if not function.is_gate or netlist.net_kind[output] != NetKind.SIGNAL:
            continue
        for board in reach[output]:
            more = amounts[board] + (np.arange(amounts.shape[1]) == job.sizing.kind[gate])
            at_hand = all(users[net, board] or net in (GND, VCC) for net in inputs)
            after, before = packages_for(job.sizing, np.array([more, amounts[board]]))
            if board == block[gate] or not at_hand or (after != before).any():
                continue
            name = f"{nets[output]}_board{board + 1}"
            while name.lower() in taken:
                name += "_"
            for user in users.pop((output, board)):
                pins[user] = [len(nets) if net == output else net for net in pins[user]]
            for net in inputs:
                users[net, board].append(len(pins))
            pins.append([*inputs, len(nets)])
            amounts[board] = more
            nets.append(name)
            block.append(board)
            originals.append(gate)
    if not originals:
        return netlist, blocks
    job.context.figure("gates_copied", len(originals))
    every, outputs = [*range(len(netlist.elements)), *originals], netlist.pin_net[netlist.pin_start[1:][originals] - 1]
    copied = netlist.replace(
        elements=(*netlist.elements, *nets[len(netlist.nets) :]),
        size=netlist.size[every],
        own_pins=netlist.own_pins[every],
        function=netlist.function[every],
        pin_start=starts([len(own) for own in pins]),
        pin_net=[net for own in pins for net in own],
        nets=tuple(nets),
        net_weight=np.append(netlist.net_weight, netlist.net_weight[outputs]),
        net_kind=np.append(netlist.net_kind, netlist.net_kind[outputs]),
    )
    fresh = blocks.group.max(initial=0) + 1 + np.arange(len(originals))
    group = np.append(blocks.group, fresh) if len(blocks.group) else blocks.group
    return copied, blocks.replace(block=block, group=group)

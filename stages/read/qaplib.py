"""Quadratic assignment benchmarks."""

import numpy as np

from ...flow.context import Context
from ...flow.design import NONE, Blocks, Boards, Netlist, Parts, Role, Source
from ..formats.hypergraphs import plain_netlist
from ..formats.qaplib import read_qaplib
from .reader import Reader


class Qaplib(Reader, method="dat"):
    """A QAPLIB instance. Either matrix may be the distances, and a grid is recognised."""

    standard_recipe = "std.assignment"

    def run(self, context: Context) -> tuple[Source, Netlist, Boards, Blocks, Parts]:
        instance = read_qaplib(self.document(context))
        count = len(instance.flows)
        traffic = np.triu(np.abs(instance.flows) + np.abs(instance.flows.T), 1)
        netlist = plain_netlist(np.ones(count), np.argwhere(traffic).tolist(), traffic[traffic > 0])
        parts = Parts(
            references=netlist.elements,
            values=("",) * count,
            role=np.full(count, Role.ELEMENT),
            board=np.zeros(count),
            shape=np.full(count, NONE),
            box=np.zeros((count, 4)),
            fixed=np.zeros(count),
            host=np.full(count, NONE),
            home=np.zeros((count, 3)),
            pad_start=netlist.pin_start,
            pad_xy=np.zeros((len(netlist.pin_net), 2)),
            pad_net=netlist.pin_net,
            pad_kind=np.full(len(netlist.pin_net), NONE),
            flows=instance.flows,
        )
        grid = instance.sites.grid
        context.figure("elements", count)
        layout = f"a grid of {grid[0]} by {grid[1]} sites" if grid else "no grid"
        context.note(f"the {'first' if instance.transposed else 'second'} matrix holds the distances: {layout}")
        boards = Boards(form="given", size=count, pins=0, sites=instance.sites)
        source = self.source().replace(transposed=instance.transposed)
        return source, netlist, boards, Blocks(block=np.zeros(count), size=count, pins=None), parts

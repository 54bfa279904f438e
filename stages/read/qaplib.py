"""Quadratic assignment benchmarks."""

import numpy as np

from ...flow.context import Context
from ...flow.design import Blocks, Boards, Netlist, Parts, Source, abstract_parts
from ...flow.figure import Figure
from ..formats.hypergraphs import plain_netlist
from ..formats.qaplib import read_qaplib
from .reader import Reader, one_block


class Qaplib(Reader, method="dat"):
    """A QAPLIB instance. Either matrix may be the distances, and a grid is recognised."""

    stage_figures = {
        "elements": Figure("Elements in the file."),
    }

    standard_recipe = "std.assignment"
    abstract = True

    def run(self, context: Context) -> tuple[Source, Netlist, Boards, Blocks, Parts]:
        instance = read_qaplib(self.document(context))
        count = len(instance.flows)
        traffic = np.triu(np.abs(instance.flows) + np.abs(instance.flows.T), 1)
        netlist = plain_netlist(np.ones(count), np.argwhere(traffic).tolist(), traffic[traffic > 0])
        parts = abstract_parts(netlist).replace(flows=instance.flows)
        grid = instance.sites.grid
        context.figure("elements", count)
        layout = f"a grid of {grid[0]} by {grid[1]} sites" if grid else "no grid"
        context.note(f"the {'first' if instance.transposed else 'second'} matrix holds the distances: {layout}")
        boards = Boards(form="given", size=count, pins=0, sites=instance.sites)
        source = self.source().replace(transposed=instance.transposed)
        return source, netlist, boards, one_block(netlist), parts

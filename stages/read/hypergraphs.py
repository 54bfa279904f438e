"""Partitioning and packing benchmarks."""

import numpy as np

from ...dsl.errors import Failure
from ...flow.context import Context
from ...flow.design import Blocks, Boards, Netlist, Source
from ...flow.figure import Figure
from ..formats.hypergraphs import read_hmetis, read_packing
from .reader import Reader


class Hmetis(Reader, method="hgr"):
    """An hMETIS hypergraph, with or without weights."""

    stage_figures = {
        "elements": Figure("Elements in the file."),
        "nets": Figure("Nets in the file."),
    }

    standard_recipe = "std.hypergraph"

    def run(self, context: Context) -> tuple[Source, Netlist]:
        netlist = read_hmetis(self.document(context))
        context.figure("elements", len(netlist.elements))
        context.figure("nets", len(netlist.nets))
        return self.source(), netlist


class Packing(Reader, method="vbp"):
    """A vector packing in one or two dimensions, read as size and pins. Each item starts as a block."""

    stage_figures = {
        "items": Figure("Items, with their copies."),
    }

    standard_recipe = "std.packing"

    def run(self, context: Context) -> tuple[Source, Netlist, Boards, Blocks]:
        netlist, size, pins = read_packing(self.document(context))
        if (large := (netlist.size > size) | (netlist.own_pins > pins)).any():
            item = int(large.argmax())
            needs = f"{netlist.size[item]} by {netlist.own_pins[item]}"
            message = f"item {item + 1} of {self.file} is {needs}, and a block holds {size} by {pins}"
            remedy = f"raise the capacities to {max(size, netlist.size.max())} by {max(pins, netlist.own_pins.max())}"
            raise Failure(message, remedy)
        context.figure("items", len(netlist.elements))
        blocks = Blocks(block=np.arange(len(netlist.elements)), size=size, pins=pins)
        return self.source(), netlist, Boards(form="given", size=size, pins=pins), blocks

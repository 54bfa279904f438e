"""What all readers have: a file."""

import numpy as np
from pydantic import Field

from ...flow.arguments import InputFile, Positional
from ...flow.context import Context
from ...flow.design import NONE, Blocks, Netlist, Parts, Role, Source
from ...flow.stage import Stage
from ..formats.lines import Document


class Reader(Stage, name="read"):
    file: Positional[InputFile] = Field(description="A path from the flow file's folder.")

    def document(self, context: Context) -> Document:
        return Document(context.text(self.file), str(self.file))

    def source(self) -> Source:
        return Source(name=self.file.stem, format=self.method_name)


def one_block(netlist: Netlist) -> Blocks:
    return Blocks(block=np.zeros(len(netlist.elements)), size=len(netlist.elements), pins=None)


def abstract_parts(netlist: Netlist) -> Parts:
    """One free point for each element of a benchmark."""
    count, pins = len(netlist.elements), len(netlist.pin_net)
    return Parts(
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
        pad_xy=np.zeros((pins, 2)),
        pad_net=netlist.pin_net,
        pad_kind=np.full(pins, NONE),
    )

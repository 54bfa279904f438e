"""What all readers have: a file."""

import numpy as np
from pydantic import Field

from ...flow.arguments import InputFile, Positional
from ...flow.context import Context
from ...flow.design import Blocks, Netlist, Source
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

"""Which board each element is on."""

from .facet import EMPTY, Facet, Ints
from .netlist import Netlist


class Blocks(Facet):
    """Blocks are numbered from 0 without gaps, and keep the limits that they were made under."""

    derived_from = Netlist
    noun = "blocks"

    block: Ints  # the block of each element
    size: int  # the most that one block may hold
    pins: int | None  # the most nets that may leave one; None where they are not limited
    group: Ints = EMPTY  # if there are any: elements with one number stay together
    pinned: int = 0  # so many blocks, from the first, hold elements that the user put on that board
    spare: int = 0  # sites of each board, besides `size`, that are kept for its clock buffers

    @property
    def count(self) -> int:
        """A design of wires alone still needs one board."""
        return int(self.block.max(initial=0)) + 1

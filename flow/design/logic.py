"""Logic that is not mapped to parts yet."""

from typing import Literal

from .facet import Facet


class Logic(Facet):
    """A checked circuit as Yosys reads it. Signal `n<i>` and port `p<i>` stand for the user's names."""

    noun = "unmapped logic"

    blif: str
    signals: tuple[str, ...]
    ports: tuple[tuple[str, Literal["input", "output", "inout"]], ...]

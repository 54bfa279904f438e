"""Logic that is not mapped to parts yet."""

from typing import Literal

from .facet import Facet


class Logic(Facet):
    """A flat circuit as Yosys first reads it. In BLIF, signal `n<i>` and port `p<i>` stand for the user's names."""

    noun = "unmapped logic"

    language: Literal["blif", "json"]  # of the text
    text: str  # the circuit
    files: tuple[str, ...] = ()  # what `source<i>` stands for where the text says whence a cell came
    signals: tuple[str, ...] = ()  # in BLIF, the user's name of each
    ports: tuple[
        tuple[str, Literal["input", "output", "inout"]], ...
    ] = ()  # in BLIF, the user's name and the direction of each

"""The document that was read."""

from pydantic import Field

from .facet import Bytes, Facet, no_entries


class Source(Facet):
    """What a writer needs to answer in the input's own terms."""

    noun = "a design"

    name: str  # the file's name without its ending
    document: Bytes = Field(default_factory=no_entries)  # a KiCad board: the file itself
    facings: tuple[str, ...] = ()  # Bookshelf: how the line of each fixed cell ends
    transposed: bool = False  # QAPLIB: the first matrix holds the distances

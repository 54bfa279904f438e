"""The document that was read."""

from .facet import Facet


class Source(Facet):
    """What a writer needs to answer in the input's own terms."""

    noun = "a design"

    format: str
    name: str  # the file's name without its ending
    facings: tuple[str, ...] = ()  # Bookshelf: how the line of each fixed cell ends
    transposed: bool = False  # QAPLIB: the first matrix holds the distances

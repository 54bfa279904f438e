"""The document that was read."""

from .facet import EMPTY, Bytes, Facet, Record


class ProjectFile(Record):
    name: str  # its path from the project's folder
    content: Bytes  # the file itself


class Source(Facet):
    """What a writer needs to answer in the input's own terms."""

    noun = "a design"

    name: str  # the file's name without its ending
    format: str = ""  # the method that read it, where the result is written in the same terms
    document: Bytes = EMPTY  # a KiCad board: the file itself
    project: Bytes = EMPTY  # the `.kicad_pro` beside it
    custom_rules: Bytes = EMPTY  # the `.kicad_dru` beside it
    companions: tuple[ProjectFile, ...] = ()  # its schematic, library tables and own libraries
    facings: tuple[str, ...] = ()  # Bookshelf: how the line of each fixed cell ends
    transposed: bool = False  # QAPLIB: the first matrix holds the distances

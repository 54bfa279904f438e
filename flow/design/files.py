"""What the run will leave in its output folder."""

from .facet import Facet


class Files(Facet):
    """Text by relative path. Stages never touch the disk; the runner stores these when all went well."""

    noun = "files"

    texts: dict[str, str]

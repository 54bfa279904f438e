"""What the run will leave in its output folder."""

from pathlib import PurePosixPath

from .facet import Facet


class Files(Facet):
    """Text by relative path. Stages never touch the disk; the runner stores these when all went well."""

    noun = "files"

    texts: dict[str, str]  # each file's content, by its path in the output folder


def inside(name: str) -> bool:
    """Whether this path stays inside the output folder, on every system."""
    path = PurePosixPath(name)
    return bool(path.parts) and not path.is_absolute() and ".." not in path.parts and not set(name) & set("\\:\0")

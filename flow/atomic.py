"""Write a file so that a reader, or a crash, sees all of it or none."""

import os
from pathlib import Path

PARTIAL = ".partial"


def write_atomically(path: Path | str, content: bytes, like: Path | None = None) -> None:
    """The new file gets the permissions of `like`. The cache calls this for each stage, so it does without pathlib."""
    folder = os.path.dirname(path)
    partial = os.path.join(folder, f".{os.urandom(8).hex()}{PARTIAL}")
    try:
        try:
            write_plainly(partial, content)
        except FileNotFoundError:
            os.makedirs(folder, exist_ok=True)
            write_plainly(partial, content)
        if like:
            os.chmod(partial, like.stat().st_mode)
        os.replace(partial, path)
    except BaseException:
        if os.path.lexists(partial):
            os.unlink(partial)
        raise


def write_plainly(path: str, content: bytes) -> None:
    with open(path, "wb", buffering=0) as file:
        rest = memoryview(content)
        while rest:
            rest = rest[file.write(rest) :]

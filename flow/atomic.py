"""Write a file so that a reader, or a crash, sees all of it or none."""

import os
import secrets
from pathlib import Path

PARTIAL = ".partial"


def write_atomically(path: Path, content: bytes, like: Path | None = None) -> None:
    """The new file gets the permissions of `like`."""
    partial = path.with_name(f".{secrets.token_hex(8)}{PARTIAL}")
    try:
        try:
            partial.write_bytes(content)
        except FileNotFoundError:
            path.parent.mkdir(parents=True, exist_ok=True)
            partial.write_bytes(content)
        if like:
            partial.chmod(like.stat().st_mode)
        os.replace(partial, path)
    except BaseException:
        if os.path.lexists(partial):
            partial.unlink()
        raise

"""Stage results on disk, by content. Each result is written atomically, so processes need no lock."""

import os
import re
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Protocol

from platformdirs import user_cache_path

from ...dsl.errors import Mistake
from ..atomic import PARTIAL, write_atomically, write_plainly

DEFAULT_LIMIT = "2GB"
OWN_FILE = re.compile(rf"[0-9a-f]{{64}}(\.last)?|\.[0-9a-f]{{16}}{re.escape(PARTIAL)}")
LAST = ".last"
ABANDONED_AFTER = 3600  # seconds after which no process is still writing a partial file


class Store(Protocol):
    def get(self, key: str) -> bytes | None: ...

    def put(self, key: str, content: bytes) -> None: ...


@dataclass
class MemoryStore:
    """Gathers the entries made on a machine that does not share the client's disk."""

    entries: dict[str, bytes] = field(default_factory=dict)

    def get(self, key: str) -> bytes | None:
        return self.entries.get(key)

    def put(self, key: str, content: bytes) -> None:
        self.entries[key] = content


def parse_size(text: str) -> int:
    found = re.fullmatch(r"(\d+(?:\.\d+)?) *(?:([kmgt])i?b?|b)", "0b" if text == "0" else text.strip().lower())
    if not found:
        raise Mistake(f"`{text}` is not a size for the cache", "write one such as `500MB` or `2GB`")
    return int(float(found[1]) * 1000 ** " kmgt".index(found[2] or " "))


@dataclass
class Cache:
    folder: Path
    limit: int  # bytes
    trouble: str = ""  # why the last write failed; a cache that cannot be written only costs time

    @classmethod
    def from_environment(cls) -> "Cache":
        folder = os.environ.get("BOARDFLOW_CACHE")
        limit = parse_size(os.environ.get("BOARDFLOW_CACHE_SIZE") or DEFAULT_LIMIT)
        return cls((Path(folder).absolute() if folder else user_cache_path("boardflow")) / "results", limit)

    def get(self, key: str) -> bytes | None:
        path = f"{self.folder}/{key}"
        try:
            with open(path, "rb", buffering=0) as file:
                content = file.read()
        except OSError:
            return None
        with suppress(OSError):
            os.utime(path)
        return content

    def put(self, key: str, content: bytes) -> None:
        try:
            # A stage's last fingerprint only words a message, so a torn one does no harm.
            (write_plainly if key.endswith(LAST) else write_atomically)(f"{self.folder}/{key}", content)
        except OSError as error:
            self.trouble = f"the cache in {self.folder} cannot be written ({error.strerror}); set BOARDFLOW_CACHE"

    def files(self) -> Iterator[tuple[float, int, str]]:
        """The time of last use, the size and the path of each file of ours."""
        with suppress(OSError), os.scandir(self.folder) as listing:
            for file in listing:
                try:
                    status = file.stat()
                except OSError:
                    continue
                if OWN_FILE.fullmatch(file.name):
                    yield status.st_mtime, status.st_size, file.path

    def prune(self, limit: int) -> int:
        """Remove the entries that were used longest ago, down to `limit` bytes. Returns the bytes freed."""
        files = list(self.files())
        total, freed = sum(size for _, size, _ in files), 0
        for used, size, path in sorted(file for file in files if total > limit or file[2].endswith(PARTIAL)):
            if used < time.time() - ABANDONED_AFTER if path.endswith(PARTIAL) else total - freed > limit:
                with suppress(OSError):
                    os.unlink(path)
                    freed += size
        return freed

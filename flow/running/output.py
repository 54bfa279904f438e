"""The output folder. Files are staged while the run goes on, and put in place only when it has ended.

A file list lists what earlier runs wrote. Only a file that is listed, and unchanged since, is replaced or removed.
"""

import json
import os
import re
import shutil
from collections.abc import Collection, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from fnmatch import fnmatchcase
from pathlib import Path, PurePosixPath

from ...dsl.errors import Failure, Mistake, abridged
from ..design import inside
from ..loading import deferred_imports
from .fingerprint import digest

with deferred_imports():
    from filelock import FileLock

FILE_LIST = ".boardflow-files.json"
FILE_LIST_FORMAT = 1
STAGING = ".boardflow-staging"
LOCK = ".boardflow-lock"
SEAL = "<!-- boardflow {} -->\n"
TIMED_TABLE = re.compile(rb"[^\n]{0,9999}\bstatus,[^\n]*,seconds\n")
Listing = dict[str, list[str]]  # for each file, the hashes under which it is ours


def sealed(page: str) -> str:
    """A page that holds times vouches for itself, so that the file list stays the same from run to run."""
    return page + SEAL.format(digest(page.encode("utf-8", "surrogateescape")))


def hash_of(content: bytes) -> str:
    """The last column of a table of branches holds their times, and is left out for the same reason."""
    if TIMED_TABLE.match(content):
        return digest(re.sub(rb",[0-9.e-]+\n", b"\n", content))
    body, mark, rest = content.rpartition(SEAL.partition("{")[0].encode())
    return "sealed" if mark and mark + rest == SEAL.format(digest(body)).encode() else digest(content)


class OutputFolder:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._staged: dict[str, str] = {}  # hashes by name
        self._cleanup = ExitStack()
        self._opened = False

    def check(self) -> None:
        """Refuse, before any work, a folder that cannot be one."""
        existing = next(path for path in [self.folder, *self.folder.absolute().parents] if os.path.lexists(path))
        if not existing.is_dir() or not os.access(existing, os.W_OK):
            raise Mistake(f"`{existing}` is not a folder that can be written", "give another with --out")

    def edited_files(self, inputs: Iterable[Path]) -> list[str]:
        """Those that an earlier run wrote, and that someone has changed since. Inputs have a check of their own."""
        protected = set(map(identity, inputs))
        listed = (
            (name, hashes) for name, hashes in self._listed().items() if identity(self.folder / name) not in protected
        )
        with self._reporting():
            return [name for name, hashes in listed if self._hash_of(name) not in (None, *hashes)]

    def refuse_edited(self, edited: Iterable[str], folder: str, patterns: Collection[str]) -> None:
        for name in edited if patterns else ():
            own = name.removeprefix(f"{folder}/") if folder else name
            if (own != name or not folder) and any(matches(own, pattern) for pattern in patterns):
                raise would_replace(self.folder / name, listed=True)

    def has(self, name: str) -> bool:
        return (self.folder / name).is_file()

    @property
    def staged(self) -> dict[str, str]:
        """The hashes of the files that wait, by name."""
        return dict(self._staged)

    def would_change(self) -> bool:
        """Whether a file that waits differs from one that is there."""
        with self._reporting():
            return any(self._hash_of(name) not in (None, new) for name, new in self._staged.items())

    def unstage(self) -> None:
        self._staged = {}

    def restage_under(self, folder: str) -> None:
        with self._reporting():
            for name in self._staged:
                os.replace(self.folder / STAGING / digest(name), self.folder / STAGING / digest(f"{folder}/{name}"))
        self._staged = {f"{folder}/{name}": content for name, content in self._staged.items()}

    def stage(self, name: str, text: str) -> None:
        if not inside(name):
            raise Failure(f"`{name}` is not inside the output folder", "give a relative path without `..`")
        content = text.encode("utf-8", "surrogateescape")
        with self._reporting():
            self._open()
            self._staged[name] = hash_of(content)
            (self.folder / STAGING / digest(name)).write_bytes(content)

    def commit(self, design: str, inputs: Iterable[Path], reports: Collection[str], adding: bool = False) -> list[str]:
        """Replace the earlier run of this design, and any run whose results share a name with the new ones.

        A run that has only reports, such as a check, replaces no result; nor does one that is `adding`.
        Gives what the user may miss.
        """
        with self._reporting():
            self._open()
            file_list = self._read_file_list()
            results = set() if adding else self._staged.keys() - set(reports)
            replaced = [
                name for name, files in file_list.items() if results and (name == design or results & files.keys())
            ]
            others = {name: files for name, files in file_list.items() if name not in replaced}
            earlier = self._listed()
            others = {
                name: {file: files[file] for file in files.keys() - set(reports)} for name, files in others.items()
            }
            stale = earlier.keys() - self._staged.keys() - {file for files in others.values() for file in files}
            protected = {identity(path) for path in inputs} - {None}
            self._refuse_foreign_files(earlier, protected)
            # An input that is there as it would be written stays the user's, or a later run might remove it.
            self._staged = {
                name: new for name, new in self._staged.items() if identity(self.folder / name) not in protected
            }
            # Until every file is in place, the file list vouches for both the old and the new content.
            both = {name: [*earlier.get(name, []), new] for name, new in self._staged.items()}
            kept = others.get(design, {})
            self._write_file_list(others | {design: kept | both | {name: earlier[name] for name in stale}})
            unchanged = (name for name in sorted(stale) if self._hash_of(name) in earlier[name])
            removed = [name for name in unchanged if identity(self.folder / name) not in protected]
            for name in removed:
                self._remove(name)
            for name in self._staged:
                (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
                os.replace(self.folder / STAGING / digest(name), self.folder / name)
            self._write_file_list(others | {design: kept | {name: [new] for name, new in self._staged.items()}})
        news = [f"These take the place of the results of {name}." for name in replaced if name != design]
        return news + [f"Removed, as left by an earlier run: {abridged(removed, 8)}"] * bool(removed)

    def close(self) -> None:
        self._cleanup.close()

    def _open(self) -> None:
        if self._opened:
            return
        self._opened = True
        if not self.folder.exists():
            self.folder.mkdir(parents=True, exist_ok=True)
            self._cleanup.callback(self._remove_if_empty)
        self._cleanup.enter_context(FileLock(self.folder / LOCK))
        self._cleanup.callback(self._remove_lock)
        shutil.rmtree(self.folder / STAGING, ignore_errors=True)  # of a run that was killed
        (self.folder / STAGING).mkdir()
        self._cleanup.callback(shutil.rmtree, self.folder / STAGING, ignore_errors=True)

    def _remove_lock(self) -> None:
        with suppress(OSError):
            (self.folder / LOCK).unlink()

    def _remove_if_empty(self) -> None:
        with suppress(OSError):
            self.folder.rmdir()

    def _refuse_foreign_files(self, earlier: Listing, protected: set[tuple[int, int] | None]) -> None:
        for name, new in self._staged.items():
            path = self.folder / name
            if not os.path.lexists(path) or self._hash_of(name) == new:
                continue
            refuse_input(path, protected)
            if self._hash_of(name) not in earlier.get(name, []):
                raise would_replace(path, listed=name in earlier)

    def _listed(self) -> Listing:
        earlier: Listing = {}
        for name, hashes in (entry for files in self._read_file_list().values() for entry in files.items()):
            earlier.setdefault(name, []).extend(hashes)
        return earlier

    def _hash_of(self, name: str) -> str | None:
        path = self.folder / name
        return hash_of(path.read_bytes()) if path.is_file() else None

    def _remove(self, name: str) -> None:
        (self.folder / name).unlink()
        with suppress(OSError):
            for parent in PurePosixPath(name).parents[:-1]:
                (self.folder / parent).rmdir()

    def _read_file_list(self) -> dict[str, Listing]:
        try:
            designs = json.loads((self.folder / FILE_LIST).read_bytes())["designs"]
            return {
                design: {name: list(hashes) for name, hashes in files.items() if inside(name)}
                for design, files in designs.items()
            }
        except (OSError, ValueError, KeyError, TypeError, AttributeError):
            return {}

    def _write_file_list(self, designs: dict[str, Listing]) -> None:
        listed = {design: files for design, files in designs.items() if files}
        text = json.dumps({"format": FILE_LIST_FORMAT, "designs": listed}, indent=1, sort_keys=True)
        (self.folder / STAGING / FILE_LIST).write_bytes(text.encode() + b"\n")
        os.replace(self.folder / STAGING / FILE_LIST, self.folder / FILE_LIST)

    @contextmanager
    def _reporting(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            remedy = "make room or give another --out; the stages' results are cached"
            raise Failure(f"cannot write into `{self.folder}`: {error.strerror}", remedy) from None


def matches(name: str, pattern: str) -> bool:
    return name == pattern or (name.count("/") == pattern.count("/") and fnmatchcase(name, pattern))


def would_replace(path: Path, listed: bool) -> Mistake:
    how = "was changed after boardflow wrote it" if listed else "was not written by boardflow"
    return Mistake(f"`{path}` {how}, and the run would replace it", "move it away, or give another --out")


def refuse_input(path: Path, inputs: Collection[tuple[int, int] | None]) -> None:
    if identity(path) and identity(path) in inputs:
        raise Mistake(f"`{path}` is an input, and the run would overwrite it", "give another folder with --out")


def identity(path: Path) -> tuple[int, int] | None:
    """The same for every name and link of one file."""
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_dev, status.st_ino

"""A running stage's line to the framework."""

import threading
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from concurrent import futures
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from ..dsl.text import decode
from .loading import STOPWATCH

Item = TypeVar("Item")
Answer = TypeVar("Answer")
Cell = str | int | float
CURVE_POINTS = 400


@dataclass(frozen=True)
class Table:
    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    keys: int = 1  # the leading columns that name a row, and are repeated where a table is split


@dataclass
class Findings:
    """What a stage has to say, beside the facets that it returns."""

    figures: dict[str, int | float] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    curve: list[Sequence[float]] = field(default_factory=list)  # steps and costs
    replay: list[dict[str, Any]] = field(default_factory=list)
    skip_reason: str = ""


class Watcher:
    """Whoever shows a running stage. This one shows nothing."""

    def progress(self, share: float, remark: str) -> None: ...

    def compiling(self) -> None: ...


WATCHERS: list[Watcher] = []  # those of the stages now running, to be told of a compilation


class NothingToDo(Exception):
    """Raised by a stage, with the reason, to pass the design on unchanged."""


class Cancelled(BaseException):
    """Ends a stage's worker thread once the stage itself has ended."""


class Context:
    def __init__(self, threads: int = 1, files: Mapping[Path, bytes] | None = None, watcher: Watcher | None = None):
        self.threads = threads
        self.findings = Findings()
        self._files = files or {}
        self._watcher = watcher or Watcher()
        self._started = STOPWATCH.now()
        self._cancelled = False
        self._traced, self._stride, self._tracing = 0, 1, threading.Lock()

    @property
    def seconds(self) -> float:
        """Since the stage began, without loading and compiling."""
        return STOPWATCH.now() - self._started

    def loading(self) -> AbstractContextManager[None]:
        """A plugin imports its kernels and solvers inside this, so that they are not timed."""
        return STOPWATCH.paused()

    def text(self, path: Path) -> str:
        """One of the stage's input files, decoded. It works on a machine that lacks the file, too."""
        return decode(self._files[path], str(path))

    def content(self, path: Path) -> bytes:
        """The same as bytes."""
        return self._files[path]

    @property
    def paths(self) -> Collection[Path]:
        """The stage's input files."""
        return self._files.keys()

    def progress(self, share: float, remark: str = "") -> None:
        """Report the share of the work that is done. Call it often: it is also where Ctrl-C ends a thread."""
        if self._cancelled:
            raise Cancelled
        self._watcher.progress(share, remark)

    def figure(self, name: str, value: int | float) -> None:
        """Report a number. The flow can judge by it, under this name, until a later stage reports it again."""
        self.findings.figures[name] = value.item() if hasattr(value, "item") else value

    def note(self, text: str) -> None:
        self.findings.notes.append(text)

    def warn(self, text: str) -> None:
        if text not in self.findings.warnings:
            self.findings.warnings.append(text)

    def table(self, title: str, columns: Sequence[str], rows: Iterable[Sequence[Cell]]) -> None:
        self.findings.tables.append(Table(title, list(columns), [list(row) for row in rows]))

    def trace(self, cost: float) -> None:
        """Add a point to the report's convergence curve. Of very many, an even share is kept."""
        with self._tracing:
            curve = self.findings.curve
            if curve and curve[-1][0] % self._stride:
                curve.pop()  # it stood only for being the last
            if len(curve) >= CURVE_POINTS:
                curve[:], self._stride = curve[::2], 2 * self._stride
            curve.append((self._traced, float(f"{cost:.7g}")))
            self._traced += 1

    def replay(
        self, board: int, caption: str, parts: Sequence[int], sites: Sequence[Any] = (), shifts: Sequence[Any] = ()
    ) -> None:
        """Add a step to the report's replay: parts and points to mark, and perhaps how far each part moves."""
        moves = [(part, *shift) for part, shift in zip(parts, shifts, strict=False)]
        self.findings.replay.append(
            {"board": board, "caption": caption, "parts": parts, "sites": sites, "moves": moves}
        )

    def map(self, work: Callable[[Item], Answer], items: Iterable[Item]) -> list[Answer]:
        """`work` on each item, in order, on as many threads as the stage may use."""
        items = list(items)
        if min(self.threads, len(items)) <= 1:
            return [work(item) for item in items]

        with futures.ThreadPoolExecutor(self.threads) as pool:
            try:
                return list(pool.map(work, items))
            except BaseException:
                self._cancelled = True
                raise

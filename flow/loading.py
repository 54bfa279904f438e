"""Imports that wait until they are used, and the clock that leaves their time out.

`--help`, `check` and a fully cached run must not load numba or a solver. A module therefore names such code at its
top, under `with deferred_imports():`, where type checkers and import-linter see ordinary imports.
"""

import builtins
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import SimpleNamespace
from typing import Any


class Stopwatch:
    """Wall time, less the time in which any thread loads or compiles code."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._pauses = 0
        self._paused_at = self._lost = 0.0

    def now(self) -> float:
        with self._lock:
            return (self._paused_at if self._pauses else time.perf_counter()) - self._lost

    def pause(self) -> None:
        with self._lock:
            if not self._pauses:
                self._paused_at = time.perf_counter()
            self._pauses += 1

    def resume(self) -> None:
        with self._lock:
            self._pauses -= 1
            if not self._pauses:
                self._lost += time.perf_counter() - self._paused_at

    @contextmanager
    def paused(self) -> Iterator[None]:
        self.pause()
        try:
            yield
        finally:
            self.resume()


STOPWATCH = Stopwatch()  # one for the process, as there is one compiler
HOOK_LOCK = threading.RLock()


class Deferred:
    """Stands for a module, class or function, which is imported when it is first called or asked for an attribute."""

    def __init__(self, load: Callable[[], Any], name: str = "") -> None:
        self._load, self._name = load, name
        self._found: Any = None

    def _target(self) -> Any:
        if self._found is None:
            with STOPWATCH.paused():
                self._found = getattr(self._load(), self._name) if self._name else self._load()
        return self._found

    def __call__(self, /, *arguments: Any, **named: Any) -> Any:
        return self._target()(*arguments, **named)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):  # typing and pydantic probe for such names
            raise AttributeError(name)
        return getattr(self._target(), name)


@contextmanager
def deferred_imports() -> Iterator[None]:
    """Each name imported inside becomes a `Deferred`. It is no use as a constant, a base class or in a kernel."""
    importer = sys._getframe(2).f_globals

    def defer(name: str, globals: Any = None, locals: Any = None, fromlist: Any = (), level: int = 0) -> Any:
        def load() -> Any:
            return usual(name, globals, None, fromlist, level)

        if globals is not importer:  # another thread's import
            return load()
        return SimpleNamespace(**{one: Deferred(load, one) for one in fromlist}) if fromlist else Deferred(load)

    with HOOK_LOCK:
        usual, builtins.__import__ = builtins.__import__, defer
        try:
            yield
        finally:
            builtins.__import__ = usual

"""How hot loops are compiled.

Kernels allocate nothing: Python hands them all their arrays. That lets numba leave out reference counting, which
would otherwise cost more than the work of a small function that takes a tuple of arrays.
"""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from hashlib import sha256
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numpy.typing import NDArray
from platformdirs import user_cache_path

from ...flow.context import WATCHERS
from ...flow.design import NONE as NONE
from ...flow.loading import STOPWATCH

Function = TypeVar("Function", bound=Callable[..., Any])
Array = NDArray[Any]
unsigned: Any = np.uint64  # for an index in a hot loop: numba then does not test it for being negative
OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
PACKAGE = __name__.rpartition(".")[0]


def widening(compiled: Any) -> Any:
    """Have kernels pass every signed integer as 64 bits. Numba would compile once more for each width and constant."""
    resolve = compiled.get_call_template

    def widen(kind: Any) -> Any:
        return numba.int64 if isinstance(kind, numba.types.Integer) and kind.signed else numba.types.unliteral(kind)

    compiled.get_call_template = lambda arguments, named: resolve(tuple(map(widen, arguments)), named)
    return compiled


def inner(function: Function) -> Function:
    """A function that only kernels call. It is compiled into them."""
    return cast(Function, widening(numba.njit(function, no_cpython_wrapper=True, **OPTIONS)))


def inline(function: Function) -> Function:
    """An `inner` function small and hot enough to be copied into each caller."""
    return cast(Function, widening(numba.njit(function, no_cpython_wrapper=True, forceinline=True, **OPTIONS)))


def view(function: Function) -> Function:
    """A one-liner that gives a slice of an array. Without reference counts, that must be pasted into its caller."""
    return cast(Function, numba.njit(function, inline="always"))


def kernel(function: Function) -> Function:
    """A function that Python calls. It releases the GIL, and its machine code is kept on disk."""
    with cached_in(source_digest(function.__module__)):
        return cast(Function, widening(numba.njit(function, cache=True, **OPTIONS)))


def plugin_kernel(function: Function, folder: str | None) -> Function:
    """It may allocate, and an index out of range raises. Without a folder, it is compiled in each process."""
    with cached_in(folder or ""):
        return cast(Function, numba.njit(function, cache=bool(folder), nogil=True, boundscheck=True))


@contextmanager
def cached_in(folder: str) -> Iterator[None]:
    usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(cache_root() / folder)
    try:
        yield
    finally:
        numba.config.CACHE_DIR = usual


@cache
def cache_root() -> Path:
    here = Path(__file__).parent
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return Path(chosen)
    return here / "__pycache__" / "kernels" if os.access(here, os.W_OK) else user_cache_path("boardflow") / "kernels"


@cache
def source_digest(module: str) -> str:
    """Numba notices changes only in a kernel's own file, so the folder is named after the files that it draws on."""
    origins = {getattr(value, "__module__", None) or "" for value in vars(sys.modules[module]).values()}
    drawn_on = sorted(name for name in origins if name.startswith(PACKAGE) and name != module)
    own = Path(str(sys.modules[module].__file__)).read_bytes()
    return sha256(own + "".join(map(source_digest, drawn_on)).encode()).hexdigest()[:16]


class Loading(event.Listener):  # type: ignore[misc]
    """Stops the stages' clock while numba compiles or loads."""

    def on_start(self, _: event.Event) -> None:
        STOPWATCH.pause()

    def on_end(self, _: event.Event) -> None:
        STOPWATCH.resume()


class Compiling(event.Listener):  # type: ignore[misc]
    def on_start(self, _: event.Event) -> None:
        for watcher in WATCHERS:
            watcher.compiling()

    def on_end(self, _: event.Event) -> None: ...


event.register("numba:compiler_lock", Loading())
event.register("numba:compile", Compiling())


wide: Any = np.int64  # for numbers that share a tuple or a variable, which numba wants of one type


def ints(values: Any) -> Array:
    """A writable copy. Numba would compile a kernel once more for a read-only array."""
    return np.array(values, dtype=np.int32, order="C")


def longs(values: Any) -> Array:
    return np.array(values, dtype=np.int64, order="C")


def floats(values: Any) -> Array:
    return np.array(values, dtype=np.float64, order="C")


def flags(values: Any) -> Array:
    return np.array(values, dtype=np.bool_, order="C")


def zeros(dtype: type[np.generic], **shapes: int | tuple[int, ...]) -> dict[str, Array]:
    return {name: np.zeros(shape, dtype) for name, shape in shapes.items()}


def grouped(keys: Array, values: Array, count: int) -> tuple[Array, Array]:
    """Compressed rows: where each key's values start, and the values, in their order within each key."""
    start = np.concatenate([[0], np.cumsum(np.bincount(keys, minlength=count))])
    return ints(start), ints(values[np.argsort(keys, kind="stable")])


def distinct_pairs(left: Array, right: Array) -> tuple[Array, Array]:
    """Each pair once, sorted."""
    stride = int(right.max(initial=0)) + 1
    codes = np.sort(left.astype(np.int64) * stride + right)
    return np.divmod(codes[np.diff(codes, prepend=-1) != 0], stride)


@inline
def fill(array: Array, value: Any) -> None:
    for index in range(len(array)):
        array[index] = value


@inline
def copy(target: Array, source: Array) -> None:
    for index in range(len(source)):
        target[index] = source[index]

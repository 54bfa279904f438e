"""The kit for a new method of `place` or `refine`. The names in `__all__` are public.

One method serves generated cards, QAPLIB, cells in rows and KiCad boards. Importing this loads no kernel.
"""

from __future__ import annotations

import os
import sys
from collections.abc import Callable, Mapping
from typing import Any, Protocol, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..flow.context import Context
from ..flow.design import Boards, Netlist, Parts, Placement
from ..flow.loading import deferred_imports
from ..flow.running.fingerprint import digest, package_digest
from .place.placer import Place
from .refine.refiner import Refine

with deferred_imports():
    from .engines.kernels import plugin_kernel
    from .engines.placement.floor import Floor, Job
    from .engines.placement.floors import floor_of
    from .engines.placement.operations import Editor
    from .engines.placement.problem import Problem

__all__ = ["Layout", "Placer", "Refiner", "Search", "kernel"]

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """`numba.njit`, with the machine code kept on disk until your package or boardflow changes.

    Numba's own `cache=True` would go on using the operations of an older boardflow.
    """
    package = function.__module__.partition(".")[0]
    stored = hasattr(sys.modules.get(package), "__file__") and os.path.isfile(function.__code__.co_filename)
    return plugin_kernel(
        function, digest(package_digest(package) + package_digest("boardflow"))[:16] if stored else None
    )


class Layout(Protocol):
    """The parts of one board that may move, numbered from 0. It is always legal.

    A function compiled with `kernel` or `numba.njit` can take it, and use all of it in the same way. The arrays are
    read-only, and follow each move.
    """

    xy: NDArray[np.float64]  # each part's centre
    size: NDArray[np.float64]  # each part's width and height
    bounds: NDArray[np.float64]  # the least x and y, then the greatest, that a centre can have
    net_start: NDArray[np.int32]  # net n has the pins from net_start[n] up to net_start[n + 1]
    net_weight: NDArray[np.float64]
    pin_part: NDArray[np.int32]  # each pin's part, or -1 for a pin that never moves
    pin_x: NDArray[np.float64]
    pin_y: NDArray[np.float64]

    def cost(self) -> float:
        """The weighted length of the board's nets; on QAPLIB, its own cost."""

    def swap_gain(self, one: int, other: int) -> float:
        """By how much `swap` would lower the cost; minus infinity if it is not legal."""

    def move_gain(self, part: int, x: float, y: float) -> float:
        """By how much `move` would lower the cost; minus infinity if it is not legal."""

    def can_swap(self, one: int, other: int) -> bool:
        """Whether `swap` is legal."""

    def can_move(self, part: int, x: float, y: float) -> bool:
        """Whether `move` is legal."""

    def swap(self, one: int, other: int) -> bool:
        """Let two parts change places, if that is legal, and say whether it was."""

    def move(self, part: int, x: float, y: float) -> bool:
        """Put a part's centre as near to this point as the sites or the grid allow, if that is legal."""


class Search:
    """What a method has beside its layout. It serves in Python only, but its `rng` can be handed to a kernel."""

    def __init__(self, job: Job, editor: Editor) -> None:
        self._job, self._editor = job, editor
        self.rng = np.random.default_rng(job.seed)

    @property
    def timed(self) -> bool:
        """Whether the call has `time=`, and the method should search until `going` says to stop."""
        return self._job.timed

    def going(self, share: float | None = None) -> bool:
        """Report the share of the work that is done, and learn whether to go on. Call it a few times a second."""
        return self._job.going(share, self._editor.layout.cost())

    def legalise(self, xy: ArrayLike) -> None:
        """Put all parts legally, as near as can be to these centres, which may overlap."""
        targets = np.array(xy, dtype=np.float64)
        if targets.shape != self._editor.layout.xy.shape or not np.isfinite(targets).all():
            raise ValueError(f"`legalise` takes {len(self._editor.layout.xy)} rows of a finite x and y")
        self._editor.legalise(targets)


class Refiner(Refine):
    """Subclass it as `class Greedy(Refiner, method="greedy")`. A result that is worse than the start is dropped."""

    def refine(self, layout: Layout, search: Search) -> Mapping[str, Any] | None:
        """Improve one board. The figures that it returns are summed over the boards."""
        raise NotImplementedError(f"give {type(self).__name__} a method `refine(self, layout, search)`")

    def improve(self, job: Job) -> dict[str, int]:
        editor = job.floor.edit(job)
        before = editor.layout.cost()
        figures = self.refine(cast(Layout, editor.layout), Search(job, editor))
        if not isinstance(figures, Mapping | None):
            raise TypeError(f"`refine` must return its figures as a dict, or None, and not a {type(figures).__name__}")
        after, call = editor.layout.cost(), f"`refine({self.method_name})`"
        if after > before * (1 + 1e-9):
            job.context.warn(f"{call} ended worse than it began, so its result was dropped; its figures still count")
        if job.timed and job.time_used() < 0.5 and (job.target is None or after > job.target):
            job.context.warn(f"{call} used less than half of its `time`; it can ask `search.timed`")
        editor.finish(False)
        return dict(figures or {})


class Placer(Place):
    """Subclass it as `class Spiral(Placer, method="spiral")`. It begins from some legal placement."""

    def place(self, layout: Layout, search: Search) -> None:
        """Place one board, usually by one call of `search.legalise`."""
        raise NotImplementedError(f"give {type(self).__name__} a method `place(self, layout, search)`")

    def start(
        self, netlist: Netlist, boards: Boards, parts: Parts, placement: Placement | None, seed: int, context: Context
    ) -> tuple[Floor, list[Problem]]:
        if not (placement and boards.area):
            floor, problems = super().start(netlist, boards, parts, placement, seed, context)
            parts, placement = floor.legalise(problems)
        floor = floor_of(netlist, boards, parts, placement, seed, context)
        return floor, floor.start(placement)

    def arrange(self, job: Job) -> None:
        editor = job.floor.edit(job)
        before, method = editor.layout.xy.copy(), cast(Callable[..., object], self.place)
        if method(editor.layout, Search(job, editor)) is not None:
            raise TypeError("`place` must return nothing; hand the centres to `search.legalise`")
        if len(before) > 3 and np.array_equal(before, editor.layout.xy):
            job.context.warn(f"`place({self.method_name})` left every part where it found it")
        editor.finish(True)

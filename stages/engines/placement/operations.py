"""The public placement operations, as one object that Python and a plugin's own numba kernel use alike.

Each kind of floor brings a state and two kernels. `attempt` weighs a swap or a move, and makes it on request.
"""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numba
import numpy as np
from numba.extending import overload, overload_method, register_jitable

from ..kernels import NONE, Array

ILLEGAL = -np.inf


class Kernels(NamedTuple):
    cost: Any  # of a state
    attempt: Any  # of a state, a part, another part or NONE, x, y, and whether to keep it


KERNELS: dict[type, Kernels] = {}  # by the class of the state
ENTRIES: dict[Any, Any] = {}


def entry_of(kernel: Any, *arguments: Any) -> Any:
    """A kernel's machine code. Numba would take longer to find the type of a large state than the kernel runs."""
    if kernel not in ENTRIES:
        ENTRIES[kernel] = kernel.compile(tuple(map(numba.typeof, arguments)))
    return ENTRIES[kernel]


def attempt(state: Any, one: int, other: int, x: float, y: float, keep: bool) -> float:
    arguments = state, int(one), int(other), float(x), float(y), keep
    return float(entry_of(KERNELS[type(state)].attempt, *arguments)(*arguments))


def cost_of(state: Any) -> float:
    return float(entry_of(KERNELS[type(state)].cost, state)(state))


@register_jitable  # type: ignore[untyped-decorator]
def part_in(layout: Any, part: int) -> int:
    if not 0 <= part < len(layout.xy):
        raise IndexError("there is no such part: they are numbered from 0 to len(layout.xy) - 1")
    return part


class Layout(NamedTuple):
    """`stages.api.Layout` says what these mean."""

    xy: Array
    size: Array
    bounds: Array
    net_start: Array
    net_weight: Array
    pin_part: Array
    pin_x: Array
    pin_y: Array
    state: Any

    def cost(self) -> float:
        return cost_of(self.state)

    def swap_gain(self, one: int, other: int) -> float:
        return attempt(self.state, part_in(self, one), part_in(self, other), np.nan, np.nan, False)

    def move_gain(self, part: int, x: float, y: float) -> float:
        return attempt(self.state, part_in(self, part), NONE, x, y, False)

    def can_swap(self, one: int, other: int) -> bool:
        return self.swap_gain(one, other) > ILLEGAL

    def can_move(self, part: int, x: float, y: float) -> bool:
        return self.move_gain(part, x, y) > ILLEGAL

    def swap(self, one: int, other: int) -> bool:
        return attempt(self.state, part_in(self, one), part_in(self, other), np.nan, np.nan, True) > ILLEGAL

    def move(self, part: int, x: float, y: float) -> bool:
        return attempt(self.state, part_in(self, part), NONE, x, y, True) > ILLEGAL


def layout_of(state: Any, *arrays: Array) -> Layout:
    """The arrays follow the state, and cannot be written."""
    views = [array.view() for array in arrays]
    for view in views:
        view.flags.writeable = False
    return Layout._make([*views, state])


@dataclass(frozen=True)
class Editor:
    layout: Layout
    legalise: Callable[[Array], None]
    finish: Callable[[bool], None]  # its argument says whether a result that is worse than the start counts too


def attempt_in_kernel(state, one, other, x, y, keep):  # type: ignore[no-untyped-def]
    """Numba wants this signature to be that of what it returns, which has no annotations."""
    kernel = KERNELS[state.instance_class].attempt
    return lambda state, one, other, x, y, keep: kernel(
        state, np.int64(one), np.int64(other), np.float64(x), np.float64(y), np.bool_(keep)
    )


def cost_in_kernel(state):  # type: ignore[no-untyped-def]
    kernel = KERNELS[state.instance_class].cost
    return lambda state: kernel(state)


def offer_in_kernels(method: Any) -> None:
    def typed(*arguments: Any, **named: Any) -> Any:
        return method if arguments[0].instance_class is Layout else None

    vars(typed)["__signature__"] = inspect.signature(method)
    overload_method(numba.types.NamedTuple, method.__name__)(typed)


overload(attempt)(attempt_in_kernel)
overload(cost_of)(cost_in_kernel)
for name in ("cost", "swap_gain", "move_gain", "can_swap", "can_move", "swap", "move"):
    offer_in_kernels(getattr(Layout, name))

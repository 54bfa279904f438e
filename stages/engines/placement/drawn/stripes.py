"""Which units are near a place.

The board is cut into stripes both ways. Each stripe has a bit for every unit that begins in it or before it, and one
for every unit that ends in it or after it. So four words tell which of 62 units meet a window, whatever its size.
"""

from numba.cpython.unsafe.numbers import trailing_zeros

from ...kernels import Array, inline, kernel
from .model import STRIPES, WORD, Raster, State, X, Y

Window = tuple[int, int, int, int]  # the first and the last stripe across, and the same down
BEGUN, UNENDED = 0, 1


@inline
def stripe_at(raster: Raster, axis: int, coordinate: float) -> int:
    return min(max(int((coordinate - raster.low[axis]) * raster.stripes_per_mm), 0), STRIPES - 1)


@inline
def window_round(raster: Raster, x: float, y: float, wide: float, high: float) -> Window:
    left, right = stripe_at(raster, X, x - wide), stripe_at(raster, X, x + wide)
    return left, right, stripe_at(raster, Y, y - high), stripe_at(raster, Y, y + high)


@inline
def window_of(raster: Raster, state: State, unit: int, margin: float) -> Window:
    box = state.box
    return window_round(raster, box[0, unit], box[1, unit], box[2, unit] + margin, box[3, unit] + margin)


@inline
def enter(raster: Raster, state: State, unit: int) -> None:
    """Only the stripes that an end of the unit has crossed change."""
    word, bit, window = unit // WORD, 1 << unit % WORD, window_of(raster, state, unit, 0.0)
    for end in range(4):
        was, now, kind = state.entered[unit, end], window[end], end & 1
        for stripe in range(min(was, now) + kind, max(was, now) + kind):
            state.stripes[end >> 1, kind, stripe, word] ^= bit
        state.entered[unit, end] = now


@inline
def bits_in(state: State, window: Window, word: int) -> int:
    across = state.stripes[X, BEGUN, window[1], word] & state.stripes[X, UNENDED, window[0], word]
    return int(across & state.stripes[Y, BEGUN, window[3], word] & state.stripes[Y, UNENDED, window[2], word])


@inline
def taken_from(bits: int, word: int) -> tuple[int, int]:
    """The first unit of a word, and the bits that are left."""
    return word * WORD + trailing_zeros(bits), bits & (bits - 1)


@kernel
def mark_neighbours(raster: Raster, state: State, units: Array, margin: float, near: Array) -> None:
    for unit in units:
        window = window_of(raster, state, unit, margin)
        for word in range(len(state.stale)):
            nearby = bits_in(state, window, word)
            while nearby:
                other, nearby = taken_from(nearby, word)
                near[other] = True

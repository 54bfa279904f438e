"""Which units are near a place. The board is cut into stripes both ways, and each has a bit for every unit in it."""

from numba.cpython.unsafe.numbers import trailing_zeros

from ...kernels import inline
from .model import STRIPES, WORD, Raster, State, X, Y

Window = tuple[int, int, int, int]  # the first and the last stripe across, and the same down


@inline
def stripe_at(raster: Raster, axis: int, coordinate: float) -> int:
    share = (coordinate - raster.low[axis]) / (raster.high[axis] - raster.low[axis])
    return min(max(int(share * STRIPES), 0), STRIPES - 1)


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
    word, bit, (left, right, top, bottom) = unit // WORD, 1 << unit % WORD, window_of(raster, state, unit, 0.0)
    for stripe in range(STRIPES):
        state.stripes[X, stripe, word] = state.stripes[X, stripe, word] & ~bit | bit * (left <= stripe <= right)
        state.stripes[Y, stripe, word] = state.stripes[Y, stripe, word] & ~bit | bit * (top <= stripe <= bottom)


@inline
def bits_in(state: State, window: Window, word: int) -> int:
    across = down = 0
    for stripe in range(window[0], window[1] + 1):
        across |= state.stripes[X, stripe, word]
    for stripe in range(window[2], window[3] + 1):
        down |= state.stripes[Y, stripe, word]
    return across & down


@inline
def taken_from(bits: int, word: int) -> tuple[int, int]:
    """The first unit of a word, and the bits that are left."""
    return word * WORD + trailing_zeros(bits), bits & (bits - 1)

"""Random numbers for kernels (SplitMix64): the same on every machine, with the state in a one-word array."""

import numpy as np

from .kernels import Array, inline

STEP = np.uint64(0x9E3779B97F4A7C15)
MIX_ONE, MIX_TWO = np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)


def make_rng(*keys: int) -> Array:
    """An independent stream for each list of keys."""
    return np.random.SeedSequence(keys).generate_state(1, np.uint64)


@inline
def next_bits(rng: Array) -> np.uint64:
    rng[0] += STEP
    bits = rng[0]
    bits = (bits ^ (bits >> np.uint64(30))) * MIX_ONE
    bits = (bits ^ (bits >> np.uint64(27))) * MIX_TWO
    return np.uint64(bits ^ (bits >> np.uint64(31)))


@inline
def below(rng: Array, limit: int) -> int:
    return np.int64(((next_bits(rng) >> np.uint64(32)) * np.uint64(limit)) >> np.uint64(32))  # type: ignore[return-value]


@inline
def uniform(rng: Array) -> float:
    """Above 0 and below 1."""
    return (np.int64(next_bits(rng) >> np.uint64(11)) + 0.5) * 2.0**-53


@inline
def accepts(rng: Array, rise: float, temperature: float) -> bool:
    """Metropolis's rule."""
    return rise <= 0 or (rise < 12 * temperature and uniform(rng) < np.exp(-rise / temperature))


@inline
def shuffle(rng: Array, array: Array, count: int) -> None:
    for last in range(count - 1, 0, -1):
        other = below(rng, last + 1)
        array[last], array[other] = array[other], array[last]


@inline
def pick(rng: Array, start: Array, values: Array, row: int) -> int:
    """One entry of a compressed row, which must not be empty."""
    return int(values[start[row] + below(rng, start[row + 1] - start[row])])

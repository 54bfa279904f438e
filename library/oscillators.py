"""Oscillators: crystal ones in cans, and for low rates a CMOS 555 timer whose output charges its capacitor."""

from itertools import product
from math import log

LOWEST_HERTZ = 0.1
HIGHEST_TIMER = 0.5  # MHz
USUAL_MEGAHERTZ = (
    1, 1.8432, 2, 2.4576, 3.579545, 3.6864, 4, 4.9152, 5, 6, 7.3728, 8, 10, 11.0592, 12, 12.288, 14.31818, 14.7456, 16,
    18.432, 20, 24, 25, 25.175, 32, 40, 50,
)  # fmt: skip
E12 = (10, 12, 15, 18, 22, 27, 33, 39, 47, 56, 68, 82)
FARADS = {"100pF": 1e-10, "1nF": 1e-9, "10nF": 1e-8, "100nF": 1e-7, "1uF": 1e-6, "10uF": 1e-5}
TIMER_DELAY = 0.4e-6  # s, that its comparators add to each period


def is_timer(megahertz: float) -> bool:
    return megahertz <= HIGHEST_TIMER


def timer_parts(hertz: float) -> tuple[str, str]:
    """The resistor and the capacitor. The period is 2 ln 2 RC, and the output is high for half of it."""
    kilohms = [step * scale for scale in (1, 10) for step in E12]

    def error(choice: tuple[int, str]) -> float:
        return abs(log((2 * log(2) * 1000 * choice[0] * FARADS[choice[1]] + TIMER_DELAY) * hertz))

    resistor, capacitor = min(product(kilohms, FARADS), key=lambda choice: round(error(choice), 2))
    return f"{resistor}k", capacitor

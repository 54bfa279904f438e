"""A made-up board of any size: chips in a grid, each with its capacitor and six resistors, wired to chips nearby."""

import math
import random
import sys

from measuring import ROOT

sys.path.insert(0, str(ROOT / "tests"))
from drawn_boards import CHIP, Sketch, header, soic

PITCH, PARTS_IN_A_CELL = 19, 8


def large_board(parts, seed=1):
    rng, chips = random.Random(seed), parts // PARTS_IN_A_CELL
    columns = math.ceil(math.sqrt(chips))
    rows = math.ceil(chips / columns)
    sketch = Sketch(version=8, width=PITCH * columns + 12, height=PITCH * rows + 4)
    for row in range(rows):
        sketch.part(
            f"J{row + 1}", header(4), (3, 8 + PITCH * row), ["VCC", "GND", *(f"s{row * columns}_{n}" for n in (0, 1))]
        )
    for chip in range(chips):
        row, column = divmod(chip, columns)
        x, y = 12 + PITCH * column + rng.random(), 7 + PITCH * row + rng.random()
        near = [one for one in range(chips) if 0 < abs(one // columns - row) + abs(one % columns - column) <= 2]
        inputs = [f"s{rng.choice(near)}_{rng.randrange(6)}" for _ in range(6)]
        outputs = rng.sample([f"o{chip}_{bit}" for bit in range(6)], 6)
        sketch.part(f"U{chip + 1}", soic(14), (x, y), [*inputs, "GND", *outputs, "VCC"], "PAL")
        sketch.part(f"C{chip + 1}", CHIP, (x + 4, y - 2), ["VCC", "GND"], "100n")
        for bit in range(6):
            at = (x + 9 + 2 * rng.random(), y - 1 + 2 * bit)
            sketch.part(
                f"R{6 * chip + bit + 1}", CHIP, at, [f"o{chip}_{bit}", f"s{chip}_{bit}"], f"{rng.randrange(999)}"
            )
    return sketch.text()

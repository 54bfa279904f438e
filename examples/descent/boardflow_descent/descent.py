"""Try random swaps and ever shorter steps, and keep those that help."""

import itertools

import numpy as np
from boardflow.flow.api import Figure
from boardflow.stages.api import Layout, Refiner, Search, kernel
from pydantic import Field, PositiveInt

ROUNDS = 20


@kernel
def descend(layout: Layout, rng: np.random.Generator, tries: int, reach: float) -> int:
    kept, count = 0, len(layout.xy)
    for _ in range(tries):
        one, other = rng.integers(0, count), rng.integers(0, count)
        if layout.swap_gain(one, other) > 1e-9:
            kept += layout.swap(one, other)
        x, y = layout.xy[one, 0] + rng.normal(0, reach), layout.xy[one, 1] + rng.normal(0, reach)
        if layout.move_gain(one, x, y) > 1e-9:
            kept += layout.move(one, x, y)
    return kept


class Descent(Refiner, method="descent"):
    """Keep each random swap or step that shortens the wires."""

    stage_figures = {"kept": Figure("Swaps and steps that helped.")}

    tries: PositiveInt = Field(50, description="For each part, in each round.")

    def refine(self, layout: Layout, search: Search) -> dict[str, int]:
        kept, width = 0, (layout.bounds[2:] - layout.bounds[:2]).max()
        for done in itertools.count() if search.timed else range(ROUNDS):
            kept += descend(layout, search.rng, self.tries * len(layout.xy), width * 0.8 ** (done % ROUNDS) / 3)
            if not search.going(None if search.timed else (done + 1) / ROUNDS):
                break
        return {"kept": kept}

"""Which of two placements of a drawn board is the better, and why the best is not good enough."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from ....dsl.errors import Failure
from ...dice import make_dice
from ...kernels import Array
from ..selection import listed
from .chain import Chain, Outcome
from .crowding import HEEDED, NO_LIMITS, kindest_peaks, peaks_and_excess
from .model import BOXES
from .scene import Setting

MENDING = 0.008  # the share of the wire that it takes to mend a tether
MILD, STEEP = 0.15, np.array([2.0, 0.6])  # tolls for congestion past the limit, and past halfway to the input's
HARMLESS = np.array([1.0, 0.85, 0.7, 0.5])  # mm of wire on a square mm, at each scale; one layer has room for 2
NO_DENSER = 1.005  # far less than a shift of the mesh changes a peak


class Judge:
    def __init__(self, setting: Setting, seed: int, going: Callable[[], bool]) -> None:
        self.setting, self.seed, self.going = setting, seed, going
        self.scene, self.units = setting.scene(), setting.units
        self.optional, self.share = np.array(setting.ties.optional, bool), self.units.rules.congestion
        self.halfway = max(self.share, (1 + self.share) / 2)
        self.in_file: Array | None = None  # the peaks of congestion
        self.ceiling: Array | None = None  # those of which `share` is allowed
        if (terminals := setting.terminals_in_file()) is not None:
            state = self.chain(self.units.start).state
            state.x[: len(terminals)], state.y[: len(terminals)] = terminals.T
            self.in_file = peaks_and_excess(self.scene, state, NO_LIMITS)[0]
            kindest = np.maximum(kindest_peaks(self.scene, state) / self.halfway, 0.9 * self.in_file)
            self.ceiling = np.maximum(np.minimum(self.in_file, kindest), HARMLESS) if self.share else None

    def chain(self, poses: Array, *keys: int, awake: Array | None = None) -> Chain:
        chain = Chain(self.setting, self.scene, poses, make_dice(self.seed, *keys), self.going, awake, self.limits())
        chain.point_like(self.setting.directions(poses))
        return chain

    @cached_property
    def start(self) -> Outcome:
        return self.chain(self.units.start).outcome()

    def limits(self) -> Array | None:
        return None if self.ceiling is None else np.where(HEEDED, self.ceiling * self.share, np.inf)

    def crowding(self, outcome: Outcome) -> Array:
        return np.zeros(2) if self.ceiling is None else outcome.congestion(self.ceiling)

    def toll(self, outcome: Outcome, steep: Array | float) -> float:
        """The share of its wire that an outcome is charged for congestion."""
        crowding, halfway = self.crowding(outcome), self.halfway
        return float(np.max(MILD * np.maximum(crowding - self.share, 0) + steep * np.maximum(crowding - halfway, 0)))

    def rank(self, outcome: Outcome) -> tuple[float, ...]:
        """Legal first; then the user's tethers, our own, no more wire than at the start, and no more congestion."""
        torn = outcome.tether_faults > 0
        faults = np.sqrt(outcome.faults).sum().round(3), np.sum(torn & ~self.optional), torn.sum()
        longer = self.start.legal and not self.start.tether_faults.any() and outcome.wire > self.start.wire + 1e-6
        denser = 0.0
        if self.share and self.in_file is not None:
            denser = max(outcome.congestion(np.maximum(self.in_file, HARMLESS))[BOXES] - max(self.share, NO_DENSER), 0)
        return (*faults, longer, denser, outcome.cost + self.toll(outcome, STEEP) * outcome.wire)

    def promise(self, outcome: Outcome) -> float:
        """What it may cost once patches have mended its faults and flattened its peak."""
        mending = MENDING * (2 * np.count_nonzero(outcome.faults) + np.count_nonzero(outcome.tether_faults))
        return float(outcome.cost + (mending + self.toll(outcome, 0)) * outcome.wire)

    def failure(self, outcome: Outcome) -> Failure | None:
        wishes, torn = self.setting.ties.wishes, np.flatnonzero((outcome.tether_faults > 0) & ~self.optional)
        if len(torn):
            message = f"found no way to keep {listed(list(dict.fromkeys(wishes[one] for one in torn)), 6)}"
            return Failure(message, "ease that, or look for a `fix`, `region` or `edge` that contradicts it")
        if outcome.legal:
            return None
        stuck = np.flatnonzero(outcome.faults)
        message = f"found no room for {listed(self.units.names(stuck))}"
        if np.isfinite(self.scene.bodies.region[stuck]).any():
            return Failure(f"{message} inside the region", "widen the `region`")
        return Failure(message, "enlarge the outline, `flip` or `free` parts, or lower `rules(clearance=)`")

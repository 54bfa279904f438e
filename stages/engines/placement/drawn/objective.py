"""Which of two placements of a drawn board is the better, and why the best is not good enough."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from .....dsl.errors import Failure, listed
from .....flow.design import Rules
from ...kernels import Array
from ...random import make_rng
from .annealing import Chain, Outcome
from .congestion import LIMITED, NO_LIMITS, congestion_of, demand_of, lowest_peaks
from .instance import Instance
from .model import BOXES

REPAIR_COST = 0.008  # the share of the wire that it takes to mend a constraint
MILD, STEEP = 0.15, np.array([2.0, 0.6])  # penalties for congestion past the limit, and past halfway to the input's
SAFE_DENSITY = np.array([1.0, 0.85, 0.7, 0.5])  # mm of wire on a square mm, at each scale; one layer has room for 2
NO_DENSER = 1.005  # far less than a shift of the mesh changes a peak


class Objective:
    def __init__(self, instance: Instance, seed: int, going: Callable[[], bool]) -> None:
        self.instance, self.seed, self.going = instance, seed, going
        self.model, self.units = instance.model(), instance.units
        self.optional, self.share = np.array(instance.builder.optional, bool), self.units.rules.congestion
        self.halfway = max(self.share, (1 + self.share) / 2)
        # After `keep`, routing shows whether a placement is too dense, and the usual limit only has a price.
        self.soft = bool(self.units.rules.kept) and self.share == Rules.model_fields["congestion"].default
        self.in_file: Array | None = None  # the peaks of congestion
        self.ceiling: Array | None = None  # those of which `share` is allowed
        if (terminals := instance.terminals_in_file()) is not None:
            state = self.chain(self.units.start).state
            state.x[: len(terminals)], state.y[: len(terminals)] = terminals.T
            self.in_file, _, demand = congestion_of(
                demand_of(self.model, state, np.arange(len(state.net_cost))), NO_LIMITS
            )
            lowest = np.maximum(lowest_peaks(self.in_file, demand) / self.halfway, 0.9 * self.in_file)
            self.ceiling = np.maximum(np.minimum(self.in_file, lowest), SAFE_DENSITY) if self.share else None

    def chain(self, poses: Array, *keys: int, active: Array | None = None) -> Chain:
        chain = Chain(self.instance, self.model, poses, make_rng(self.seed, *keys), self.going, active, self.limits())
        chain.point_like(self.instance.directions(poses))
        return chain

    @cached_property
    def start(self) -> Outcome:
        return self.chain(self.units.start).outcome()

    def limits(self) -> Array | None:
        return None if self.ceiling is None else np.where(LIMITED, self.ceiling * self.share, np.inf)

    def congestion(self, outcome: Outcome) -> Array:
        return np.zeros(2) if self.ceiling is None else outcome.congestion(self.ceiling)

    def penalty(self, outcome: Outcome, steep: Array | float) -> float:
        """The share of its wire that an outcome is charged for congestion."""
        congestion, halfway = self.congestion(outcome), self.halfway
        return float(
            np.max(MILD * np.maximum(congestion - self.share, 0) + steep * np.maximum(congestion - halfway, 0))
        )

    def rank(self, outcome: Outcome) -> tuple[float, ...]:
        """Legal first; then the user's constraints, our own, no more wire than at the start, and no more congestion."""
        broken = outcome.unmet > 0
        faults = np.sqrt(outcome.faults).sum().round(3), np.sum(broken & ~self.optional), broken.sum()
        longer = self.start.legal and not self.start.unmet.any() and outcome.wire > self.start.wire + 1e-6
        denser = 0.0
        if self.share and self.in_file is not None and not self.soft:
            denser = max(
                outcome.congestion(np.maximum(self.in_file, SAFE_DENSITY))[BOXES] - max(self.share, NO_DENSER), 0
            )
        return (*faults, longer, denser, outcome.cost + self.penalty(outcome, 0 if self.soft else STEEP) * outcome.wire)

    def estimate(self, outcome: Outcome) -> float:
        """What it may cost once patches have mended its faults and flattened its peak."""
        repairs = REPAIR_COST * (2 * np.count_nonzero(outcome.faults) + np.count_nonzero(outcome.unmet))
        return float(outcome.cost + (repairs + self.penalty(outcome, 0)) * outcome.wire)

    def failure(self, outcome: Outcome) -> Failure | None:
        descriptions, broken = self.instance.builder.descriptions, np.flatnonzero((outcome.unmet > 0) & ~self.optional)
        if len(broken):
            message = f"found no way to keep {listed(list(dict.fromkeys(descriptions[one] for one in broken)), 6)}"
            return Failure(message, "ease that, or look for a `fix`, `region` or `edge` that contradicts it")
        if outcome.legal:
            return None
        stuck = np.flatnonzero(outcome.faults)
        message = f"found no room for {listed(self.units.names(stuck))}"
        if np.isfinite(self.model.bodies.region[stuck]).any():
            return Failure(f"{message} inside the region", "widen the `region`")
        return Failure(message, "enlarge the outline, `flip` or `free` parts, or lower `rules(clearance=)`")

"""The steps of one branch, with every what-if settled."""

from __future__ import annotations

import operator
from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from hashlib import sha256

from ...dsl.errors import Caller, Failure, Mistake, Place
from ..stage import Signature, Stage, signature
from .tree import ChoiceValue

Metrics = Mapping[str, int | float]
COMPARISONS = {
    "<=": operator.le, ">=": operator.ge, "<": operator.lt, ">": operator.gt,
    "==": operator.eq, "=": operator.eq, "!=": operator.ne,
}  # fmt: skip


@dataclass(frozen=True)
class Bound:
    metric: str
    operator: str
    limit: int | float

    def __str__(self) -> str:
        return f"{self.metric}{self.operator}{self.limit}"

    def holds(self, metrics: Metrics) -> bool:
        return self.metric in metrics and COMPARISONS[self.operator](metrics[self.metric], self.limit)


@dataclass(frozen=True, kw_only=True)
class Located:
    place: Place | None
    callers: tuple[Caller, ...] = ()

    def locate(self, mistake: Mistake) -> Mistake:
        return mistake.located(self.place, self.callers)


@dataclass(frozen=True, kw_only=True)
class Work(Located):
    """One stage. `occurrence` counts the earlier uses of the same method in the branch."""

    stage: Stage
    occurrence: int = 0
    implied: bool = False

    @property
    def signature(self) -> Signature:
        return signature(type(self.stage).run)

    @cached_property
    def text(self) -> str:
        return self.stage.spell(defaults=True)

    def seed(self, run_seed: int, laps: tuple[int, ...]) -> int | None:
        """From the run's seed and this step's identity, not its arguments: what-ifs then share their luck."""
        if not self.signature.seeded:
            return None
        identity = (run_seed, self.stage.stage_name, self.stage.method_name, self.occurrence, laps)
        return int.from_bytes(sha256(repr(identity).encode()).digest()[:7], "little")


@dataclass(frozen=True, kw_only=True)
class Assertion(Located):
    bounds: tuple[Bound, ...]

    @property
    def text(self) -> str:
        return f"assert({' '.join(map(str, self.bounds))})"


@dataclass(frozen=True, kw_only=True)
class Loop(Located):
    body: tuple[Step, ...]
    most: int
    until: Bound | None
    stable: bool

    @property
    def head(self) -> str:
        until = " until=stable" if self.stable else f" until {self.until}" if self.until else ""
        return f"repeat(max={self.most}{until})"

    @property
    def text(self) -> str:
        return f"{self.head} [ {spell_steps(self.body)} ]"


@dataclass(frozen=True, kw_only=True)
class Selection(Located):
    """A `best`. Branches compete where they reach the same `site`."""

    metrics: tuple[str, ...]
    trials: int | None
    site: Hashable = field(repr=False)
    settled: tuple[tuple[Hashable, int], ...] = field(repr=False)  # the forks taken on the way here

    @property
    def text(self) -> str:
        return f"best({' '.join([*self.metrics, *([f'trials={self.trials}'] if self.trials else [])])})"

    def undefined(self, measured: Collection[str]) -> Mistake | None:
        """Why a design with these metrics cannot compete."""
        if missing := [name for name in self.metrics if name not in measured]:
            return self.locate(Failure(f"`{missing[0]}` is not defined for this design", "judge by another metric"))
        return None


Step = Work | Assertion | Loop | Selection


@dataclass(frozen=True)
class Branch:
    steps: tuple[Step, ...]
    seed: int
    choices: dict[str, ChoiceValue]
    folder: str = ""  # inside the output folder

    def up_to(self, best: Selection) -> Branch:
        """The steps before a `best`, and the choices made by then."""
        cut = next(n for n, step in enumerate(self.steps) if isinstance(step, Selection) and step.site is best.site)
        return replace(self, steps=self.steps[:cut], choices=dict(list(self.choices.items())[: len(best.settled)]))


def works(steps: Iterable[Step]) -> Iterator[Work]:
    for step in steps:
        if isinstance(step, Loop):
            yield from works(step.body)
        elif isinstance(step, Work):
            yield step


def spell_steps(steps: Iterable[Step]) -> str:
    return " -> ".join(step.text for step in steps) or "skip"

"""The steps of one branch, with every what-if settled."""

from __future__ import annotations

import operator
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from hashlib import sha256
from typing import NamedTuple

from ...dsl.errors import Caller, Failure, Mistake, Place, nearest
from ..design import Pcbs
from ..stage import Signature, Stage, signature
from .computing import Key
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


def undefined(name: str, measured: Metrics) -> Failure:
    return Failure(f"`{name}` is not defined for this design", f"use another metric; {nearest(name, measured)}")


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

    @property
    def assembles(self) -> bool:
        """Implied `assemble`, which leaves boards that are there as they are, with their copper."""
        return self.implied and Pcbs in self.signature.gives

    @cached_property
    def call(self) -> str:
        """As it was written."""
        return self.stage.spell()

    def seed(self, run_seed: int, laps: tuple[int, ...]) -> int | None:
        """From the run's seed and this step's identity, not its arguments: what-ifs then share their luck."""
        if not self.signature.seeded:
            return None
        identity = (run_seed, self.stage.stage_name, self.stage.method_name, self.occurrence, laps)
        return int.from_bytes(sha256(repr(identity).encode()).digest()[:7], "little")


@dataclass(frozen=True, kw_only=True)
class Assertion(Located):
    bounds: tuple[Bound, ...]

    @cached_property
    def text(self) -> str:
        return f"assert({' '.join(map(str, self.bounds))})"


@dataclass(frozen=True, kw_only=True)
class Compound(Located):
    """A step that holds chains."""

    body: tuple[Step, ...]
    otherwise: tuple[Step, ...] | None = None

    @property
    def head(self) -> str:
        raise NotImplementedError

    @cached_property
    def text(self) -> str:
        return self._spelled(spell_steps)

    @cached_property
    def repeatable(self) -> str:
        return self._spelled(repeatable_text)

    def _spelled(self, spell: Callable[[Iterable[Step]], str]) -> str:
        otherwise = "" if self.otherwise is None else f" else [ {spell(self.otherwise)} ]"
        return f"{self.head} [ {spell(self.body)} ]{otherwise}"


@dataclass(frozen=True, kw_only=True)
class Loop(Compound):
    most: int
    until: Bound | None
    stable: bool

    @property
    def head(self) -> str:
        until = " until=stable" if self.stable else f" until {self.until}" if self.until else ""
        return f"repeat(max={self.most}{until})"


@dataclass(frozen=True, kw_only=True)
class Conditional(Compound):
    bounds: tuple[Bound, ...]

    @property
    def head(self) -> str:
        return f"if({' '.join(map(str, self.bounds))})"


@dataclass(frozen=True, kw_only=True)
class Attempt(Compound):
    @property
    def head(self) -> str:
        return "try"


@dataclass(frozen=True, kw_only=True)
class Selection(Located):
    """A `best`. Branches compete where they reach the same `site` with the same values of the choices in `per`."""

    keys: tuple[Key, ...]
    keep: int
    per: tuple[str, ...]
    trials: int | None
    site: Hashable = field(repr=False)

    @cached_property
    def text(self) -> str:
        settings = {"keep": self.keep > 1 and self.keep, "per": ",".join(self.per), "trials": self.trials}
        words = [*map(str, self.keys), *(f"{name}={value}" for name, value in settings.items() if value)]
        return f"best({' '.join(words)})"

    def rank(self, measured: Metrics) -> list[int | float]:
        """Lower is better. Raises the reason why a design with these metrics cannot compete."""
        found = []
        for key in self.keys:
            if (value := key.value(measured)) is None:
                missing = (atom.text for atom in key.metrics if atom.text not in measured)
                raise self.locate(undefined(next(missing, key.name), measured))
            found.append(-value if key.highest else value)
        return found


Step = Work | Assertion | Loop | Conditional | Attempt | Selection


class Decision(NamedTuple):
    """The option that a branch takes at a fork."""

    key: Hashable
    option: int


@dataclass(slots=True)
class Branch:
    steps: tuple[Step, ...]
    seed: int
    choices: dict[str, ChoiceValue]
    decisions: tuple[Decision, ...] = ()  # one for each choice
    decided: tuple[int, ...] = ()  # how many of them come before each `best`
    folder: str = ""  # inside the output folder

    @property
    def selections(self) -> list[Selection]:
        return [step for step in self.steps if isinstance(step, Selection)] if self.decided else []

    def up_to(self, best: Selection) -> Branch:
        """The steps before a `best`, and the choices made by then."""
        cuts = [number for number, step in enumerate(self.steps) if isinstance(step, Selection)]
        passed = [one.site for one in self.selections].index(best.site)
        made = self.decided[passed]
        choices = dict(list(self.choices.items())[:made])
        return Branch(self.steps[: cuts[passed]], self.seed, choices, self.decisions[:made], self.decided[:passed])


def works(steps: Iterable[Step]) -> Iterator[Work]:
    for step in steps:
        if isinstance(step, Compound):
            yield from works((*step.body, *(step.otherwise or ())))
        elif isinstance(step, Work):
            yield step


def spell_steps(steps: Iterable[Step]) -> str:
    return " -> ".join(step.text for step in steps) or "skip"


def repeatable_text(steps: Iterable[Step]) -> str:
    """A flow that does the same by itself. It leaves out `best`, and `assemble` where that must be implied again."""
    kept = (step for step in steps if not (isinstance(step, Selection) or (isinstance(step, Work) and step.assembles)))
    return " -> ".join(step.repeatable if isinstance(step, Compound) else step.text for step in kept) or "skip"

"""The language's own calls: `assert`, `best` and `repeat`."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated, Literal

from pydantic import Field

from ...dsl.errors import Mistake, Mistakes, nearest
from ...dsl.nodes import Atom
from ..stage import Clause
from .binding import bind, flatten
from .steps import Bound
from .tree import Given, Invocation, Pick, label_of

MAX_LAPS = 10_000
MAX_TRIALS = 10_000


class Repeat(Clause):
    """Run a chain again and again: `repeat(max=20 until=stable) [ a -> b ]`."""

    max: Annotated[int, Field(gt=0, le=MAX_LAPS)] = Field(20, description="The most laps.")
    until: Literal["stable"] | None = Field(
        None, description="Stop when a lap changes no metric, or at a bound: `until wirelength<=9600`."
    )


class Best(Clause):
    """Keep the best of the branches so far, by these metrics in order: `best(boards wirelength)`."""

    trials: Annotated[int, Field(gt=0, le=MAX_TRIALS)] | None = Field(
        None, description="Let Optuna search the braces before this, with so many trials, in place of trying all."
    )


def known_metric(call: Invocation, name: str, argument: Given, metrics: Sequence[str]) -> str:
    if name not in metrics:
        raise call.mistake(f"there is no metric `{name}`", nearest(name, metrics), argument.place)
    return name


def read_bound(call: Invocation, argument: Given, metrics: Sequence[str], pick: Pick) -> Bound:
    atoms = list(flatten(argument.value, argument.name, pick))
    try:
        limit = float(atoms[0].text)
    except ValueError:
        limit = math.nan
    if not argument.name or atoms[1:] or not math.isfinite(limit):
        remedy = "write a metric and a plain number, as in `boards<=3`"
        raise call.mistake(f"`{call.name}` expects a bound here", remedy, argument.place)
    exact = label_of(atoms[0].text)
    name = known_metric(call, argument.name, argument, metrics)
    return Bound(name, argument.operator, exact if isinstance(exact, int) else limit)


def read_assertion(call: Invocation, metrics: Sequence[str], pick: Pick) -> tuple[Bound, ...]:
    if not call.arguments:
        raise call.mistake("`assert` has nothing to check", "give it a bound, such as `assert(boards<=3)`")
    arguments = [argument for argument in call.arguments if not argument.path]
    for override in (argument for argument in call.arguments if argument.path):
        if override.name not in (argument.name for argument in arguments):
            remedy = "add one to the flow"
            raise call.mistake(f"this `assert` has no bound on `{override.name}`", remedy, override.place)
        arguments = [replace(a, value=override.value) if a.name == override.name else a for a in arguments]
    bounds, mistakes = [], []
    for argument in arguments:
        try:
            bounds.append(read_bound(call, argument, metrics, pick))
        except Mistake as mistake:
            mistakes.append(mistake)
    if mistakes:
        raise Mistakes(mistakes)
    return tuple(bounds)


def read_best(call: Invocation, metrics: Sequence[str], pick: Pick) -> tuple[tuple[str, ...], int | None]:
    settings = bind(call, Best, "best", [argument for argument in call.arguments if argument.name], pick)
    listed = ((one, atom) for one in call.arguments if not one.name for atom in flatten(one.value, "best", pick))
    names = tuple(known_metric(call, atom.text.lower(), argument, metrics) for argument, atom in listed)
    if not names:
        raise call.mistake("`best` needs a metric to judge by", "write, say, `best(boards wirelength)`")
    return names, settings.trials


def read_repeat(call: Invocation, metrics: Sequence[str], pick: Pick) -> tuple[Repeat, Bound | None]:
    if not call.body:
        remedy = "put a chain after it: `repeat(max=5) [ refine -> orient ]`"
        raise call.mistake("`repeat` has nothing to repeat", remedy)
    bounds, rest = [], []
    for argument in call.arguments:
        if argument.name and argument.name not in Repeat.model_fields and argument.operator != "=":
            bounds.append(read_bound(call, argument, metrics, pick))
        elif argument.name or not (isinstance(argument.value, Atom) and argument.value.text.lower() == "until"):
            rest.append(argument)
    settings = bind(call, Repeat, "repeat", rest, pick)
    if len(bounds) + bool(settings.until) > 1:
        raise call.mistake("`repeat` takes one `until`", "keep either `until=stable` or one bound")
    return settings, next(iter(bounds), None)

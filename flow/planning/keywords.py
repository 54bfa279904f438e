"""The arguments of the language's own calls: `assert`, `if`, `best` and `repeat`."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Annotated, Literal

from pydantic import Field

from ...dsl.errors import Mistake, Mistakes, Place
from ...dsl.nodes import Atom
from ..figure import Figure
from ..stage import Clause
from .binding import bind, flatten
from .computing import Key, Settle, key_of
from .quantities import Quantity, is_number, quantity_of
from .steps import Bound
from .tree import MAX_BRANCHES, Given, Invocation, Pick, Tree, Values

MAX_LAPS = 10_000
MAX_TRIALS = 10_000


class Repeat(Clause):
    """Run a chain again and again: `repeat(max=20 until=stable) [ a -> b ]`."""

    max: Annotated[int, Field(gt=0, le=MAX_LAPS)] = Field(20, description="The most laps.")
    until: Literal["stable"] | None = Field(
        None, description="Stop when a lap changes no metric, or at a bound: `until wirelength<=9600`."
    )


class Best(Clause):
    """Keep the best of the branches so far, by these keys in order: `best(boards wirelength)`.

    `-top_clock_mhz` takes the highest, and `(copper + 5 * vias)` is a sum. In a suite, each design keeps its own best.
    """

    keep: Annotated[int, Field(gt=0, le=MAX_BRANCHES)] = Field(1, description="How many branches go on.")
    per: tuple[str, ...] = Field((), description="Keep so many for each value of these choices: `per=place`.")
    trials: Annotated[int, Field(gt=0, le=MAX_TRIALS)] | None = Field(
        None, description="Let Optuna search the braces before this, with so many trials, in place of trying all."
    )


@dataclass(frozen=True)
class WrittenBound:
    """A bound whose metric, and so whose unit, is not looked up yet."""

    metric: str
    operator: str
    limit: Quantity
    place: Place

    def against(self, figure: Figure) -> Bound:
        limit = self.limit.number_in(figure.unit)
        if limit is None:
            counted = f"is in {figure.unit}" if figure.unit else "has no unit"
            raise Mistake(
                f"`{self.metric}` {counted}, so `{self.limit}` cannot bound it", "write a plain number", self.place
            )
        return Bound(self.metric, self.operator, limit)


def read_bound(call: Invocation, argument: Given, pick: Pick) -> WrittenBound:
    atoms = list(flatten(argument.value, argument.name, pick)) if argument.name else []
    if len(atoms) != 1 or not is_number(atoms[0]):
        remedy = "write a metric and a number, as in `boards<=3`"
        raise call.mistake(f"`{call.name}` expects a bound here", remedy, argument.place)
    return WrittenBound(argument.name, argument.operator, quantity_of(atoms[0]), argument.place)


def read_bounds(call: Invocation, pick: Pick) -> list[WrittenBound]:
    if not call.arguments:
        raise call.mistake(f"`{call.name}` has nothing to check", f"give it a bound, such as `{call.name}(boards<=3)`")
    arguments = [argument for argument in call.arguments if not argument.path]
    for override in (argument for argument in call.arguments if argument.path):
        if override.name not in (argument.name for argument in arguments):
            remedy = "add one to the flow"
            raise call.mistake(f"this `{call.name}` has no bound on `{override.name}`", remedy, override.place)
        arguments = [replace(a, value=override.value) if a.name == override.name else a for a in arguments]
    bounds, mistakes = [], []
    for argument in arguments:
        try:
            bounds.append(read_bound(call, argument, pick))
        except Mistake as mistake:
            mistakes.append(mistake)
    if mistakes:
        raise Mistakes(mistakes)
    return bounds


def read_best(call: Invocation, pick: Pick, settle: Settle) -> tuple[tuple[Key, ...], Best]:
    def keys_in(value: Tree) -> Iterator[Key]:
        value = settle(value)
        if isinstance(value, Values):
            yield from (key for item in value.items for key in keys_in(item))
        else:
            yield key_of(value, settle)

    settings = bind(call, Best, "best", [argument for argument in call.arguments if argument.name], pick)
    keys = tuple(key for one in call.arguments if not one.name for key in keys_in(one.value))
    if not keys or not all(key.metrics for key in keys):
        remedy = "write, say, `best(boards wirelength)`, and `keep=3` to let three go on"
        raise call.mistake("`best` needs a metric to judge by", remedy)
    if settings.trials and settings.per:
        raise call.mistake("a search takes no `per`", "remove `per` or `trials`")
    return keys, settings


def read_repeat(call: Invocation, pick: Pick) -> tuple[Repeat, WrittenBound | None]:
    if not call.body:
        remedy = "put a chain after it: `repeat(max=5) [ refine -> orient ]`"
        raise call.mistake("`repeat` has nothing to repeat", remedy)
    bounds, rest = [], []
    for argument in call.arguments:
        if argument.name and argument.name not in Repeat.model_fields and argument.operator != "=":
            bounds.append(read_bound(call, argument, pick))
        elif argument.name or not (isinstance(argument.value, Atom) and argument.value.text.lower() == "until"):
            rest.append(argument)
    settings = bind(call, Repeat, "repeat", rest, pick)
    if len(bounds) + bool(settings.until) > 1:
        raise call.mistake("`repeat` takes one `until`", "keep either `until=stable` or one bound")
    return settings, next(iter(bounds), None)

"""The values of `{1..20 by 5}`, `{0.1..10 log 5}` and `{files "*.v"}`."""

import glob
import os
from collections.abc import Iterable, Sequence
from decimal import Decimal
from pathlib import PurePath

from ...dsl import nodes
from ...dsl.errors import Mistake
from ...dsl.nodes import Atom
from .quantities import Quantity, quantity_of
from .tree import MAX_BRANCHES

LARGEST_END = 10**18
DIGITS_WITH_UNIT = 6  # such a value stays text, so no table rounds it


def range_values(node: nodes.Range, first: Atom, last: Atom, amount: Atom | None) -> range | tuple[Atom, ...]:
    """Whole numbers stay a `range`, so that a search can take any number of them."""
    low, high = quantity_of(first), quantity_of(last)
    step = quantity_of(amount) if amount else Quantity(Decimal(1))
    whole = all(not one.unit and one.amount == one.amount.to_integral_value() for one in (low, high, step))

    def wrong(remedy: str) -> Mistake:
        return Mistake(f"`{nodes.spell(node)}` is not a range", remedy)

    if not amount and not (whole and low.amount <= high.amount):
        raise wrong("a range runs upwards over whole numbers, as in `{1..20}`, or has a step: `{0.1..0.5 by 0.1}`")
    if low.unit != high.unit or step.unit != ("" if node.spacing == "log" else low.unit):
        raise wrong("give its ends and its step one kind of unit, and after `log` a plain count")
    if max(abs(low.amount), abs(high.amount)) >= LARGEST_END:
        raise wrong("keep its ends under 1e18")
    if node.spacing == "log":
        if min(low.amount, high.amount) <= 0 or low == high or step.amount < 2 or step.amount != int(step.amount):
            raise wrong("`log` needs two different ends above zero, and a whole number of values from 2 on")
        count = within_limit(int(step.amount))
        ratio = (high.amount / low.amount) ** (1 / Decimal(count - 1))
        values = (low.amount * ratio**index for index in range(count))
    else:
        if not step.amount or (high.amount - low.amount) / step.amount < 0:
            raise wrong("give it a step that leads from its first end to its last")
        if whole:
            return range(int(low.amount), int(high.amount) + (1 if step.amount > 0 else -1), int(step.amount))
        count = within_limit(int((high.amount - low.amount) / step.amount) + 1)
        values = (low.amount + index * step.amount for index in range(count))
    digits = DIGITS_WITH_UNIT if low.unit and node.spacing == "log" else 12
    return tuple(Atom(Quantity(value, low.unit).spell(digits), node.place) for value in values)


def within_limit(count: int) -> int:
    if count > MAX_BRANCHES:
        raise Mistake(f"these braces have {count:,} values", f"the limit is {MAX_BRANCHES:,}; narrow them")
    return count


def matching_files(patterns: Iterable[Atom]) -> tuple[Atom, ...]:
    """Each pattern's files in sorted order, and each file once."""
    found: dict[str, Atom] = {}
    for pattern in patterns:
        folder = pattern.place.folder or "."
        names = (name.replace(os.sep, "/") for name in glob.iglob(pattern.text, root_dir=folder, recursive=True))
        files = sorted(name for name in names if os.path.isfile(os.path.join(folder, name)))
        if not files:
            remedy = f"the pattern starts from `{folder}`; `*` stands for any part of a name, and `**/` for any folders"
            raise Mistake(f"no file matches `{pattern.text}`", remedy, pattern.place)
        for name in files:
            found.setdefault(os.path.realpath(os.path.join(folder, name)), Atom(name, pattern.place, quoted=True))
    within_limit(len(found))
    return tuple(found.values())


def short_names(paths: Sequence[str]) -> tuple[str, ...]:
    """The files' names, with as many of their folders as it takes to tell them all apart."""
    parts = [PurePath(path).parts for path in paths]
    tails = (tuple("/".join(own[-length:]) for own in parts) for length in range(1, max(map(len, parts)) + 1))
    return next((names for names in tails if len(set(names)) == len(names)), tuple(paths))

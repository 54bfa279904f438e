"""Python values as the text of an override."""

import math
import numbers
from collections.abc import Iterable, Mapping, Set
from decimal import Decimal
from itertools import islice
from os import PathLike, fspath
from typing import Any

import numpy as np

from ..dsl.errors import Mistake
from ..dsl.nodes import word
from ..dsl.parser import parse
from .planning.tree import MAX_BRANCHES

REMEDY = "give a number, a string or a path; a tuple for a list value; or a list, range or array for a what-if"


def spelled(settings: Any) -> dict[str, str]:
    if not isinstance(settings, Mapping) or not all(isinstance(name, str) for name in settings):
        raise Mistake("`set` must map names to values", 'write `set={"seed": [1, 2]}`')
    return {name: spell(name, value, inner=False) for name, value in settings.items()}


def spell(name: str, value: Any, inner: bool) -> str:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, str):
        return word(value) if inner and not is_one_value(value) else value
    if isinstance(value, PathLike):
        return word(str(fspath(value)))
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, numbers.Integral):
        return str(int(value))
    if isinstance(value, numbers.Real | Decimal) and math.isfinite(value):
        return repr(float(value))
    if isinstance(value, range) and value:
        return f"{{{value[0]}..{value[-1]} by {value.step}}}"
    if isinstance(value, Iterable) and not isinstance(value, Mapping | bytes):
        items = list(islice(value, MAX_BRANCHES + 1))
        if not 0 < len(items) <= MAX_BRANCHES:
            raise Mistake(f"`{name}` is set to {'too many' if items else 'no'} values", f"give 1 to {MAX_BRANCHES:,}")
        words = [
            spell(name, item, inner=True) for item in (sorted(items, key=order) if isinstance(value, Set) else items)
        ]
        return ",".join(words) if isinstance(value, tuple) else "{" + " | ".join(words) + "}"
    raise Mistake(f"`{name}` cannot be set to {value!r:.60}", REMEDY)


def order(item: Any) -> tuple[float, str]:
    return float(item) if isinstance(item, numbers.Real) else 0, str(item)


def is_one_value(text: str) -> bool:
    """Whether this is flow text for one value or chain. Else it is a string, such as a path."""
    try:
        parsed = parse(text, "")
    except Mistake:
        return False
    return not parsed.mistakes and parsed.script.flow is not None and ("#" not in text or bool(set(text) & set("\"'")))

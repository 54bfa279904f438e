"""`only=` and `without=`: the parts that a design may use."""

import re
from collections.abc import Sequence

from ..dsl.errors import Mistake, nearest
from .models import Library


def number_of(part: str) -> str:
    """`74HC00`, `74x00`, `7400` and `00` all mean the same part."""
    return re.sub(r"^74[a-z]*(?=\d\d)", "", part.lower())


def named_parts(names: Sequence[str], library: Library) -> set[str]:
    found = set()
    for name in names:
        exact = {part for part in library.parts if part.lower() == name.lower()}
        matches = exact or {part for part in library.parts if number_of(part) == number_of(name)}
        if not matches:
            raise Mistake(f"the library has no part `{name}`", nearest(name, library.parts))
        found |= matches
    return found


def restricted(library: Library, only: Sequence[str], without: Sequence[str]) -> Library:
    allowed = (named_parts(only, library) if only else set(library.parts)) - named_parts(without, library)
    return library.replace(parts={name: part for name, part in library.parts.items() if name in allowed})

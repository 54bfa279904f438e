"""A user's mistake: where it is, what it is, and a way out."""

from __future__ import annotations

import difflib
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field

QUOTED_WIDTH = 160  # characters of a source line that a message shows


@dataclass(frozen=True)
class Place:
    """A spot in a file. Lines and columns count from 1; 0 means unknown."""

    file: str
    line: int = 0
    column: int = 0
    width: int = 1
    text: str = field(default="", compare=False)  # the source line
    folder: str = field(default="", compare=False)  # what paths written here are relative to

    def __str__(self) -> str:
        return ":".join([self.file, *(str(n) for n in (self.line, self.column) if n)])

    def excerpt(self) -> Iterator[str]:
        """The source line, with a caret under the spot."""
        if not self.text.strip():
            return
        start = len(self.text) - len(self.text.lstrip())
        start = max(start, self.column - QUOTED_WIDTH + 20)
        if self.column:
            start = min(start, self.column - 1)
        yield "    " + printable(self.text[start : start + QUOTED_WIDTH].rstrip())
        if self.column:
            yield "    " + " " * (self.column - 1 - start) + "^" * min(self.width, QUOTED_WIDTH)


@dataclass(frozen=True)
class Caller:
    """One link in the chain of recipe calls that led to a mistake."""

    recipe: str
    place: Place


class Mistake(Exception):
    """Something wrong in a flow, an option or an input file."""

    exit_status = 2

    def __init__(
        self, message: str, remedy: str = "", place: Place | None = None, callers: tuple[Caller, ...] = ()
    ) -> None:
        super().__init__(message, remedy, place, callers)
        self.message, self.remedy, self.place, self.callers = message, remedy, place, callers

    def __str__(self) -> str:
        lines = [printable(f"{self.place}: {self.message}" if self.place else self.message)]
        if self.place:
            lines += self.place.excerpt()
        lines += [f"in recipe `{link.recipe}`, called at {link.place}" for link in reversed(self.callers)]
        return "\n".join([*lines, printable(self.remedy)] if self.remedy else lines)

    def located(self, place: Place | None, callers: tuple[Caller, ...] = ()) -> Mistake:
        """The same mistake, put at `place` unless it already has one."""
        return self if self.place else type(self)(self.message, self.remedy, place, callers)

    def each(self) -> tuple[Mistake, ...]:
        return (self,)


class Failure(Mistake):
    """The flow ran and found no acceptable answer."""

    exit_status = 1


class Mistakes(Mistake):
    """Several mistakes, reported at once."""

    def __init__(self, found: Iterable[Mistake]) -> None:
        distinct = {str(one): one for mistake in found for one in mistake.each()}
        self.found = tuple(distinct.values())
        first = self.found[0]
        super().__init__(first.message, first.remedy, first.place, first.callers)
        self.args = (self.found,)

    def __str__(self) -> str:
        return "\n\n".join(map(str, self.found))

    def located(self, place: Place | None, callers: tuple[Caller, ...] = ()) -> Mistake:
        return Mistakes(mistake.located(place, callers) for mistake in self.found)

    def each(self) -> tuple[Mistake, ...]:
        return self.found


def printable(text: str) -> str:
    """Text that cannot steer a terminal: tabs become blanks, other control characters `?`."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() or c == "\n" else " " if c.isspace() else "?" for c in text)


def nearest(word: str, known: Iterable[str]) -> str:
    """A remedy for an unknown name: its nearest match, or else what there is."""
    names = sorted(set(known))
    if close := closest(word, names):
        return f"did you mean `{close}`?"
    return f"choose from: {abridged(names, 30)}" if names else "there is none"


def closest(word: str, known: Iterable[str], likeness: float = 0.6) -> str | None:
    names = {name.lower(): name for name in known}
    return next((names[close] for close in difflib.get_close_matches(word.lower(), names, 1, likeness)), None)


def abridged(names: Sequence[str], most: int) -> str:
    return ", ".join(names[:most]) + f" and {len(names) - most:,} more" * (len(names) > most)


def listed(names: Sequence[str], most: int = 12) -> str:
    def in_natural_order(name: str) -> list[str]:
        return [part.zfill(9) if part.isdigit() else part for part in re.split(r"(\d+)", name)]

    return abridged(sorted(names, key=in_natural_order), most)

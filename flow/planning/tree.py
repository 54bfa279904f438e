"""A flow with its recipes inlined and its variables filled in. Only the what-ifs are still open."""

from __future__ import annotations

import re
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from math import isfinite, prod

from ...dsl.errors import Caller, Mistake, Place
from ...dsl.nodes import Atom

ChoiceValue = int | float | str
MAX_BRANCHES = 50_000
SEED, DESIGN = "seed", "design"  # the choices over which a setting is repeated


@dataclass(frozen=True, eq=False)
class Values:
    items: tuple[Tree, ...]
    place: Place


@dataclass(frozen=True, eq=False)
class Fork:
    """A what-if. Forks with one key come from one pair of braces and move in step."""

    key: Hashable
    name: str  # empty where the argument that takes it names it
    options: tuple[Tree, ...] | range
    labels: tuple[ChoiceValue, ...] | range
    place: Place
    ordered: bool = False  # its options come from a range
    files: bool = False  # they come from a suite
    logarithmic: bool = False

    @cached_property
    def in_whole_numbers(self) -> Fork:
        """For an argument that takes only those."""
        if not self.logarithmic or any(isinstance(label, str) for label in self.labels):
            return self
        labels = tuple(round(float(label)) for label in self.labels)
        return replace(self, options=tuple(Atom(str(label), self.place) for label in labels), labels=labels)

    def option(self, index: int) -> Tree:
        found = self.options[index]
        return Atom(str(found), self.place) if isinstance(found, int) else found


@dataclass(frozen=True, eq=False)
class Computation:
    signs: tuple[str, ...]
    operands: tuple[Tree, ...]
    place: Place
    name: str = ""  # of the variable that holds it
    inner: bool = False  # a part of another, and so not rounded


@dataclass(frozen=True, eq=False)
class Interpolation:
    pieces: tuple[Tree, ...]
    place: Place


@dataclass(frozen=True, eq=False)
class DesignName:
    """`$design`, where no variable is called so: the name of the file that was read, without its ending."""

    place: Place


@dataclass(frozen=True, eq=False)
class Given:
    """An argument of a call. One that comes from `--set` has a path, and wins over the others."""

    value: Tree
    place: Place
    name: str = ""
    operator: str = ""
    path: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Invocation:
    name: str
    place: Place
    arguments: tuple[Given, ...] = ()
    body: Tree | None = None
    callers: tuple[Caller, ...] = ()
    otherwise: Tree | None = None

    def mistake(self, message: str, remedy: str, place: Place | None = None) -> Mistake:
        return Mistake(message, remedy, place or self.place, self.callers)


@dataclass(frozen=True, eq=False)
class Series:
    links: tuple[Tree, ...]
    last: bool = False  # `--to` names it


@dataclass(frozen=True, eq=False)
class Broken:
    """Stands for a part of the flow whose mistake is already reported."""


Tree = Atom | Values | Fork | Computation | Interpolation | DesignName | Invocation | Series | Broken
Pick = Callable[[Tree, str], Tree]  # settles a fork, under a name, or computes a value; gives any other node back


class AlreadyReported(Exception):
    """Raised on meeting `Broken`, to give up on a call without a second message."""


def label_of(text: str) -> ChoiceValue:
    if re.fullmatch(r"[+-]?[0-9]{1,18}", text):
        return int(text)
    number = re.fullmatch(r"[+-]?([0-9]*\.[0-9]+(e[+-]?[0-9]+)?|[0-9]e-[0-9]+)", text) and isfinite(float(text))
    return float(text) if number else text


def children(tree: Tree) -> tuple[Tree, ...]:
    match tree:
        case Values():
            return tree.items
        case Series():
            return tree.links
        case Computation():
            return tree.operands
        case Interpolation():
            return tree.pieces
        case Fork(options=tuple() as options):
            return options
        case Invocation():
            return (*(given.value for given in tree.arguments), *filter(None, [tree.body, tree.otherwise]))
    return ()


def walk(tree: Tree) -> Iterator[Tree]:
    yield tree
    for child in children(tree):
        yield from walk(child)


def forks_in(tree: Tree) -> Iterator[Fork]:
    return (node for node in walk(tree) if isinstance(node, Fork))


def links_of(tree: Tree) -> Iterator[Tree]:
    if isinstance(tree, Series):
        for link in tree.links:
            yield from links_of(link)
    else:
        yield tree


def has_last(tree: Tree) -> bool:
    return any(isinstance(node, Series) and node.last for node in walk(tree))


def up_to_last(tree: Tree) -> Tree:
    """The tree up to the first call that `--to` names, or to the end of the braces or brackets round that."""
    if isinstance(tree, Fork) and isinstance(tree.options, tuple):
        return replace(tree, options=tuple(map(up_to_last, tree.options)))
    if isinstance(tree, Series) and not tree.last:
        for number, link in enumerate(tree.links):
            if has_last(link):
                return Series((*tree.links[:number], up_to_last(link)))
    return tree


def count_branches(tree: Tree, counted: set[Hashable]) -> int:
    """How many branches a tree has, without listing them. Forks in `counted` are settled, and are added to it."""
    if not isinstance(tree, Fork):
        return prod(count_branches(child, counted) for child in children(tree))
    if plain := tree.ordered or tree.files:
        total = len(tree.options)
    else:
        settled = [set(counted) for _ in tree.options]
        counts = [count_branches(tree.option(index), own) for index, own in enumerate(settled)]
        total = max(counts) if tree.key in counted else sum(counts)
        counted.update(*settled)
    if tree.key in counted and plain:
        return 1
    counted.add(tree.key)
    return total

"""Branches merged into a tree, so that a shared beginning runs once."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field

from ..planning.steps import Branch, Selection, Step, works


@dataclass(eq=False, slots=True)
class Node:
    step: Step | None  # None at the root
    first: int  # the first branch that passes here; it settles ties
    children: dict[Hashable, Node] = field(default_factory=dict)
    ending: list[int] = field(default_factory=list)  # the branches that end here

    def below(self) -> Iterator[Node]:
        stack = [self]
        while stack:
            node = stack.pop()
            yield node
            stack += reversed(node.children.values())

    def stretch(self) -> list[Node]:
        """This node and those after it, up to the next fork, end or `best`."""
        nodes = [self]
        while len(nodes[-1].children) == 1 and not nodes[-1].ending:
            (child,) = nodes[-1].children.values()
            if isinstance(child.step, Selection):
                break
            nodes.append(child)
        return nodes


def identity(step: Step, seed: int) -> Hashable:
    """Steps with one identity do the same to the same design."""
    if isinstance(step, Selection):
        return step.site, step.settled
    inside = list(works([step]))
    seeds = tuple(work.occurrence for work in inside), seed if any(work.signature.seeded for work in inside) else None
    return step.text, seeds


def merge(branches: Sequence[Branch]) -> Node:
    root = Node(None, 0)
    for number, branch in enumerate(branches):
        node = root
        for step in branch.steps:
            key = identity(step, branch.seed)
            node = node.children.get(key) or node.children.setdefault(key, Node(step, number))
        node.ending.append(number)
    return root

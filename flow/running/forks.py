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

    def arrivals(self) -> int:
        """How many designs come, from one at this node, to the next `best`s or to their ends."""
        stack, count = [self], 0
        while stack:
            node = stack.pop()
            onward = [child for child in node.children.values() if not isinstance(child.step, Selection)]
            count += len(node.ending) + len(node.children) - len(onward)
            stack += onward
        return count


def merge(branches: Sequence[Branch]) -> Node:
    """Steps with one key do the same to the same design."""
    root = Node(None, 0)
    identities: dict[int, tuple[Hashable, bool]] = {}  # of each step, and whether it draws random numbers
    for number, branch in enumerate(branches):
        node, decided = root, iter(branch.decided)
        for step in branch.steps:
            if isinstance(step, Selection):
                key: Hashable = step.site, branch.decisions[: next(decided)]
            else:
                if id(step) not in identities:
                    inside = list(works([step]))
                    occurrences = tuple(work.occurrence for work in inside)
                    identities[id(step)] = (step.text, occurrences), any(work.signature.seeded for work in inside)
                identity, seeded = identities[id(step)]
                key = identity, branch.seed if seeded else None
            node = node.children.get(key) or node.children.setdefault(key, Node(step, number))
        node.ending.append(number)
    return root

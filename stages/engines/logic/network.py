"""Logic as a graph of two-input ANDs, with library cells cut out of it.

A *literal* is twice a node's number, plus 1 if it is inverted. Node 0 is the constant 0.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import reduce
from typing import Literal

from ....flow.design import MemoryChip
from ....library import expressions
from ....library.functions import Function

LOW, HIGH = 0, 1


class Graph:
    """Nodes are only ever added, after their inputs, and equal ones are made once."""

    def __init__(self) -> None:
        self.nodes: list[tuple[int, int] | None] = [None]
        self._made: dict[tuple[int, int], int] = {}

    def source(self) -> int:
        self.nodes.append(None)
        return 2 * len(self.nodes) - 2

    def both(self, one: int, other: int) -> int:
        one, other = min(one, other), max(one, other)
        if one == LOW or one == other ^ 1:
            return LOW
        if one in (HIGH, other):
            return other
        if (one, other) not in self._made:
            self._made[one, other] = 2 * len(self.nodes)
            self.nodes.append((one, other))
        return self._made[one, other]

    def either(self, one: int, other: int) -> int:
        return self.both(one ^ 1, other ^ 1) ^ 1

    def differ(self, one: int, other: int) -> int:
        return self.choose(one, other, other ^ 1)

    def choose(self, select: int, low: int, high: int) -> int:
        if low == high:
            return low
        if HIGH in (low, high):
            return self.either(select ^ (low == HIGH), high if low == HIGH else low)
        return self.either(self.both(select ^ 1, low), self.both(select, high))

    def all(self, literals: Iterable[int]) -> int:
        return reduce(self.both, literals, HIGH)

    def any(self, literals: Iterable[int]) -> int:
        return reduce(self.either, literals, LOW)

    def aspects(self, function: Function, pins: Mapping[str, int]) -> dict[str, int]:
        """The literal of each of `Function.aspects`, given those of the inputs and registers."""
        known = {"0": LOW, "1": HIGH, **pins}

        def build(term: expressions.Term) -> int:
            if isinstance(term, str):
                return known[term]
            if len(term) == 2:
                return build(term[1]) ^ 1
            return {"&": self.both, "|": self.either, "^": self.differ}[term[0]](build(term[1]), build(term[2]))

        for name, text in function.wires.items():
            known[name] = build(expressions.parse(text))
        return {name: build(expressions.parse(text)) for name, text in function.aspects()}

    def blif(self) -> list[str]:
        """Its ANDs as Yosys's own cells. Literal `l` is the net `n<l>`."""
        lines = [".names n0", ".names n1\n1"]
        for number, node in enumerate(self.nodes[1:], 1):
            lines += [f".subckt $_AND_ A=n{node[0]} B=n{node[1]} Y=n{2 * number}"] if node else []
            lines.append(f".subckt $_NOT_ A=n{2 * number} Y=n{2 * number + 1}")
        return lines


@dataclass(frozen=True, eq=False)
class Cell:
    """One section of a part. Its outputs are sources of the graph."""

    function: str
    inputs: dict[str, int]
    outputs: dict[str, int]
    kept: bool = False  # the source asked for it by name, or its delay is needed
    memory: MemoryChip | None = None


@dataclass(frozen=True)
class Terminal:
    name: str
    direction: Literal["input", "output", "inout"]
    literal: int


@dataclass
class Network:
    graph: Graph = field(default_factory=Graph)
    ports: list[Terminal] = field(default_factory=list)
    cells: list[Cell] = field(default_factory=list)
    meaning: dict[int, int] = field(default_factory=dict)  # literals of nodes that stand for other literals
    names: dict[int, str] = field(default_factory=dict)

    def variant(self) -> "Network":
        """One whose cells and meanings can be changed without touching these."""
        return replace(self, cells=list(self.cells), meaning=dict(self.meaning))

    def add(self, function: str, inputs: Mapping[str, int], outputs: Sequence[str]) -> dict[str, int]:
        self.cells.append(Cell(function, dict(inputs), {pin: self.graph.source() for pin in outputs}))
        return self.cells[-1].outputs

    def stand_in(self, literal: int) -> int:
        """A node that means `literal` until it is given another meaning."""
        self.meaning[node := self.graph.source()] = literal
        return node

    def meant(self, literal: int) -> int:
        while literal & ~1 in self.meaning:
            literal = self.meaning[literal & ~1] ^ literal & 1
        return literal

    def parts(self, node: int) -> tuple[int, ...]:
        """The literals whose AND a node is; none for a source."""
        return (self.meaning[node],) if node in self.meaning else self.graph.nodes[node >> 1] or ()

    def cone(self, literal: int) -> list[int]:
        """The nodes that it depends on, each after its own parts."""
        found: dict[int, None] = {}
        stack = [literal & ~1]
        while stack:
            if missing := [part & ~1 for part in self.parts(stack[-1]) if part & ~1 not in found]:
                stack += missing
            else:
                found[stack.pop()] = None
        return [node for node in found if node]

    def sources(self, literal: int) -> list[int]:
        return [node for node in self.cone(literal) if not self.parts(node)]

    def table(self, literal: int, known: dict[int, int], ones: int) -> int:
        """Its level in many cases at once, one in each bit. `known` has those of the sources, and gains the rest."""
        for node in () if literal & ~1 in known else self.cone(literal):
            if node not in known:
                one, other = (
                    known[part & ~1] ^ ones * (part & 1) for part in (self.parts(node)[0], self.parts(node)[-1])
                )
                known[node] = one & other
        return known[literal & ~1] ^ ones * (literal & 1)

    def substituted(self, literal: int, levels: Mapping[int, int]) -> int:
        """The same function with some of its nodes replaced."""
        copies = {LOW: LOW, **levels}
        for node in (node for node in self.cone(literal) if node not in copies):
            parts = self.parts(node)
            copies[node] = self.graph.all(copies[part & ~1] ^ part & 1 for part in parts) if parts else node
        return copies[literal & ~1] ^ literal & 1

    def compact(self) -> "Network":
        """Only what the ports depend on, with every meaning filled in and constants folded."""
        new, copies = Network(), {LOW: LOW}
        makers = defaultdict[int, list[Cell]](list)
        for cell in self.cells:
            for literal in cell.outputs.values():
                makers[literal].append(cell)
        waiting = [cell for cell in self.cells if cell.kept]
        needed = set(waiting)

        def copy(root: int) -> int:
            stack = [root & ~1]
            while stack:
                top = stack[-1]
                parts = self.parts(top)
                if top not in copies and (missing := [part & ~1 for part in parts if part & ~1 not in copies]):
                    stack += missing
                    continue
                if stack.pop() not in copies:
                    copies[top] = new.graph.all(copies[p & ~1] ^ p & 1 for p in parts) if parts else new.graph.source()
                    if not parts and top in makers:
                        waiting.extend(cell for cell in makers[top] if cell not in needed)
                        needed.update(makers[top])
            return copies[root & ~1] ^ root & 1

        new.ports = [replace(port, literal=copy(port.literal)) for port in self.ports]
        for cell in waiting:  # it grows on the way
            inputs = {pin: copy(literal) for pin, literal in cell.inputs.items()}
            new.cells.append(
                replace(cell, inputs=inputs, outputs={pin: copy(own) for pin, own in cell.outputs.items()})
            )
        for literal, name in self.names.items():
            if literal & ~1 in copies:
                new.names.setdefault(copies[literal & ~1] ^ literal & 1, name)
        return new

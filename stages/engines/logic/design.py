"""A circuit with its registers, three-state ports and word operations still to be given parts."""

from dataclasses import dataclass, field
from functools import cached_property

from .network import LOW, Network


@dataclass(frozen=True)
class Flop:
    """One stored bit, as `library.functions.Register`. Clear wins over preset."""

    q: int
    next: int
    clock: int = LOW
    gate: int = LOW
    clear: int = LOW
    preset: int = LOW
    load: tuple[int, int] | None = None  # where clear and preset come from an asynchronous load: when, and what
    start: int | None = None  # its initial value


@dataclass(frozen=True)
class Operation:
    """`add` (with a carry in), `equal` or `less` on unsigned words. Each output is a stand-in for plain gates."""

    kind: str
    a: list[int]
    b: list[int]
    outputs: list[int]
    carry: int = LOW


@dataclass(frozen=True)
class Access:
    """A port of a memory."""

    address: list[int]
    data: list[int]
    enables: list[int] = field(default_factory=list)  # for writing, one for each bit
    clock: int | None = None  # it writes as this rises; with None, for as long as it is enabled


@dataclass
class Unmapped:
    network: Network = field(default_factory=Network)
    flops: list[Flop] = field(default_factory=list)
    operations: list[Operation] = field(default_factory=list)
    cases: dict[int, list[tuple[int, int]]] = field(default_factory=dict)  # for a multiplexer: conditions and values
    drives: dict[int, tuple[int, int]] = field(default_factory=dict)  # for a three-state port: its value and enable
    memories: dict[str, list[Access]] = field(default_factory=dict)  # those that are left whole, with their ports
    _sums: dict[int, Operation] = field(default_factory=dict)  # those with a free carry, by their lowest bit

    def operate(self, kind: str, a: list[int], b: list[int], carry: int = LOW) -> list[int]:
        for word, bit in ((a, b), (b, a)) if kind == "add" and not carry else ():
            inner = self._sums.get(word[0])
            if inner and inner.outputs[: len(word)] == word and bit[0] and not any(bit[1:]):  # a + b + one bit
                return self.operate("add", inner.a[: len(word)], inner.b[: len(word)], bit[0])
        graph, results, ripple = self.network.graph, [], carry
        for one, other in zip(a, b, strict=True):
            unlike = graph.differ(one, other)
            results.append(graph.differ(unlike, ripple))
            branches = (one, ripple) if kind == "add" else (ripple, other)
            ripple = graph.either(ripple, unlike) if kind == "equal" else graph.choose(unlike, *branches)
        plain = results if kind == "add" else [ripple ^ (kind == "equal")]
        self.operations.append(Operation(kind, a, b, [self.network.stand_in(literal) for literal in plain], carry))
        if kind == "add" and not carry:
            self._sums[self.operations[-1].outputs[0]] = self.operations[-1]
        return self.operations[-1].outputs

    def select(self, cases: list[tuple[int, int]]) -> int:
        """Exactly one condition holds."""
        graph = self.network.graph
        two_way = len(cases) == 2 and cases[0][0] == cases[1][0] ^ 1
        terms = (graph.both(*case) for case in cases)
        plain = graph.choose(cases[1][0], cases[0][1], cases[1][1]) if two_way else graph.any(terms)
        self.cases[node := self.network.stand_in(plain)] = cases
        return node

    @cached_property
    def buses(self) -> set[int]:
        """The multiplexers that several registers choose. Ask only when the registers are final."""
        takers, found = dict[int, int](), set[int]()
        waiting = [(flop.next, flop.q) for flop in self.flops]
        for node, q in waiting:  # it grows on the way
            if node in self.cases and node not in takers:
                takers[node] = q
                waiting += ((value, q) for _, value in self.cases[node])
            elif takers.get(node, q) != q:
                found.add(node)
        return found

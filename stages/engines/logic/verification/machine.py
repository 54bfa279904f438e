"""The source and the boards side by side, as one machine that steps on a clock of its own.

In each step any input may change, clocks and resets too. A register reacts one step later: it takes what its input was
before its clock rose. A signal has Verilog's four values, held in literals of an AND graph.
"""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, TypeVar

from .....library import expressions
from .....library.functions import Function
from ..network import HIGH, LOW, Network

Key = TypeVar("Key", bound=Hashable)
RESET_STEPS = 4  # the least that the power-on reset lasts, so that all has settled by its end
ROUNDS = 4  # in which a ring of three-state drivers settles


class Level(NamedTuple):
    value: int  # it means nothing unless `known`
    known: int = HIGH
    floats: int = LOW  # certainly
    written: int = LOW  # it floats by a `z` that a register would store


ZERO, ONE, UNKNOWN = Level(LOW), Level(HIGH), Level(LOW, LOW)


@dataclass(eq=False)
class State:
    """What a level was one step before. Simulation and proof each give `level` its meaning, from the two bits held."""

    level: Level
    held: int
    unknown: int
    next: Level = UNKNOWN


@dataclass(eq=False)
class Register:
    names: list[str]
    q: State
    data: State | None = None  # its input, one step before
    clock: State | None = None  # whether its clock was low then


@dataclass
class Machine:
    network: Network = field(default_factory=Network)
    states: list[State] = field(default_factory=list)
    inputs: dict[int, str] = field(default_factory=dict)  # those without a name are noise
    _clocks: dict[tuple[Level, bool], State] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.graph = self.network.graph
        *waited, was_good = (self.state(True) for _ in range(RESET_STEPS + 1))
        for state, level in zip(waited, (ONE, *(own.level for own in waited)), strict=False):
            state.next = level
        self.started = waited[0].level.value  # low in the first step only
        self.good = self.graph.both(waited[-1].level.value, self.graph.either(was_good.level.value, self.input()))
        was_good.next = Level(self.good)  # the supply becomes good at some time, and stays so

    def input(self, name: str = "") -> int:
        self.inputs[literal := self.graph.source()] = name
        return literal

    def state(self, real: bool) -> State:
        """A `real` one is a chip's, which always has one level or the other."""
        source = self.graph.source
        self.states.append(State(Level(source(), HIGH if real else source()), source(), LOW if real else source()))
        return self.states[-1]

    def invert(self, level: Level) -> Level:
        return Level(level.value ^ 1, level.known)

    def both(self, one: Level, other: Level) -> Level:
        graph = self.graph
        if one.known == other.known:
            return Level(graph.both(one.value, other.value), one.known)
        low = graph.any(graph.both(own.known, own.value ^ 1) for own in (one, other))
        return Level(graph.both(one.value, other.value), graph.either(low, graph.both(one.known, other.known)))

    def either(self, one: Level, other: Level) -> Level:
        return self.invert(self.both(self.invert(one), self.invert(other)))

    def differ(self, one: Level, other: Level) -> Level:
        return Level(self.graph.differ(one.value, other.value), self.graph.both(one.known, other.known))

    def choose(self, select: Level, low: Level, high: Level) -> Level:
        graph = self.graph
        value, known, floats, written = (graph.choose(select.value, *pair) for pair in zip(low, high, strict=True))
        if select.known == HIGH:
            return Level(value, known, floats, written)
        agree = graph.all([low.known, high.known, graph.differ(low.value, high.value) ^ 1])
        unsure = agree, graph.both(low.floats, high.floats), graph.both(low.written, high.written)
        return Level(
            value, *(graph.choose(select.known, *pair) for pair in zip(unsure, (known, floats, written), strict=True))
        )

    def fight(self, drivers: Sequence[Level]) -> int:
        graph = self.graph
        high, low = (graph.any(graph.both(own.known, own.value ^ side) for own in drivers) for side in (0, 1))
        return graph.both(high, low)

    def resolve(self, drivers: Sequence[Level]) -> Level:
        if len(drivers) == 1:
            return drivers[0]
        graph = self.graph
        floats, sure = (
            graph.all(own.floats for own in drivers),
            graph.all(graph.either(own.known, own.floats) for own in drivers),
        )
        value = graph.any(graph.both(own.value, own.floats ^ 1) for own in drivers)
        return Level(value, graph.all([sure, floats ^ 1, self.fight(drivers) ^ 1]), floats)

    def or_else(self, level: Level, weaker: Level) -> Level:
        return self.choose(Level(level.floats), level._replace(floats=LOW, written=LOW), weaker)

    def connect(
        self, register: Register, data: Level, clock: Level, gate: Level, forcing: Iterable[tuple[Level, Level]]
    ) -> None:
        """`forcing` says when the register takes what without a clock; the last one wins."""
        taken, real = register.q.level, register.q.unknown == LOW
        if clock not in (ZERO, ONE):
            if (clock, real) not in self._clocks:
                self._clocks[clock, real] = self.state(real)
            register.clock, register.data = self._clocks[clock, real], self.state(real)
            register.clock.next, register.data.next = self.invert(clock), data
            taken = self.choose(self.both(clock, register.clock.level), taken, register.data.level)
        for when, level in ((gate, data), *forcing):
            taken = self.choose(when, taken, level)
        register.q.next = taken

    def term(self, function: Function, text: str, level_of: Callable[[str], Level]) -> Level:
        """An expression of a part's function."""

        def build(term: expressions.Term) -> Level:
            if isinstance(term, str):
                own = function.wires.get(term)
                return {"0": ZERO, "1": ONE}.get(term) or (build(expressions.parse(own)) if own else level_of(term))
            if len(term) == 2:
                return self.invert(build(term[1]))
            return {"&": self.both, "|": self.either, "^": self.differ}[term[0]](build(term[1]), build(term[2]))

        return build(expressions.parse(text))


class Section:
    """One section of a chip, on either side."""

    def __init__(self, machine: Machine, function: Function, nets: Mapping[str, Hashable], real: bool) -> None:
        self.machine, self.function, self.nets = machine, function, nets
        self.registers = {name: Register([], machine.state(real)) for name in function.registers}
        if function.memory:
            self.registers = {}

    def reads(self, output: str) -> list[Hashable]:
        return [self.nets[pin] for pin in self.function.feeding(output)]

    def term(self, text: str, levels: Callable[[Hashable], Level]) -> Level:
        def level_of(name: str) -> Level:
            return self.registers[name].q.level if name in self.registers else Level(*levels(self.nets[name])[:2])

        return self.machine.term(self.function, text, level_of)

    def output(self, pin: str, levels: Callable[[Hashable], Level]) -> Level:
        value, enable = (
            self.term(self.function.outputs[pin], levels),
            self.term(self.function.enables.get(pin, "1"), levels),
        )
        return self.machine.choose(enable, Level(value.value, LOW, HIGH), value)

    def connect(self, levels: Callable[[Hashable], Level]) -> None:
        for name, register in self.registers.items():
            data, clock, gate, clear, preset = (self.term(text, levels) for _, text in self.function.registers[name])
            self.machine.connect(register, data, clock, gate, [(preset, ONE), (clear, ZERO)])


def settle(
    roots: Iterable[Key],
    needs: Callable[[Key], Iterable[Key]],
    level_of: Callable[[Key], Level],
    levels: dict[Key, Level],
) -> None:
    """Work out these levels and all that they need. A ring is gone round a few times."""
    order: dict[Key, None] = {}
    ring = False
    for root in (root for root in roots if root not in levels and root not in order):
        path = {root: iter(needs(root))}
        while path:
            following = next(path[next(reversed(path))], None)
            if following is None:
                order[path.popitem()[0]] = None
            elif following in path:
                ring = True
            elif following not in order and following not in levels:
                path[following] = iter(needs(following))
    for _ in range(ROUNDS if ring else 1):
        for key in order:
            levels[key] = level_of(key)

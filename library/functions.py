"""What a section does. Which simpler gates it can stand in for, and which pins are equal, follow from that."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache
from itertools import product
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from ..flow.design import Record
from . import expressions

MAX_VARIABLES = 22
MAX_TIES = 8
DATA_PINS = tuple(f"q{bit}" for bit in range(8))  # of a memory
Name = Annotated[str, Field(pattern=r"^[a-z][a-z0-9_]{0,30}$")]


def well_formed(text: str) -> str:
    expressions.parse(text)
    return text


Expression = Annotated[str, AfterValidator(well_formed)]


class Register(Record):
    """One stored bit. It takes `next` as `clock` rises, or for as long as `gate` is high."""

    next: Expression
    clock: Expression = "0"
    gate: Expression = "0"
    clear: Expression = "0"  # at once, without a clock
    preset: Expression = "0"


class Memory(Record):
    """Bytes at the address `a0`, `a1` and so on, with the data pins `q0` to `q7` and the controls `cen` and `oen`."""

    address_bits: Annotated[int, Field(ge=1, le=24)]
    writable: bool = False  # then it has `wen` too

    @property
    def address(self) -> tuple[str, ...]:
        return tuple(f"a{bit}" for bit in range(self.address_bits))

    def as_function(self) -> dict[str, Any]:
        """No expression holds its contents. The exclusive ors say only what depends on what, for timing."""
        address = " ^ ".join(self.address)
        written = {"next": " ^ ".join([*DATA_PINS, address]), "gate": "~cen & ~wen"}
        return {
            "inputs": (*self.address, "cen", "oen", *["wen"] * self.writable),
            "outputs": dict.fromkeys(DATA_PINS, f"word ^ {address}"),
            "enables": dict.fromkeys(DATA_PINS, "~cen & ~oen" + " & wen" * self.writable),
            "registers": {"word": written if self.writable else {"next": "word"}},
            "both_ways": DATA_PINS * self.writable,
        }


class Function(Record):
    inputs: tuple[Name, ...]
    outputs: dict[Name, Expression] = Field(min_length=1)
    wires: dict[Name, Expression] = Field(default_factory=dict)  # named terms, each from those before it
    registers: dict[Name, Register] = Field(default_factory=dict)
    enables: dict[Name, Expression] = Field(default_factory=dict)  # an output floats while its enable is low
    aliases: dict[Name, str] = Field(default_factory=dict)  # for a pin or a bus: its other names, between blanks
    support: Literal["", "supervisor", "pull"] = ""  # it is no logic: low until the supply is good, or a resistor
    both_ways: tuple[Name, ...] = ()  # three-state outputs whose pins it reads too
    memory: Memory | None = None  # in place of all the other fields

    def __hash__(self) -> int:
        return hash((self.inputs, *self.outputs.items()))

    @model_validator(mode="before")
    @classmethod
    def _with_memory_pins(cls, fields: Any) -> Any:
        memory = fields.get("memory") if isinstance(fields, dict) else None
        return fields | Memory.model_validate(memory).as_function() if memory else fields

    @model_validator(mode="after")
    def _names_are_known(self) -> Self:
        known = [*self.reads, *self.registers]
        if not self.enables.keys() >= set(self.both_ways):
            raise ValueError("a pin that goes both ways must be an output with an enable")
        if len(known) > MAX_VARIABLES and not self.memory:
            raise ValueError(f"it has {len(known)} inputs and registers, and the limit is {MAX_VARIABLES}")
        for name, text in [*self.wires.items(), *self.aspects()]:
            if unknown := expressions.names(expressions.parse(text)) - set(known):
                raise ValueError(f"`{min(unknown)}` is not an input, a register or an earlier wire")
            known += [name] if name in self.wires else []
        if len({*known, *self.outputs}) < len(known) + len(self.outputs) - len(self.both_ways):
            raise ValueError("two of its inputs, outputs, wires and registers have one name")
        return self

    @property
    def pins(self) -> tuple[str, ...]:
        return (*self.inputs, *self.outputs)

    @property
    def reads(self) -> tuple[str, ...]:
        return (*self.inputs, *self.both_ways)

    @property
    def is_gate(self) -> bool:
        """Whether ABC can map to it."""
        return len(self.outputs) == 1 and not (self.registers or self.enables or self.support)

    @property
    def pull(self) -> bool:
        return self.support == "pull"

    @property
    def clocks(self) -> set[str]:
        """The inputs that clock or open a register."""
        return self.inputs_in(text for register in self.registers.values() for text in (register.clock, register.gate))

    @property
    def controls(self) -> set[str]:
        """The inputs on which a glitch would upset a register."""
        return self.inputs_in(text for register in self.registers.values() for role, text in register if role != "next")

    def inputs_in(self, texts: Iterable[str]) -> set[str]:
        return set().union(*map(self.pins_in, set(texts))) & set(self.inputs)

    def pins_in(self, text: str) -> set[str]:
        """The inputs and registers that an expression depends on."""
        names = expressions.names(expressions.parse(text))
        return set().union(*(self.pins_in(self.wires[name]) if name in self.wires else {name} for name in names))

    def feeding(self, output: str) -> list[str]:
        """The inputs that reach an output through no register."""
        names = self.pins_in(self.outputs[output]) | self.pins_in(self.enables.get(output, "1"))
        return [pin for pin in self.reads if pin in names]

    def aspects(self) -> Iterator[tuple[str, str]]:
        """Every expression that the outside can notice, under a name."""
        for output, text in self.outputs.items():
            yield f"{output}.value", text
            yield f"{output}.enable", self.enables.get(output, "1")
        for name, register in self.registers.items():
            yield from ((f"{name}.{part}", text) for part, text in register)

    def behaviour(self, values: Mapping[str, int], ones: int) -> dict[str, int]:
        known = dict(values)
        for name, text in self.wires.items():
            known[name] = expressions.evaluate(expressions.parse(text), known, ones)
        return {name: expressions.evaluate(expressions.parse(text), known, ones) for name, text in self.aspects()}


@lru_cache(maxsize=2**16)
def ties_to_serve(section: Function, gate: Function) -> dict[str, int] | None:
    """The levels for a section's other inputs that make it act as `gate` on the pins of the same names."""
    if section == gate or section.memory or gate.memory or section.both_ways or gate.both_ways:
        return {} if section == gate else None
    spare = [pin for pin in section.inputs if pin not in gate.inputs]
    alike = set(gate.inputs) <= set(section.inputs) and gate.outputs.keys() <= section.outputs.keys()
    if (
        not alike
        or section.support != gate.support
        or section.registers.keys() != gate.registers.keys()
        or len(spare) > MAX_TIES
    ):
        return None
    cases, ones = expressions.all_cases([*gate.inputs, *gate.registers])
    wanted = gate.behaviour(cases, ones).items()
    for levels in product((1, 0), repeat=len(spare)):
        ties = dict(zip(spare, levels, strict=True))
        if wanted <= section.behaviour(cases | {pin: level * ones for pin, level in ties.items()}, ones).items():
            return ties
    return None


@lru_cache(maxsize=1024)
def equal_inputs(function: Function) -> dict[str, str]:
    """For each input, the first one that it may change places with; often itself."""
    if function.memory:
        return {pin: pin for pin in function.inputs}
    cases, ones = expressions.all_cases([*function.reads, *function.registers])
    plain = function.behaviour(cases, ones)
    first: dict[str, str] = {}
    for pin in function.inputs:
        leaders = dict.fromkeys(first.values())
        swapped = (o for o in leaders if function.behaviour(cases | {pin: cases[o], o: cases[pin]}, ones) == plain)
        first[pin] = next(swapped, pin)
    return first


@lru_cache(maxsize=1024)
def idle_levels(function: Function) -> dict[str, int]:
    """Levels for the inputs of a spare section: low, unless that would clear or preset a register."""
    levels = dict.fromkeys([*function.reads, *function.registers], 0)

    def forced(values: dict[str, int]) -> int:
        return sum(
            level for name, level in function.behaviour(values, 1).items() if name.endswith((".clear", ".preset"))
        )

    for pin in function.inputs:
        levels[pin] = int(forced(levels | {pin: 1}) < forced(levels))
    return {pin: levels[pin] for pin in function.inputs}

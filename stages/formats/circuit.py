"""A gate-level circuit as `.bench` and BLIF describe it: checked, then spelled for Yosys."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice
from typing import Literal

from ...dsl.errors import Mistake, Mistakes, nearest
from ...flow.design import Logic
from .lines import Document

DEFAULT_CLOCK = "clk"
MAX_GATES = 2_000_000
MAX_MISTAKES = 20
WIDEST = 12  # inputs of one table; Yosys takes no more
Direction = Literal["input", "output", "inout"]


@dataclass(frozen=True, slots=True)
class Table:
    """`output` is `value` where any row matches the inputs, and the opposite elsewhere."""

    line: int
    inputs: tuple[str, ...]
    output: str
    rows: tuple[str, ...]
    value: str = "1"


@dataclass(frozen=True, slots=True)
class Latch:
    line: int
    input: str
    output: str
    kind: str = "re"  # rising or falling edge, or active high or low: re, fe, ah, al
    clock: str | None = None
    start: str = "3"  # BLIF's: 0 or 1, or 2 or 3 for unknown


@dataclass
class Circuit:
    document: Document
    inputs: list[tuple[int, str]] = field(default_factory=list)  # line and name
    outputs: list[tuple[int, str]] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    latches: list[Latch] = field(default_factory=list)

    @property
    def gates(self) -> list[Table | Latch]:
        return [*self.tables, *self.latches]


def to_logic(circuit: Circuit) -> Logic:
    """The circuit under made-up names, so that no name of the user's reaches a tool."""
    if not circuit.outputs:
        raise circuit.document.mistake(circuit.document.last, "this circuit has no outputs", "declare at least one")
    declared = dict.fromkeys(name for _, name in circuit.inputs)
    inputs = list(declared)
    driven = {*inputs, *(gate.output for gate in circuit.gates)}
    if any(latch.clock is None for latch in circuit.latches) and DEFAULT_CLOCK not in inputs:
        inputs.append(DEFAULT_CLOCK)
        if line := next((line for line, name in circuit.outputs if name == DEFAULT_CLOCK), None):
            message = f"the output `{DEFAULT_CLOCK}` has the name of the flip-flops' own clock input"
            raise circuit.document.mistake(line, message, "rename the output")
    if faults := list(islice(wiring_faults(circuit, driven), MAX_MISTAKES)) or list(loops(circuit)):
        raise Mistakes(faults)
    # A net that happens to be called `clk`, and is no input, has nothing to do with the implied clock.
    signals = [*dict.fromkeys([*declared, *(g.output for g in circuit.gates)])]
    alias = {name: f"n{number}" for number, name in enumerate(signals)}
    ports: list[tuple[str, Direction]] = [(name, "input") for name in inputs]
    ports += [(name, "output") for name in dict.fromkeys(name for _, name in circuit.outputs)]
    lines = [".model top"]
    for number, (name, direction) in enumerate(ports):
        lines.append(f".{direction}s p{number}")
        if direction == "output":
            lines.append(f".names {alias[name]} p{number}\n1 1")
        elif name in declared:
            lines.append(f".names p{number} {alias[name]}\n1 1")
    for table in circuit.tables:
        lines += spell_table([alias[name] for name in table.inputs], alias[table.output], table.rows, table.value)
    for latch in circuit.latches:
        clock = alias[latch.clock] if latch.clock else f"p{inputs.index(DEFAULT_CLOCK)}"
        lines.append(f".latch {alias[latch.input]} {alias[latch.output]} {latch.kind} {clock} {latch.start}")
    return Logic(language="blif", text="\n".join([*lines, ".end\n"]), signals=tuple(signals), ports=tuple(ports))


def spell_table(inputs: list[str], output: str, rows: tuple[str, ...], value: str) -> Iterator[str]:
    if not rows or not inputs:
        yield f".names {output}" + "\n1" * (bool(rows) == (value == "1"))
    elif len(inputs) <= WIDEST:
        yield "\n".join([f".names {' '.join(inputs)} {output}", *(f"{row} {value}" for row in rows)])
    else:  # a sum of products, each a tree of narrow tables
        for number, row in enumerate(rows):
            literals = [(name, level) for name, level in zip(inputs, row, strict=True) if level != "-"]
            yield from spell_product(literals, f"{output}_{number}", "1")
        yield from spell_product(
            [(f"{output}_{n}", "0") for n in range(len(rows))], output, "0" if value == "1" else "1"
        )


def spell_product(literals: list[tuple[str, str]], output: str, value: str) -> Iterator[str]:
    made = 0
    while len(literals) > WIDEST:
        made += 1
        yield from spell_product(literals[:WIDEST], f"{output}x{made}", "1")
        literals = [*literals[WIDEST:], (f"{output}x{made}", "1")]
    yield from spell_table([name for name, _ in literals], output, ("".join(level for _, level in literals),), value)


def wiring_faults(circuit: Circuit, driven: set[str]) -> Iterator[Mistake]:
    document = circuit.document
    drivers = {name: line for line, name in reversed(circuit.inputs)}
    for gate in sorted(circuit.gates, key=lambda one: one.line):
        if gate.output in drivers:
            message = f"net `{gate.output}` is driven twice: here and on line {drivers[gate.output]}"
            yield document.mistake(gate.line, message, "remove one driver, or rename one of the nets")
        drivers.setdefault(gate.output, gate.line)
    uses = [(table.line, name) for table in circuit.tables for name in table.inputs]
    uses += [(latch.line, name) for latch in circuit.latches for name in (latch.input, latch.clock) if name]
    missing = [use for use in [*uses, *circuit.outputs] if use[1] not in driven]
    undriven = {name: line for line, name in sorted(missing, reverse=True)}
    for name, line in reversed(undriven.items()):
        hint = nearest(name, driven) if len(driven) < 5000 else ""
        remedy = "drive it, or declare it as an input" + (f"; {hint}" if hint.endswith("?") else "")
        yield document.mistake(line, f"net `{name}` is used, and nothing drives it", remedy)


def loops(circuit: Circuit) -> Iterator[Mistake]:
    """The first ring of tables with no register in it."""
    tables = {table.output: table for table in circuit.tables}
    finished: set[str] = set()
    for root in tables:
        path = {root: iter(tables[root].inputs)} if root not in finished else {}
        while path:
            following = next(path[next(reversed(path))], None)
            if following is None:
                finished.add(path.popitem()[0])
            elif following in path:
                ring = [following, *reversed(list(path)[list(path).index(following) :])]
                shown = " -> ".join(ring if len(ring) <= 12 else [*ring[:8], "...", *ring[-2:]])
                remedy = "break it with a flip-flop, or remove one of these connections"
                yield circuit.document.mistake(tables[following].line, f"a combinational loop: {shown}", remedy)
                return
            elif following in tables and following not in finished:
                path[following] = iter(tables[following].inputs)

"""A Verilog module for each part, pin by pin: one body without delays, and one with the data sheet's."""

import re
from collections.abc import Iterator, Mapping

from ...library import expressions
from ...library.functions import Function
from ...library.models import Library, PartTiming
from .memory_verilog import memory_lines

FORCING = {"clear": "1'b0", "preset": "1'b1"}
# Each chip's delays are the longest, or with `+rack_seed=N` a random share of them.
SCALE = """  real scale = 1.0;
  integer seed;
  initial if ($value$plusargs("rack_seed=%d", seed)) begin
    seed = seed * 7919 + CHIP * 104729;
    repeat (3) scale = $dist_uniform(seed, 400, 1000) / 1000.0;
  end"""


def escaped(name: str) -> str:
    """Any text as one identifier. Distinct names stay distinct."""
    return "\\" + re.sub(r"[^!-~]|[%`]", lambda found: f"%{ord(found[0]):x}%", name) + " "


class SectionText:
    def __init__(self, function: Function, pins: dict[str, int], prefix: str, limits: PartTiming) -> None:
        self.function, self.pins, self.prefix, self.limits = function, pins, prefix, limits
        self.names = {name: f"p{number}" for name, number in pins.items()} | {"0": "1'b0", "1": "1'b1"}
        self.names |= {name: f"{prefix}{name}" for name in (*function.registers, *function.wires)}

    def spell(self, text: str, names: Mapping[str, str] | None = None) -> str:
        return expressions.spell(expressions.parse(text), "~", names or self.names)

    def wires(self, names: Mapping[str, str]) -> Iterator[str]:
        return (f"  wire {names[name]} = {self.spell(text, names)};" for name, text in self.function.wires.items())

    def assignment(self, output: str, names: Mapping[str, str]) -> str:
        value, enable = self.spell(self.function.outputs[output], names), self.function.enables.get(output)
        return f"  assign {self.names[output]} = " + (
            f"{self.spell(enable, names)} ? {value} : 1'bz;" if enable else f"{value};"
        )

    def declarations(self) -> Iterator[str]:
        yield from (f"  reg {self.names[name]} = 1'b0;" for name in self.function.registers)
        yield from self.wires(self.names)
        for name, register in self.function.registers.items():
            parts = ((part, text) for part, text in register if text != "0" or part == "next")
            for part, text in parts:  # a clock that becomes high from unknown, at the start, has had no edge
                level = f"({self.spell(text)}) !== 1'b0" if part == "clock" else self.spell(text)
                yield f"  wire {self.names[name]}_{part} = {level};"

    def updates(self, name: str) -> Iterator[tuple[str, str, str]]:
        """When a register takes what, and the part of it that makes it so."""
        own, register, free = self.names[name], self.function.registers[name], "1'b1"
        forcing = [part for part in FORCING if getattr(register, part) != "0"]
        for part in forcing:
            yield f"@({', '.join(f'{own}_{one}' for one in forcing)}) if ({free} && {own}_{part})", FORCING[part], part
            free += f" && !{own}_{part}"
        if register.clock != "0":
            yield f"@(posedge {own}_clock) if ({free} && $time > 0)", f"{own}_next", "clock"
        for part in ("gate", "next") if register.gate != "0" else ():
            events = ", ".join(f"{own}_{one}" for one in (part, *forcing))
            yield f"@({events}) if ({free} && {own}_gate)", f"{own}_next", part

    def without_delays(self) -> Iterator[str]:
        for name in self.function.registers:
            for when, value, _ in self.updates(name):
                yield f"  always {when} {self.names[name]} <= `RACK_TICK {value};".replace("1'b1 && ", "").replace(
                    " if (1'b1)", ""
                )
        yield from (self.assignment(output, self.names) for output in self.function.outputs)

    def delay(self, pins: set[str], output: str) -> str:
        longest = min(self.limits.delay(pin, output) for pin in pins)
        return f"#(scale * ({round(1000 * longest)} + LOAD{self.pins[output]}))"

    def with_delays(self) -> Iterator[str]:
        """Each output is worked out from copies of what it depends on, each late by its own arc."""
        function = self.function
        for output, text in function.outputs.items():
            stem = f"{self.prefix}{output}_"
            names = self.names | {name: stem + name for name in function.wires}
            for pin in function.feeding(output):
                names[pin], source = stem + pin, self.names[pin]
                yield f"  reg {names[pin]};"
                yield f"  always begin {names[pin]} <= {self.delay({pin}, output)} {source}; @({source}); end"
            for name in (name for name in function.registers if name in function.pins_in(text)):
                names[name] = own = stem + name
                yield f"  reg {own} = 1'b0; reg [64:0] {own}_news = 0; time {own}_since = 0;"
                yield f"  always @({own}_news) if ({own}_news[64:1] >= {own}_since)"
                yield f"    {{{own}_since, {own}}} = {own}_news;"
                for when, value, part in self.updates(name):
                    pins = function.pins_in(getattr(function.registers[name], part)) & set(function.inputs)
                    yield f"  always {when} {own}_news <= {self.delay(pins or {''}, output)} {{$time, {value}}};"
            yield from self.wires(names)
            yield self.assignment(output, names)
        for name in function.registers:
            yield from (f"  always {when} {self.names[name]} <= {value};" for when, value, _ in self.updates(name))
        yield from self.checks()

    def checks(self) -> Iterator[str]:
        function, timed = self.function, dict[tuple[str, str], str]()
        for name, register in function.registers.items():
            own = self.names[name]
            free = "".join(f" && !{own}_{part}" for part in FORCING if getattr(register, part) != "0")
            edge = f"negedge {own}_gate" if register.gate != "0" else f"posedge {own}_clock"
            for pin in (pin for pin in function.inputs if pin in function.pins_in(register.next)):
                timed.setdefault((pin, register.clock + register.gate), f"@({edge}) if ($time > `RACK_POWER_ON{free})")
        for number, ((pin, _), when) in enumerate(timed.items()):
            changed, taken = f"{self.prefix}changed{number}", f"{self.prefix}taken{number}"
            setup, hold = round(1000 * self.limits.setup_of(pin)), round(1000 * self.limits.hold)
            said = f'$display("RACK: {{}} time missed at pin {self.pins[pin]} of %m at %0t", $time);'
            yield f"  time {changed} = 0, {taken} = 0;"
            yield f"  always {when} begin {taken} = $time; if ($time - {changed} < {setup}) {said.format('setup')} end"
            yield f"  always @({self.names[pin]}) begin {changed} = $time;"
            yield f"    if ({taken} && $time - {taken} < {hold}) {said.format('hold')} end"


def part_lines(name: str, library: Library) -> Iterator[str]:
    part = library.parts[name]
    function = library.functions[part.function]
    outputs = sorted(section[pin] for section in part.sections for pin in function.outputs)
    sides = (
        "input" if n not in outputs else "inout" if function.pull or function.both_ways else "output"
        for n in range(1, library.footprints[part.footprint].pins + 1)
    )
    yield f"module {escaped(f'rack_{name}')}({', '.join(f'{side} p{n}' for n, side in enumerate(sides, 1))});"
    yield f"  parameter CHIP = 0, {', '.join(f'LOAD{n} = 0' for n in outputs)};"
    if function.pull:
        yield from (f"  {'pullup' if part.vcc else 'pulldown'} (p{n});" for n in outputs)
    elif function.memory:
        yield from memory_lines(function.memory, part.pins_of(0), library.timing_of(name))
    elif function.support:
        yield "  reg good; initial begin good <= 1'b0; good <= #(`RACK_POWER_ON) 1'b1; end"
        yield f"  assign p{outputs[0]} = good;"
    else:
        sections = [
            SectionText(function, part.pins_of(n), f"section{n + 1}_", library.timing_of(name))
            for n in range(len(part.sections))
        ]
        yield from (line for section in sections for line in section.declarations())
        yield from ("`ifdef RACK_DELAYS", SCALE, *(line for section in sections for line in section.with_delays()))
        yield from ("`else", *(line for section in sections for line in section.without_delays()), "`endif")
    yield "endmodule\n"

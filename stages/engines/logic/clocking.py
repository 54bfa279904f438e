"""The logic that the bench adds round a design: it starts and steps the clock, and keeps the reset in step with it.

It joins the source before synthesis and before the proof, so both treat it as they do the rest.
"""

import json
from collections.abc import Callable, Iterator
from typing import Any

from ....flow.design import Bench, Clock, Clocks, Logic, Netlist
from .arrays import LOADER, READY, arrays_of
from .editing import ModuleEditor
from .places import PULLS, Bit, module_of, ports_of
from .yosys import top_module

OVER = "over"  # after a reset's name and a dot: the register that ends it
RUNNING = "running"  # after a clock's name and a dot: the register that lets it through
# Inputs that are added for `source=step`, after the clock's name and a dot. All are high while nobody touches them.
RUN, AUTO, SLOW, PRESSED, RELEASED = "run", "auto", "slow", "pressed_n", "released_n"
READING_SECONDS = 600


def own_clocks(clocks: Clocks | None) -> list[Clock]:
    return [clock for clock in clocks.clocks if clock.source != "port"] if clocks else []


def on_the_bench(logic: Logic, clocks: Clocks | None, bench: Bench | None, tick: Callable[[], None]) -> Logic:
    oscillators, fittings = own_clocks(clocks), bench.fittings if bench else ()
    if not oscillators and all(one.kind != "pull" for one in fittings):
        return logic
    from_blif = logic.language == "blif"
    module = (
        top_module({"design": logic.text}, "read_blif -sop design", READING_SECONDS, tick)
        if from_blif
        else module_of(logic)
    )
    wrapper = Wrapper(module, logic)
    for one in (one for one in fittings if one.kind == "pull"):
        kind = next(name for name, level in PULLS.items() if int(level) == one.high)
        wrapper.editor.cell(kind, y=[wrapper.bits[one.port]])
    for number, clock in enumerate(oscillators):
        wrapper.add_clock(clock, {one.port: one.high for one in fittings if one.kind == "reset" and not number})
    return logic.replace(language="json", text=json.dumps({"modules": {"top": module}}), ports=wrapper.ports)


def starting_warnings(netlist: Netlist, clocks: Clocks | None, bench: Bench | None) -> Iterator[str]:
    oscillators = own_clocks(clocks)
    if READY in netlist.elements and not oscillators:
        periods = 2 ** sum(name.partition("[")[0] == LOADER for name in netlist.nets)
        yield f"the first {periods:,} clock periods after power-on load a RAM; the design starts when `ready` is high"
    if oscillators[1:] and bench and any(one.kind == "reset" for one in bench.fittings):
        first = f"`{oscillators[0].port}`"
        yield f"a reset lasts two periods of {first}; give registers on the other clocks an asynchronous one"


class Wrapper:
    def __init__(self, module: Any, logic: Logic) -> None:
        self.editor, self.ports = ModuleEditor(module), list(logic.ports)
        self.bits = {name: bit for name, _, bit in ports_of(module, logic)}
        given = (str(wire["attributes"].get("init", "")).strip("x ") for wire in module["netnames"].values())
        self.has_initial_values = any(given) or any(array.loaded_bits for array in arrays_of(module).values())

    def input(self, name: str) -> Bit:
        self.editor.port(f"p{len(self.ports)}" if self.ports else name, "input", bits := self.editor.new(1))
        self.ports += [(name, "input")] * bool(self.ports)
        return bits[0]

    def register(self, name: str, data: Bit, clock: Bit, rising: bool, q: Bit | None = None) -> Bit:
        """It is low at power-on."""
        self.editor.name(name, bits := self.editor.flops([data], clock, [q] if q else (), rising), 0)
        return bits[0]

    def add_clock(self, clock: Clock, resets: dict[str, bool]) -> None:
        """The power-on reset ends at any time. So a design with initial values gets its first edge only after that."""
        editor, inside = self.editor, self.bits[clock.port]
        stepped = clock.source == "step"
        oscillator = editor.cut(inside) if stepped or self.has_initial_values else inside
        busy: list[Bit] = []
        for name, high in resets.items():
            button = editor.cut(self.bits[name])
            free = editor.gate("NOT", button) if high else button
            seen = self.register(f"{name}.seen", free, oscillator if stepped else inside, not stepped)
            over = self.register(f"{name}.{OVER}", seen, inside, True)
            editor.assign([self.bits[name]], [editor.gate("NOT", over) if high else over])
            busy.append(editor.gate("NAND", seen, over))
        if oscillator != inside:
            wanted = editor.any([*busy, *self.steps(clock, oscillator)]) if stepped else "1"
            running = self.register(f"{clock.port}.{RUNNING}", wanted, oscillator, False)
            editor.assign([inside], [editor.gate("AND", oscillator, running)])

    def steps(self, clock: Clock, oscillator: Bit) -> list[Bit]:
        """When to let a pulse through: at full speed, and once for each rise of the slow clock or the button.

        The button has two contacts. One sets a register and the other clears it, so that no bounce counts.
        """
        editor, name = self.editor, clock.port

        def register(what: str, data: Bit, q: Bit | None = None) -> Bit:
            return self.register(f"{name}.{what}", data, oscillator, False, q)

        run, pressed, released = (self.input(f"{name}.{what}") for what in (RUN, PRESSED, RELEASED))
        (held,) = editor.new(1)
        asked = register("held", editor.gate("ORNOT", editor.gate("AND", held, released), pressed), held)
        if clock.slow_hertz:
            auto, slow = (self.input(f"{name}.{what}") for what in (AUTO, SLOW))
            asked = register("sampled", editor.gate("MUX", held, slow, auto))
        asked = register("asked", asked)
        return [register("fast", run), editor.gate("ANDNOT", asked, register("served", asked))]

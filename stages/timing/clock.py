"""State a clock's rate."""

from typing import Annotated, Literal

from pydantic import Field

from ...dsl.errors import Mistake, nearest
from ...flow.arguments import Frequency, Positional
from ...flow.context import Context, NothingToDo
from ...flow.design import Bench, Clock, Clocks, Design, Logic, Netlist
from ...flow.stage import Stage
from ...library.oscillators import LOWEST_HERTZ, USUAL_MEGAHERTZ, is_timer
from ..engines.logic.places import input_bits

FEWEST_SAMPLES = 10  # of the slow clock, in each of its periods
SLOWEST_STEPPED = 20  # Hz


class SetClock(Stage, name="clock"):
    """State a clock's rate, as in `clock(clk 4MHz)`. `synth` aims for it, and the run fails if it is missed."""

    port: Positional[str] = Field(description="The input that takes the clock.")
    rate: Positional[Frequency] = Field(description="In Hz, kHz or MHz.")
    source: Literal["port", "oscillator", "step"] = Field(
        "port",
        description="Where it comes from: the outside, or an oscillator; `step` adds a slow clock and a single step.",
    )
    slow: Annotated[Frequency, Field(le=1e-4)] = Field(2e-6, description="With `step`: the slow clock's rate.")

    def run(self, design: Design, context: Context) -> Clocks:
        if Logic not in design:
            raise NothingToDo("this design has no logic")
        if self.port not in (inputs := input_bits(design[Logic])):
            raise Mistake(f"the design has no one-bit input `{self.port}`", nearest(self.port, inputs))
        if self.source != "port":
            self.check_oscillator(design, context)
        if Netlist in design:
            context.warn("`clock` comes after `synth`, so the rate is only checked; put it first to have it aimed for")
        others = (one for one in design[Clocks].clocks if one.port != self.port) if Clocks in design else ()
        slow = 1e6 * self.slow * (self.source == "step" and self.rate >= FEWEST_SAMPLES * self.slow)
        return Clocks(clocks=(*others, Clock(port=self.port, megahertz=self.rate, source=self.source, slow_hertz=slow)))

    def check_oscillator(self, design: Design, context: Context) -> None:
        if Netlist in design:
            raise Mistake("an oscillator needs logic of its own, and `synth` has run", "put `clock` first")
        if Bench in design and any(one.port == self.port for one in design[Bench].fittings):
            raise Mistake(f"`{self.port}` cannot have an oscillator besides its switch or resistor", "choose one")
        if 1e6 * min(self.rate, self.slow) < LOWEST_HERTZ:
            raise Mistake(f"no oscillator of ours runs below {LOWEST_HERTZ:g} Hz", "choose a higher rate")
        if is_timer(self.rate):
            context.note("a 555 timer makes this clock, so its rate may be off by a fifth")
        elif not any(abs(self.rate - usual) < 1e-6 for usual in USUAL_MEGAHERTZ):
            near = min(USUAL_MEGAHERTZ, key=lambda usual: abs(usual - self.rate))
            context.warn(f"oscillators for {self.rate:g} MHz may be hard to buy; {near:g} MHz is a usual rate")
        if self.source == "step" and 1e6 * self.rate < SLOWEST_STEPPED:
            context.warn("at this rate the step button must be held for a whole period, and acts three periods late")

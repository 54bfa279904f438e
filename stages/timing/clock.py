"""State a clock's rate."""

from typing import Literal

from pydantic import Field

from ...dsl.errors import Mistake, nearest
from ...flow.arguments import Frequency, Positional
from ...flow.context import Context, NothingToDo
from ...flow.design import Clock, Clocks, Design, Logic, Netlist
from ...flow.stage import Stage
from ..engines.logic.places import input_bits


class SetClock(Stage, name="clock"):
    """State a clock's rate, as in `clock(clk 4MHz)`. `synth` aims for it, and the run fails if it is missed."""

    port: Positional[str] = Field(description="The input that takes the clock.")
    rate: Positional[Frequency] = Field(description="In Hz, kHz or MHz.")
    source: Literal["port"] = Field("port", description="Where the clock comes from.")

    def run(self, design: Design, context: Context) -> Clocks:
        if Logic not in design:
            raise NothingToDo("this design has no logic")
        if self.port not in (inputs := input_bits(design[Logic])):
            raise Mistake(f"the design has no one-bit input `{self.port}`", nearest(self.port, inputs))
        if Netlist in design:
            context.warn("`clock` comes after `synth`, so the rate is only checked; put it first to have it aimed for")
        others = (one for one in design[Clocks].clocks if one.port != self.port) if Clocks in design else ()
        return Clocks(clocks=(*others, Clock(port=self.port, megahertz=self.rate)))

"""How fast the design is meant to run, and how fast its boards can."""

from typing import Literal

from .facet import Facet, Record
from .pcbs import Pcbs


class Clock(Record):
    port: str  # one input bit
    megahertz: float  # its rate
    source: Literal["port", "oscillator", "step"] = "port"  # where it comes from
    slow_hertz: float = 0  # with `step`: the rate of the slow clock; 0 if there is none


class Clocks(Facet):
    """The rates that the flow states."""

    noun = "clock rates"

    clocks: tuple[Clock, ...]  # one for each port that `clock` names


class Timing(Facet):
    """What static timing analysis finds, at the data sheets' limits."""

    derived_from = Pcbs
    noun = "a timing analysis"

    period_ns: int  # the shortest safe clock period; without a clock, the longest delay
    hazards: tuple[str, ...]  # each race and glitch, as a sentence

"""What the ports get, so that a machine runs with nothing but its supply."""

from typing import Literal

from .facet import Facet, Record


class Fitting(Record):
    kind: Literal["reset", "pull", "switches", "lamps"]  # the stage that asked for it
    port: str  # one bit, such as `a[3]`
    high: bool  # the level that the button, the closed switch or the resistor gives, or that lights the lamp


class Bench(Facet):
    """The buttons, resistors, switches and lamps that the flow asks for."""

    noun = "buttons, switches or lamps"

    fittings: tuple[Fitting, ...]  # in the flow's order, and each port's from its highest bit

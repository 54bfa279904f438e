"""Give ports what they need on the bench. A name is a whole port, or one bit of it in quotes."""

import re
from typing import ClassVar, Literal

from pydantic import Field

from ...dsl.errors import Mistake, nearest
from ...flow.arguments import Positional
from ...flow.context import Context, NothingToDo
from ...flow.design import Bench, Clocks, Design, Fitting, Logic, Netlist
from ...flow.stage import Stage
from ..engines.logic.places import port_bits, resetting_levels

MOST_FITTED = 256  # bits
ACTIVE_LOW = re.compile(r"(?i:_?bar|_?n|_b|_l|(rst|reset|clr|clear)[bl])$|^(?i:n_?r|n_?clr|n_?clear|not_)")


def index_of(bit: str) -> int:
    return int(index) if (index := bit.rpartition("[")[2][:-1]).isdecimal() else 0


def bits_named(logic: Logic, names: tuple[str, ...], directions: tuple[str, ...], stage: str) -> list[str]:
    """Each port's from its most significant one."""
    every, found = port_bits(logic), list[str]()
    for name in names:
        own = [(bit, side) for bit, side in every if name in (bit, bit.rpartition("[")[0])]
        if not own:
            raise Mistake(
                f"the design has no port `{name}`", nearest(name, {bit.partition("[")[0] for bit, _ in every})
            )
        if not (fitting := [bit for bit, side in own if side in directions]):
            raise Mistake(f"`{name}` is an {own[0][1]}", f"give `{stage}` an {' or an '.join(directions)}")
        found += sorted(fitting, key=index_of)[::-1] if logic.signals else fitting[::-1]
    return list(dict.fromkeys(found))


def fitted(
    design: Design, kind: Literal["reset", "pull", "switches", "lamps"], names: tuple[str, ...], high: bool
) -> Bench:
    if Logic not in design:
        raise NothingToDo("this design has no logic")
    if kind in ("reset", "pull") and Netlist in design:
        raise Mistake(f"`{kind}` adds to the logic, and `synth` has run", f"put `{kind}` first")
    directions = {"pull": ("input", "output", "inout"), "lamps": ("output", "inout")}.get(kind, ("input",))
    bits, earlier = (
        bits_named(design[Logic], names, directions, kind),
        design[Bench].fittings if Bench in design else (),
    )
    taken: dict[str, str] = {one.port: one.kind for one in earlier if (one.kind == "lamps") == (kind == "lamps")}
    taken |= {one.port: "clock" for one in design[Clocks].clocks if one.source != "port"} if Clocks in design else {}
    if clash := next((bit for bit in bits if taken.get(bit, kind) != kind), None):
        raise Mistake(f"`{clash}` is given to both `{taken[clash]}` and `{kind}`", "take it out of one")
    kept = [one for one in earlier if one.kind != kind or one.port not in bits]
    if len(kept) + len(bits) > MOST_FITTED:
        raise Mistake(f"{len(kept) + len(bits)} bits are to be fitted, and the limit is {MOST_FITTED}", "name fewer")
    return Bench(fittings=[*kept, *(Fitting(kind=kind, port=bit, high=high) for bit in bits)])


class Reset(Stage, name="reset"):
    """A button for each of these inputs. With an oscillator it also acts at power-on, and in step with it."""

    ports: Positional[tuple[str, ...]] = Field(description="The inputs.")
    active: Literal["high", "low"] | None = Field(
        None, description="The level that resets. By default the source's, or low for a name like `reset_n`."
    )

    def run(self, design: Design, context: Context) -> Bench:
        for name in self.ports:
            levels = resetting_levels(design[Logic], name) if Logic in design else set()
            usual = levels.pop() if len(levels) == 1 else not ACTIVE_LOW.search(name)
            high = self.active == "high" if self.active else usual
            design = design.updated(Design([fitted(design, "reset", (name,), high)]))
            context.note(f"the button makes `{name}` {'high' if high else 'low'}")
        return design[Bench]


class Pull(Stage, name="pull"):
    high: ClassVar[bool]

    ports: Positional[tuple[str, ...]] = Field(description="The ports.")
    direction: Positional[Literal["up", "down"]] | None = Field(None, description="In place of the method.")

    def run(self, design: Design) -> Bench:
        return fitted(design, "pull", self.ports, self.direction == "up" if self.direction else self.high)


class PullUp(Pull, method="up"):
    """A resistor from each bit of these ports to the supply."""

    high: ClassVar[bool] = True


class PullDown(Pull, method="down"):
    """A resistor from each bit of these ports to ground."""

    high: ClassVar[bool] = False


class Switches(Stage, name="switches"):
    """DIP switches for these inputs, at the board's edge with the highest bit on the left."""

    ports: Positional[tuple[str, ...]] = Field(description="The inputs.")
    active: Literal["high", "low"] = Field("high", description="The level while a switch is on.")

    def run(self, design: Design) -> Bench:
        return fitted(design, "switches", self.ports, self.active == "high")


class Lamps(Stage, name="lamps"):
    """LEDs for these outputs, at the board's edge with the highest bit on the left."""

    ports: Positional[tuple[str, ...]] = Field(description="The outputs.")
    active: Literal["high", "low"] = Field("high", description="The level that lights a lamp.")

    def run(self, design: Design) -> Bench:
        return fitted(design, "lamps", self.ports, self.active == "high")

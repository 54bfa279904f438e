"""The entries of a library file. Lengths are in millimetres."""

from typing import Annotated, Literal

from pydantic import Field

from ..flow.design import Facet, Record
from .functions import Function, Name

Millimetres = Annotated[float, Field(gt=0, le=2000)]
Size = Annotated[float, Field(ge=0.05, le=5)]
PinNumber = Annotated[int, Field(gt=0, le=200)]


class Footprint(Record):
    """Two rows of pins, numbered anticlockwise from the top left."""

    pins: Annotated[int, Field(ge=4, le=200, multiple_of=2)]
    pitch: Millimetres = 2.54
    span: Millimetres = 7.62  # between the rows
    body: tuple[Millimetres, Millimetres]  # width and length, at their largest
    pad: Millimetres = 1.6
    drill: Millimetres = 0.8
    land: Millimetres | None = None  # for surface mounting: the width of a pad, whose length is `pad`


class Part(Record):
    """A package of equal sections. A shared pin serves all of them."""

    function: Name
    footprint: str
    vcc: PinNumber
    gnd: PinNumber
    sections: tuple[dict[Name, PinNumber], ...] = Field(min_length=1)
    high: tuple[PinNumber, ...] = ()  # pins that are always tied to VCC
    shared: dict[Name, PinNumber | tuple[PinNumber, ...]] = Field(default_factory=dict)
    banks: Annotated[int, Field(ge=1, le=64)] | None = None  # so many equal runs of sections have one of those each
    description: str = ""
    price: Annotated[float, Field(gt=0, le=1e6)] = 1.0  # relative to a 74HC00
    delay: Annotated[float, Field(ge=0, le=1e6)] = 10.0  # typical, in nanoseconds

    def shared_pins(self, name: str) -> tuple[int, ...]:
        """Where a package has several enables, they are joined."""
        numbers = self.shared[name]
        return numbers if isinstance(numbers, tuple) else (numbers,)

    def pins_of(self, section: int) -> dict[str, int]:
        return self.sections[section] | {name: self.shared_pins(name)[0] for name in self.shared}


class Family(Record):
    """Rounded from data sheets, for 5 V."""

    fanout: int  # inputs that one output may drive
    slowness: float  # against HC
    idle: float  # mA for each package
    active: float  # mA for each package and MHz


FAMILIES = {
    "HC": Family(fanout=50, slowness=1.0, idle=0.02, active=0.25),
    "HCT": Family(fanout=50, slowness=1.2, idle=0.02, active=0.25),
    "LS": Family(fanout=20, slowness=1.1, idle=12.0, active=0.1),
}


class Form(Record):
    """A card with its connector on the left edge."""

    width: Millimetres
    height: Millimetres
    connector: Literal["din41612", "header"] = "din41612"


class BoardRules(Record):
    """What generated boards are routed to. Cheap makers offer tracks and gaps of 0.15, and holes of 0.3."""

    track: Size = 0.25
    clearance: Size = 0.2
    via: Size = 0.8
    drill: Size = 0.4
    edge: Size = 0.5  # from any copper
    supply_track: Size = 0.8
    backplane_track: Size = 2.0  # the backplane's supply, which feeds all cards
    ground_track: Size = 0.5  # where the pour does not reach
    pour_clearance: Size = 0.25
    thermal: tuple[Size, Size] = (0.25, 0.5)  # a relief's gap, and the width of its spokes
    stitch: Millimetres = 15.0  # between the vias that join the two pours


class Library(Facet):
    """The parts that a design may use, with their functions and footprints, and the board forms."""

    noun = "a part library"

    functions: dict[str, Function]
    footprints: dict[str, Footprint]
    parts: dict[str, Part]
    forms: dict[str, Form]
    rules: dict[str, BoardRules] = Field(default_factory=dict)  # `route` takes the entry `default`
    family: Family = FAMILIES["HC"]

"""Parts that the source instantiates by name, such as `ttl_74161 counter (.clk(clk), .p14(q0));`."""

from collections.abc import Callable
from typing import Any

from ....dsl.errors import Mistake, Place, nearest
from ....library.functions import idle_levels
from ....library.models import Library, Part
from ....library.selection import number_of
from .design import Unmapped
from .network import Cell

Pin = tuple[int | None, str, bool]  # its section, or None if shared; its name in the function; whether an output


def pins_by_port(cell: dict[str, Any], library: Library, place: Place | None = None) -> tuple[Part, dict[str, Pin]]:
    """A port is `p` and a pin's number, or the pin's name with, in a part of several sections, that of its section."""
    name = cell["type"].lstrip("\\")
    part = library.parts.get(name) or next(
        (p for own, p in library.parts.items() if "74" in name and number_of(own) == number_of(name)), None
    )
    if not part:
        remedy = "add its file to `read`, or allow the part; " + nearest(name, library.parts)
        raise Mistake(f"there is no module or part `{name}`", remedy, place)
    outputs, known = library.functions[part.function].outputs, dict[str, Pin]()
    for section, pins in enumerate(part.sections):
        for pin, number in pins.items():
            label = f"{pin}_{section + 1}" if part.sections[1:] else pin
            known[f"p{number}"] = known[label] = section, pin, pin in outputs
    for pin in part.shared:
        known |= dict.fromkeys([pin, *(f"p{number}" for number in part.shared_pins(pin))], (None, pin, False))
    wired: dict[Pin, Any] = {}
    for port, bits in cell["connections"].items():
        if port.startswith("$"):
            remedy = "connect each by name, as in `.p1(a)`"
            raise Mistake(f"the pins of `{name}` are connected by position", remedy, place)
        if port not in known or bits[1:]:
            raise Mistake(
                f"`{name}` has no one-bit port `{port}`", "connect each pin by name; " + nearest(port, known), place
            )
        if bits and wired.setdefault(known[port], bits) != bits:
            message = f"the `{known[port][1]}` pins of `{name}` are joined, and are given different nets"
            raise Mistake(message, "use two parts", place)
    for used in {section for section, _, output in wired if output}:
        for pin in library.functions[part.function].inputs:
            if not wired.keys() & {(used, pin, False), (None, pin, False)}:
                raise Mistake(f"input `{pin}` of `{name}` would float", "tie it to 1'b0 or 1'b1", place)
    return part, {port: known[port] for port in cell["connections"]}


def instantiate(cell: dict[str, Any], library: Library, design: Unmapped, read: Callable[[Any], int]) -> None:
    part, ports = pins_by_port(cell, library)
    wired = {ports[port]: read(bits[0]) for port, bits in cell["connections"].items() if bits}
    for section in range(len(part.sections)):
        own = [(pin, output, literal) for (where, pin, output), literal in wired.items() if where in (section, None)]
        if outputs := {pin: literal for pin, output, literal in own if output}:
            inputs = idle_levels(library.functions[part.function]) | {
                pin: literal for pin, output, literal in own if not output
            }
            design.network.cells.append(Cell(part.function, inputs, outputs, kept=True))

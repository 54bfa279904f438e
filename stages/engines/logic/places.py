"""Where in the user's files a cell or a wire of Yosys's came from, and what its bits are called."""

import json
import re
from collections.abc import Iterator, Sequence
from typing import Any

from ....dsl.errors import Place
from ....flow.design import Logic

Bit = int | str  # a net's number, or one of the levels `0`, `1`, `x` and `z`
# Attributes: of a cell, `in` and its instance; of a wire, that it is a port of its module. An `inout` is an output.
INSTANCE, INPUT, OUTPUT = "boardflow_instance", "boardflow_input", "boardflow_output"
INVERTING = {"$_BUF_": False, "$reduce_or": False, "$not": True, "$logic_not": True}  # of one bit
PULLS = {"boardflow_pullup": "1", "boardflow_pulldown": "0"}  # the cells that stand for `pullup` and `pulldown`


def number(parameter: int | str) -> int:
    return parameter if isinstance(parameter, int) else int(parameter, 2)


def module_of(logic: Logic) -> Any:
    return next(iter(json.loads(logic.text)["modules"].values()))


def place_in(attributes: dict[str, str], files: Sequence[str]) -> Place | None:
    found = re.search(r"source(\d+)\.\w+:(\d+)", attributes.get("src", ""))
    if found and int(found[1]) < len(files):
        return Place(files[int(found[1])], int(found[2]))
    return Place(files[0]) if files else None


def line_of(attributes: dict[str, str], files: Sequence[str]) -> str:
    """As the start of a warning."""
    place = place_in(attributes, files)
    return f"{place.file}:{place.line}: " if place and place.line else ""


def bit_names(name: str, wire: dict[str, Any]) -> list[str]:
    count, offset = len(wire["bits"]), wire.get("offset", 0)
    indices = range(offset, offset + count)
    names = [f"{name}[{n}]" for n in (reversed(indices) if wire.get("upto") else indices)]
    return [name] if count == 1 and not offset else names


def ports_of(module: Any, logic: Logic) -> Iterator[tuple[str, Any, Bit]]:
    """Each bit's name, direction and net."""
    for index, (name, direction) in enumerate(logic.ports):
        yield name, direction, module["ports"][f"p{index}"]["bits"][0]
    for name, port in () if logic.ports else module["ports"].items():
        yield from ((own, port["direction"], bit) for own, bit in zip(bit_names(name, port), port["bits"], strict=True))


def port_bits(logic: Logic) -> list[tuple[str, str]]:
    return list(logic.ports) if logic.language == "blif" else [port[:2] for port in ports_of(module_of(logic), logic)]


def resetting_levels(logic: Logic, port: str) -> set[bool]:
    """Whether each asynchronous reset that this input alone works acts while it is high."""
    if logic.language != "json":
        return set()
    module, found = module_of(logic), set[bool]()
    copies = [(bit, False) for name, _, bit in ports_of(module, logic) if name == port]
    for bit, inverted in copies:  # it grows on the way
        for cell in (cell for cell in module["cells"].values() if cell["type"][0] == "$"):
            pins = cell["connections"]
            if cell["type"] in INVERTING and pins["A"] == [bit] and pins["Y"][0] not in dict(copies):
                copies.append((pins["Y"][0], inverted ^ INVERTING[cell["type"]]))
            for pin in (pin for pin in ("ARST", "ALOAD") if pins.get(pin) == [bit]):
                found.add(bool(number(cell["parameters"][f"{pin}_POLARITY"])) ^ inverted)
    return found


def input_bits(logic: Logic) -> list[str]:
    return [name for name, direction in port_bits(logic) if direction == "input"]


def is_declared(name: str) -> bool:
    """Whether the user gave a wire this name. Yosys's own have a `$`."""
    return "$" not in name

"""Parts that the source instantiates by name, such as `ttl_74161 counter (.CLK(clk), .Q(count), ...);`.

A port is a pin's number (`p14`), one of its names, or a bus: the bits of a word, or one pin of every section. Case,
`_` and the marks for active low do not count, but that they tell `Q` from `Q_bar`.
"""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any, NamedTuple

from ....dsl.errors import Mistake, Place, nearest
from ....library.functions import Function, idle_levels
from ....library.models import Library, Part
from ....library.selection import number_of
from .design import Unmapped
from .network import Cell

# Names that mean the same on every part, unless its function gives them to another pin.
USUAL = {"clk": "clock cp ck", "rn": "clr clear mr rst reset rd r", "oen": "oe g oc en enable", "y": "o out", "le": "e"}
SUPPLIES = ("vcc", "vdd", "gnd", "vss")
LOW_ACTIVE = r"(?:_?bar|_?n|_b|_l|#)$|^(?:n_?|[/~!])"


class Pin(NamedTuple):
    section: int | None  # None if all sections share it
    name: str  # in the function
    output: bool


def part_named(name: str, library: Library, place: Place | None) -> Part:
    twins = (
        part
        for own, part in library.parts.items()
        if not part.chip and "74" in name and number_of(own) == number_of(name)
    )
    if not (part := library.parts.get(name) or next(twins, None)):
        remedy = "add its file to the design, or allow the part; " + nearest(name, library.parts)
        raise Mistake(f"there is no module or part `{name}`", remedy, place)
    return part


def words_of(function: Function) -> dict[str, list[str]]:
    """Each pin, and each run of numbered pins such as `d0` to `d3` under its stem."""
    words: dict[str, list[str]] = {}
    for pin in function.pins:
        if found := re.fullmatch(r"([a-z]+)\dn?", pin):
            words.setdefault(found[1], []).append(pin)
    runs = {stem: [pin for pin in pins if pin.endswith("n") == pins[0].endswith("n")] for stem, pins in words.items()}
    return {stem: pins for stem, pins in runs.items() if pins[1:] and "1" in pins[1]} | {
        pin: [pin] for pin in function.pins
    }


def spellings(part: Part, function: Function, first: int) -> Iterator[tuple[str, list[Pin]]]:
    """Names without `_`, each with its pins. Of two that are equal the earlier counts. Numbers start at `first`."""
    words, sections = words_of(function), range(len(part.sections))

    def pins(names: list[str], chosen: range) -> list[Pin]:
        own = (Pin(None if n in part.shared else s, n, n in function.outputs) for s in chosen for n in names)
        return list(dict.fromkeys(own))

    named = [(word.replace("_", ""), own) for word, own in words.items()]
    for table in (function.aliases, USUAL):
        named += [(name, words[word]) for word, names in table.items() if word in words for name in names.split()]
    for name, own in (entry for entry in named if entry[1][1:] and first):  # here `a1` is the first of `a0` to `a3`
        yield from ((f"{name}{index}", pins([pin], sections)) for index, pin in enumerate(own, 1))
    yield from ((name, pins(own, sections)) for name, own in named)
    for name, own in named:
        for section in sections if sections[1:] else ():
            for label in (f"{section + 1}{name}", f"{name}{section + first}", f"{name}{'abcdefgh'[section % 8]}"):
                yield label, pins(own, sections[section : section + 1])
    for name, own in (entry for entry in named if entry[1][1:]):
        for index, pin in enumerate(own):
            letter = "abcdefgh"[index % 8]
            for label in (f"{name}{index + first}", f"{name}{letter}", *[letter] * (name == "d" and not sections[1:])):
                yield label, pins([pin], sections)
            for section in sections if sections[1:] else ():
                yield f"{section + 1}{name}{index}", pins([pin], sections[section : section + 1])


def first_numbers(ports: list[str], part: Part, function: Function) -> dict[str, int]:
    """Whether each port counts from 0 or from 1. One like `D8` shows it for its kind, and else for all the others."""
    stems, shown = {port: re.sub(r"[\d\W_]", "", port.lower()) for port in ports}, dict[str, int]()
    for port in ports:
        possible = [first for first in (0, 1) if pins_of_port(port, 0, first, part, function) is not None]
        is_first = re.search(r"[a-z]0", port.lower()) and pins_of_port(port.replace("0", "1"), 0, 0, part, function)
        if is_first or len(possible) == 1:
            shown[stems[port]] = min(shown.get(stems[port], 1), *possible, 1)
    usual = int(set(shown.values()) == {1} and "y0n" not in function.outputs)  # decoders always count from 0
    return {port: shown.get(stem, usual) for port, stem in stems.items()}


def pins_of_port(port: str, width: int, first: int, part: Part, function: Function) -> list[Pin] | None:
    if found := re.fullmatch(r"(?:p|pin_?)(\d+)", port):
        for section in range(len(part.sections)):
            for name in function.pins:
                if int(found[1]) in (part.shared_pins(name) if name in part.shared else [part.sections[section][name]]):
                    return [Pin(None if name in part.shared else section, name, name in function.outputs)]
        return [] if int(found[1]) in (part.vcc, part.gnd, *part.high) else None
    plain = port.lower()
    if (found := re.fullmatch(r"(\w+)_(\d)", port)) and found[1] in function.pins and part.sections[1:]:
        plain = found[2] + found[1]
    bare = re.sub(LOW_ACTIVE, "", plain)
    known = list(spellings(part, function, first))
    inverted = re.sub(r"(\d*)$", r"n\1", bare, count=1), f"{bare}n"
    for name in (re.sub(r"[\W_]", "", own.replace("'", "p")) for own in (plain, *inverted * (bare != plain), bare)):
        for pins in (pins for label, pins in known if label == name and len(pins) == (width or len(pins))):
            # `Q_bar` must not become `Q` on a part that has no such pin.
            if name == re.sub(r"[\W_]", "", plain) or not pins[0].output or pins[0].name.endswith("n") or bare == plain:
                return pins
    return [] if bare in SUPPLIES else None


def pins_by_port(
    cell: dict[str, Any], library: Library, place: Place | None = None
) -> tuple[Part, dict[str, list[Pin]]]:
    """By the first way to use the chip that has these connections."""
    name, wires = cell["type"].lstrip("\\"), cell["connections"]
    part = part_named(name, library, place)
    try:
        return part, pins_on(part, name, wires, library, place)
    except Mistake:
        for other in (own for own in library.parts.values() if library.parts.get(own.chip) is part):
            with suppress(Mistake):
                return other, pins_on(other, name, wires, library, place)
        raise


def pins_on(part: Part, name: str, wires: Any, library: Library, place: Place | None) -> dict[str, list[Pin]]:
    function, found = library.functions[part.function], dict[str, list[Pin]]()
    wired: dict[Pin, Any] = {}
    first = first_numbers(list(wires), part, function)
    for port, bits in wires.items():
        if port.startswith("$"):
            remedy = "connect each by name, as in `.p1(a)`"
            raise Mistake(f"the pins of `{name}` are connected by position", remedy, place)
        if len(bits) == 32:  # a constant without a width
            del bits[len(pins_of_port(port, 0, first[port], part, function) or bits) :]
        numbered = re.fullmatch(r"(?:p|pin_?)(\d+)", port)
        if part.high and (port.lower() == "dir" or (numbered and int(numbered[1]) in part.high)):
            if bits[:1] != ["1"]:
                raise Mistake(f"`{port}` of `{name}` is not tied high", "tie it, or connect all other pins", place)
            found[port] = []
            continue
        if (pins := pins_of_port(port, len(bits), first[port], part, function)) is None:
            remedy = f"its pins are {', '.join(function.pins)}; or give a pin's number, as in `.p1(a)`"
            raise Mistake(f"`{name}` has no port `{port}` of {len(bits)} bit{'s' * (len(bits) != 1)}", remedy, place)
        found[port] = pins if bits else []
        for pin, bit in zip(found[port], bits, strict=False):
            if wired.setdefault(pin, bit) != bit:
                raise Mistake(f"`{pin.name}` of `{name}` is given two different nets", "use two parts", place)
    for used in {pin.section for pin in wired if pin.output}:
        for due in function.inputs:
            if not wired.keys() & {Pin(used, due, False), Pin(None, due, False)}:
                raise Mistake(f"input `{due}` of `{name}` would float", "tie it to 1'b0 or 1'b1", place)
    return found


def instantiate(cell: dict[str, Any], library: Library, design: Unmapped, read: Callable[[Any], int]) -> None:
    part, ports = pins_by_port(cell, library)
    wired = {
        pin: read(bit)
        for port, pins in ports.items()
        for pin, bit in zip(pins, cell["connections"][port], strict=False)
    }
    for section in range(len(part.sections)):
        own = [(pin, literal) for pin, literal in wired.items() if pin.section in (section, None)]
        if outputs := {pin.name: literal for pin, literal in own if pin.output}:
            inputs = {pin.name: literal for pin, literal in own if not pin.output}
            design.network.cells.append(
                Cell(part.function, idle_levels(library.functions[part.function]) | inputs, outputs, kept=True)
            )

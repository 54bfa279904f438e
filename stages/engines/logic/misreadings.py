"""Mend or refuse what Yosys reads otherwise than a simulator. The proof could not tell, since it reads the same."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from ....dsl.errors import Mistake
from .places import Bit, is_declared, place_in

MASKING = ("$and", "$or", "$shl", "$shift", "$shiftx")


def load_memories_in_order(before: dict[str, Any], module: dict[str, Any], texts: Mapping[str, str]) -> None:
    """In Yosys any assignment beats a `$readmem`, even an earlier one. `before` still has a cell for each."""
    loads = {
        (name, text.count("\n", 0, found.start()) + 1, found.start() - text.rfind("\n", 0, found.start()))
        for name, text in texts.items()
        for found in re.finditer(r"\$readmem", text)
    }
    writes = defaultdict[str, list[dict[str, Any]]](list)
    for cell in (cell for cell in before["cells"].values() if cell["type"] == "$meminit_v2"):
        writes[cell["parameters"]["MEMID"]].append(cell | {"from_file": position(cell) in loads or is_several(cell)})
    for memory in (cell["parameters"] for cell in module["cells"].values() if cell["type"] == "$mem_v2"):
        own = writes[memory["MEMID"]]
        if len({cell["from_file"] for cell in own}) < 2:
            continue
        width, offset, bits = int(memory["WIDTH"], 2), int(memory["OFFSET"], 2), list(memory["INIT"].strip()[::-1])
        for cell in in_source_order(own):
            pins = cell["connections"]
            first = (int("".join(pins["ADDR"][::-1]), 2) - offset) % 2**32 * width
            for index, level in enumerate(pins["DATA"][: max(0, len(bits) - first)]):
                if pins["EN"][index % width] == "1":
                    bits[first + index] = level
        memory["INIT"] = "".join(bits[::-1])


def position(cell: dict[str, Any]) -> tuple[str, int, int]:
    found = re.findall(r"(source\d+\.v):(\d+)\.(\d+)", cell["attributes"].get("src", ""))
    return (found[-1][0], int(found[-1][1]), int(found[-1][2])) if found else ("", 0, 0)


def is_several(cell: dict[str, Any]) -> bool:
    """Only a file gives more than one word at once."""
    return int(cell["parameters"]["WORDS"], 2) > 1


def in_source_order(writes: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Assignments keep the order in which they run, and each file comes after those that stand before it."""
    writes = sorted(writes, key=lambda cell: int(cell["parameters"]["PRIORITY"], 2))
    ordered = [cell for cell in writes if not cell["from_file"]]
    for file in (cell for cell in writes if cell["from_file"]):
        earlier = (number + 1 for number, cell in enumerate(ordered) if position(cell) <= position(file))
        ordered.insert(max(earlier, default=0), file)
    return ordered


def refuse_misread(module: dict[str, Any], files: Sequence[str]) -> None:
    named = {bit for name, wire in module["netnames"].items() if is_declared(name) for bit in wire["bits"]}
    buffers = (cell["connections"] for cell in module["cells"].values() if cell["type"] == "$_BUF_")
    floating: set[Bit] = {"z"} | {pins["Y"][0] for pins in buffers if pins["A"] == ["z"]} - named
    for cell in module["cells"].values():
        place, pins = place_in(cell["attributes"], files), cell["connections"]
        if cell["type"] in MASKING and floating.intersection([*pins["A"], *pins["B"]]):
            remedy = "choose each bit with `? :`, as in `y[0] = s == 0 ? a : 1'bz`"
            raise Mistake("a `z` passes through an operator or a variable index here, and would be lost", remedy, place)

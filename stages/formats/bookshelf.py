"""Bookshelf placement files: cells, nets with pin offsets, weights, positions and rows."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...dsl.errors import nearest
from ...flow.design import Parts, Placement, Rows, Source
from .lines import Document

ENDINGS = (".nodes", ".nets", ".wts", ".pl", ".scl")
MAX_SITES = 200_000_000
# What each orientation makes of an offset (x, y): the factors of x and y in the new x, then in the new y.
FACINGS = {
    "N": (1, 0, 0, 1), "S": (-1, 0, 0, -1), "FN": (-1, 0, 0, 1), "FS": (1, 0, 0, -1),
    "W": (0, -1, 1, 0), "E": (0, 1, -1, 0), "FW": (0, 1, 1, 0), "FE": (0, -1, -1, 0),
}  # fmt: skip


@dataclass
class Cells:
    index: dict[str, int]
    lines: list[int]
    size: NDArray[Any]
    fixed: NDArray[np.bool_]
    solid: NDArray[np.bool_]  # whether other cells must keep clear of it


@dataclass
class Pins:
    cell: NDArray[Any]
    net: NDArray[Any]
    offset: NDArray[Any]
    nets: list[str]


def records(document: Document) -> Iterator[tuple[int, list[str]]]:
    for line, text in document.content("#"):
        words = text.replace(":", " ").split()
        if words and not (words[0].upper() == "UCLA" and words[-1][:1].isdigit() and "." in words[-1]):
            yield line, words


def real(document: Document, line: int, word: str) -> float:
    try:
        value = float(word)
    except ValueError:
        value = math.nan
    if not abs(value) < 1e12:
        raise document.mistake(line, f"`{word[:40]}` is not a number below 1e12", "mend this line")
    return value


def check_count(document: Document, promised: Mapping[str, tuple[int, float]], key: str, found: int) -> None:
    line, count = promised.get(key.lower(), (0, found))
    if count != found:
        remedy = "correct it, or fetch the whole file"
        raise document.mistake(line, f"{key} is {count:g}, and the file has {found:,}", remedy)


def listed_files(document: Document) -> dict[str, str]:
    """The files that an `.aux` names, by their endings."""
    line, text = next(document.content("#"), (1, ""))
    names = {name[name.rfind(".") :].lower(): name for name in text.partition(":")[2].split()}
    if missing := [ending for ending in (".nodes", ".nets", ".scl") if ending not in names]:
        remedy = "write `RowBasedPlacement : a.nodes a.nets a.pl a.scl`"
        raise document.mistake(line, f"this names no {missing[0]} file", remedy)
    return {ending: names[ending] for ending in ENDINGS if ending in names}


def read_cells(document: Document) -> Cells:
    index: dict[str, int] = {}
    lines, sizes, kinds, promised = [], [], [], {}
    for line, (name, *rest) in records(document):
        if name.lower() in ("numnodes", "numterminals") and len(rest) == 1:
            promised[name.lower()] = line, real(document, line, rest[0])
            continue
        kind = rest.pop().lower() if rest and rest[-1].lower().startswith("terminal") else ""
        size = [real(document, line, word) for word in rest or ("0", "0") * bool(kind)]
        if len(size) != 2 or min(size) < 0 or name in index:
            problem = f"cell `{name}` is listed twice" if name in index else "this is not a cell"
            raise document.mistake(line, problem, "write each once, as `NAME WIDTH HEIGHT [terminal]`")
        index[name] = len(index)
        lines.append(line)
        sizes.append(size)
        kinds.append(kind)
    check_count(document, promised, "NumNodes", len(index))
    if not index:
        raise document.mistake(1, "this file has no cells", "list them as `NAME WIDTH HEIGHT`")
    return Cells(index, lines, np.array(sizes), np.array(kinds) != "", np.array(kinds) != "terminal_ni")


def cell_number(document: Document, line: int, name: str, cells: Cells) -> int:
    if name not in cells.index:
        hint = nearest(name, cells.index) if len(cells.index) < 5000 else "add it to the .nodes file"
        raise document.mistake(line, f"there is no cell `{name}`", hint)
    return cells.index[name]


def read_pins(document: Document, cells: Cells) -> Pins:
    cell: list[int] = []
    offset: list[float] = []
    nets: list[str] = []
    degrees, promised = [], {}
    due = opened = 0
    for line, words in records(document):
        key = words[0].lower()
        if due and key != "netdegree":
            cell.append(cell_number(document, line, words[0], cells))
            numbers = words[1 + (len(words) > 1 and words[1].isalpha()) :]
            offset += (real(document, line, numbers[0]), real(document, line, numbers[1])) if numbers[1:] else (0, 0)
            due -= 1
        elif due:
            break
        elif key == "netdegree" and words[1:] and words[1].isdecimal():
            due, opened = int(words[1][:12]), line
            degrees.append(due)
            nets.append(words[2] if words[2:] else f"net{len(nets)}")
        elif key in ("numnets", "numpins") and words[1:]:
            promised[key] = line, real(document, line, words[1])
        else:
            raise document.mistake(line, "this pin belongs to no net", "correct the `NetDegree` above it")
    if due:
        remedy = "correct its degree, or fetch the whole file"
        raise document.mistake(opened, f"this net lacks {due:,} of its pins", remedy)
    check_count(document, promised, "NumNets", len(nets))
    return Pins(
        np.array(cell, int), np.repeat(np.arange(len(nets)), np.array(degrees, int)), np.reshape(offset, (-1, 2)), nets
    )


def read_weights(document: Document, nets: list[str]) -> NDArray[Any]:
    """Of the nets that the file names. The weights that some files give to cells mean nothing for wire length."""
    given = {words[0]: max(real(document, line, words[1]), 0) for line, words in records(document) if words[1:]}
    weights = np.array([given.get(name, 1.0) for name in nets])
    return np.asarray(np.rint(weights if (weights % 1 == 0).all() else 100 * weights))


def read_positions(document: Document, cells: Cells) -> tuple[NDArray[Any], list[str]]:
    """Each cell's lower left corner, NaN if it has none, and how its line ends. `/FIXED` fixes a cell."""
    corner, facings = np.full((len(cells.index), 2), np.nan), ["N"] * len(cells.index)
    for line, (name, *rest) in records(document):
        cell, words = cell_number(document, line, name, cells), [word.upper() for word in rest[2:]]
        if not rest[1:]:
            raise document.mistake(line, "this is not a position", "write `NAME X Y : N`")
        corner[cell] = real(document, line, rest[0]), real(document, line, rest[1])
        marks = [word for word in words if word.startswith("/FIXED")]
        facings[cell] = " ".join([next((word for word in words if word in FACINGS), "N"), *marks])
        cells.fixed[cell] |= bool(marks)
        cells.solid[cell] &= "/FIXED_NI" not in marks
    return corner, facings


def read_rows(document: Document) -> Rows:
    fields: dict[str, float] = {}
    found: list[list[float]] = []
    promised = {}
    for line, words in records(document):
        for key, value in zip(map(str.lower, words[::2]), words[1::2], strict=False):
            if key in ("coordinate", "height", "sitewidth", "sitespacing", "subroworigin", "numsites"):
                fields[key] = real(document, line, value)
            elif key == "numrows":
                promised[key] = line, real(document, line, value)
        if words[0].lower() == "end":
            fields.setdefault("sitespacing", fields.get("sitewidth", 0))
            row = [
                fields.get(key, math.nan) for key in ("coordinate", "subroworigin", "numsites", "height", "sitespacing")
            ]
            if math.isnan(sum(row)) or min(row[2:]) <= 0:
                remedy = "give Coordinate, Height, Sitespacing, SubrowOrigin and NumSites"
                raise document.mistake(line, "this row is incomplete", remedy)
            if found and row[3:] != found[0][3:]:
                remedy = "all rows must be alike"
                raise document.mistake(line, "this row's height or site spacing differs from the first's", remedy)
            found.append(row)
            fields = {}
    check_count(document, promised, "NumRows", len(found))
    document.within(document.last, "the number of sites", int(sum(row[2] for row in found)), 1, MAX_SITES)
    bottom, left, count, height, pitch = np.array(sorted(found)).T
    return Rows(bottom=bottom, left=left, count=count, height=height[0], pitch=pitch[0])


def write_placement(source: Source, parts: Parts, placement: Placement) -> str:
    corners = (placement.xy + parts.box[:, :2]).round(6) + 0.0
    facings = np.where(placement.mirrored, "FN", "N").astype(object)
    facings[parts.fixed] = source.facings
    cells = zip(parts.references, corners.tolist(), facings, strict=True)
    lines = (f"{name} {x:.15g} {y:.15g} : {facing}\n" for name, (x, y), facing in cells)
    return "UCLA pl 1.0\n\n" + "".join(lines)

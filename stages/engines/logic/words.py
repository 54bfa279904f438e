"""Yosys's cells on whole words, as sums and comparisons of unsigned ones."""

from typing import Any

from .design import Unmapped
from .network import HIGH, LOW

WORD_CELLS = ("$add", "$sub", "$neg", "$mul", "$eq", "$ne", "$lt", "$le", "$gt", "$ge", "$pmux")


def extended(word: list[int], width: int, signed: bool) -> list[int]:
    return (word + [word[-1] if signed and word else LOW] * width)[:width]


def word_cell(design: Unmapped, cell: dict[str, Any], pins: dict[str, list[int]], width: int) -> list[int]:
    kind, graph = cell["type"], design.network.graph
    if kind == "$pmux":
        otherwise = graph.any(pins["S"]) ^ 1
        return [
            design.select([(otherwise, pins["A"][bit]), *zip(pins["S"], pins["B"][bit::width], strict=True)])
            for bit in range(width)
        ]
    a, b = ([], pins["A"]) if kind == "$neg" else (pins["A"], pins["B"])
    signed = all(int(str(value), 2) for name, value in cell["parameters"].items() if name.endswith("_SIGNED"))
    if kind in ("$add", "$sub", "$neg"):
        flip = int(kind != "$add")
        return design.operate(
            "add", extended(a, width, signed), [bit ^ flip for bit in extended(b, width, signed)], flip
        )
    if kind == "$mul":
        return product(design, extended(a, width, signed), extended(b, width, signed))
    a, b = (extended(word, max(len(a), len(b), 1), signed) for word in (a, b))
    if kind in ("$eq", "$ne"):
        return extended([design.operate("equal", a, b)[0] ^ (kind == "$ne")], width, False)
    a[-1], b[-1] = a[-1] ^ signed, b[-1] ^ signed  # which orders signed numbers as unsigned ones
    a, b = (a, b) if kind in ("$lt", "$ge") else (b, a)
    return extended([design.operate("less", a, b)[0] ^ (kind in ("$le", "$ge"))], width, False)


def product(design: Unmapped, a: list[int], b: list[int]) -> list[int]:
    """Shift and add, along the operand that has fewer bits which can be set."""
    a, b = sorted((a, b), key=lambda word: (set(word) <= {LOW, HIGH}, word.count(LOW)))
    total = [LOW] * len(a)
    for shift, bit in enumerate(b):
        row = [design.network.graph.both(bit, own) for own in a[: len(a) - shift]]
        needed = [n + 2 for n, pair in enumerate(zip(row, total[shift:], strict=True)) if any(pair)]
        width = min(len(row), max(needed, default=0))
        if any(row):
            total[shift : shift + width] = (
                design.operate("add", total[shift : shift + width], row[:width]) if any(total[shift:]) else row[:width]
            )
    return total

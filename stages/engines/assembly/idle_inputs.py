"""Resistor networks beside a header, so that no input floats while nothing is plugged in."""

from collections.abc import Mapping

from ....library.footprints import PITCH
from .panel import BYTE, Panel, resistance

COLUMN = 1.5 * PITCH
LENGTH = (BYTE + 2) * PITCH  # of a network, with its reference


def columns_for(count: int, height: float) -> int:
    """How many columns of networks so many inputs need."""
    networks, each = -(-count // BYTE), max(1, int(height // LENGTH))
    return -(-networks // each)


def hold_inputs(panel: Panel, inputs: Mapping[str, float], left: float, top: float, bottom: float) -> None:
    """`inputs` has the height of each net's pin. CMOS inputs are held low, and LS inputs high."""
    nets, high = sorted(inputs, key=inputs.__getitem__), bool(panel.family.input_ma)
    groups, columns = (
        [nets[first : first + BYTE] for first in range(0, len(nets), BYTE)],
        columns_for(len(nets), bottom - top),
    )
    for column in range(columns):
        own, start = groups[column::columns], top
        for number, group in enumerate(own):
            wanted = sum(inputs[net] for net in group) / len(group) - LENGTH / 2
            start = max(start, min(wanted, bottom - (len(own) - number) * LENGTH))
            x, y = left + (column + 0.5) * COLUMN, start + LENGTH / 2 + 0.9
            panel.pulls(group, high, resistance(panel.family, high, False), x, y, -90)
            start += LENGTH

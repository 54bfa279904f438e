"""Which register of the boards stands for each one of the source?

Nets' names give most of the answer, and simulation the rest. It is only a conjecture, which the proof then checks.
"""

from collections import Counter
from collections.abc import Callable, Collection
from dataclasses import dataclass, field

import numpy as np

from ...kernels import Array
from .machine import Register, State
from .miter import Miter
from .simulation import ALL, Simulator

SAMPLED = slice(0, None, 7)  # of the steps, for a first sifting


@dataclass
class Correspondence:
    twins: dict[Register, Register | int] = field(default_factory=dict)  # a register of the boards, or a constant
    sure: set[Register] = field(default_factory=set)  # these start as their twins do; all others start unknown

    def start(self, miter: Miter, words: list[int]) -> dict[State, int | None]:
        """The boards' registers start with these words."""
        start: dict[State, int | None] = dict(zip((own.q for own in miter.boards.registers), words, strict=True))
        for register in miter.source.registers:
            twin = self.twins.get(register)
            start[register.q] = start[twin.q] if register in self.sure and isinstance(twin, Register) else None
        return start


def watched_registers(miter: Miter) -> list[int]:
    source = [register.q.level for register in miter.source.registers]
    return [
        *(one.value for one in source),
        *(one.known for one in source),
        *(own.q.level.value for own in miter.boards.registers),
    ]


def by_name(miter: Miter) -> dict[Register, Register | int]:
    """A name counts if just one register on each side has it."""
    sides = miter.source.registers, miter.boards.registers
    counts = [Counter(name for register in side for name in set(register.names)) for side in sides]
    named = {
        name: register for register in sides[1] for name in register.names if counts[0][name] == counts[1][name] == 1
    }
    return {register: named[name] for register in sides[0] for name in register.names if name in named}


def find_correspondence(miter: Miter, simulator: Simulator, watched: slice, tick: Callable[[], None]) -> Correspondence:
    """First all registers start low. Those still in doubt then start unknown, and are compared once written."""
    source, boards = miter.source.registers, miter.boards.registers
    found = Correspondence(by_name(miter))
    found.sure = set(found.twins)
    options: list[Register | int] = [*boards, 0, 1]
    for from_low in (True, False):
        if len(found.sure) == len(source):
            break
        tick()
        trace = simulator.run(
            {} if from_low else found.start(miter, simulator.biased(1, len(boards))[0].tolist()), watched
        )
        values, known, theirs = np.split(trace, [len(source), 2 * len(source)], axis=1)
        theirs, taken = np.column_stack([theirs, np.tile([0, ALL], (len(trace), 1))]), set(found.twins.values())
        for number, register in enumerate(source):
            if register not in found.sure:
                fitting = [options[own] for own in agreeing(values[:, number], known[:, number], theirs)]
                if from_low and len(fitting) == 1 and isinstance(fitting[0], Register):
                    found.sure.add(register)
                if fitting and (register in found.sure or not from_low):
                    found.twins[register] = min(fitting, key=lambda own: unlikeliness(own, taken))
    return found


def unlikeliness(twin: Register | int, taken: Collection[Register | int]) -> int:
    """A register without a name is a spare section, which looks like a constant."""
    return 1 if isinstance(twin, int) else 2 if twin in taken or not twin.names else 0


def agreeing(values: Array, known: Array, theirs: Array) -> list[int]:
    """The columns that have these values wherever they are known."""
    likely = np.flatnonzero(~((theirs[SAMPLED] ^ values[SAMPLED, None]) & known[SAMPLED, None]).any(axis=0))
    return [int(own) for own in likely[~((theirs[:, likely] ^ values[:, None]) & known[:, None]).any(axis=0)]]

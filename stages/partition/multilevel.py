"""Multilevel partitioning that counts each block's pins: coarsening, many starts, and V-cycles of refinement."""

import re
from fnmatch import fnmatchcase
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray
from pydantic import AfterValidator, Field

from ...dsl.errors import Mistake, nearest
from ...flow.arguments import Effort
from ...flow.design import NONE, Blocks, Netlist
from ...flow.figure import Figure
from ...flow.loading import deferred_imports
from ...library.models import Library
from ..engines.hypergraph.problem import Balance, Job, Limits, Ties
from .partitioner import Partition

with deferred_imports():
    from ..engines.hypergraph.copying import copy_gates
    from ..engines.hypergraph.strategy import fewest_blocks, least_cut
    from ..engines.hypergraph.tidying import tidied

BOARD_AND_NAMES = re.compile(r"\s*([1-9]\d{0,3})\s*:(.*\S.*)")


def board_and_names(text: str) -> str:
    if not BOARD_AND_NAMES.fullmatch(text):
        raise ValueError('a board\'s number, a colon and names, such as "1: carry sum*"')
    return text


class Multilevel(Partition, method="multilevel"):
    """The fewest blocks that keep both limits, then the least cut; or with `blocks`, the least cut."""

    stage_figures = {
        "gates_copied": Figure("Gates that were copied to save pins.", better="lower"),
    }

    together: tuple[str, ...] = Field(
        (), description='Elements to keep on one board, by name or pattern: `together="a b","alu*"`.'
    )
    on: tuple[Annotated[str, AfterValidator(board_and_names)], ...] = Field(
        (), description='Elements to pin to a board: `on="1: a b","2: alu*"`.'
    )
    copies: bool = Field(True, description="Copy a gate into a spare section of another board where that saves a pin.")
    effort: Effort = Field(1.0, description="Without `time`: how much work, against the usual.")

    def ties(self, netlist: Netlist) -> Ties:
        group, home = np.arange(len(netlist.elements)), np.full(len(netlist.elements), NONE)
        pinned = [(int(found[1]) - 1, found[2]) for found in map(BOARD_AND_NAMES.fullmatch, self.on) if found]
        for board, names in [*((NONE, names) for names in self.together), *pinned]:
            members = np.isin(group, group[named(netlist, names)]) | ((home == board) & (board != NONE))
            if board != NONE and (clash := members & (home != NONE) & (home != board)).any():
                culprit = clash.argmax()
                message = (
                    f"`{netlist.elements[culprit]}` is to be on both board {home[culprit] + 1} and board {board + 1}"
                )
                raise Mistake(message, "take it out of one list of `on` or `together`")
            group[members], home[members] = group[members].min(), board
        if missing := set(range(home.max(initial=NONE))) - set(home.tolist()):
            remedy = "number the boards from 1, without gaps"
            raise Mistake(f"`on` names board {home.max() + 1} but not board {min(missing) + 1}", remedy)
        return Ties(np.unique(group, return_inverse=True)[1], home)

    def fewest(self, job: Job, limits: Limits) -> NDArray[Any]:
        return fewest_blocks(job, limits, self.effort, self.time)

    def tidied(self, job: Job, limits: Limits, blocks: Blocks) -> Blocks:
        return blocks if self.time else tidied(job, limits, blocks, self.effort)

    def balanced(self, job: Job, balance: Balance) -> NDArray[Any]:
        return least_cut(job, balance, self.effort, self.time)

    def with_copies(self, job: Job, blocks: Blocks, library: Library) -> tuple[Netlist, Blocks]:
        return copy_gates(job, blocks, library) if self.copies else (job.netlist, blocks)


def named(netlist: Netlist, names: str) -> list[int]:
    """A gate goes by the name of the net that it drives. Brackets are part of a name; only `*` and `?` are wild."""
    found = []
    for name in names.split():
        pattern = name.replace("[", "[[]")
        if not (own := [number for number, element in enumerate(netlist.elements) if fnmatchcase(element, pattern)]):
            raise Mistake(f"no element is called `{name}`", nearest(name, netlist.elements[:5000]))
        found += own
    if not found:
        raise Mistake("a list of `together` is empty", "name some elements in it")
    return found

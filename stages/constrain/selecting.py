"""What the stages that choose parts share."""

from typing import Self

import numpy as np
from pydantic import Field, model_validator

from ...dsl.errors import Mistake, listed
from ...flow.arguments import Positional
from ...flow.context import Context, NothingToDo
from ...flow.design import Design, Footprints, Parts, Placement, Rules, has_moved
from ...flow.figure import Figure
from ...flow.stage import Stage
from ..engines.placement.drawn.selection import matching, named_parts

NOT_DRAWN = "this is not a KiCad board"


class Selecting(Stage):
    stage_figures = {
        "free": Figure("Parts that may move."),
    }

    parts: Positional[tuple[str, ...]] = Field((), description="References, patterns or ranges: `U1,C*,R1-R8`.")
    value: tuple[str, ...] = Field((), description="Only parts with such a value: `value=74HC*`.")
    sheet: tuple[str, ...] = Field((), description="Only parts on such a sheet of the schematic.")
    footprint: tuple[str, ...] = Field((), description="Only parts with such a footprint: `footprint=DIP*`.")
    unplaced: bool = Field(False, description="Only parts that still lie off the board, or in a heap.")

    @model_validator(mode="after")
    def _selects(self) -> Self:
        if not (self.parts or self.value or self.sheet or self.footprint or self.unplaced):
            raise ValueError(
                f'`{self.stage_name}` needs to know which parts; name them, as in `U1,C*`, or all with `"*"`'
            )
        return self

    def chosen(self, parts: Parts, footprints: Footprints, placement: Placement) -> list[int]:
        found = set(named_parts(self.parts, parts) if self.parts else range(len(parts.references)))
        for patterns, names, what in (
            (self.value, [[value] for value in parts.values], "part's value"),
            (self.sheet, [[sheet, sheet.strip("/"), *sheet.split("/")] for sheet in footprints.sheets], "part's sheet"),
            (self.footprint, [[name, name.rpartition(":")[2]] for name in footprints.names], "part's footprint"),
        ):
            found &= set(matching(patterns, names, what)) if patterns else found
        if not found:
            raise Mistake("no part meets all of these conditions", "leave one of them out")
        waiting = ~footprints.placed & ~has_moved(footprints, placement)
        return [part for part in sorted(found) if waiting[part] or not self.unplaced]

    def check_names(self, design: Design) -> None:
        if footprints := design[Parts].footprints:
            Selecting.chosen(self, design[Parts], footprints, design[Placement])

    def apply(self, parts: Parts, rules: Rules, chosen: list[int]) -> Parts:
        raise NotImplementedError

    def run(self, parts: Parts, placement: Placement, context: Context) -> tuple[Parts, Placement]:
        if not (parts.footprints and parts.rules):
            raise NothingToDo(NOT_DRAWN)
        chosen = self.chosen(parts, parts.footprints, placement)
        changed = self.apply(parts, parts.rules, chosen)
        context.figure("free", int(np.count_nonzero(~changed.fixed)))
        context.note(listed([parts.references[part] for part in chosen], 30) or "no part is unplaced")
        return changed.replace(home=np.column_stack([placement.xy, placement.angle])), placement

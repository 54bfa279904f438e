"""What a placement of a drawn board is judged by."""

from typing import Annotated

from pydantic import Field

from ...dsl.errors import listed
from ...flow.arguments import Length, Percentage, Positional
from ...flow.context import Context, NothingToDo
from ...flow.design import Design, Netlist, Parts, Placement
from ...flow.stage import Stage
from ..engines.placement.drawn.selection import matching
from .selecting import NOT_DRAWN

Factor = Annotated[float, Field(ge=0, le=1000)]


class Weigh(Stage, name="weigh"):
    """Make some nets of a KiCad board count more, or less: `weigh(CLK,D* by=3)`."""

    nets: Positional[tuple[str, ...]] = Field(description="Names or patterns, with or without the sheet's path.")
    by: Factor = Field(2.0, description="A net counts 1 otherwise. The metric `wirelength` stays unweighted.")

    def chosen(self, netlist: Netlist) -> list[int]:
        return matching(self.nets, [[name, name.rpartition("/")[2]] for name in netlist.nets], "net")

    def check_names(self, design: Design) -> None:
        self.chosen(design[Netlist])

    def run(self, netlist: Netlist, parts: Parts, placement: Placement, context: Context) -> tuple[Parts, Placement]:
        if not parts.rules:
            raise NothingToDo(NOT_DRAWN)
        chosen, weight = self.chosen(netlist), parts.rules.net_weight.copy()
        weight[chosen] = self.by
        context.note(listed([netlist.nets[net] for net in chosen], 30))
        return parts.replace(rules=parts.rules.replace(net_weight=weight)), placement


class SetRules(Stage, name="rules"):
    """Set the grid, the clearance and the tidiness with which a KiCad board is placed."""

    grid: Annotated[Length, Field(ge=0.001, le=25.4)] | None = Field(
        None, description="For the anchors of moved parts; by default 1.27, 0.635 or 0.25 mm, by the pads and the room."
    )
    clearance: Annotated[Length, Field(le=50)] | None = Field(
        None, description="Between courtyards; by default half a pin's pitch round chips, and 0.2 mm round the rest."
    )
    congestion: Percentage | None = Field(
        None, description="The peak to aim for, against the input's; by default 90%. `0%` sets no limit."
    )
    tidiness: Factor | None = Field(
        None, description="How much wire it is worth that chips line up and point one way; by default 1."
    )

    def run(self, parts: Parts, placement: Placement) -> tuple[Parts, Placement]:
        if not parts.rules:
            raise NothingToDo(NOT_DRAWN)
        given = {name: value / 100 if name == "congestion" else value for name, value in self if value is not None}
        return parts.replace(rules=parts.rules.replace(**given)), placement

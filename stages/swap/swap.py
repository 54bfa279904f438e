"""Exchange equal gates and equal pins. This alone changes which pad is on which net, so it runs only on request."""

from pydantic import Field

from ...flow.arguments import Positional
from ...flow.context import Context, NothingToDo
from ...flow.design import Design, Netlist, Parts, Placement
from ...flow.figure import Figure
from ...flow.loading import deferred_imports
from ...flow.stage import Stage
from ...library.loading import installed_digests, load_library
from ...library.models import Library
from ..engines.placement.drawn.selection import named_parts

with deferred_imports():
    from ..engines.placement.drawn.swapping import chips_of, exchanges_of, rewired


class Swap(Stage, name="swap"):
    """Swap gates and pins of the 74-series parts on a KiCad board. `NAME.swaps.csv` lists them for the schematic."""

    stage_figures = {
        "chips": Figure("Chips whose gates and pins could be exchanged."),
        "pads_changed": Figure("Pads that have another net."),
    }

    parts: Positional[tuple[str, ...]] = Field((), description="Only in these parts; by default all but locked ones.")
    across: bool = Field(True, description="A gate may go to another package of the same value and supplies.")
    pins: bool = Field(True, description="Equal inputs of a gate may change places.")

    def tool_versions(self) -> dict[str, str]:
        return installed_digests()

    def check_names(self, design: Design) -> None:
        named_parts(self.parts, design[Parts])

    def run(
        self, netlist: Netlist, parts: Parts, placement: Placement, library: Library | None, context: Context
    ) -> tuple[Parts, Placement]:
        if not parts.rules:
            raise NothingToDo("this is not a KiCad board; on generated ones, `refine(anneal)` swaps")
        loose = [part for part, locked in enumerate(parts.rules.locked) if not locked]
        chosen = named_parts(self.parts, parts) if self.parts else loose
        chips = list(chips_of(netlist, parts, chosen, library or load_library()[0]))
        if not chips:
            raise NothingToDo("no part has a value and pins that the part library knows")
        pad_net = rewired(netlist, parts, placement, list(exchanges_of(chips, self.across, self.pins)))
        context.figure("chips", len(chips))
        context.figure("pads_changed", int((pad_net != parts.pad_net).sum()))
        return parts.replace(pad_net=pad_net), placement

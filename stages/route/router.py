"""The arguments that the methods of `route` share."""

from __future__ import annotations

from typing import Annotated, Literal

from pydantic import Field

from ...dsl.errors import Mistake, nearest
from ...flow.arguments import Effort, Length
from ...flow.context import Context
from ...flow.design import Design, NetKind, Netlist, Pcbs, Source
from ...flow.figure import Figure
from ...flow.loading import deferred_imports
from ...flow.stage import Stage
from ...library.models import BoardRules, Library
from ..engines.copper.conditions import matches

with deferred_imports():
    from ..engines.copper.findings import warn_of_rules
    from ..engines.routing.options import Options

Size = Annotated[Length, Field(ge=0.05, le=10)]
LayerCounts = Annotated[tuple[Annotated[int, Field(ge=1, le=6)], ...], Field(max_length=6)]


class Router(Stage, name="route"):
    stage_figures = {
        "layers": Figure("The most copper layers that a board has.", better="lower"),
    }

    layers: LayerCounts = Field(
        (),
        description="How many copper layers to use; of a list such as `2,4`, the first that is enough. "
        "By default all of your board's, and two on a generated one.",
    )
    track: Size | None = Field(
        None, description="The width of signal tracks; by default the project's, or the library's."
    )
    clearance: Size | None = Field(None, description="The gap between nets, in place of the default net class's.")
    via: Annotated[tuple[Size, ...], Field(max_length=2)] = Field(
        (), description="The diameter of vias, and perhaps that of their holes: `via=0.6mm,0.3mm`."
    )
    nets: tuple[str, ...] = Field((), description='Route only these: `nets=CLK,"D*"`.')
    existing: Literal["keep", "replace"] = Field(
        "keep",
        description="What becomes of the tracks and vias that these nets have. "
        "Locked ones, differential pairs and tuned nets always stay.",
    )
    pairs: Literal["couple", "leave"] = Field(
        "couple", description="Run the two nets of a differential pair side by side, or leave them to you."
    )
    stitch: Length | None = Field(
        None,
        description="The distance between vias that join a net's pours; `0mm` for none. "
        "By default only generated boards get them.",
    )
    effort: Effort = Field(
        1.0, description="A factor on the work. More gives fewer vias, and may finish a tight board."
    )

    def check_names(self, design: Design) -> None:
        if Netlist in design and Source in design and design[Source].document.size:
            self.named(design[Netlist].nets)

    def named(self, known: tuple[str, ...]) -> set[str] | None:
        """A name may leave out the sheets before it."""
        found: set[str] = set()
        for pattern in self.nets:
            exact = {name for name in known if pattern == name}
            if not (
                own := exact
                or {name for name in known if matches(name, pattern) or matches(name.rpartition("/")[2], pattern)}
            ):
                raise Mistake(f"no net is called `{pattern}`", nearest(pattern, known))
            found |= own
        return found if self.nets else None

    def options(
        self, source: Source, netlist: Netlist, library: Library | None, pcbs: Pcbs, seed: int, context: Context
    ) -> Options:
        if self.via[1:] and self.via[1] >= self.via[0]:
            raise Mistake("a via's hole must be smaller than the via", "give the diameter first: `via=0.6mm,0.3mm`")
        for pcb in pcbs.boards:
            warn_of_rules(context, pcb)
        return Options(
            library=None if source.document.size else (library.rules if library else {}).get("default", BoardRules()),
            layers=self.layers, track=self.track, clearance=self.clearance, via=self.via, stitch=self.stitch,
            nets=self.named(tuple(dict.fromkeys(name for pcb in pcbs.boards for name in pcb.nets))),
            clocks={name for name, kind in zip(netlist.nets, netlist.net_kind, strict=True) if kind == NetKind.CLOCK},
            replace=self.existing == "replace", couple_pairs=self.pairs == "couple", effort=self.effort, seed=seed,
        )  # fmt: skip


def report_layers(context: Context, pcbs: Pcbs) -> None:
    context.figure("layers", max(len(pcb.layers) for pcb in pcbs.boards))

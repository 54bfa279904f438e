"""Map logic to packages. Registers keep their polarity and their place: only the logic between them changes."""

from collections import Counter
from typing import Annotated, Literal

from pydantic import Field

from ...flow.arguments import Duration, InputFile, Positional
from ...flow.context import Context, NothingToDo
from ...flow.design import Logic, Netlist
from ...flow.figure import Figure
from ...flow.loading import deferred_imports
from ...flow.stage import Stage
from ...library.loading import installed_digests, load_library
from ...library.models import Library
from ...library.selection import in_family, restricted
from ..engines.logic.yosys import yosys_version

with deferred_imports():
    from ..engines.logic.lowering import lower
    from ..engines.logic.synthesis.electrics import buffered, report_electrics
    from ..engines.logic.synthesis.mapping import Mapper
    from ..engines.logic.synthesis.netlist import build_netlist
    from ..engines.logic.synthesis.selection import PartSelector


class Synth(Stage, name="synth"):
    """Map logic to the library's parts, in as few whole packages as can be found."""

    stage_figures = {
        "sections": Figure("Gates, registers and other sections of packages.", better="lower"),
        "critical_path_ns": Figure("The longest delay through the logic.", "ns", "lower"),
        "top_clock_mhz": Figure("The highest clock rate, for a design with registers.", "MHz", "higher"),
        "supply_ma_at_1_mhz": Figure("The supply current at 1 MHz.", "mA", "lower"),
    }

    library: Positional[tuple[InputFile, ...]] = Field(
        (), description="Your own part libraries, added to the installed ones."
    )
    only: tuple[str, ...] = Field((), description="Use no parts but these, as in `only=74HC00,74HC74`.")
    without: tuple[str, ...] = Field((), description="Do not use these parts.")
    family: Literal["HC", "HCT", "LS"] = Field("HC", description="Of the built-in parts.")
    package: Literal["DIP", "SOIC"] = Field("DIP", description="Of the built-in parts.")
    effort: Annotated[float, Field(gt=0, le=50)] = Field(
        1.0, description="How many ABC scripts to try; below 1, only quick ones."
    )
    timeout: Duration = Field(600.0, description="Give up if one run of Yosys takes longer.")

    def tool_versions(self) -> dict[str, str]:
        return yosys_version() | installed_digests()

    def run(self, logic: Logic | None, context: Context) -> tuple[Netlist, Library]:
        if logic is None:
            raise NothingToDo("this design is not unmapped logic")
        everything, warnings = load_library({str(path): context.text(path) for path in self.library})
        for warning in warnings:
            context.warn(warning)
        everything = in_family(everything, self.family, self.package)
        library = restricted(everything, self.only, self.without)
        mapper = Mapper(library, self.timeout, lambda: context.progress(0, "Yosys"))
        best = PartSelector(lower(logic, library, True, self.timeout, mapper.tick), mapper, everything, context).best(
            self.effort
        )
        mapped, buffers = buffered(best.mapped, library)
        context.figure("sections", len(mapped.cells))
        report_electrics(context, mapped, library, best.rank[0])
        counts = Counter(cell.function for cell in mapped.cells)
        context.note(", ".join(f"{count} {name}" for name, count in sorted(counts.items())) or "wires only")
        if buffers:
            limit = f"the {library.family.fanout} inputs that {self.family} may drive"
            context.note(f"{buffers} of them keep each output within {limit}")
        return build_netlist(mapped, library, everything), library

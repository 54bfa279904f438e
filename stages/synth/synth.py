"""Map logic with Yosys and ABC. Registers keep their polarity and their place: only the gates between them change."""

import json

import numpy as np
from pydantic import Field

from ...dsl.errors import Failure
from ...flow.arguments import Duration, InputFile, Positional
from ...flow.context import Context
from ...flow.design import Logic, Netlist
from ...flow.stage import NothingToDo, Stage
from ...library.loading import installed_digests, load_library
from ...library.models import Library
from ...library.selection import restricted
from .liberty import liberty
from .mapped import build_netlist
from .yosys import YosysError, run_yosys, workspace, yosys_version

MAP = "strash; &get -n; &dch; &nf -R 10000 -a -C 32; &put"
SIMPLIFY = "mfs2 -a -e -W 4 -M 1000 -L 10"
SCRIPT = """
read_blif -sop design.blif
techmap
opt_clean
dfflegalize -cell $_DFF_P_ x -cell $_DLATCH_P_ x
abc -liberty parts.lib -script map.abc
opt_clean
write_json mapped.json
"""


class Synth(Stage, name="synth"):
    """Map logic to the sections of the library's parts."""

    library: Positional[tuple[InputFile, ...]] = Field(
        (), description="Your own part libraries, added to the installed ones."
    )
    only: tuple[str, ...] = Field((), description="Use no parts but these, as in `only=74HC00,74HC74`.")
    without: tuple[str, ...] = Field((), description="Do not use these parts.")
    timeout: Duration = Field(600.0, description="Give up if Yosys takes longer.")

    def tool_versions(self) -> dict[str, str]:
        return yosys_version() | installed_digests()

    def run(self, logic: Logic | None, context: Context) -> tuple[Netlist, Library]:
        if logic is None:
            raise NothingToDo("this design is not unmapped logic")
        library, warnings = load_library({str(path): context.text(path) for path in self.library})
        for warning in warnings:
            context.warn(warning)
        library = restricted(library, self.only, self.without)
        script = "\n".join([MAP, *[SIMPLIFY, MAP] * 3]).replace("; ", "\n") + "\n"
        with workspace({"design.blif": logic.blif, "parts.lib": liberty(library), "map.abc": script}) as folder:
            try:
                run_yosys(folder, "map", SCRIPT, self.timeout, lambda: context.progress(0, "Yosys"))
            except YosysError as error:
                raise Failure(
                    f"Yosys failed: {str(error).partition('ERROR:')[2].strip()[:300]}", "please report this"
                ) from None
            (module,) = json.loads((folder / "mapped.json").read_bytes())["modules"].values()
        netlist = build_netlist(module, logic, library)
        context.figure("sections", len(netlist.elements))
        counts = np.bincount(netlist.function, minlength=len(netlist.functions)).tolist()
        context.note(
            ", ".join(f"{count} {name}" for name, count in zip(netlist.functions, counts, strict=True)) or "wires only"
        )
        return netlist, library

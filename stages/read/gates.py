"""Gate-level circuits."""

from pydantic import Field

from ...flow.context import Context
from ...flow.design import Logic, Source
from ...flow.figure import Figure
from ..formats.bench import read_bench
from ..formats.blif import read_blif
from ..formats.circuit import Circuit, to_logic
from .reader import Reader


def checked(circuit: Circuit, context: Context) -> Logic:
    logic = to_logic(circuit)
    context.figure("gates", len(circuit.tables))
    context.figure("registers", len(circuit.latches))
    context.figure("ports", len(logic.ports))
    return logic


class Bench(Reader, method="bench"):
    """An ISCAS circuit. Its flip-flops share the clock `clk`."""

    stage_figures = {
        "gates": Figure("Gates in the file."),
        "registers": Figure("Registers in the file."),
        "ports": Figure("Bits of the ports."),
    }

    standard_recipe = "std.machine"

    top: str | None = Field(None, description="Has no effect: such a file holds one circuit.")

    def run(self, context: Context) -> tuple[Source, Logic]:
        return self.source(), checked(read_bench(self.document(context)), context)


class Blif(Reader, method="blif"):
    """A BLIF circuit, with its subcircuits flattened."""

    stage_figures = Bench.stage_figures
    standard_recipe = "std.machine"

    top: str | None = Field(None, description="The model to build; by default the first.")

    def run(self, context: Context) -> tuple[Source, Logic]:
        return self.source(), checked(read_blif(self.document(context), self.top), context)

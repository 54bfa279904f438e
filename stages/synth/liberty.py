"""The library's gates as ABC sees them. A gate's area is its share of a package."""

from ...dsl.errors import Failure
from ...library import expressions
from ...library.models import Library
from ..packaging.offers import parts_serving

PACKAGE = 840  # the size of a whole package: any number of sections up to 8 divides it
BUFFER = "wire_buffer"  # ABC insists on one; it becomes a plain wire
WIDEST = 6  # inputs; the mapper takes no more


def section_sizes(library: Library) -> dict[str, int]:
    """Each function that some part can serve, with the least share of a package that it takes."""
    served = {name: parts_serving(library, name) for name in library.functions}
    return {
        name: -(-PACKAGE // max(len(library.parts[part].sections) for part in parts))
        for name, parts in served.items()
        if parts
    }


def liberty(library: Library) -> str:
    gates = {
        name: (size, function)
        for name, size in section_sizes(library).items()
        if (function := library.functions[name]).is_gate and not function.wires and len(function.inputs) <= WIDEST
    }
    if "inv" not in gates or not gates.keys() & {"nand2", "nor2", "and2", "or2"}:
        raise Failure("the allowed parts cannot build all logic", "allow a NAND or NOR gate, such as 74HC00 or 74HC02")
    cells = [cell(BUFFER, PACKAGE, ("a",), "y", "a")]
    for name, (size, function) in gates.items():
        ((output, text),) = function.outputs.items()
        cells.append(cell(name, size, function.inputs, output, expressions.spell(expressions.parse(text), "!")))
    return "library(parts) {\n" + "".join(cells) + "}\n"


def cell(name: str, size: int, inputs: tuple[str, ...], output: str, function: str) -> str:
    pins = "".join(f"    pin({pin}) {{ direction: input; }}\n" for pin in inputs)
    return f'  cell({name}) {{\n    area: {size / 35};\n{pins}    pin({output}) {{ direction: output; function: "{function}"; }}\n  }}\n'

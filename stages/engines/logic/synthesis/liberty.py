"""The library's gates as ABC sees them. A gate's area is its share of a package."""

from .....dsl.errors import Failure
from .....library import expressions
from .....library.models import Library
from ...sizing.offers import PACKAGE, control_pins

BUFFER = "wire_buffer"  # ABC insists on one; it becomes a plain wire
SURCHARGE = 1.5
WIDEST = 6  # inputs; the mapper takes no more


def section_sizes(library: Library) -> dict[str, int]:
    """Each function that some part can serve, with the least share of a package that it takes."""
    served = {name: library.serving(name) for name in library.functions}
    sections = {name: [len(library.parts[part].sections) for part in parts] for name, parts in served.items()}
    return {name: -(-PACKAGE // max(counts)) for name, counts in sections.items() if counts}


def liberty(library: Library, sharing: bool) -> str:
    """With `sharing` it has the multiplexers too, at a price that allows for packages that they only half fill."""
    sizes, cells = section_sizes(library), [cell(BUFFER, PACKAGE, ("a",), "y", "a")]
    if "inv" not in sizes or not sizes.keys() & {"nand2", "nor2", "and2", "or2"}:
        raise Failure("the allowed parts cannot build all logic", "allow a NAND or NOR gate, such as 74HC00 or 74HC02")
    for name, size in sizes.items():
        function, shared = library.functions[name], bool(control_pins(library, name))
        plain = function.is_gate and not function.wires and len(function.inputs) <= WIDEST
        if plain and name != "buffer" and sharing >= shared:
            ((output, text),) = function.outputs.items()
            spelled = expressions.spell(expressions.parse(text), "!")
            cells.append(cell(name, size * (SURCHARGE if shared else 1), function.inputs, output, spelled))
    return "library(parts) {\n" + "".join(cells) + "}\n"


def cell(name: str, size: float, inputs: tuple[str, ...], output: str, function: str) -> str:
    pins = "".join(f"    pin({pin}) {{ direction: input; }}\n" for pin in inputs)
    pins += f'    pin({output}) {{ direction: output; function: "{function}"; }}\n'
    return f"  cell({name}) {{\n    area: {size / 35};\n{pins}  }}\n"

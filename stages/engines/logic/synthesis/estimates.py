"""What mapped logic will need in time and current, before there are boards."""

from .....flow.context import Context
from .....library.models import Library
from ...sizing.offers import parts_serving
from ...timing.analysis import analyse
from ...timing.circuit import Circuit, Section
from .mapping import Mapped

WIRING_PF, FLIGHT = 4.0, 1.0  # for each input, and each net, on a usual card


def circuit_for(mapped: Mapped, library: Library, wired: bool, any_part: bool = False) -> Circuit:
    """Each cell is in the part that has most of them. Unless `wired`, it is the fastest and tracks cost nothing.

    With `any_part`, its delays span those of all parts that can hold it.
    """
    names = {0: "GND", 1: "VCC"}
    for net, name in [*((port.literal, port.name) for port in mapped.ports), *mapped.names.items()]:
        names.setdefault(net, name)

    def rank(part: str) -> float:
        return -len(library.parts[part].sections) if wired else max(library.timing_of(part).delays.values(), default=0)

    serving = {function: parts_serving(library, function) for function in {cell.function for cell in mapped.cells}}
    chosen = {function: min(parts, key=rank) for function, parts in serving.items()}
    circuit = Circuit(library, [], [(port.name, port.direction, names[port.literal]) for port in mapped.ports])
    filled: dict[tuple[object, ...], int] = {}
    for cell in mapped.cells:
        name = chosen[cell.function]
        part, wires = library.parts[name], serving[cell.function][name] | cell.inputs | cell.outputs
        kind = (name, *(wires[pin] for pin in part.shared))
        filled[kind] = count = filled.get(kind, -1) + 1
        package, section = divmod(count, len(part.sections))
        nets = {pin: names.get(net, f"net {net}") for pin, net in wires.items()}
        chip = f"{name} number {list(filled).index(kind) + 1}.{package + 1}"
        function, others = library.functions[part.function], tuple(serving[cell.function]) * any_part
        circuit.sections.append(Section(chip, name, function, nets, part.pins_of(section), others))
    if wired:
        circuit.wiring_pf = {net: WIRING_PF * len(pins) for net, pins in circuit.inputs.items()}
        circuit.flight = dict.fromkeys(circuit.inputs, FLIGHT)
    return circuit


def report_estimates(context: Context, circuit: Circuit) -> None:
    found = analyse(circuit)
    context.figure("critical_path_ns", round(found.longest))
    if found.limits.keys() - {""}:
        context.figure("top_clock_mhz", round(1000 / found.worst.period, 1))
    context.figure("supply_ma_at_1_mhz", round(circuit.supply_ma(1), 1))

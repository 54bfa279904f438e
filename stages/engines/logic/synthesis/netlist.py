"""A mapped design as the database's netlist."""

import re

import numpy as np

from .....dsl.errors import Failure
from .....flow.design import NONE, NetKind, Netlist, Port, starts
from .....library.models import Library
from ...sizing.offers import GND, VCC
from .liberty import section_sizes
from .mapping import Mapped

# Tools, and people, take a net with such a name for a supply.
SUPPLY_LIKE = re.compile(r"(.*/)?([ADP]?(GND|VCC|VDD|VSS|VEE)\w*|VBUS|[+-]?\d+(\.\d+)?V\d*[AD]?)", re.IGNORECASE)


def build_netlist(mapped: Mapped, library: Library, everything: Library) -> Netlist:
    """`everything` has the parts that `only` and `without` took away too, to say which would help."""
    sizes, functions = section_sizes(library), sorted({cell.function for cell in mapped.cells})
    for function in sorted(set(functions) - sizes.keys()):
        able = [name for name in everything.serving(function) if not everything.parts[name].chip]
        raise Failure(f"the design needs a `{function}`, and no allowed part is one", f"allow {' or '.join(able)}")
    numbers = {GND: GND, VCC: VCC}
    ports = tuple(
        Port(name=p.name, direction=p.direction, net=numbers.setdefault(p.literal, len(numbers))) for p in mapped.ports
    )
    wired = [(cell.inputs | cell.outputs, library.functions[cell.function].pins) for cell in mapped.cells]
    pins = [[numbers.setdefault(own[pin], len(numbers)) if pin in own else NONE for pin in due] for own, due in wired]
    given = [(port.net, port.name) for port in ports]
    given += [(numbers[net], name) for net, name in mapped.names.items() if net in numbers]
    names = net_names(len(numbers), given)
    kind = np.full(len(names), NetKind.SIGNAL)
    kind[[numbers[cell.inputs[pin]] for cell in mapped.cells for pin in library.functions[cell.function].clocks]] = (
        NetKind.CLOCK
    )
    kind[[GND, VCC]] = NetKind.SUPPLY
    return Netlist(
        elements=tuple(
            cell.memory.element if cell.memory else names[numbers[next(iter(cell.outputs.values()))]]
            for cell in mapped.cells
        ),
        memories=tuple(cell.memory for cell in mapped.cells if cell.memory),
        size=[sizes[cell.function] for cell in mapped.cells],
        own_pins=np.zeros(len(pins)),
        pin_start=starts([len(own) for own in pins]),
        pin_net=[number for own in pins for number in own],
        nets=names,
        net_weight=np.ones(len(names)),
        net_kind=kind,
        ports=ports,
        functions=tuple(functions),
        function=[functions.index(cell.function) for cell in mapped.cells],
    )


def net_names(count: int, given: list[tuple[int, str]]) -> tuple[str, ...]:
    """The user's name where a net has one. No two differ only in letter case, and no signal looks like a supply."""
    names = {GND: "GND", VCC: "VCC"}
    taken = {"gnd", "vcc"}
    for net, wanted in [*given, *((net, f"N{net}") for net in range(count))]:
        if net not in names:
            name = f"signal_{wanted}".replace("/", "_") if SUPPLY_LIKE.fullmatch(wanted) else wanted
            while name.lower() in taken:
                name += "_"
            names[net] = name
            taken.add(name.lower())
    return tuple(names[net] for net in range(count))

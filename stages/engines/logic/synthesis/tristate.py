"""Give three-state nets their drivers, and make such nets of wide multiplexers."""

from collections import Counter, defaultdict

from ..design import Unmapped
from ..network import HIGH, Cell, Network
from ..sat import is_always_high
from .choices import wide_choices
from .equals import simplest

FEWEST_BITS = 4


def build_drivers(design: Unmapped, network: Network, both_ways: bool) -> None:
    shared = {net for cell in network.cells for net in cell.outputs.values()}
    built = build_transceivers(design, network) if both_ways else set()
    for pad, (value, enable) in design.drives.items():
        if enable == HIGH and pad not in shared:
            network.meaning[pad] = value
        elif enable and pad not in built:
            inputs = {"a": value, "oen": enable ^ 1}
            network.cells.append(Cell("buffer_tristate", inputs, {"y": pad}))


def build_buses(design: Unmapped, network: Network) -> None:
    """Exactly one driver is on at any time, so none fight and no bus floats. Registers must have their parts."""
    buses = wide_choices(design, network)
    driven = Counter(when for choices in buses.values() for when in choices.values())
    for node, choices in buses.items():
        if all(driven[when] >= FEWEST_BITS for when in choices.values()):
            network.meaning[node] = net = network.graph.source()
            network.cells += [
                Cell("buffer_tristate", {"a": value, "oen": when ^ 1}, {"y": net}) for value, when in choices.items()
            ]


def build_transceivers(design: Unmapped, network: Network) -> set[int]:
    """For nets that drive each other, each way at its own time. Returns those whose drivers are then built."""
    graph, pairs = network.graph, defaultdict[tuple[int, int], list[tuple[int, int]]](list)
    for pad, (value, enable) in design.drives.items():
        other = next((own for own in network.sources(value) if own in design.drives and own != pad), pad)
        back, returning = design.drives[other]
        if enable < returning and passes(network, other, value, enable) and passes(network, pad, back, returning):
            pairs[enable, returning].append((other, pad))
    built: set[int] = set()
    for (enable, returning), ends in pairs.items():
        if len(ends) >= FEWEST_BITS and is_always_high(network, graph.both(enable, returning) ^ 1):
            on = graph.either(enable, returning)
            pins = {"dir": simplest(network, enable, on), "oen": simplest(network, on, HIGH) ^ 1}
            network.cells += [Cell("transceiver", pins, {"a": a, "b": b}) for a, b in ends]
            built.update(*ends)
    return built


def passes(network: Network, net: int, value: int, enable: int) -> bool:
    return is_always_high(network, network.graph.both(enable, network.graph.differ(net, value)) ^ 1)

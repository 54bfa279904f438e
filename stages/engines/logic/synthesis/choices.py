"""What the multiplexers before a signal choose among, and when."""

from collections import Counter

from ..design import Unmapped
from ..network import HIGH, LOW, Network
from ..sat import is_always_high

MOST_CHOICES = 64
DEEPEST = 12
FEWEST_SOURCES = 3


def choices_of(design: Unmapped, literal: int, inner: set[int] | None = None, depth: int = 0) -> dict[int, int]:
    """For each value, when it is chosen; exactly one is. Only the `inner` multiplexers are looked through."""
    graph, cases = design.network.graph, design.cases.get(literal)
    if not cases or depth > DEEPEST or (depth and inner is not None and literal not in inner):
        return {literal: HIGH}
    found, first = dict[int, int](), dict[int, int]()
    for when, value in cases:
        for leaf, then in choices_of(design, value, inner, depth + 1).items():
            leaf = first.setdefault(design.network.meant(leaf), leaf)
            found[leaf] = graph.either(found.get(leaf, 0), graph.both(when, then))
        if len(found) > MOST_CHOICES:
            return {literal: HIGH}
    return {leaf: when for leaf, when in found.items() if when}


def wide_choices(design: Unmapped, network: Network) -> dict[int, dict[int, int]]:
    """The choices of each whole multiplexer that is still in use, has three or more, and leads to no clock or reset."""
    ends = [*(port.literal for port in network.ports), *(own for cell in network.cells for own in cell.inputs.values())]
    live = live_nodes(network, ends)
    controls = live_nodes(network, [own for f in design.flops for own in (f.clock, f.gate, f.clear, f.preset)])
    live -= controls
    muxes = {
        node: cases
        for node, cases in design.cases.items()
        if node in live and network.meaning[node] == design.network.meaning[node]
    }
    chosen = Counter(value for cases in muxes.values() for value in {value for _, value in cases})
    direct = {literal & ~1 for literal in ends}
    inner = {node for node in muxes if chosen[node] == 1 and node not in direct}
    buses = {node: choices_of(design, node, inner) for node in muxes if node not in inner}
    zeros = {choices[LOW] for choices in buses.values() if LOW in choices and len(choices) > FEWEST_SOURCES}
    never = {when for when in zeros if is_always_high(design.network, when ^ 1)}  # a source's bus may never float
    buses = {node: {value: when for value, when in own.items() if when not in never} for node, own in buses.items()}
    return {node: choices for node, choices in buses.items() if len(choices) >= FEWEST_SOURCES}


def live_nodes(network: Network, literals: list[int]) -> set[int]:
    found, waiting = set[int](), [literal & ~1 for literal in literals]
    while waiting:
        if (node := waiting.pop()) not in found:
            found.add(node)
            waiting += (part & ~1 for part in network.parts(node))
    return found

"""Give stored bits the form in which they are safe to build: initial values, and latches made of gates."""

from collections.abc import Iterable
from dataclasses import replace

from ....dsl.errors import abridged
from ....library.expressions import all_cases
from .arrays import Array
from .design import Flop, Unmapped
from .network import HIGH, LOW, Network
from .sat import is_always_high

WIDEST_LOOP = 14  # signals that a loop may depend on, to be tried as a latch


def add_power_on_reset(design: Unmapped) -> None:
    """The supervisor sets or clears each bit that has an initial value, with or without a clock."""
    network, graph = design.network, design.network.graph
    if all(flop.start is None for flop in design.flops):
        return
    good = network.add("power_on", {}, ["y"])["y"]
    network.names[good] = "power_on"

    def started(flop: Flop) -> Flop:
        if flop.start:
            return replace(
                flop, preset=graph.either(flop.preset, good ^ 1), clear=graph.both(flop.clear, good), load=None
            )
        return replace(flop, clear=graph.either(flop.clear, good ^ 1), preset=graph.both(flop.preset, good), load=None)

    design.flops = [flop if flop.start is None else started(flop) for flop in design.flops]


def with_plain_gate(network: Network, latch: Flop) -> Flop:
    """Yosys finds a reset in `if (clk) q = reset ? 0 : d`. But one signal opens that latch, and the rest is data."""
    graph = network.graph
    opened = graph.any([latch.gate, latch.clear, latch.preset])
    for gate in (own for source in network.sources(opened) for own in (source, source ^ 1)):
        if is_always_high(network, graph.differ(opened, gate) ^ 1):
            clear, preset = (
                network.substituted(own, {gate & ~1: HIGH ^ gate & 1}) for own in (latch.clear, latch.preset)
            )
            return replace(
                latch, next=graph.both(graph.either(latch.next, preset), clear ^ 1), gate=gate, clear=LOW, preset=LOW
            )
    return latch


def simplify_latches(design: Unmapped) -> None:
    """Yosys finds a latch in `if (a) ... else if (!a) ...` too. One that never closes is a wire."""
    network, graph, count = design.network, design.network.graph, -1
    while count != (count := len(design.flops)):
        latches = {flop: graph.any([flop.gate, flop.clear, flop.preset]) for flop in design.flops if flop.gate}
        always = {opened: is_always_high(network, opened) for opened in set(latches.values())}
        for flop in (flop for flop, opened in latches.items() if always[opened]):
            if flop.q not in network.sources(data := graph.both(graph.either(flop.next, flop.preset), flop.clear ^ 1)):
                network.meaning[flop.q] = data
                network.names.pop(flop.q, None)
        design.flops = [flop for flop in design.flops if flop.q not in network.meaning]
    design.flops = [
        with_plain_gate(network, own) if own.gate and (own.clear or own.preset) else own for own in design.flops
    ]


def lost_initial_values(design: Unmapped, arrays: Iterable[Array]) -> str:
    names = [design.network.names.get(flop.q, "a register") for flop in design.flops if flop.start is not None]
    names += [array.name for array in arrays if replace(array, initial=True).loaded_bits]
    return abridged(list(dict.fromkeys(name.partition("[")[0] for name in names)), 6)


def races_its_gate(design: Unmapped, latch: Flop) -> bool:
    """Whether a signal that closes the latch also switches its data."""
    if latch.clear or latch.preset:
        return True
    closing = set(design.network.sources(latch.gate))
    return (latch.next > HIGH and closing.issuperset(design.network.sources(latch.next))) or any(
        not closing.isdisjoint(design.network.sources(when)) for when, _ in design.cases.get(latch.next & ~1, ())
    )


def as_latch(network: Network, net: int, function: int) -> Flop | None:
    """A net that keeps its own level unless one signal opens it. As gates it would glitch when that signal falls."""
    cone, sources = network.cone(function), network.sources(function)
    if net not in sources or len(sources) > WIDEST_LOOP:
        return None
    cases, ones = all_cases(list(map(str, sources)))
    tables = {LOW: 0} | {source: cases[str(source)] for source in sources}

    def table(literal: int) -> int:
        return network.table(literal, tables, ones)

    held, shift = table(net), 1 << sources.index(net)
    low, high = table(function) & ~held, (table(function) & held) >> shift
    if low & ~high:
        return None
    opened = ones & ~held & ~(high & ~low)
    for gate in (literal for node in cone if net not in network.sources(node) for literal in (node, node ^ 1)):
        if table(gate) & ~held == opened and gate > HIGH:
            return Flop(net, network.substituted(function, {net: LOW, gate & ~1: HIGH ^ gate & 1}), gate=gate)
    return None

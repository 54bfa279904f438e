"""Move registers through logic, and invert them. Both change what the registers hold, so the user must allow them."""

from collections import Counter
from dataclasses import replace

from ..design import Flop, Unmapped
from ..network import HIGH, LOW, Network

DEEPEST = 4  # multiplexers


def roots_of(design: Unmapped) -> list[int]:
    """What ports, registers and chips take."""
    network = design.network
    roots = [
        *(port.literal for port in network.ports),
        *(own for cell in network.cells for own in cell.inputs.values()),
    ]
    roots += [own for pair in design.drives.values() for own in pair]
    return roots + [own for f in design.flops for own in (f.next, f.clock, f.gate, f.clear, f.preset, *(f.load or ()))]


def readers_of(design: Unmapped) -> dict[int, list[int]]:
    """For each node in use, the nodes that read it; 0 stands for a root."""
    network, found = design.network, dict[int, list[int]]()
    waiting = [(literal & ~1, LOW) for literal in roots_of(design)]
    for node, reader in waiting:  # it grows on the way
        if node not in found:
            waiting += [(part & ~1, node) for part in network.parts(node)]
        found.setdefault(node, []).append(reader)
    return found


def retime(design: Unmapped) -> None:
    """A net that only flip-flops on one clock decide gets a flip-flop of its own, if several of those then go."""
    count = -1
    while count != (count := len(design.flops)):
        network, readers = design.network, readers_of(design)
        movable = {
            f.q: f for f in design.flops if f.clock and not (f.clear or f.preset or f.load or f.start is not None)
        }
        for node in sorted(readers, reverse=True):
            sources = network.sources(node) if node and network.parts(node) else []
            if (
                sources[1:]
                and all(own in movable for own in sources)
                and len({movable[own].clock for own in sources}) == 1
            ):
                cone = set(network.cone(node))
                shared = [own for own in cone - {node} if not cone.issuperset(readers[own])]
                going = set(sources).difference(*map(network.sources, shared))
                if len(going) > 1:
                    moved = network.substituted(node, {own: movable[own].next for own in sources})
                    network.meaning[node] = q = network.graph.source()
                    design.flops = [
                        *(f for f in design.flops if f.q not in going),
                        Flop(q, moved, movable[sources[0]].clock),
                    ]
                    design.cases.pop(node, None)
                    design.operations = [own for own in design.operations if cone.isdisjoint(own.outputs)]
                    break


def invert_registers(design: Unmapped) -> None:
    """Only two flip-flops to a package have a set, and eight have a reset. So one that is only ever set is inverted.

    So is one that is read only as its inverse and takes an inverse, which saves two inverters.
    """
    network, roots = design.network, Counter(roots_of(design))
    plain = {literal for node in network.graph.nodes if node for literal in node} | set(network.meaning.values())
    flops = []
    for flop in design.flops:
        between_inverters = not (flop.clear or roots[flop.q] or flop.q in plain) and is_inverse(network, flop.next)
        if flop.clock and not flop.load and ((flop.preset and not flop.clear) or between_inverters):
            network.meaning[flop.q] = (q := network.graph.source()) ^ 1
            if name := network.names.pop(flop.q, None):
                network.names[q] = f"not_{name}"
            flops.append(replace(flop, q=q, next=inverse(design, flop.next, flop.q, q), clear=flop.preset, preset=LOW))
        else:
            flops.append(flop)
    design.flops = flops


def is_inverse(network: Network, literal: int) -> bool:
    return literal > HIGH and bool(literal & 1) and not network.parts(literal ^ 1)


def inverse(design: Unmapped, literal: int, old: int, new: int, depth: int = 0) -> int:
    """With its multiplexers kept, so that a register that holds is still seen to."""
    if literal == old:
        return new
    if literal not in design.cases or depth > DEEPEST:
        return literal ^ 1
    return design.select([(when, inverse(design, value, old, new, depth + 1)) for when, value in design.cases[literal]])

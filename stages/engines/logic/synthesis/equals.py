"""Find signals that are equal: by simulation first, and then by proof."""

from collections import defaultdict
from collections.abc import Iterable
from random import Random

from ..design import Flop, Unmapped
from ..network import HIGH, LOW, Network
from ..sat import is_always_high

SAMPLES = 1024
ALL = (1 << SAMPLES) - 1


class Samples:
    """Each node's levels for random levels of the sources, as the bits of a number."""

    def __init__(self, network: Network) -> None:
        self.network, self.random, self.known = network, Random(0), {LOW: 0}

    def of(self, literal: int) -> int:
        for source in () if literal & ~1 in self.known else self.network.sources(literal):
            self.known.setdefault(source, self.random.getrandbits(SAMPLES))
        return self.network.table(literal, self.known, ALL)


def simplest(network: Network, literal: int, care: int) -> int:
    """The first literal of its cone that equals it whenever `care` is high."""
    samples, graph = Samples(network), network.graph
    wanted, mask = samples.of(literal), samples.of(care)
    nodes = sorted([LOW, *network.cone(literal)])
    alike = (own for node in nodes for own in (node, node ^ 1) if not (samples.of(own) ^ wanted) & mask)
    proved = (own for own in alike if is_always_high(network, graph.both(care, graph.differ(own, literal)) ^ 1))
    return next(proved, literal)


def merge_equal_registers(design: Unmapped) -> None:
    """Flip-flops that always take the same value become one. That may show further ones to be equal."""
    network, count = design.network, -1
    while count != (count := len(design.flops)):
        samples, groups = Samples(network), defaultdict[tuple[object, ...], list[Flop]](list)
        for flop in (flop for flop in design.flops if flop.clock > HIGH and not flop.load):
            group = groups[flop.clock, flop.clear, flop.preset, flop.start, samples.of(flop.next)]
            if twin := first_equal(network, flop, group):
                network.meaning[flop.q] = twin.q
            else:
                group.append(flop)
        design.flops = [flop for flop in design.flops if flop.q not in network.meaning]


def first_equal(network: Network, flop: Flop, others: Iterable[Flop]) -> Flop | None:
    """Among the first few, since many that are nearly always low look alike."""
    unlike = ((other, network.graph.differ(flop.next, other.next)) for other, _ in zip(others, range(3), strict=False))
    return next((other for other, differs in unlike if is_always_high(network, differs ^ 1)), None)

"""Registers that shift and also load, or shift both ways, as 74x194s."""

from collections import defaultdict
from collections.abc import Iterator

from ..design import Flop, Unmapped
from ..network import LOW, Network
from .arithmetic import word
from .choices import choices_of

WIDTH = 4
Choices = dict[int, dict[int, int]]  # by each flip-flop's output


def shifting_runs(flops: list[Flop], choices: Choices) -> Iterator[tuple[list[Flop], int]]:
    """Flip-flops of which each takes the one before at one time; and when that is. The longest come first."""
    by_output, links = {flop.q: flop for flop in flops}, defaultdict[tuple[int, ...], dict[int, Flop]](dict)
    for flop in flops:
        for leaf, when in choices[flop.q].items():
            if (source := by_output.get(leaf, flop)) is not flop and (source.clock, source.clear) == (
                flop.clock,
                flop.clear,
            ):
                links[flop.clock, flop.clear, when].setdefault(leaf, flop)
    runs = []
    for (_, _, when), following in links.items():
        for first in following.keys() - {flop.q for flop in following.values()}:
            run = [by_output[first]]
            while run[-1].q in following and following[run[-1].q] not in run:
                run.append(following[run[-1].q])
            runs.append((run if when in choices[first].values() else run[1:], when))
    yield from sorted(runs, key=lambda run: (-len(run[0]), run[0][0].q))


def build_universal_shifters(design: Unmapped, network: Network) -> None:
    flops = [flop for flop in design.flops if flop.clock and not flop.preset and flop.q not in network.meaning]
    choices = {flop.q: choices_of(design, flop.next) for flop in flops}
    for run, up in shifting_runs(flops, choices):
        while len(run) >= WIDTH:
            built = not any(flop.q in network.meaning for flop in run[:WIDTH]) and build_one(
                network, run[:WIDTH], up, choices
            )
            run = run[WIDTH if built else 1 :]


def build_one(network: Network, flops: list[Flop], up: int, choices: Choices) -> bool:
    graph, ways = network.graph, [choices[flop.q] for flop in flops]
    holds = {own.get(flop.q, LOW) for own, flop in zip(ways, flops, strict=True)}
    downs = {own.get(flop.q, LOW) for own, flop in zip(ways, flops[1:], strict=False)}
    if len(holds) > 1 or len(downs) > 1:
        return False
    (hold,), (down,) = holds, downs
    below, above = (
        next((leaf for leaf, own in way.items() if own == when), None)
        for way, when in ((ways[0], up), (ways[-1], down))
    )
    loads = [{leaf: when for leaf, when in own.items() if when not in (hold, up, down)} for own in ways]
    if below is None or (down and above is None) or not (down or any(loads)):
        return False
    data = [next(iter(own)) if len(own) == 1 else graph.any(map(graph.both, own, own.values())) for own in loads]
    pins = {
        "rise": graph.either(hold, down) ^ 1,
        "fall": graph.either(hold, up) ^ 1,
        "below": below,
        "above": above or LOW,
    }
    pins |= word("d", data, WIDTH) | {"clk": flops[0].clock, "rn": flops[0].clear ^ 1}
    bits = network.add("shift4", pins, [f"q{bit}" for bit in range(WIDTH)])
    network.meaning |= {flop.q: bit for flop, bit in zip(flops, bits.values(), strict=True)}
    return True

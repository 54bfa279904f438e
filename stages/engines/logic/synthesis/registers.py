"""Give registers their parts: counters, shift registers, flip-flops with an enable, and plain ones.

They are recognised by what the multiplexers before them select, not by how the source was written.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass

from ..design import Flop, Operation, Unmapped
from ..network import HIGH, LOW, Network
from ..storage import races_its_gate
from .arithmetic import word
from .equals import simplest
from .universal_shifters import build_universal_shifters

DEEPEST = 60  # multiplexers before one register that are looked through
FEWEST_COUNTED, FEWEST_ENABLED, FEWEST_SHIFTED = 3, 3, 7
CLEARED, CLEARED_HIGH, ZEROED = "counter4 as a register", "dff_enable_clear", "counter4_sync as a register"


@dataclass(frozen=True)
class Next:
    """What a bit becomes: its count, itself, or else `data`."""

    counting: int
    holding: int
    data: int | None


def next_of(design: Unmapped, literal: int, q: int, count: int | None, known: dict[int, Next], depth: int = 0) -> Next:
    graph = design.network.graph
    if literal in (q, count):
        return Next(int(literal == count), int(literal == q), None)
    if literal not in known:
        cases = design.cases.get(literal, ()) if depth < DEEPEST and literal not in design.buses else ()
        ways = [(when, next_of(design, value, q, count, known, depth + 1)) for when, value in cases]
        counting, holding = (
            graph.any(graph.both(when, getattr(way, name)) for when, way in ways) for name in ("counting", "holding")
        )
        loads = [(when, way.data) for when, way in ways if way.data is not None]
        if not (counting or holding):
            data: int | None = literal
        elif len({value for _, value in loads}) > 1:
            data = graph.any(graph.both(*load) for load in loads)
        else:
            data = next((value for _, value in loads), None)
        known[literal] = Next(counting, holding, data)
    return known[literal]


def counters(design: Unmapped) -> Iterator[tuple[list[Flop], Operation, int]]:
    """Registers that may take their own value plus one bit; with the sum, and that bit."""
    by_output = {flop.q: flop for flop in design.flops if flop.clock and not flop.preset}
    for sum_ in (operation for operation in design.operations if operation.kind == "add"):
        for own, other in ((sum_.a, sum_.b), (sum_.b, sum_.a)):
            flops: list[Flop] = []
            for bit, literal in enumerate(own):
                flop = by_output.get(literal)
                apart = bit and flop and (other[bit] or (flop.clock, flop.clear) != (flops[0].clock, flops[0].clear))
                if not flop or flop in flops or apart:
                    break
                flops.append(flop)
            if len(flops) >= FEWEST_COUNTED and LOW in (other[0], sum_.carry):
                yield flops, sum_, other[0] or sum_.carry


def zeroing(design: Unmapped, flops: list[Flop]) -> tuple[int, list[int]] | None:
    """If the last multiplexer before each bit clears them all: when it does not, and what they take then."""
    cases = [design.cases.get(flop.next, []) for flop in flops]
    for side in (0, 1):
        if all(
            len(own) == 2 and own[side] == (cases[0][side][0], LOW) and own[1 - side][0] == own[side][0] ^ 1
            for own in cases
        ):
            return cases[0][side][0] ^ 1, [own[1 - side][1] for own in cases]
    return None


def build_counter(
    design: Unmapped, network: Network, flops: list[Flop], sum_: Operation, step: int, options: Collection[str]
) -> None:
    graph, first = network.graph, flops[0]
    cleared = zeroing(design, flops) if "counter4_sync" in options and not first.clear else None
    function = "counter4_sync" if cleared or (not first.clear and "counter4" not in options) else "counter4"
    running, values = cleared or (first.clear ^ 1, [flop.next for flop in flops])
    stages = zip(values, flops, sum_.outputs, strict=False)
    ways = [next_of(design, value, flop.q, count, {}) for value, flop, count in stages]
    modes = [(way.counting, way.holding) for way in ways]
    width = next((bit for bit, mode in enumerate(modes) if mode != modes[0]), len(ways))
    if function not in options or not ways[0].counting or width < FEWEST_COUNTED:
        return
    controls = {"clk": first.clock, "rn": running, "loadn": graph.either(ways[0].counting, ways[0].holding)}
    controls["enp"] = simplest(network, graph.both(ways[0].holding ^ 1, step), controls["loadn"])
    if all(way.data is None for way in ways[:width]):
        controls["loadn"] = HIGH
    carry, data = HIGH, [way.data or LOW for way in ways[:width]]
    for low in range(0, width, 4):
        *bits, carry = network.add(
            function, word("d", data[low:], 4) | controls | {"ent": carry}, ["q0", "q1", "q2", "q3", "carry"]
        ).values()
        network.meaning |= {flop.q: bit for flop, bit in zip(flops[low:width], bits, strict=False)}


def chains(flops: list[Flop]) -> Iterator[list[Flop]]:
    """Runs of up to eight flip-flops, each of which takes the one before."""

    def controls(flop: Flop) -> tuple[int, ...]:
        return (flop.clock, flop.load[0]) if flop.load else (flop.clock, flop.clear, flop.preset)

    by_output = {flop.q: flop for flop in flops if flop.clock}
    chained = [flop for flop in by_output.values() if flop.next in by_output and flop.next != flop.q]
    follower = {flop.next: flop for flop in chained if controls(by_output[flop.next]) == controls(flop)}
    for flop in (flop for flop in by_output.values() if follower.get(flop.next) is not flop):
        run = [flop]
        while run[-1].q in follower:
            run.append(follower[run[-1].q])
        yield from (run[first : first + 8] for first in range(0, len(run), 8))


def hidden(design: Unmapped, flops: list[Flop]) -> bool:
    """Whether each of these bits is used only once."""
    network, bits = design.network, {flop.q for flop in flops}
    uses = [port.literal for port in network.ports] + [
        literal for node in network.graph.nodes if node for literal in node
    ]
    uses += [*network.meaning.values(), *(literal for cell in network.cells for literal in cell.inputs.values())]
    uses += [literal for pair in design.drives.values() for literal in pair]
    uses += [literal for f in design.flops for literal in (f.next, f.clock, f.gate, f.clear, f.preset, *(f.load or ()))]
    return sum(literal & ~1 in bits for literal in uses) == len(bits)


def build_shifter(design: Unmapped, network: Network, run: list[Flop], options: Collection[str]) -> None:
    first = run[0]
    if first.load and len(run) == 8 and "shift8_load" in options and hidden(design, run[:-1]):
        pins = word("d", [flop.load[1] for flop in run if flop.load], 8)
        pins |= {"serial": first.next, "clk": first.clock, "stop": LOW}
        network.meaning[run[-1].q] = network.add("shift8_load", pins | {"loadn": first.load[0] ^ 1}, ["q7"])["q7"]
    elif not first.preset and not first.load and len(run) >= FEWEST_SHIFTED and "shift8" in options:
        pins = {"a": first.next, "b": HIGH, "clk": first.clock, "rn": first.clear ^ 1}
        bits = network.add("shift8", pins, [f"q{n}" for n in range(8)])
        network.meaning |= {flop.q: bit for flop, bit in zip(run, bits.values(), strict=False)}


def zeroed_by(design: Unmapped, flop: Flop) -> tuple[int, int]:
    """When a flip-flop is not cleared on the clock, and what it takes then."""
    running, values = zeroing(design, [flop]) or (HIGH, [flop.next])
    return running, values[0]


def build_enabled(design: Unmapped, network: Network, options: Collection[str]) -> None:
    """A counter that never counts is a register with an enable and an active-low reset, with or without a clock."""

    def groups(synchronous: bool) -> dict[tuple[int, int, int], list[tuple[Flop, int]]]:
        found = defaultdict[tuple[int, int, int], list[tuple[Flop, int]]](list)
        for flop in (f for f in design.flops if f.q not in network.meaning and not (f.gate or f.preset)):
            running, value = zeroed_by(design, flop) if synchronous and not flop.clear else (flop.clear ^ 1, flop.next)
            if (way := next_of(design, value, flop.q, None, {})).holding and (not synchronous or value != flop.next):
                found[flop.clock, way.holding, running].append((flop, way.data or LOW))
        return {controls: own for controls, own in found.items() if len(own) >= FEWEST_ENABLED}

    def as_counters(function: str, clock: int, hold: int, running: int, group: list[tuple[Flop, int]]) -> None:
        for first in range(0, len(group) - FEWEST_ENABLED + 1, 4):
            flops, data = zip(*group[first : first + 4], strict=True)
            pins = word("d", list(data), 4) | {"clk": clock, "rn": running, "loadn": hold, "enp": LOW, "ent": LOW}
            bits = network.add(function, pins, [f"q{bit}" for bit in range(len(flops))])
            network.meaning |= {flop.q: bit for flop, bit in zip(flops, bits.values(), strict=True)}

    for controls, group in groups(True).items() if ZEROED in options else ():
        as_counters("counter4_sync", *controls, group)
    for (clock, hold, running), group in groups(False).items():
        if running != HIGH and CLEARED in options and (not running & 1 or CLEARED_HIGH not in options):
            as_counters("counter4", clock, hold, running, group)
        elif (function := "dff_enable" if running == HIGH else CLEARED_HIGH) in options:
            odd = len(group) % 4 if running != HIGH and len(group) % 4 < FEWEST_ENABLED else 0
            for flop, data in group[: len(group) - odd]:
                pins = {"d": data, "clk": clock, "hold": hold} | ({"clear": running ^ 1} if running != HIGH else {})
                network.meaning[flop.q] = network.add(function, pins, ["q"])["q"]


def build_registers(design: Unmapped, network: Network, options: Collection[str]) -> None:
    for flops, sum_, step in counters(design):
        if not any(flop.q in network.meaning for flop in flops):
            build_counter(design, network, flops, sum_, step, options)
    for run in chains([flop for flop in design.flops if flop.q not in network.meaning]):
        build_shifter(design, network, run, options)
    if "shift4" in options:
        build_universal_shifters(design, network)
    build_enabled(design, network, options)
    for flop in design.flops:
        if flop.q not in network.meaning:
            own = latch(design, flop, "dff_clear_preset" in options) if flop.gate else plain_register(flop)
            network.meaning[flop.q] = network.add(*own, ["q"])["q"]


def latch(design: Unmapped, flop: Flop, may_force: bool) -> tuple[str, dict[str, int]]:
    """No latch of ours has a reset. Where its data would race its gate, a flip-flop's set and clear do the work."""
    graph = design.network.graph
    data = graph.both(graph.either(flop.next, flop.preset), flop.clear ^ 1)
    if not (may_force and races_its_gate(design, flop)):
        return "latch", {"d": data, "le": graph.any([flop.gate, flop.clear, flop.preset])}
    opened = graph.all([flop.gate, flop.clear ^ 1, flop.preset ^ 1])
    low, high = graph.both(opened, flop.next ^ 1), graph.both(opened, flop.next)
    forcing = {"rn": graph.either(flop.clear, low) ^ 1, "sn": graph.either(flop.preset, high) ^ 1}
    return "dff_clear_preset", {"d": LOW, "clk": LOW} | forcing


def plain_register(flop: Flop) -> tuple[str, dict[str, int]]:
    pins = {"d": flop.next, "clk": flop.clock}
    if flop.preset:
        return "dff_clear_preset", pins | {"rn": flop.clear ^ 1, "sn": flop.preset ^ 1}
    return ("dff_clear", pins | {"rn": flop.clear ^ 1}) if flop.clear else ("dff", pins)

"""Can a net pulse to a level when one signal changes? This is Eichelberger's test for a static hazard.

The gates before the net are simulated with the signal low, high and undecided, for all levels of the other signals.
"""

from collections import defaultdict
from collections.abc import Collection
from graphlib import CycleError, TopologicalSorter

from ....library import expressions
from .circuit import Section
from .graph import TimingGraph

MOST_SIGNALS = 16
Rails = tuple[int, int]  # the cases in which a net may be low, and may be high


def can_pulse(graph: TimingGraph, net: str, level: bool, changing: str, moving: Collection[str]) -> bool:
    """The `moving` nets are all that the change reaches. In doubt, it can."""
    drivers = defaultdict[str, list[tuple[Section, str]]](list)
    for section, output in graph.gates:
        drivers[section.nets[output]].append((section, output))
    needs, waiting = dict[str, list[str]](), [net]
    while waiting:
        if (own := waiting.pop()) not in needs:
            gates = [] if own in graph.tied or own == changing else drivers[own]
            if gates[1:] or any(one.function.registers or one.function.enables for one, _ in gates):
                return True
            needs[own] = [one.nets[pin] for one, output in gates for pin in one.function.feeding(output)]
            waiting += needs[own]
    others = [own for own, feeding in needs.items() if not feeding and own != changing and own not in graph.tied]
    if len(others) > MOST_SIGNALS or changing not in needs or any(own in moving for own in others):
        return True
    try:
        order = [own for own in TopologicalSorter(needs).static_order() if needs[own]]
    except CycleError:
        return True
    cases, ones = expressions.all_cases(others)
    cases |= {own: ones * tied for own, tied in graph.tied.items()}

    def reaches_level(signal: Rails) -> int:
        rails = {own: (ones ^ table, table) for own, table in cases.items()} | {changing: signal}
        for own in order:
            section, output = drivers[own][0]
            known = {pin: rails[section.nets[pin]] for pin in section.function.feeding(output)}
            known |= {"0": (ones, 0), "1": (0, ones)}
            rails[own] = ternary(expressions.parse(section.function.outputs[output]), section, known)
        return rails[net][level]

    return bool(reaches_level((ones, ones)) & ~reaches_level((ones, 0)) & ~reaches_level((0, ones)))


def ternary(term: expressions.Term, section: Section, known: dict[str, Rails]) -> Rails:
    if isinstance(term, str):
        return known.get(term) or ternary(expressions.parse(section.function.wires[term]), section, known)
    low, high = ternary(term[1], section, known)
    if len(term) == 2:
        return high, low
    other_low, other_high = ternary(term[2], section, known)
    if term[0] == "^":
        return low & other_low | high & other_high, low & other_high | high & other_low
    return (low | other_low, high & other_high) if term[0] == "&" else (low & other_low, high | other_high)

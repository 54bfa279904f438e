"""Nets that a multiplexer or a decoder could make, whatever the gates that make them now.

A net can come from a multiplexer if, for each setting of a few selects, the gates before it reduce to one other net.
It can come from a decoder if it is a product.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from itertools import combinations, product

from ...sizing.offers import PACKAGE
from ..network import HIGH, LOW
from .gate_nets import ANDS, GateNets, Signal

DEPTH, MOST_SELECTS, MOST_REACHED = 4, 5, 80  # in looking for multiplexers
MOST_PRODUCTS = 12  # ways to write one net
# By their selects: the function, its sections, and the least that one net's own gates must take for it to be tried.
MULTIPLEXERS = {1: ("mux2", 4, 0.45), 2: ("mux4_enable", 2, 0.55), 3: ("mux8", 1, 0.95)}


@dataclass(frozen=True)
class Use:
    """How a part could make one net."""

    net: int
    pins: tuple[tuple[str, Signal], ...]  # besides those that the part has once
    output: str
    inverted: bool = False  # an inverter must follow


@dataclass
class Candidate:
    function: str
    shared: dict[str, Signal]
    uses: list[Use]
    most: int  # of the uses
    size: int

    @property
    def is_decoder(self) -> bool:
        return self.function.startswith("decoder")


def reduced(function: str, inputs: list[Signal]) -> Signal | None:
    """A gate's output, if it is a level or one of its inputs."""
    if function == "mux2":
        low, high, select = inputs
        return low if select == LOW or low == high else high if select == HIGH else None
    if function == "xor2":
        one, other = sorted(inputs)
        return one ^ other if one >> 1 in (0, other >> 1) else None
    (before, after), left, several = ANDS[function], HIGH, False
    for own in inputs:
        own ^= before
        if own == LOW or own == left ^ 1:
            return after
        if own not in (HIGH, left):
            several, left = left != HIGH, own
    return None if several else left ^ after


def settings(selects: tuple[int, ...]) -> Iterator[dict[int, Signal]]:
    return ({net: code >> bit & 1 for bit, net in enumerate(selects)} for code in range(2 ** len(selects)))


def value_of(nets: GateNets, net: int, known: Mapping[int, Signal]) -> Signal | None:
    operands = [known[own >> 1] ^ own & 1 if own >> 1 in known else own for own in nets.operands[net]]
    return reduced(nets.gates[net].function, operands)


def consequences(nets: GateNets, levels: Mapping[int, Signal]) -> dict[int, Signal]:
    known, waiting = dict(levels), list(levels)
    for changed in waiting:  # it grows on the way
        for net in nets.readers.get(changed, ()) if len(known) < MOST_REACHED else ():
            if net not in levels and (value := value_of(nets, net, known)) not in (None, known.get(net)):
                known[net] = value or LOW
                waiting.append(net)
    return known


def select_sets(nets: GateNets) -> set[tuple[int, ...]]:
    """Nets that reach a large gate by ways of both polarities, and for each setting of which it reduces."""

    @cache
    def reaching(net: int, depth: int) -> frozenset[Signal]:
        found = {2 * net}
        for number, own in enumerate(nets.operands.get(net, ()) if depth else ()):
            function = nets.gates[net].function
            flips = {sum(ANDS[function]) % 2} if function in ANDS else {0, int(function == "xor2" or number == 2)}
            found |= {one ^ flip ^ own & 1 for one in reaching(own >> 1, depth - 1) for flip in flips}
        return frozenset(found)

    def reduces(net: int, known: dict[int, Signal], selects: tuple[int, ...], depth: int) -> bool:
        if (
            net not in known
            and net in nets.gates
            and any(2 * own + side in reaching(net, depth) for own in selects for side in (0, 1))
        ):
            for own in nets.operands[net]:
                reduces(own >> 1, known, selects, depth - 1)
            known[net] = 2 * net if (value := value_of(nets, net, known)) is None else value
        return known.get(net, 2 * net) != 2 * net

    found: set[tuple[int, ...]] = set()
    for root, (width, (function, _, least)) in product(nets.gates, MULTIPLEXERS.items()):
        if function in nets.sizes and nets.own_size[root] >= least * PACKAGE:
            tried: set[tuple[int, ...]] = set()
            for own in (reaching(root, 2), reaching(root, DEPTH)):
                both = {one >> 1 for one in own if one & 1 and one ^ 1 in own} - {0}
                busiest = sorted(both, key=lambda net: (-len(nets.readers[net]), net))[:MOST_SELECTS]
                tried.update(combinations(sorted(busiest), width))
            found |= {one for one in tried - found if all(reduces(root, own, one, DEPTH) for own in settings(one))}
    return found


def multiplexers(nets: GateNets) -> Iterator[Candidate]:
    for selects in sorted(select_sets(nets)):
        (function, most, _), tables = MULTIPLEXERS[len(selects)], [consequences(nets, own) for own in settings(selects)]
        roots = sorted(set(tables[0]).intersection(*tables) - set(selects))
        choices = ((root, [own[root] for own in tables]) for root in roots)
        uses = [use for root, data in choices if needs_all_selects(data) for use in uses_of(nets, root, data)]
        yield Candidate(function, {f"s{bit}": 2 * net for bit, net in enumerate(selects)}, uses, most, PACKAGE)


def needs_all_selects(data: list[Signal]) -> bool:
    """A select that a net does not depend on may depend on that net, and the multiplexer would close a loop."""
    bits = range(len(data).bit_length() - 1)
    return all(any(own != data[code ^ 1 << bit] for code, own in enumerate(data)) for bit in bits)


def uses_of(nets: GateNets, root: int, data: list[Signal]) -> Iterator[Use]:
    def use(net: int, pins: tuple[tuple[str, Signal], ...], inverted: int) -> Use:
        return Use(net, pins, "yn", False) if inverted and len(data) == 8 else Use(net, pins, "y", bool(inverted))

    for flip in (0, 1):
        pins = tuple((f"d{code}", own ^ flip) for code, own in enumerate(data))
        yield use(root, pins if len(data) == 2 else (*pins, ("gn", LOW)), flip)
        for reader in nets.readers.get(root, ()) if len(data) > 2 else ():  # a gate after it may become the strobe
            if (form := ANDS.get(nets.gates[reader].function)) and len(
                factors := {own ^ form[0] for own in nets.operands[reader]}
            ) == 2:
                yield from (
                    use(reader, (*pins, ("gn", own ^ 1)), form[1])
                    for own in factors
                    if factors - {own} == {2 * root + flip}
                )


def decoders(nets: GateNets) -> Iterator[Candidate]:
    @cache
    def products(signal: Signal, depth: int) -> list[frozenset[Signal]]:
        cell = nets.gates.get(signal >> 1)
        if not (depth and cell and cell.function in ANDS and ANDS[cell.function][1] == signal & 1):
            return [frozenset([signal])]
        inputs = (products(own ^ ANDS[cell.function][0], depth - 1) for own in nets.operands[signal >> 1])
        found = {own for each in product(*inputs) if len(own := frozenset().union(*each)) <= 6}
        found |= {  # a & ~(a & b) is a & ~b
            own - {factor} | {min(inner - own) ^ 1}
            for own in found
            for factor in own
            for inner in products(factor ^ 1, depth - 1)[1:]
            if len(inner - own) == 1 and factor not in inner
        }
        return [frozenset([signal]), *sorted(found, key=sorted)][:MOST_PRODUCTS]

    groups = defaultdict[tuple[tuple[int, ...], frozenset[Signal]], list[tuple[int, int, int]]](list)
    for net, flip in product(nets.gates, (0, 1)):
        for factors in products(nets.signal(net, flip), DEPTH - 1)[1:]:
            distinct = len({own >> 1 for own in factors} - {0}) == len(factors)
            for chosen in combinations(sorted(factors), 2) if distinct and len(factors) <= 3 else ():
                groups[(chosen[0] >> 1, chosen[1] >> 1), factors - set(chosen)].append((net, code_of(chosen), flip))
            for three in combinations(sorted(factors), 3) if distinct else ():
                groups[tuple(own >> 1 for own in three), factors - set(three)].append((net, code_of(three), flip))
    for (selects, rest), members in groups.items():
        size = nets.sizes.get(function := f"decoder{len(selects)}")
        if size and sum(nets.own_size[net] for net in {member[0] for member in members}) >= size:
            uses = [Use(net, (), f"y{code}n", not flip) for net, code, flip in members]
            pins = enables_for(sorted(rest, key=lambda own: (own & 1, own)), len(selects))
            yield Candidate(
                function, pins | {f"s{bit}": 2 * net for bit, net in enumerate(selects)}, uses, len(uses), size
            )


def code_of(factors: tuple[Signal, ...]) -> int:
    return sum((~own & 1) << bit for bit, own in enumerate(factors))


def enables_for(factors: list[Signal], selects: int) -> dict[str, Signal]:
    """Those that are not inverted come first."""
    if selects == 2:
        return {"gn": factors[0] ^ 1 if factors else LOW}
    high = factors[:1] if factors and (not factors[0] & 1 or len(factors) == 3) else []
    lows = [*(own ^ 1 for own in factors[len(high) :]), LOW, LOW]
    return {"g": next(iter(high), HIGH), "gan": lows[0], "gbn": lows[1]}

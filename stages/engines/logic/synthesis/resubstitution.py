"""Anneal a small network of gates towards the fewest whole packages.

Every signal has its whole truth table. A move builds one gate anew from other signals, so that it agrees with the old
one wherever an output depends on it: resubstitution with don't-cares (Mishchenko and Brayton, 2006). A literal is
twice a node, plus 1 for its inverse. Inverters are no nodes; one is counted wherever a node is needed the other way up.
"""

from typing import NamedTuple

import numpy as np

from ...kernels import NONE, Array, copy, fill, inline, inner, kernel
from ...random import accepts, below, uniform

WIDEST = 4
KIND, FLIP = WIDEST, WIDEST + 1  # a gate's row: its literals, its kind, and whether its node is their product's inverse
INVERTER, XOR = 0, 1  # the first two kinds
NEW_GATES = 3  # at most, in one move
WHOLE, LEVEL = 0.6, 0.004  # what a whole package and a level before an output cost, beside the sections' shares
HOT, COLD = 0.13, 0.035


class Kinds(NamedTuple):
    """All but the first two are products, with or without inverted inputs and output."""

    width: Array  # 0 if no part has it
    before: Array
    after: Array
    sizing: Array  # its number in the next three, which are as in `Sizing`
    per_package: Array
    fallback: Array
    elsewhere: Array  # gates outside the window


class Window(NamedTuple):
    """The first nodes are its leaves."""

    gates: Array
    outputs: Array
    allowed: Array  # for each output, the leaves that it may depend on, as bits
    either_way: Array  # for each output, whether its inverse would do
    free_inverse: Array  # of each leaf
    tables: Array


class Survey(NamedTuple):
    order: Array  # the gates in use, each after its inputs; then NONE
    wanted: Array  # of each node: bit 0 if it is read as it is, and bit 1 if inverted
    support: Array
    level: Array
    counts: Array


class Scratch(NamedTuple):
    gates: Array
    outputs: Array
    flipped: Array  # the tables, if one node were wrong
    affected: Array
    divisors: Array
    factors: Array
    care: Array  # where the new signal must be high, and where low


@inline
def word_of(tables: Array, literal: int, word: int) -> int:
    return tables[literal >> 1, word] ^ -(literal & 1)  # type: ignore[no-any-return]


@inline
def ones_in(word: int) -> int:
    word = (word & 0x5555555555555555) + (word >> 1 & 0x5555555555555555)
    word = (word & 0x3333333333333333) + (word >> 2 & 0x3333333333333333)
    return ((word + (word >> 4) & 0x0F0F0F0F0F0F0F0F) * 0x0101010101010101) >> 56


@inline
def polarity(kinds: Kinds, gates: Array, node: int) -> int:
    """1 if the gate gives its node's inverse."""
    return 0 if gates[node, KIND] == NONE else gates[node, FLIP] ^ kinds.after[gates[node, KIND]]


@inner
def simulate(kinds: Kinds, gates: Array, node: int, tables: Array) -> None:
    kind, words = gates[node, KIND], tables.shape[1]
    for word in range(words):
        tables[node, word] = word_of(tables, gates[node, 0], word)
    for pin in range(1, kinds.width[kind]):
        for word in range(words):
            other = word_of(tables, gates[node, pin], word)
            tables[node, word] = tables[node, word] ^ other if kind == XOR else tables[node, word] & other
    for word in range(words * gates[node, FLIP]):
        tables[node, word] = ~tables[node, word]


@inner
def put_in_order(kinds: Kinds, gates: Array, outputs: Array, leaves: int, found: Survey) -> int:
    """Depth first. The stack grows down from the end of `order`."""
    fill(found.level, NONE)
    for leaf in range(leaves):
        found.level[leaf], found.support[leaf] = 0, 1 << leaf
    count, top = 0, len(found.order)
    for output in outputs:
        if found.level[output >> 1] == NONE:
            top -= 1
            found.order[top] = output >> 1
        while top < len(found.order):
            node, waiting, level, support = found.order[top], NONE, 0, 0
            for pin in range(kinds.width[gates[node, KIND]]):
                own = gates[node, pin] >> 1
                waiting = own if found.level[own] == NONE else waiting
                level, support = max(level, found.level[own]), support | found.support[own]
            if waiting == NONE:
                found.level[node], found.support[node], found.order[count] = level + 1, support, node
                count, top = count + 1, top + 1
            else:
                top -= 1
                found.order[top] = waiting
    found.order[count] = NONE
    return count


@inner
def survey(kinds: Kinds, window: Window, gates: Array, outputs: Array, found: Survey) -> float:
    """The cost."""
    leaves, cost = len(window.free_inverse), 0.0
    count = put_in_order(kinds, gates, outputs, leaves, found)
    fill(found.wanted, 0)
    copy(found.counts, kinds.elsewhere)
    for number in range(len(outputs)):
        node = outputs[number] >> 1
        found.wanted[node] |= 1 << (polarity(kinds, gates, node) if window.either_way[number] else outputs[number] & 1)
        cost += LEVEL * found.level[node]
    for node in found.order[:count]:
        kind = gates[node, KIND]
        found.counts[kinds.sizing[kind]] += 1
        for pin in range(kinds.width[kind]):
            found.wanted[gates[node, pin] >> 1] |= 1 << (gates[node, pin] & 1 ^ kinds.before[kind])
    for node in range(len(gates)):
        if found.wanted[node] & 2 >> polarity(kinds, gates, node) and not (node < leaves and window.free_inverse[node]):
            found.counts[kinds.sizing[INVERTER]] += 1
    for kind in range(len(found.counts)):
        cost += found.counts[kind] / kinds.per_package[kind]
    for kind in range(len(found.counts)):
        packages = (max(found.counts[kind], 0) + kinds.per_package[kind] - 1) // kinds.per_package[kind]
        cost += WHOLE * packages
        if kinds.fallback[kind] != NONE:
            found.counts[kinds.fallback[kind]] -= packages * kinds.per_package[kind] - found.counts[kind]
    return cost


@inner
def find_care_and_divisors(kinds: Kinds, window: Window, now: Survey, target: int, work: Scratch) -> int:
    """Returns how many nodes may feed the target."""
    tables, flipped, words, allowed = window.tables, work.flipped, window.tables.shape[1], -1
    fill(work.affected, False)
    work.affected[target] = True
    for word in range(words):
        flipped[target, word], work.care[0, word] = ~tables[target, word], 0
    for node in now.order:
        if node == NONE:
            break
        for pin in range(kinds.width[window.gates[node, KIND]]):
            work.affected[node] |= work.affected[window.gates[node, pin] >> 1]
        if work.affected[node] and node != target:
            for pin in range(kinds.width[window.gates[node, KIND]]):
                own = window.gates[node, pin] >> 1
                if not work.affected[own]:
                    copy(flipped[own], tables[own])
            simulate(kinds, window.gates, node, flipped)
    for number in range(len(window.outputs)):
        node = window.outputs[number] >> 1
        if work.affected[node]:
            allowed &= window.allowed[number]
            for word in range(words):
                work.care[0, word] |= tables[node, word] ^ flipped[node, word]
    for word in range(words):
        care = work.care[0, word]
        work.care[0, word], work.care[1, word] = care & tables[target, word], care & ~tables[target, word]
    count = 0
    for node in range(len(tables)):
        if now.level[node] != NONE and not work.affected[node] and not now.support[node] & ~allowed:
            work.divisors[count] = node
            count += 1
    return count


@inner
def pick_factors(tables: Array, work: Scratch, divisors: int, side: int, gate: int, rng: Array) -> tuple[int, bool]:
    """Literals that are high all over one side of the care set. They narrow the other; is nothing left of it?"""
    words, count, most = tables.shape[1], 0, 1 + below(rng, WIDEST + 1)
    for number in range(2 * divisors):
        literal, word = 2 * work.divisors[number >> 1] + (number & 1), 0
        while word < words and not work.care[side, word] & ~word_of(tables, literal, word):
            word += 1
        work.factors[count] = literal
        count += word == words
    for pin in range(min(most, WIDEST)):
        best, best_score, left = NONE, 0.0, 0
        for literal in work.factors[:count]:
            removed = 0
            for word in range(words):
                removed += ones_in(work.care[1 - side, word] & ~word_of(tables, literal, word))
            score = removed * uniform(rng)
            if score > best_score:
                best, best_score = literal, score
        if best == NONE:
            return pin, False
        work.gates[gate, pin] = best
        for word in range(words):
            work.care[1 - side, word] &= word_of(tables, best, word)
            left |= work.care[1 - side, word]
        if not left:
            return pin + 1, True
    return min(most, WIDEST), False


@inner
def pick_xor(tables: Array, work: Scratch, divisors: int, gate: int, rng: Array) -> bool:
    words, start = tables.shape[1], below(rng, divisors)
    for first in range(divisors):
        one = 2 * work.divisors[(first + start) % divisors]
        for number in range(2 * divisors):
            other, word = 2 * work.divisors[number >> 1] + (number & 1), 0
            while word < words:
                level = word_of(tables, one, word) ^ word_of(tables, other, word)
                if work.care[0, word] & ~level | work.care[1, word] & level:
                    break
                word += 1
            if word == words:
                row = work.gates[gate]
                row[0], row[1], row[KIND], row[FLIP] = one, other & ~1, XOR, other & 1
                return True
    return False


@inner
def pick_kind(kinds: Kinds, gates: Array, gate: int, width: int, now: Survey, wanted: int, rng: Array) -> bool:
    """Mostly the one that needs the fewest new inverters."""
    best, least = NONE, np.inf
    for kind in range(XOR + 1, len(kinds.width)):
        if kinds.width[kind] == width:
            score = 1.6 * uniform(rng) + (wanted >> (1 ^ gates[gate, FLIP] ^ kinds.after[kind]) & 1)
            for pin in range(width):
                node, inverse = gates[gate, pin] >> 1, gates[gate, pin] & 1 ^ kinds.before[kind]
                if now.level[node] != NONE and not now.wanted[node] >> inverse & 1:
                    score += inverse != polarity(kinds, gates, node)
            if score < least:
                best, least = kind, score
    gates[gate, KIND] = best
    return best != NONE


@inner
def replace_node(work: Scratch, node: int, literal: int) -> None:
    for gate in range(len(work.gates)):
        for pin in range(WIDEST):
            if work.gates[gate, pin] >> 1 == node:
                work.gates[gate, pin] = literal ^ work.gates[gate, pin] & 1
    for number in range(len(work.outputs)):
        if work.outputs[number] >> 1 == node:
            work.outputs[number] = literal ^ work.outputs[number] & 1


@inner
def resubstitute(kinds: Kinds, window: Window, now: Survey, gate: int, work: Scratch, rng: Array) -> bool:
    """A product that its factors do not complete gets a new gate for the rest."""
    divisors, wanted, spare = find_care_and_divisors(kinds, window, now, gate, work), now.wanted[gate], 0
    for _ in range(NEW_GATES):
        if kinds.width[XOR] and below(rng, 12) == 0:
            return pick_xor(window.tables, work, divisors, gate, rng)
        side = below(rng, 2)
        width, complete = pick_factors(window.tables, work, divisors, side, gate, rng)
        if not width:
            side ^= 1
            width, complete = pick_factors(window.tables, work, divisors, side, gate, rng)
        work.gates[gate, FLIP] = side
        if complete and width == 1:
            replace_node(work, gate, work.gates[gate, 0] ^ side)
            return True
        if complete:
            return pick_kind(kinds, work.gates, gate, width, now, wanted, rng)
        spare += 1
        while spare < len(work.gates) and now.level[spare] != NONE:
            spare += 1
        if not 0 < width < WIDEST or spare == len(work.gates):
            return False
        work.gates[gate, width] = 2 * spare + side
        if not pick_kind(kinds, work.gates, gate, width + 1, now, wanted, rng):
            return False
        gate, wanted = spare, 1 << (side ^ kinds.before[work.gates[gate, KIND]])
    return False


@inner
def change_kind(kinds: Kinds, gates: Array, gate: int, rng: Array) -> bool:
    """The node keeps its function."""
    if gates[gate, KIND] == XOR:
        gates[gate, below(rng, 2)] ^= 1
        gates[gate, FLIP] ^= 1
        return True
    for _ in range(8):
        kind = XOR + 1 + below(rng, len(kinds.width) - XOR - 1)
        if kind != gates[gate, KIND] and kinds.width[kind] == kinds.width[gates[gate, KIND]]:
            gates[gate, KIND] = kind
            return True
    return False


@inner
def copy_network(gates: Array, outputs: Array, from_gates: Array, from_outputs: Array) -> None:
    copy(outputs, from_outputs)
    for gate in range(len(gates)):
        for column in range(FLIP + 1):
            gates[gate, column] = from_gates[gate, column]


@inner
def simulate_all(kinds: Kinds, window: Window, now: Survey) -> int:
    count = 0
    while now.order[count] != NONE:
        simulate(kinds, window.gates, now.order[count], window.tables)
        count += 1
    return count


@kernel
def anneal(
    kinds: Kinds, window: Window, best: Window, now: Survey, trial: Survey, work: Scratch, moves: int, rng: Array
) -> float:
    """The cheapest network is left in `best`. Returns what it saves."""
    first = least = cost = survey(kinds, window, window.gates, window.outputs, now)
    count = simulate_all(kinds, window, now)
    for move in range(moves):
        if not count:
            break
        copy_network(work.gates, work.outputs, window.gates, window.outputs)
        gate, rebuilding = now.order[below(rng, count)], below(rng, 5) < 3
        if rebuilding and not resubstitute(kinds, window, now, gate, work, rng):
            continue
        if not (rebuilding or change_kind(kinds, work.gates, gate, rng)):
            continue
        new = survey(kinds, window, work.gates, work.outputs, trial)
        if accepts(rng, new - cost, HOT * (COLD / HOT) ** (move / moves)):
            copy_network(window.gates, window.outputs, work.gates, work.outputs)
            now, trial, cost = trial, now, new
            if rebuilding:
                count = simulate_all(kinds, window, now)
            if cost <= least:
                least = cost
                copy_network(best.gates, best.outputs, window.gates, window.outputs)
    return first - least

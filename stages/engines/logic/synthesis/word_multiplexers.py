"""Words that are chosen from three or four, as 74x153s."""

from collections import defaultdict
from itertools import permutations

from ..design import Unmapped
from ..network import HIGH, LOW, Network
from .choices import wide_choices
from .equals import simplest

FEWEST_BITS = 2


def build_word_multiplexers(design: Unmapped, network: Network) -> None:
    words = defaultdict[frozenset[int], dict[int, dict[int, int]]](dict)
    for node, choices in wide_choices(design, network).items():
        if len(choices) <= 4:
            words[frozenset(choices.values())][node] = {when: value for value, when in choices.items()}
    for conditions, bits in (word for word in words.items() if len(word[1]) >= FEWEST_BITS):
        order, selects = best_order(network, sorted(conditions))
        for node, values in bits.items():
            pins = {f"d{code}": values[when] for code, when in enumerate(order)} | selects
            network.meaning[node] = network.add("mux4", pins, ["y"])["y"]


def best_order(network: Network, conditions: list[int]) -> tuple[list[int], dict[str, int]]:
    """The condition for each setting of the selects, such that the fewest ANDs make those."""
    graph, known = network.graph, dict[frozenset[int], int]()

    options = []
    for order in permutations([*conditions, LOW][:4]):
        for key in (frozenset(order[1::2]), frozenset(order[2:])):
            known[key] = known[key] if key in known else simplest(network, graph.any(sorted(key)), HIGH)
        selects = {"s0": known[frozenset(order[1::2])], "s1": known[frozenset(order[2:])]}
        cost = (
            len({node for own in selects.values() for node in network.cone(own)})
            + sum(own & 1 for own in selects.values()) / 4
        )
        options.append((cost, [when or conditions[0] for when in order], selects))
    return min(options, key=lambda option: option[0])[1:]

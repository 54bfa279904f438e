"""hMETIS hypergraphs and vector packings, and the `.part` file that answers both."""

from collections.abc import Sequence
from itertools import chain
from typing import Any

import numpy as np

from ...flow.design import Blocks, Netlist, netlist_from_pins
from .lines import Document

MAX_ELEMENTS = 5_000_000
MAX_ITEMS = 100_000
MAX_WEIGHT = 10**12


def plain_netlist(size: Any, nets: Sequence[Sequence[int]] = (), weights: Any = (), own_pins: Any = 0) -> Netlist:
    """Elements and nets that have only numbers, from 1, for names. `nets` count elements from 0."""
    element = np.fromiter(chain.from_iterable(nets), np.int64)
    net = np.repeat(np.arange(len(nets)), np.fromiter(map(len, nets), np.int64))
    elements, names = (tuple(map(str, range(1, len(own) + 1))) for own in (size, nets))
    own_pins = np.broadcast_to(own_pins, len(size)).copy()
    return netlist_from_pins(elements, names, element, net).replace(size=size, own_pins=own_pins, net_weight=weights)


def read_hmetis(document: Document) -> Netlist:
    lines = list(document.numbers("%"))
    first, head = lines[0] if lines else (1, [])
    if len(head) not in (2, 3) or head[2:] not in ([], [0], [1], [10], [11]):
        remedy = (
            "write the numbers of nets and of elements, then 1 for net weights, 10 for element weights or 11 for both"
        )
        raise document.mistake(first, "this is not an hMETIS header", remedy)
    net_count = document.within(first, "the number of nets", head[0], 0, 2 * MAX_ELEMENTS)
    count = document.within(first, "the number of elements", head[1], 1, MAX_ELEMENTS)
    sized, weighted = divmod(sum(head[2:]), 10)
    expected = net_count + count * sized
    if len(lines) - 1 != expected:
        line = lines[expected + 1][0] if len(lines) - 1 > expected else document.last
        message = f"the header promises {expected:,} lines of nets and weights, and there are {len(lines) - 1:,}"
        raise document.mistake(line, message, "correct the header, or fetch the whole file")
    nets, weights = [], []
    for line, numbers in lines[1 : net_count + 1]:
        members = numbers[weighted:]
        if not members or min(members) < 1 or max(members) > count:
            remedy = f"they are numbered 1 to {count:,}"
            raise document.mistake(line, "this net names no element, or one that does not exist", remedy)
        weights.append(document.within(line, "the net's weight", numbers[0], 0, 10**9) if weighted else 1)
        nets.append([member - 1 for member in members])
    sizes = []
    for line, numbers in lines[net_count + 1 :]:
        if numbers[1:]:
            raise document.mistake(line, "an element's weight is expected here", "write one number on each line")
        sizes.append(document.within(line, "the element's weight", numbers[0], 0, MAX_WEIGHT))
    return plain_netlist(sizes or np.ones(count), nets, weights)


def read_packing(document: Document) -> tuple[Netlist, int, int]:
    """The items with their copies written out, and the two capacities. The second dimension counts as pins."""
    numbers = [(line, number) for line, found in document.numbers("#") for number in found]
    stream = iter(numbers)

    def take(what: str, least: int, most: int) -> int:
        line, value = next(stream, (0, None))
        if value is None:
            remedy = "correct its counts, or fetch the whole file"
            raise document.mistake(document.last, f"the file ends before {what}", remedy)
        return document.within(line, what, value, least, most)

    dimensions = take("the number of dimensions", 1, 2)
    capacities = [take("a capacity", 1, MAX_WEIGHT) for _ in range(dimensions)]
    items, copies = [], []
    for _ in range(take("the number of item lines", 1, MAX_ITEMS)):
        items.append([*(take("an item's weight", 0, MAX_WEIGHT) for _ in range(dimensions)), 0][:2])
        copies.append(take("the number of copies", 0, MAX_ITEMS))
    if extra := next(stream, None):
        message = f"this comes after the {len(items)} item lines that the header promises"
        raise document.mistake(extra[0], message, "correct the count")
    document.within(document.last, "the number of items, with their copies,", sum(copies), 1, MAX_ITEMS)
    size, pins = np.repeat(items, copies, axis=0).T
    return plain_netlist(size, own_pins=pins), capacities[0], [*capacities, 1][1]


def write_part(blocks: Blocks) -> str:
    return "".join(f"{block}\n" for block in blocks.block.tolist())

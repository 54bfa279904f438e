"""The size of a block, counted so that the covering that follows always fits.

Each kind of gate fills whole packages of its densest part. The sections left over pass to its *fallback*, the next
simpler gate that they can stand in for. This is one real covering, so the best one needs no more packages.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....flow.design import NONE, Netlist, Point
from ....library.functions import ties_to_serve
from ....library.models import Library
from .offers import demand_of


class Sizing(NamedTuple):
    """A netlist without gates has one kind, of which each element is as much as it weighs."""

    kind: NDArray[Any]  # of each element
    amount: NDArray[Any]
    per_package: NDArray[Any]  # for each kind
    fallback: NDArray[Any]  # a later kind, or NONE


def sizing_of(netlist: Netlist, library: Library | None, room: Point | None) -> Sizing:
    count = len(netlist.elements)
    if not (netlist.functions and library):
        return Sizing(
            np.zeros(count, np.int32), np.array(netlist.size), np.ones(1, np.int64), np.full(1, NONE, np.int32)
        )
    demand = demand_of(netlist, library, room)
    densest = [max(offers, key=lambda offer: len(library.parts[offer.part].sections)) for offers in demand.offers]
    functions = [library.functions[kind.function] for kind in demand.kinds]
    plain = [number for number, offers in enumerate(demand.offers) if not any(offer.shared for offer in offers)]
    fallback = np.full(len(densest), NONE, np.int32)
    for number in plain:
        simpler = (o for o in plain if o > number and ties_to_serve(functions[number], functions[o]) is not None)
        fallback[number] = next(simpler, NONE)
    per_package = np.array([len(library.parts[offer.part].sections) for offer in densest], np.int64)
    return Sizing(demand.kind, np.ones(count, np.int64), per_package, fallback)


def amounts_by_block(sizing: Sizing, block: NDArray[Any], count: int) -> NDArray[np.int64]:
    """How much of each kind each block has."""
    table = np.zeros((count, len(sizing.fallback)), np.int64)
    np.add.at(table, (block, sizing.kind), sizing.amount)
    return table


def sizes(sizing: Sizing, amounts: NDArray[Any]) -> NDArray[np.int64]:
    """The size of each row of amounts."""
    wanted = np.array(amounts, np.int64)
    total = np.zeros(len(wanted), np.int64)
    for kind, (per_package, fallback) in enumerate(zip(sizing.per_package, sizing.fallback, strict=True)):
        packages = -(-np.maximum(wanted[:, kind], 0) // per_package)
        total += packages
        if fallback != NONE:
            wanted[:, fallback] -= packages * per_package - wanted[:, kind]
    return total


def whole_size(sizing: Sizing) -> int:
    return int(sizes(sizing, amounts_by_block(sizing, np.zeros(len(sizing.kind), int), 1))[0])


def loads(sizing: Sizing) -> NDArray[np.float64]:
    """Each element's share of a package, without rounding. No block is smaller than the sum of these."""
    return np.asarray(sizing.amount / sizing.per_package[sizing.kind])

"""The size of a block, counted so that the covering that follows always fits.

Each kind of gate fills whole packages of its densest part. The sections left over pass to its *fallback*, the next
simpler gate that they can stand in for. This is one real covering, so the best one needs no more packages.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....flow.design import NONE, Netlist, Sites
from ....library.columns import SHARES
from ....library.functions import ties_to_serve
from ....library.models import Library
from .offers import Offer, demand_of, part_share


class Sizing(NamedTuple):
    """A netlist without gates has one kind, of which each element is as much as it weighs."""

    kind: NDArray[Any]  # of each element
    amount: NDArray[Any]
    per_package: NDArray[Any]  # for each kind
    fallback: NDArray[Any]  # a later kind, or NONE
    share: NDArray[Any]  # what a package of each kind takes, in `SHARES` of a site


def sizing_of(netlist: Netlist, library: Library | None, sites: Sites | None) -> Sizing:
    count = len(netlist.elements)
    if not (netlist.functions and library):
        one = np.ones(1, np.int64)
        return Sizing(np.zeros(count, np.int32), np.array(netlist.size), one, np.full(1, NONE, np.int32), one * SHARES)
    demand = demand_of(netlist, library, sites)
    densest = [densest_part(offers, library, sites) for offers in demand.offers]
    functions = [library.functions[kind.function] for kind in demand.kinds]
    plain = [number for number, kind in enumerate(demand.kinds) if not kind.controls]
    fallback = np.full(len(densest), NONE, np.int32)
    for number in plain:
        simpler = (o for o in plain if o > number and ties_to_serve(functions[number], functions[o]) is not None)
        fallback[number] = next(simpler, NONE)
    per_package = np.array([len(library.parts[part].sections) for part in densest], np.int64)
    share = np.array([part_share(library, part, sites) for part in densest], np.int64)
    return Sizing(demand.kind, np.ones(count, np.int64), per_package, fallback, share)


def densest_part(offers: list[Offer], library: Library, sites: Sites | None) -> str:
    parts = (offer.part for offer in offers)
    return min(parts, key=lambda part: (-len(library.parts[part].sections), part_share(library, part, sites)))


def amounts_by_block(sizing: Sizing, block: NDArray[Any], count: int) -> NDArray[np.int64]:
    """How much of each kind each block has."""
    table = np.zeros((count, len(sizing.fallback)), np.int64)
    np.add.at(table, (block, sizing.kind), sizing.amount)
    return table


def packages_for(sizing: Sizing, amounts: NDArray[Any]) -> NDArray[np.int64]:
    """For each row of amounts, the packages of each kind."""
    wanted = np.array(amounts, np.int64)
    found = np.zeros_like(wanted)
    for kind, (per_package, fallback) in enumerate(zip(sizing.per_package, sizing.fallback, strict=True)):
        found[:, kind] = packages = -(-np.maximum(wanted[:, kind], 0) // per_package)
        if fallback != NONE:
            wanted[:, fallback] -= packages * per_package - wanted[:, kind]
    return found


def sizes(sizing: Sizing, amounts: NDArray[Any]) -> NDArray[np.int64]:
    """The size of each row of amounts, in whole sites."""
    return np.asarray(-(-packages_for(sizing, amounts) @ sizing.share // SHARES))


def whole_size(sizing: Sizing) -> int:
    return int(sizes(sizing, amounts_by_block(sizing, np.zeros(len(sizing.kind), int), 1))[0])


def loads(sizing: Sizing) -> NDArray[np.float64]:
    """Each element's share of a site, without rounding. No block is smaller than the sum of these."""
    return np.asarray(sizing.amount * (sizing.share / SHARES / sizing.per_package)[sizing.kind])


def parts_needed(netlist: Netlist, library: Library, sites: Sites | None) -> list[str]:
    """One entry for each package of the covering that `whole_size` counts."""
    sizing, offers = sizing_of(netlist, library, sites), demand_of(netlist, library, sites).offers
    counts = packages_for(sizing, amounts_by_block(sizing, np.zeros(len(sizing.kind), int), 1))[0].tolist()
    return [
        part for own, count in zip(offers, counts, strict=True) for part in [densest_part(own, library, sites)] * count
    ]

"""One board's gates as a covering problem.

A column is a part, with its shared pins wired one way. A row says that some kinds of gate together find enough
sections that can serve them. By Hall's theorem those rows are all that it takes for every gate to get a section,
so no column is needed for each mix of gates in a package, and the search has no such symmetry to wade through.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np
from numpy.typing import NDArray

from ....library.footprints import chip_extent
from ....library.models import Library, Part
from ..sizing.offers import Demand, Offer
from .programme import Covering

MOST_MIXES = 300  # of one part among groups of registers; past that, each package serves one group


@dataclass(frozen=True)
class Package:
    """One way to use a part: for each of its sections, the kinds of gate that it is open to."""

    offer: Offer
    sections: tuple[frozenset[int], ...]


def groups_of(demand: Demand, present: Sequence[int]) -> dict[int, int]:
    """Kinds that could share a package's control pins form a group; all plain gates form group -1."""
    group = {kind: kind if demand.kinds[kind].controls else -1 for kind in present}
    first_with: dict[Offer, int] = {}
    for kind in present:
        for offer in (offer for offer in demand.offers[kind] if offer.shared):
            old, new = group[kind], group[first_with.setdefault(offer, kind)]
            if old != new:
                group = {other: new if own == old else own for other, own in group.items()}
    return group


def packages_for(demand: Demand, present: Sequence[int], library: Library) -> list[Package]:
    group = groups_of(demand, present)
    served: dict[Offer, dict[int, set[int]]] = {}
    for kind in present:
        for offer in demand.offers[kind]:
            served.setdefault(offer, {}).setdefault(group[kind], set()).add(kind)
    packages = []
    for offer, by_group in sorted(served.items()):
        count, choices = len(library.parts[offer.part].sections), [frozenset(kinds) for kinds in by_group.values()]
        few = len(choices) ** count <= 2 * MOST_MIXES
        mixes = combinations_with_replacement(choices, count) if few else ((choice,) * count for choice in choices)
        packages += [Package(offer, mix) for mix in mixes]
    return packages


def hall_sets(packages: Sequence[Package], present: Sequence[int]) -> list[frozenset[int]]:
    """The sets of kinds that need a row: those that compete for sections, each with all that has no other choice."""
    pools = list({section for package in packages for section in package.sections})
    reach = {kind: frozenset(pool for pool in pools if kind in pool) for kind in present}
    found, waiting = set(reach.values()), list(reach.values())
    while waiting:
        some = waiting.pop()
        for union in {some | other for other in reach.values() if some & other} - found:
            found.add(union)
            waiting.append(union)
    return sorted((frozenset(kind for kind in present if reach[kind] <= some) for some in found), key=sorted)


def covering_for(
    packages: Sequence[Package], counts: NDArray[np.int64], library: Library, costs: Mapping[str, int]
) -> Covering:
    rows = hall_sets(packages, np.flatnonzero(counts).tolist())
    holds = [
        [sum(not kinds.isdisjoint(section) for section in package.sections) for package in packages] for kinds in rows
    ]
    parts = [library.parts[package.offer.part] for package in packages]
    return Covering(
        np.array(holds, np.int64).reshape(len(rows), len(packages)),
        np.array([counts[list(kinds)].sum() for kinds in rows], np.int64),
        np.array([costs[package.offer.part] for package in packages], np.int64),
        np.array([plainness(part, library) for part in parts], np.int64),
    )


def plainness(part: Part, library: Library) -> int:
    """Of two coverings that cost the same, that with the lower sum is taken: small, cheap parts with simple gates."""
    width, length = chip_extent(library.footprints[part.footprint])
    return round(width * length / 10 + 10 * min(part.price, 100)) + len(library.functions[part.function].pins)


def independent_pieces(problem: Covering) -> Iterator[tuple[NDArray[np.intp], Covering]]:
    """Parts of a problem that share no row, each with the columns that it stands for."""
    linked = problem.holds != 0
    left = np.ones(len(problem.needs), bool)
    while left.any():
        rows = np.arange(len(left)) == left.argmax()
        while not np.array_equal(wider := rows | linked[:, linked[rows].any(axis=0)].any(axis=1), rows):
            rows = wider
        left &= ~rows
        columns = np.flatnonzero(linked[rows].any(axis=0))
        holds = problem.holds[np.ix_(rows, columns)]
        yield columns, Covering(holds, problem.needs[rows], problem.cost[columns], problem.elements[columns])

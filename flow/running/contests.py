"""The designs that wait at each `best`. Only as many as it keeps stay alive."""

from __future__ import annotations

from bisect import insort
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field

from ..planning.steps import Selection
from .forks import Node
from .records import Numbers, StageResult
from .runner import State

Rank = tuple[list[int | float], int]  # ties go to the earlier branch


@dataclass(frozen=True)
class Trail:
    """A design that has reached a node, and the stages on its way."""

    node: Node
    state: State
    results: tuple[StageResult, ...] = ()
    judged: tuple[Selection, Numbers] | None = None  # the last `best`, and its metrics there
    alone: bool = False  # a worker died with it in a batch, so it now travels by itself


@dataclass
class Contests:
    _sites: dict[Hashable, dict[Hashable, list[tuple[Rank, Trail]]]] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return bool(self._sites)

    def enter(self, trail: Trail, selection: Selection, group: Hashable, rank: Rank) -> Trail | None:
        """Gives the one that has now lost, if any has."""
        leaders = self._sites.setdefault(selection.site, {}).setdefault((selection.text, group), [])
        insort(leaders, (rank, trail), key=lambda entry: entry[0])
        return leaders.pop()[1] if len(leaders) > selection.keep else None

    def waiting(self, site: Hashable = None) -> Iterator[Trail]:
        sites = [self._sites[site]] if site else self._sites.values()
        return (trail for groups in sites for leaders in groups.values() for _, trail in leaders)

    def release(self) -> list[Trail]:
        """The winners of a `best` that no other waiting design can still reach."""
        later = (node for one in self.waiting() for node in one.node.below() if node is not one.node)
        ahead = {node.step.site for node in later if isinstance(node.step, Selection)}
        site = min(self._sites, key=lambda site: (site in ahead, min(one.node.first for one in self.waiting(site))))
        winners = sorted(self.waiting(site), key=lambda trail: trail.node.first)
        del self._sites[site]
        return winners

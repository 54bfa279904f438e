"""A design: at most one facet of each kind."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import lru_cache
from hashlib import sha256
from typing import cast

from .codec import AnyFacet, encode
from .facet import Facet


@lru_cache(maxsize=1024)
def surviving(present: tuple[type[Facet], ...], given: tuple[type[Facet], ...]) -> tuple[type[Facet], ...]:
    """The facets that stay valid when those in `given` are replaced."""
    return tuple(kind for kind in present if kind not in given and not any(map(kind.depends_on, given)))


class Design:
    """Immutable. Look a facet up by its class: `design[Placement]`."""

    def __init__(self, facets: Iterable[Facet] = (), digests: Mapping[type[Facet], str] | None = None) -> None:
        self._facets = {type(facet): facet for facet in facets}
        self._digests = dict(digests or {})

    def __getitem__(self, kind: type[AnyFacet]) -> AnyFacet:
        return cast(AnyFacet, self._facets[kind])

    def __contains__(self, kind: type[Facet]) -> bool:
        return kind in self._facets

    def __repr__(self) -> str:
        return f"Design({', '.join(kind.__name__ for kind in self.kinds)})"

    @property
    def kinds(self) -> tuple[type[Facet], ...]:
        return tuple(self._facets)

    def get(self, kind: type[AnyFacet]) -> AnyFacet | None:
        return cast("AnyFacet | None", self._facets.get(kind))

    def digest(self, kind: type[Facet]) -> str:
        """A hash of one facet's content."""
        if kind not in self._digests:
            self._digests[kind] = sha256(encode(self[kind])).hexdigest()
        return self._digests[kind]

    def updated(self, changes: Design) -> Design:
        """This design with the facets of `changes`, and without those derived from the ones they replace."""
        kept = surviving(self.kinds, changes.kinds)
        digests = {kind: self._digests[kind] for kind in kept if kind in self._digests}
        return Design([*(self[kind] for kind in kept), *changes._facets.values()], digests | changes._digests)

"""Where parts must lie. A part that stays by default is freed by naming a place for it."""

from typing import Annotated

import numpy as np
from pydantic import AfterValidator, Field

from ...dsl.errors import Failure, listed
from ...flow.arguments import Coordinate, Length
from ...flow.design import Design, Edge, Nearness, Parts, Rules
from ..engines.placement.drawn.selection import BY_THE_FLOW, freed, named_parts
from .selecting import Selecting


def rising(ends: tuple[float, ...]) -> tuple[float, ...]:
    if len(ends) != 2 or ends[0] >= ends[1]:
        raise ValueError("two coordinates, the smaller first, such as `20mm,60mm`")
    return ends


Span = Annotated[tuple[Coordinate, ...], AfterValidator(rising)]


def loosened(parts: Parts, rules: Rules, chosen: list[int]) -> Parts:
    """What the user locked or fixed is not overruled."""
    held = set(rules.group[rules.locked | np.equal(rules.reasons, BY_THE_FLOW)])
    return freed(parts.replace(rules=rules), [part for part in chosen if rules.group[part] not in held])


class Near(Selecting, name="near"):
    """Keep parts near another: `near(R1,R2 to=U3 within=5mm)`."""

    to: tuple[str, ...] = Field(description="The other part. Of several, any one will do.")
    within: Length = Field(3.0, description="The largest gap between the boxes round their courtyards.")

    def check_names(self, design: Design) -> None:
        super().check_names(design)
        named_parts(self.to, design[Parts])

    def apply(self, parts: Parts, rules: Rules, chosen: list[int]) -> Parts:
        others = tuple(named_parts(self.to, parts))
        chosen = [part for part in chosen if part not in others]
        near = (*rules.near, *(Nearness(part=part, others=others, within=self.within) for part in chosen))
        return loosened(parts, rules.replace(near=near), chosen)


class Region(Selecting, name="region"):
    """Keep parts inside a rectangle, in KiCad's coordinates: `region(sheet=power x=100mm,140mm y=50mm,80mm)`."""

    x: Span | None = Field(None, description="Its left and right.")
    y: Span | None = Field(None, description="Its top and bottom.")

    def apply(self, parts: Parts, rules: Rules, chosen: list[int]) -> Parts:
        low, high = np.transpose([self.x or (-np.inf, np.inf), self.y or (-np.inf, np.inf)])
        region = rules.region.copy()
        region[chosen] = np.hstack([np.maximum(region[chosen, :2], low), np.minimum(region[chosen, 2:], high)])
        if torn := [parts.references[part] for part in np.flatnonzero((region[:, :2] >= region[:, 2:]).any(axis=1))]:
            raise Failure(f"this region and an earlier one of {listed(torn)} do not meet", "drop one of the two")
        return loosened(parts, rules.replace(region=region), chosen)


class OnEdge(Selecting, name="edge"):
    """Put parts on the board's edge, facing out: `edge(J1 side=left)`."""

    side: Edge = Field("any", description="As KiCad shows the board.")

    def apply(self, parts: Parts, rules: Rules, chosen: list[int]) -> Parts:
        edges = list(rules.edges)
        for part in chosen:
            if len({edges[part], self.side} - {None, "any"}) > 1:
                message = f"{parts.references[part]} cannot be on the {edges[part]} edge and on the {self.side} edge"
                raise Failure(message, "drop one of the two")
            edges[part] = edges[part] or self.side if self.side == "any" else self.side
        return loosened(parts, rules.replace(edges=tuple(edges)), chosen)

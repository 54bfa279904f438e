"""Routes on the grid as tracks and vias with exact positions."""

from collections import Counter, defaultdict
from collections.abc import Container, Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ....flow.design import NONE, Pcb, Point, Tracks, Vias
from ..kernels import Array, kernel
from .grid import Grid, Wire, points_of, track_at, via_at
from .lane import is_via
from .problem import Problem
from .profiles import Profiles

SHORTEST_WIDE = 1.2  # mm; a wide stretch between narrow ones is not worth less


@dataclass(eq=False)
class Trace:
    """A line of tracks between two pads, vias, forks or changes of width."""

    net: int
    layer: int
    profile: int
    points: Array
    anchors: tuple[Point | None, Point | None] = (None, None)  # the middles of what its ends lie in


class Via(NamedTuple):
    net: int
    profile: int
    x: float
    y: float


@dataclass
class Wiring:
    traces: list[Trace] = field(default_factory=list)
    vias: list[Via] = field(default_factory=list)

    def of(self, nets: Container[int]) -> "Wiring":
        return Wiring([one for one in self.traces if one.net in nets], [one for one in self.vias if one.net in nets])

    def added_to(self, pcb: Pcb, profiles: Profiles) -> Pcb:
        own = [one for one in self.traces for _ in one.points[1:]]
        points = np.full((len(own), 3, 2), np.nan)
        for end, chosen in ((0, slice(-1)), (2, slice(1, None))):
            points[:, end] = np.vstack([np.zeros((0, 2)), *(one.points[chosen] for one in self.traces)]).round(6)
        widths, sizes = (
            [profiles.list[one.profile].width for one in own],
            [profiles.list[one.profile] for one in self.vias],
        )
        tracks = Tracks(
            points=points, width=widths, layer=[one.layer for one in own], **new_rows([one.net for one in own])
        )
        vias = Vias(
            xy=np.reshape([one[2:] for one in self.vias], (-1, 2)).round(6), diameter=[one.width for one in sizes],
            drill=[one.drill for one in sizes], layers=np.tile((0, len(pcb.layers) - 1), (len(sizes), 1)),
            micro=np.zeros(len(sizes), bool), **new_rows([one.net for one in self.vias]),
        )  # fmt: skip
        return pcb.replace(
            tracks=pcb.tracks.joined(tracks.rows((points[:, 0] != points[:, 2]).any(axis=1))),
            vias=pcb.vias.joined(vias),
        )


def new_rows(nets: list[int]) -> dict[str, Array]:
    return {"net": np.array(nets), "locked": np.zeros(len(nets), bool), "origin": np.full(len(nets), NONE)}


@kernel
def profiles_along(grid: Grid, wire: Wire, route: Array, found: Array) -> None:
    """Of the step to each node; NONE at the start of a run."""
    for index in range(1, len(route)):
        one, other = route[index - 1], route[index]
        if min(one, other) == NONE:
            found[index] = NONE
        elif is_via(grid, route, index):
            found[index] = via_at(grid, wire, other % (grid.rows * grid.columns))
        else:
            found[index] = (
                wire.wide if track_at(grid, wire, one) == track_at(grid, wire, other) == wire.wide else wire.narrow
            )


def wiring_of(problem: Problem, routes: dict[int, Array]) -> Wiring:
    grid, wiring = problem.grid, Wiring()
    for net, route in routes.items():
        profile = np.full(len(route), NONE)
        profiles_along(grid, problem.wires[net], route, profile)
        drilled = np.flatnonzero((profile != NONE) & grid.is_via[profile])
        found = zip(profile[drilled].tolist(), points_of(grid, route[drilled]).tolist(), strict=True)
        wiring.vias += dict.fromkeys(Via(net, own, *xy) for own, xy in found)
        profile[drilled] = NONE
        held = {*problem.access[net].node.tolist(), *route[drilled].tolist(), *route[drilled - 1].tolist()}
        for own, nodes in merged(list(stretches(problem, problem.wires[net], route, profile, held)), held):
            wiring.traces.append(trace_of(problem, net, own, np.array(nodes)))
        for node in problem.access[net].node[np.isin(problem.access[net].node, route)].tolist():
            if (lead := problem.leads[node]).needed:
                add_escape(problem, wiring, net, node, lead.points)
    return wiring


def stretches(
    problem: Problem, wire: Wire, route: Array, profile: Array, held: set[int]
) -> Iterator[tuple[int, list[int]]]:
    """The runs, cut at forks, at the nodes that are held, and where the width changes."""
    changes = np.flatnonzero(np.diff(profile)) + 1
    for start, end in pairwise(changes.tolist()):
        short = (end - start) * problem.grid.pitch < SHORTEST_WIDE
        if short and profile[start] == wire.wide and wire.narrow in (profile[start - 1], profile[end]):
            profile[start:end] = wire.narrow
    nodes, counts = np.unique(route, return_counts=True)
    cuts = np.flatnonzero(np.isin(route, [*nodes[counts > 1], *held]) | (np.diff(profile, append=NONE) != 0)).tolist()
    for start, end in pairwise(cuts):
        if profile[end] != NONE:
            yield int(profile[end]), route[start : end + 1].tolist()


def merged(parts: list[tuple[int, list[int]]], held: set[int]) -> list[tuple[int, list[int]]]:
    """Stretches of one width that only meet each other become one."""
    degree, at = Counter(end for _, nodes in parts for end in (nodes[0], nodes[-1])), defaultdict(list)
    for number, (_, nodes) in enumerate(parts):
        at[nodes[0]].append(number)
        at[nodes[-1]].append(number)
    found, used = [], set()
    for number, (profile, nodes) in enumerate(parts):
        if number in used:
            continue
        used.add(number)
        for _ in range(2):
            while degree[nodes[-1]] == 2 and nodes[-1] not in held:
                others = [one for one in at[nodes[-1]] if one not in used and parts[one][0] == profile]
                if not others:
                    break
                used.add(others[0])
                more = parts[others[0]][1]
                nodes = nodes + (more if more[0] == nodes[-1] else more[::-1])[1:]
            nodes = nodes[::-1]
        found.append((profile, nodes))
    return found


def trace_of(problem: Problem, net: int, profile: int, nodes: Array) -> Trace:
    corners = nodes[np.concatenate([[True], np.diff(nodes, 2) != 0, [True]])]
    leads = [problem.leads.get(node) for node in nodes[[0, -1]].tolist()]
    first, last = (lead.points[0] if lead and not lead.needed else None for lead in leads)
    return Trace(
        net,
        int(nodes[0]) // (problem.grid.rows * problem.grid.columns),
        profile,
        points_of(problem.grid, corners),
        (first, last),
    )


def add_escape(problem: Problem, wiring: Wiring, net: int, node: int, lead: tuple[Point, ...]) -> None:
    """It becomes part of the trace that it leads to, if that is the only one and as narrow."""
    grid, profile = problem.grid, problem.wires[net].narrow
    start, layer = points_of(grid, np.array(node)), node // (grid.rows * grid.columns)
    own = (one for one in wiring.traces if (one.net, one.layer) == (net, layer))
    met = [(one, end) for one in own for end in (0, -1) if (one.points[end] == start).all()]
    if len(met) == 1 and met[0][0].profile == profile and not any(via[2:] == tuple(start) for via in wiring.vias):
        trace, end = met[0]
        trace.points = np.vstack([trace.points, lead] if end else [lead[::-1], trace.points])
    else:
        wiring.traces.append(Trace(net, layer, profile, np.vstack([start, lead])))

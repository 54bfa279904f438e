"""Whose route lies where, in a legal routing; so that a new route can name the nets that are in its way."""

from ..kernels import NONE, Array, inner, kernel
from .grid import WHOLE, Grid, Wire, disc_number, track_at, via_at
from .lane import ON_TRACK, VIA_BITS, is_via

PROFILE_BITS = 8


@kernel
def mark_owner(grid: Grid, wire: Wire, route: Array, owner: Array, present: bool) -> None:
    """`owner` has a net and a profile for each node, and after those for a via in each cell."""
    cells = grid.rows * grid.columns
    for index in range(len(route)):
        node = route[index]
        if node != NONE:
            owner[node] = wire.net << PROFILE_BITS | track_at(grid, wire, node) if present else NONE
            if is_via(grid, route, index):
                owner[grid.layers * cells + node % cells] = (
                    wire.net << PROFILE_BITS | via_at(grid, wire, node % cells) if present else NONE
                )


@inner
def note_nets(grid: Grid, net: int, profile: int, node: int, owner: Array, found: Array, count: int) -> int:
    cells, profiles = grid.rows * grid.columns, len(grid.is_via)
    for other in range(profiles):
        pair, every_layer = disc_number(grid, profile, other, WHOLE), grid.is_via[profile] and not grid.is_via[other]
        for layer in range(grid.layers if every_layer else 1):
            middle = node % cells + cells * (
                grid.layers if grid.is_via[other] else layer if every_layer else node // cells
            )
            for offset in range(grid.disc_start[pair], grid.disc_start[pair + 1]):
                there = owner[middle + grid.discs[offset]]
                fresh = there != NONE and there & (1 << PROFILE_BITS) - 1 == other and there >> PROFILE_BITS != net
                for index in range(count if fresh else 0):
                    fresh &= found[index] != there >> PROFILE_BITS
                if fresh and count < len(found):
                    found[count], count = there >> PROFILE_BITS, count + 1
    return count


@kernel
def nets_near(grid: Grid, wire: Wire, route: Array, conflicts: Array, owner: Array, found: Array) -> int:
    count = 0
    for index in range(len(route)):
        node = route[index]
        if conflicts[index] & ON_TRACK:
            count = note_nets(grid, wire.net, track_at(grid, wire, node), node, owner, found, count)
        if conflicts[index] >> VIA_BITS:
            count = note_nets(
                grid, wire.net, via_at(grid, wire, node % (grid.rows * grid.columns)), node, owner, found, count
            )
    return count


@kernel
def comes_near(grid: Grid, route: Array, conflicts: Array, other: Array, reach: int) -> bool:
    """Whether another route passes a conflict within so many cells, on any layer."""
    cells = grid.rows * grid.columns
    for index in range(len(route)):
        if conflicts[index] and not (index and conflicts[index - 1] and index % 4):
            row, column = route[index] % cells // grid.columns, route[index] % grid.columns
            for step in range(len(other)):
                node = other[step]
                if (
                    node != NONE
                    and abs(node % grid.columns - column) <= reach + 3
                    and abs(node % cells // grid.columns - row) <= reach + 3
                ):
                    return True
    return False

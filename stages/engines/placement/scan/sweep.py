"""The scan's kernels: a sweep over areas, and the random mutation."""

from typing import NamedTuple

from ...kernels import Array, inline, inner, kernel
from ...random import pick
from ..wiring import Flows, Layout, Wiring, nets_of, swap_sites
from .solver import Tables, solve_window
from .windows import Windows


class Timestamps(NamedTuple):
    """A window is skipped while nothing in it, or wired to it, has moved."""

    clock: Array  # one number
    last_moved: Array  # for each element, when it or a neighbour last moved; one more entry, for the owner NONE
    solved: Array  # for each window, when


@inline
def is_stale(wiring: Wiring, layout: Layout, sites: Array, stamps: Timestamps, window: int) -> bool:
    stale = wired = False
    for site in sites:
        element = layout.element_at[site]
        stale |= stamps.last_moved[element] > stamps.solved[window]
        wired |= wiring.reach_start[element + 1] > wiring.reach_start[element]
    return stale and wired


@inner
def mark_moved(wiring: Wiring, stamps: Timestamps, element: int) -> None:
    now = stamps.last_moved[element] = stamps.clock[0]
    for net in nets_of(wiring, element):
        for terminal in range(wiring.net_start[net], wiring.net_start[net + 1]):
            stamps.last_moved[wiring.owner[terminal]] = now


@kernel
def sweep(
    wiring: Wiring,
    flows: Flows,
    layout: Layout,
    windows: Windows,
    areas: Array,
    metric: int,
    tables: Tables,
    stamps: Timestamps,
) -> float:
    """Visit these areas; return the cost saved."""
    total = 0.0
    for area in areas:
        before = -1.0
        while total > before:
            before = total
            for window in windows.window[windows.area_start[area] : windows.area_start[area + 1]]:
                sites = windows.site[windows.site_start[window] : windows.site_start[window + 1]]
                if is_stale(wiring, layout, sites, stamps, window) or (
                    len(flows.matrix) and stamps.solved[window] == 0
                ):
                    stamps.clock[0] += 1
                    stamps.solved[window] = stamps.clock[0]
                    saved = solve_window(wiring, flows, layout, sites, metric, tables)
                    if saved:
                        total += saved
                        for member in range(len(sites)):
                            if tables.best[member] != member:
                                mark_moved(wiring, stamps, tables.members[member])
    return total


@kernel
def mutate_randomly(wiring: Wiring, layout: Layout, near_start: Array, near: Array, elements: int, rng: Array) -> None:
    """Swap every element with whatever stands on a random site near it."""
    for element in range(elements):
        site = layout.site_of[element]
        if near_start[site + 1] > near_start[site]:
            swap_sites(wiring, layout, site, pick(rng, near_start, near, site))

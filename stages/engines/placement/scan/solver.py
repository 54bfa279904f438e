"""Solve one window exactly, while everything outside it stands still.

The window's cost is split into tables: what each element costs at each slot, each pair at two slots, each triple at
three. With every table lowered to a minimum of zero, a partial sum is a lower bound, and a depth-first search prunes
on it. The rare net on four elements or more is costed as the search reaches it.
"""

from typing import NamedTuple

import numpy as np

from ...kernels import NONE, Array, inline, inner, unsigned, wide
from ..wiring import Flows, Layout, Wiring, move_terminals, net_cost, nets_of, put_on_site

Choice = tuple[int, int, int]
LARGEST = 6
TOLERANCE = 1e-9  # of the window's own cost: less than that is rounding, not a gain


class Tables(NamedTuple):
    members: Array  # the element in each slot
    local: Array  # for each element, its slot or NONE; one more entry, for the owner NONE
    single: Array  # by member and slot
    pair: Array  # by later member, earlier member and their slots
    linked: Array  # for each member, the earlier ones that it has a pair table with, as bits
    triple: Array  # by the members' bits and their slots, earliest first
    tripled: Array  # whether those bits have a table
    nets: Array  # those of the window
    masks: Array  # for each of them, its members as bits
    chosen: Array  # scratch: some of the nets
    wide: Array  # the positions of the nets on three members or more, as masks
    floor: Array  # for each net, a lower bound; with a distance matrix, the flows to the outside
    back: Array  # and those from there
    slot: Array  # the search's state, by depth
    partial: Array
    best: Array
    counts: Array  # NETS, WIDE, WORK


NETS, WIDE, WORK = range(3)


def make_tables(wiring: Wiring) -> Tables:
    most = LARGEST * int(np.diff(wiring.reach_start).max(initial=0)) + 64

    members, linked, slot, best = np.zeros((4, LARGEST), np.int64)
    nets, masks, chosen, wide_nets = np.zeros((4, most), np.int64)
    local, tripled = np.full(len(wiring.site_x) + 1, NONE, np.int64), np.zeros(1 << LARGEST, np.int64)
    single, pair, triple = np.zeros((LARGEST,) * 2), np.zeros((LARGEST,) * 4), np.zeros((1 << LARGEST, *(LARGEST,) * 3))
    return Tables(
        members, local, single, pair, linked, triple, tripled, nets, masks, chosen, wide_nets,
        np.zeros(most), np.zeros(most), slot, np.zeros(LARGEST + 1), best, np.zeros(3, np.int64),
    )  # fmt: skip


@inline
def tabulate_flows(flows: Flows, layout: Layout, sites: Array, tables: Tables) -> None:
    size, distance = len(sites), flows.distance
    for member in range(size):
        element, count = tables.members[member], 0
        for other in flows.other[flows.start[element] : flows.start[element + 1]]:  # keep those outside the window
            tables.chosen[count] = layout.site_of[unsigned(other)]
            tables.floor[count] = flows.matrix[unsigned(element), unsigned(other)]
            tables.back[count] = flows.matrix[unsigned(other), unsigned(element)]
            count += tables.local[unsigned(other)] == NONE
        for slot in range(size):
            here = unsigned(sites[slot])
            cost = flows.matrix[element, element] * distance[here, here]
            for link in range(count):
                there = unsigned(tables.chosen[link])
                cost += tables.floor[link] * distance[here, there] + tables.back[link] * distance[there, here]
            tables.single[member, slot] = cost
        for earlier in range(member):
            out, back = flows.matrix[element, tables.members[earlier]], flows.matrix[tables.members[earlier], element]
            tables.linked[member] |= (out != 0 or back != 0) << earlier
            for one in range(size * (out != 0 or back != 0)):
                for two in range(size):
                    here, there = unsigned(sites[one]), unsigned(sites[two])
                    tables.pair[member, earlier, one, two] = out * distance[here, there] + back * distance[there, here]
        tables.counts[WORK] += (flows.start[element + 1] - flows.start[element]) * size // 8 + 1


@inner
def gather_nets(wiring: Wiring, size: int, tables: Tables) -> None:
    """List each net of the window once, under its first member."""
    count = 0
    for member in range(size):
        for net in nets_of(wiring, tables.members[member]):
            mask = 0
            for terminal in range(wiring.net_start[net], wiring.net_start[net + 1]):
                slot = tables.local[wiring.owner[terminal]]
                if slot != NONE:
                    mask |= 1 << slot
            if not mask & ((1 << member) - 1):
                tables.nets[count], tables.masks[count] = net, mask
                count += 1
    tables.counts[NETS] = count


@inline
def choose_nets(tables: Tables, mask: int) -> int:
    count = 0
    for index in range(tables.counts[NETS]):
        tables.chosen[count] = tables.nets[index]
        count += tables.masks[index] == mask
    return count


@inline
def cost_of(wiring: Wiring, layout: Layout, nets: Array, metric: int, tables: Tables) -> float:
    total = 0.0
    for net in nets:
        total += net_cost(wiring, layout, net, metric)
        tables.counts[WORK] += wiring.net_start[net + 1] - wiring.net_start[net]
    return total


@inner
def tabulate_nets(wiring: Wiring, layout: Layout, sites: Array, metric: int, tables: Tables) -> None:
    size, members = len(sites), tables.members
    gather_nets(wiring, size, tables)
    for member in range(size):
        nets = tables.chosen[: choose_nets(tables, 1 << member)]
        for slot in range(size):
            move_terminals(wiring, layout, members[member], sites[slot])
            tables.single[member, slot] = cost_of(wiring, layout, nets, metric, tables)
        for earlier in range(member):
            nets = tables.chosen[: choose_nets(tables, 1 << member | 1 << earlier)]
            if len(nets):
                tables.linked[member] |= 1 << earlier
                choice = member, earlier, wide(NONE)
                fill_pair(wiring, layout, sites, metric, tables, nets, choice, tables.pair[member, earlier])
    for index in range(tables.counts[NETS]):
        mask = tables.masks[index]
        bits = count_bits(mask)
        if bits > 3 or (bits == 3 and not tables.tripled[mask]):
            tables.wide[tables.counts[WIDE]] = index
            tables.counts[WIDE] += 1
            tables.floor[index] = 0.0 if bits > 3 else fill_triple(wiring, layout, sites, metric, tables, mask)


@inner
def fill_pair(
    wiring: Wiring,
    layout: Layout,
    sites: Array,
    metric: int,
    tables: Tables,
    nets: Array,
    members: Choice,
    table: Array,
) -> float:
    """The cost of some nets for two members at any two slots but one, which comes third. Returns the least."""
    (one, other, taken), least = members, np.inf
    for first in range(len(sites)):
        move_terminals(wiring, layout, tables.members[one], sites[first])
        for second in range(len(sites)):
            if first != second and first != taken and second != taken:
                move_terminals(wiring, layout, tables.members[other], sites[second])
                table[first, second] = cost_of(wiring, layout, nets, metric, tables)
                least = min(least, table[first, second])
    return least


@inner
def fill_triple(wiring: Wiring, layout: Layout, sites: Array, metric: int, tables: Tables, mask: int) -> float:
    tables.tripled[mask] = 1
    first, second, third = three_of(mask)
    nets, least = tables.chosen[: choose_nets(tables, mask)], np.inf
    for slot in range(len(sites)):
        move_terminals(wiring, layout, tables.members[first], sites[slot])
        table = tables.triple[mask, slot]
        least = min(least, fill_pair(wiring, layout, sites, metric, tables, nets, (second, third, slot), table))
    return least


@inline
def count_bits(mask: int) -> int:
    count = 0
    for member in range(LARGEST):
        count += mask >> member & 1
    return count


@inline
def lowest(mask: int) -> int:
    return count_bits((mask & -mask) - 1)


@inline
def three_of(mask: int) -> tuple[int, int, int]:
    rest = mask & (mask - 1)
    return lowest(mask), lowest(rest), lowest(rest & (rest - 1))


@inline
def lower_tables(size: int, tables: Tables) -> None:
    """Move each pair table's least values into the singles, then take the least out of their rows and columns."""
    single = tables.single
    for member in range(size):
        for earlier in range(member):
            if tables.linked[member] >> earlier & 1:
                table = tables.pair[member, earlier]
                for one in range(size):
                    table[one, one] = np.inf
                    single[member, one] += take_least(table[one], size)
                for two in range(size):
                    single[earlier, two] += take_least(table[:, two], size)
    for member in range(size):
        take_least(single[member], size)
    for slot in range(size):
        take_least(single[:, slot], size)


@inline
def take_least(line: Array, size: int) -> float:
    least = line[0]
    for index in range(1, size):
        least = min(least, line[index])
    for index in range(size):
        line[index] -= least
    return float(least)


@inline
def step_cost(tables: Tables, member: int, slot: int) -> float:
    cost = tables.single[member, slot]
    for earlier in range(member):
        if tables.linked[member] >> earlier & 1:
            cost += tables.pair[member, earlier, slot, tables.slot[earlier]]
    return float(cost)


@inline
def wide_cost(wiring: Wiring, layout: Layout, sites: Array, metric: int, tables: Tables, member: int) -> float:
    """Of the nets on three members or more whose last member has just got its slot."""
    move_terminals(wiring, layout, tables.members[member], sites[tables.slot[member]])
    cost = 0.0
    for index in tables.wide[: tables.counts[WIDE]]:
        mask = tables.masks[index]
        if mask >> member == 1:
            if tables.tripled[mask]:
                first, second, third = three_of(mask)
                exact = tables.triple[mask, tables.slot[first], tables.slot[second], tables.slot[third]]
                cost += exact - tables.floor[index]
            else:
                cost += cost_of(wiring, layout, tables.nets[index : index + 1], metric, tables)
    return cost


@inline
def search(wiring: Wiring, layout: Layout, sites: Array, metric: int, tables: Tables) -> float:
    """Leave the best slots in `tables.best`, and return what they save. The first leaf is the present arrangement."""
    size, slot, partial = len(sites), tables.slot, tables.partial
    present = least = np.inf
    depth = used = 0
    slot[0] = NONE
    while depth >= 0:
        slot[depth] += 1
        if slot[depth] == size:
            depth -= 1
            used &= ~(1 << slot[max(depth, 0)])
        elif not used >> slot[depth] & 1:
            cost = partial[depth] + step_cost(tables, depth, slot[depth])
            if cost < least and tables.counts[WIDE]:
                cost += wide_cost(wiring, layout, sites, metric, tables, depth)
            if cost < least and depth + 1 < size:
                used |= 1 << slot[depth]
                depth += 1
                partial[depth], slot[depth] = cost, NONE
                tables.counts[WORK] += 2
            elif cost < least:
                present, least = cost if present == np.inf else present, cost
                for member in range(size):
                    tables.best[member] = slot[member]
    return present - least


@inline
def swap_saving(tables: Tables) -> float:
    """A window of two has only one other arrangement."""
    single, pair = tables.single, tables.pair[1, 0]
    tables.best[0], tables.best[1] = 1, 0
    saved = single[0, 0] + single[1, 1] - single[0, 1] - single[1, 0]
    return float(saved + pair[1, 0] - pair[0, 1] if tables.linked[1] else saved)


@inline
def solve_window(wiring: Wiring, flows: Flows, layout: Layout, sites: Array, metric: int, tables: Tables) -> float:
    """Arrange a window's elements optimally; return the cost saved."""
    size, scale = len(sites), 1.0
    for slot in range(size):
        tables.members[slot], tables.linked[slot] = layout.element_at[sites[slot]], 0
        tables.local[tables.members[slot]] = slot
    if len(flows.matrix):
        tabulate_flows(flows, layout, sites, tables)
    else:
        tabulate_nets(wiring, layout, sites, metric, tables)
    for slot in range(size):
        scale += abs(tables.single[slot, slot])
    if size > 2:
        lower_tables(size, tables)
    saved = search(wiring, layout, sites, metric, tables) if size > 2 else swap_saving(tables)
    saved = saved if saved > TOLERANCE * min(scale, 1e3) + 1e-14 * scale else 0.0
    for member in range(size):
        if saved or not len(flows.matrix):
            put_on_site(wiring, layout, tables.members[member], sites[tables.best[member] if saved else member])
        tables.local[tables.members[member]] = NONE
    for index in tables.wide[: tables.counts[WIDE]]:
        tables.tripled[tables.masks[index]] = 0
    tables.counts[WIDE] = 0
    return saved

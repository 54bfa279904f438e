"""Cost a trial move by the nets that it touches."""

from typing import NamedTuple

import numpy as np

from ..kernels import Array, inline, kernel
from ..layout.wiring import MANHATTAN, Layout, Wiring, net_cost


class Ledger(NamedTuple):
    cost: Array  # of each net, as it stands
    touched: Array
    trial: Array  # the new cost of each touched net
    mark: Array  # for each net, the last trial that touched it
    counts: Array  # the trial's number, and how many nets it has touched


def make_ledger(wiring: Wiring, layout: Layout) -> Ledger:
    nets = len(wiring.weight)
    ledger = Ledger(
        np.zeros(nets),
        np.zeros(nets + 1, np.int32),
        np.zeros(nets + 1),
        np.zeros(nets, np.int64),
        np.zeros(2, np.int64),
    )
    recount(wiring, layout, ledger)
    return ledger


@kernel
def recount(wiring: Wiring, layout: Layout, ledger: Ledger) -> None:
    for net in range(len(ledger.cost)):
        ledger.cost[net] = net_cost(wiring, layout, net, MANHATTAN)


@inline
def begin(ledger: Ledger) -> None:
    ledger.counts[0] += 1
    ledger.counts[1] = 0


@inline
def touch(ledger: Ledger, net: int) -> None:
    ledger.touched[ledger.counts[1]] = net
    ledger.counts[1] += ledger.mark[net] != ledger.counts[0]
    ledger.mark[net] = ledger.counts[0]


@inline
def rise(wiring: Wiring, layout: Layout, ledger: Ledger) -> float:
    total = 0.0
    for index in range(ledger.counts[1]):
        ledger.trial[index] = net_cost(wiring, layout, ledger.touched[index], MANHATTAN)
        total += ledger.trial[index] - ledger.cost[ledger.touched[index]]
    return total


@inline
def commit(ledger: Ledger) -> None:
    for index in range(ledger.counts[1]):
        ledger.cost[ledger.touched[index]] = ledger.trial[index]

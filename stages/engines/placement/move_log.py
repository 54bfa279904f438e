"""Cost a trial move by the nets that it touches."""

from typing import NamedTuple

import numpy as np

from ..kernels import Array, inline, kernel
from .wiring import MANHATTAN, Layout, Wiring, net_cost


class MoveLog(NamedTuple):
    cost: Array  # of each net, as it stands
    touched: Array
    trial: Array  # the new cost of each touched net
    mark: Array  # for each net, the last trial that touched it
    counts: Array  # the trial's number, and how many nets it has touched


def make_move_log(wiring: Wiring, layout: Layout) -> MoveLog:
    nets = len(wiring.weight)
    mark, counts = np.zeros(nets, np.int64), np.zeros(2, np.int64)
    log = MoveLog(np.zeros(nets), np.zeros(nets + 1, np.int32), np.zeros(nets + 1), mark, counts)
    recount(wiring, layout, log)
    return log


@kernel
def recount(wiring: Wiring, layout: Layout, log: MoveLog) -> None:
    for net in range(len(log.cost)):
        log.cost[net] = net_cost(wiring, layout, net, MANHATTAN)


@inline
def begin(log: MoveLog) -> None:
    log.counts[0] += 1
    log.counts[1] = 0


@inline
def touch(log: MoveLog, net: int) -> None:
    log.touched[log.counts[1]] = net
    log.counts[1] += log.mark[net] != log.counts[0]
    log.mark[net] = log.counts[0]


@inline
def rise(wiring: Wiring, layout: Layout, log: MoveLog) -> float:
    total = 0.0
    for index in range(log.counts[1]):
        log.trial[index] = net_cost(wiring, layout, log.touched[index], MANHATTAN)
        total += log.trial[index] - log.cost[log.touched[index]]
    return total


@inline
def commit(log: MoveLog) -> None:
    for index in range(log.counts[1]):
        log.cost[log.touched[index]] = log.trial[index]

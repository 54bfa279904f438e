"""Anneal a quadratic assignment.

`standing[e, s]` is the cost of element `e` if it stood at site `s`. A swap's change is then four look-ups, and an
accepted swap is a rank-one update of that table, in the narrowest integers that cannot overflow, which vectorises.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...kernels import Array, copy, inline, kernel, unsigned
from ...random import below, make_rng
from ..floor import Job
from ..problem import Problem

LANES = 16  # rows are padded to a multiple of this
NOISE = 1 << 13
WORK = 400_000_000  # swaps tried, at the usual effort


class Instance(NamedTuple):
    """The movable elements and their sites. Its cost is the problem's, times `2 / unit`, less a constant."""

    flows: Array  # by term, element and element: one term if either matrix is symmetric, else two
    distances: Array  # by term and site: the distance to there from each site
    alone: Array  # by element and site: what does not depend on other movable elements
    bond: Array  # the flow between two elements, both ways
    gap: Array  # the distance between two sites, so that bond times gap corrects a swap's four look-ups
    noise: Array  # samples of -log(u), for Metropolis's rule


class Walk(NamedTuple):
    site: Array  # of each element
    cost_at: Array
    best: Array
    change: Array  # scratch: a row of the table


def make_instance(problem: Problem) -> tuple[Instance, Array]:
    """The instance, and the problem's site for each of its own."""
    assert problem.traffic is not None
    assert problem.ground.distances is not None
    movable, site_of = problem.movable, problem.layout.site_of
    locked, sites = np.setdiff1d(np.arange(len(problem.parts)), movable), np.sort(site_of[movable])
    traffic, distances = problem.traffic, problem.ground.distances
    flow, far = traffic[np.ix_(movable, movable)].copy(), distances[np.ix_(sites, sites)].copy()
    alone = np.outer(flow.diagonal(), far.diagonal())
    alone = alone + traffic[np.ix_(movable, locked)] @ distances[np.ix_(sites, site_of[locked])].T
    alone += traffic[np.ix_(locked, movable)].T @ distances[np.ix_(site_of[locked], sites)]
    np.fill_diagonal(flow, 0)
    np.fill_diagonal(far, 0)
    if (far == far.T).all():
        terms = [(flow + flow.T, far)]
    else:
        terms = [(flow, far + far.T)] if (flow == flow.T).all() else [(flow, far), (flow.T, far.T)]
    unit = max(1, int(np.gcd.reduce([np.gcd.reduce(matrix, axis=None) for matrix in (alone, *(f for f, _ in terms))])))
    flows, aways, alone = np.array([f.T for f, _ in terms]) // unit, np.array([d.T for _, d in terms]), alone // unit
    # No entry of the table can pass this, wherever the others stand: the largest flows meet the largest distances.
    ceiling = np.abs(alone).max() + sum(
        (np.sort(np.abs(f), axis=0).T @ np.sort(np.abs(d), axis=0).max(axis=1)).max()
        for f, d in zip(flows, aways, strict=True)
    )
    ceiling = max(ceiling, 2 * np.abs(flows).max(), 2 * np.abs(aways).max())
    kind = np.int16 if ceiling < 2**15 else np.int32 if ceiling < 2**31 else np.int64
    pad = (0, -len(sites) % LANES)
    noise = -np.log((np.random.default_rng(0).permutation(NOISE + len(sites)) + 0.5) / (NOISE + len(sites)))
    padded = np.pad(aways, ((0, 0), (0, 0), pad)), np.pad(alone, ((0, 0), pad))
    flows, aways, alone, bond, gap = (
        np.ascontiguousarray(matrix, kind) for matrix in (flows, *padded, flows.sum(axis=0), aways[0] + aways[0].T)
    )
    return Instance(flows, aways, alone, bond, gap, noise.astype(np.float32)), sites


def make_walk(instance: Instance) -> Walk:
    count = len(instance.bond)
    return Walk(np.zeros(count, np.int32), instance.alone.copy(), np.zeros(count, np.int32), instance.alone[0].copy())


@inline
def add_row(target: Array, factor: int, row: Array) -> None:
    for site in range(len(row)):
        target[site] += factor * row[site]


@inline
def tabulate(instance: Instance, walk: Walk) -> int:
    """Fill the table for `walk.site`, and return twice the cost."""
    total = 0
    for element in range(len(walk.site)):
        copy(walk.cost_at[element], instance.alone[element])
        for term in range(len(instance.flows)):
            for other in range(len(walk.site)):
                if instance.flows[term, other, element]:
                    row = instance.distances[term, walk.site[other]]
                    add_row(walk.cost_at[element], instance.flows[term, other, element], row)
        total += walk.cost_at[element, walk.site[element]] + instance.alone[element, walk.site[element]]
    return total


@inline
def swap(instance: Instance, walk: Walk, one: int, other: int) -> None:
    here, there, change = walk.site[one], walk.site[other], walk.change
    walk.site[one], walk.site[other] = there, here
    for term in range(len(instance.flows)):
        flows, distances = instance.flows[term], instance.distances[term]
        for site in range(len(change)):
            change[site] = distances[there, site] - distances[here, site]
        for element in range(len(walk.site)):
            if flows[one, element] != flows[other, element]:
                add_row(walk.cost_at[element], flows[one, element] - flows[other, element], change)


@inline
def sweep(instance: Instance, walk: Walk, rng: Array, temperature: float, cost: int, least: int) -> tuple[int, int]:
    """Try every swap once. Returns twice the cost and twice the least seen, whose sites are in `walk.best`."""
    site, cost_at, count = walk.site, walk.cost_at, unsigned(len(walk.site))
    for one in range(count):
        noise, bond = instance.noise[below(rng, NOISE) :], instance.bond[one]
        here = unsigned(site[one])
        for other in range(one + unsigned(1), count):
            there = unsigned(site[other])
            rise = cost_at[one, there] - cost_at[one, here] + cost_at[other, here] - cost_at[other, there]
            rise += bond[other] * instance.gap[here, there]
            if rise < temperature * noise[other]:
                swap(instance, walk, one, other)
                here, cost = there, cost + 2 * rise
                if cost < least:
                    least = cost
                    copy(walk.best, site)
    return cost, least


@kernel
def anneal_from(instance: Instance, walk: Walk, rng: Array, hot: float, cold: float, sweeps: int) -> int:
    """Cool from `walk.site`; leave the best sites seen in `walk.best`, and return twice their cost."""
    cost = least = tabulate(instance, walk)
    copy(walk.best, walk.site)
    for step in range(sweeps):
        cost, least = sweep(instance, walk, rng, hot * (cold / hot) ** (step / sweeps), cost, least)
    before = cost + 1
    while cost < before and cold < hot:
        before = cost
        cost, least = sweep(instance, walk, rng, 0.0, cost, least)
    return least


def rises_at_rest(instance: Instance, walk: Walk, rng: Array) -> Array:
    """What each swap costs at a local optimum near the walk's sites."""
    anneal_from(instance, walk, rng, 1e-9, 1e-10, 1)
    table, gaps = walk.cost_at[:, walk.site].astype(float), instance.gap[np.ix_(walk.site, walk.site)].astype(float)
    rises = np.triu(table + table.T - table.diagonal() - table.diagonal()[:, None] + instance.bond * gaps, 1)
    rises = np.sort(rises[rises > 0])
    return rises[:: len(rises) // 2000 + 1] if len(rises) else np.ones(1)


class Assignment:
    """An instance together with the way back to its problem."""

    def __init__(self, job: Job) -> None:
        self.job, self.rng = job, make_rng(*job.seed)
        self.instance, self.sites = make_instance(job.problem)
        self.walk = make_walk(self.instance)
        self.walk.site[:] = np.searchsorted(self.sites, job.problem.layout.site_of[job.problem.movable])
        self.rises = rises_at_rest(self.instance, self.walk, self.rng)
        self.least, self.cost = np.inf, np.inf
        self.offer(anneal_from(self.instance, self.walk, self.rng, 1.0, 1.0, 0), self.walk.best)

    def temperature_for(self, swaps: float) -> float:
        """The temperature at which a sweep from a local optimum would take so many swaps for each element."""
        temperatures = np.geomspace(self.rises[0] / 20, self.rises[-1] * 2, 48)
        accepted = np.exp(-self.rises / temperatures[:, None]).mean(axis=1) * len(self.sites) / 2
        return float(np.exp(np.interp(np.log(swaps), np.log(accepted + 1e-300), np.log(temperatures))))

    def offer(self, value: float, sites: Array) -> None:
        if value < self.least:
            self.least = value
            self.job.problem.assign(self.sites[sites])
            self.cost = self.job.problem.cost()


def anneal_assignment(job: Job, effort: float) -> dict[str, int]:
    """Anneals of growing length, each from where the last one ended, until the effort or the time is spent."""
    found = Assignment(job)
    pairs = len(found.sites) ** 2 // 2 + 1
    budget = np.inf if job.timed else effort * min(WORK, 200_000 * pairs) / pairs
    at_once, spent, runs = max(1, 1_000_000 // pairs), 0, 0
    hottest, coldest = found.temperature_for(1.0), found.temperature_for(0.02)
    while spent < budget and job.going(spent / budget, found.cost):
        slices = min(1 + runs // 4, 60)
        sweeps = min(at_once, 50 * 2**runs) if runs < 12 else at_once
        temperatures = np.geomspace(hottest, coldest, slices + 1)
        for hot, cold in pairwise(temperatures):
            if spent < budget and job.going(spent / budget, found.cost):
                found.offer(anneal_from(found.instance, found.walk, found.rng, hot, cold, sweeps), found.walk.best)
                spent += sweeps
        runs += 1
    return {"anneals": runs}

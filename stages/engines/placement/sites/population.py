"""A population of annealed assignments, and their crossover."""

from typing import NamedTuple

import numpy as np

from ...kernels import NONE, Array, copy, inner, ints, kernel
from ...random import below, shuffle, uniform
from ..floor import Job
from ..problem import Ground
from .assignment import Assignment, Instance, Walk, anneal_from, make_walk

WORK = 1_000_000_000  # swaps tried, at the usual effort
SLICE = 2_000_000  # swaps tried between two looks at the clock
SWEEPS = 0.35  # of a child, for each element
MEMBERS = 0.35  # of the first population, for each element
GROWTH = 1.3  # of each population over the last
COLD, WARM, HOT = 0.03, (0.1, 0.4), 0.8  # as swaps for each element in a sweep: see `Assignment.temperature_for`
PATIENCE = 8  # generations in which the population's best quarter must improve


class Children(NamedTuple):
    sites: Array
    values: Array
    rng: Array  # a stream for each, so that it does not matter which thread makes it


class Schedule(NamedTuple):
    coolest: float  # a child starts between these two temperatures
    hottest: float
    cold: float
    sweeps: int


class Geometry(NamedTuple):
    by_distance: Array  # for each site, all sites from the nearest to the farthest
    mirrors: Array  # the ways to turn the board over that change no cost, the identity first


def geometry_of(ground: Ground, sites: Array, symmetric: bool) -> Geometry:
    xy = ground.xy[sites]
    apart = np.abs(xy[:, None] - xy).sum(axis=2) if ground.distances is None else ground.distances[np.ix_(sites, sites)]
    mirrors = [np.arange(len(sites))]
    if symmetric and ground.grid is not None and len(sites) == ground.grid.size:
        grids = [ground.grid, ground.grid.T][: 1 + (ground.grid.shape[0] == ground.grid.shape[1])]
        mirrors = [grid[::down, ::across].ravel() for grid in grids for down in (1, -1) for across in (1, -1)]
    return Geometry(ints(np.argsort(apart + apart.T, axis=1, kind="stable")), ints(mirrors))


@inner
def closest_mirror(mirrors: Array, gap: Array, one: Array, other: Array) -> int:
    best, least = 0, np.inf
    for mirror in range(len(mirrors)):
        total = 0.0
        for element in range(len(one)):
            total += gap[one[element], mirrors[mirror, other[element]]]
        if total < least:
            best, least = mirror, total
    return best


@kernel
def crossover(
    by_distance: Array, mirror: Array, mother: Array, father: Array, child: Array, spare: Array, rng: Array
) -> None:
    """The half of the board round a random site is the mother's. The father fills what he can of the rest."""
    taken, loose, count = spare[0], spare[1], len(by_distance)
    order = by_distance[below(rng, count)]
    for rank in range(count):
        taken[order[rank]] = rank < count // 2
    for element in range(len(child)):
        child[element] = mother[element] if taken[mother[element]] else NONE
    unassigned = 0
    for element in range(len(child)):
        if child[element] == NONE and not taken[mirror[father[element]]]:
            child[element], taken[mirror[father[element]]] = mirror[father[element]], 1
    for site in range(count):
        loose[unassigned] = site
        unassigned += not taken[site]
    shuffle(rng, loose, unassigned)
    for element in range(len(child)):
        if child[element] == NONE:
            unassigned -= 1
            child[element] = loose[unassigned]


@kernel
def make_children(
    instance: Instance, walk: Walk, geometry: Geometry, parents: Array, born: Children, spare: Array, plan: Schedule
) -> None:
    """Without parents a child is random."""
    by_distance, mirrors = geometry
    for child in range(len(born.values)):
        own = born.rng[child : child + 1]
        if len(parents):
            mother = below(own, len(parents))
            father = (mother + 1 + below(own, len(parents) - 1)) % len(parents)
            mirror = mirrors[closest_mirror(mirrors, instance.gap, parents[mother], parents[father])]
            crossover(by_distance, mirror, parents[mother], parents[father], walk.site, spare, own)
        else:
            copy(walk.site, mirrors[0])
            shuffle(own, walk.site, len(walk.site))
        hot = plan.coolest * (plan.hottest / plan.coolest) ** uniform(own)
        born.values[child] = anneal_from(instance, walk, own, hot, plan.cold, plan.sweeps)
        copy(born.sites[child], walk.best)


def survivors(members: Array, values: Array, count: int) -> tuple[Array, Array]:
    """The best, one for each cost: equal costs are nearly always copies or mirror images."""
    kept = np.unique(values, return_index=True)[1][:count]
    return members[kept], values[kept]


def evolve_assignment(job: Job, effort: float) -> dict[str, int]:
    found = Assignment(job)
    instance, count = found.instance, len(found.sites)
    geometry = geometry_of(job.problem.ground, found.sites, symmetric=not instance.alone.any())
    threads = job.context.threads if job.alone and count > 45 else 1
    workspaces = [(make_walk(instance), np.zeros((2, count + 1), np.int32)) for _ in range(threads)]
    pairs, random = count**2 // 2 + 1, np.random.default_rng(job.seed)
    budget = np.inf if job.timed else effort * min(WORK, 30 * count**2 * pairs) / pairs
    sweeps = max(3, min(max(int(SWEEPS * count), 20), SLICE // pairs))
    spent = generations = restarts = 0

    def generation(parents: Array, size: int, temperatures: tuple[float, float]) -> tuple[Array, Array]:
        nonlocal spent
        children, values = np.zeros((size, count), np.int32), np.full(size, np.inf)
        rng, schedule = random.integers(0, 2**63, size, np.uint64), Schedule(*temperatures, cold, sweeps)
        at_once = max(1, min(SLICE // (pairs * sweeps), size // threads))
        pieces = iter(range(0, size, at_once))

        def make(thread: int) -> None:
            for first in pieces:
                if job.going(spent / budget, found.cost):
                    own = slice(first, first + at_once)
                    walk, spare = workspaces[thread]
                    born = Children(children[own], values[own], rng[own])
                    make_children(instance, walk, geometry, parents, born, spare, schedule)

        job.context.map(make, range(threads))
        spent += size * sweeps
        found.offer(values.min(), children[values.argmin()])
        return children, values

    def going() -> bool:
        return spent < budget and job.going(spent / budget, found.cost)

    size = int(MEMBERS * count) + 4
    cold = found.temperature_for(COLD)
    warm = (found.temperature_for(WARM[0]), found.temperature_for(WARM[1]))
    hot = found.temperature_for(HOT)
    while going():
        members, values = survivors(*generation(np.zeros((0, count), np.int32), size, (warm[1], hot)), size)
        stalled = 0
        while len(members) > 1 and stalled < PATIENCE and going():
            children, theirs = generation(members, size, warm)
            before = values[: size // 4 + 1].sum()
            members, values = survivors(np.vstack([members, children]), np.append(values, theirs), size)
            stalled = stalled + 1 if values[: size // 4 + 1].sum() >= before else 0
            generations += 1
        restarts, size = restarts + 1, min(int(size * GROWTH), 400)
    return {"generations": generations, "populations": restarts}

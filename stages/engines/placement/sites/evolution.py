"""`refine(evolve)` on a generated board: evolve the packages' sites, then anneal the best with all its pins free."""

import numpy as np

from ...kernels import NONE, Array, ints
from ...random import make_rng
from ..floor import Job
from .annealing import HOT, PackageAnnealer, anneal_packages
from .population import crossover, geometry_of, survivors

POPULATION = 6
CHILDREN = 40
MOVES_PER_PACKAGE = 40  # at each temperature of a child
EVOLUTION_TIME = 0.3


def evolve_packages(job: Job, effort: float) -> dict[str, int]:
    problem, rng, random = job.problem, make_rng(*job.seed), np.random.default_rng(job.seed)
    if not problem.wiring.weight.any():
        return {}
    sites = np.flatnonzero(problem.ground.group != NONE)
    geometry, spare = geometry_of(problem.ground, sites, symmetric=False), np.zeros((2, len(sites) + 1), np.int32)

    def own_sites() -> Array:
        return ints(np.searchsorted(sites, problem.layout.site_of[problem.movable]))

    members, values, bred = own_sites()[None], np.array([problem.cost()]), 0
    while (job.time_used() < EVOLUTION_TIME if job.timed else bred < CHILDREN * effort) and job.going(None, values[0]):
        child = ints(random.permutation(len(sites))[: members.shape[1]])
        if bred >= POPULATION and len(members) > 1:
            mother, father = members[random.permutation(len(members))[:2]]
            crossover(geometry.by_distance, geometry.mirrors[0], mother, father, child, spare, rng)
        problem.assign(sites[child])
        annealer = PackageAnnealer(problem, job.floor.parts, rng, sites_only=True)
        costs = [annealer.work(heat, MOVES_PER_PACKAGE * len(child)) for heat in np.geomspace(HOT, 0.1 * HOT, 6)]
        members, values = survivors(np.vstack([members, own_sites()]), np.append(values, costs[-1]), POPULATION)
        bred += 1
    problem.assign(sites[members[0]])
    return {"children": bred} | anneal_packages(job, effort, 0.5 * HOT)

"""`refine(evolve)` on a generated board: breed the packages' sites, then anneal the best with all its pins free."""

import numpy as np

from ..dice import make_dice
from ..kernels import NONE, Array, ints
from .breeding import cross, geometry_of, survivors
from .packages import HOT, PackageAnnealer, cool_packages
from .refiner import Job

POPULATION = 6
CHILDREN = 40
MOVES_PER_PACKAGE = 40  # at each temperature of a child
BREEDING_TIME = 0.3


def evolve_packages(job: Job, effort: float) -> dict[str, int]:
    problem, dice, random = job.problem, make_dice(*job.seed), np.random.default_rng(job.seed)
    if not problem.wiring.weight.any():
        return {}
    sites = np.flatnonzero(problem.ground.group != NONE)
    geometry, spare = geometry_of(problem.ground, sites, symmetric=False), np.zeros((2, len(sites) + 1), np.int32)

    def own_sites() -> Array:
        return ints(np.searchsorted(sites, problem.layout.site_of[problem.movable]))

    members, values, born = own_sites()[None], np.array([problem.cost()]), 0
    while (job.time_used() < BREEDING_TIME if job.timed else born < CHILDREN * effort) and job.going(None, values[0]):
        child = ints(random.permutation(len(sites))[: members.shape[1]])
        if born >= POPULATION and len(members) > 1:
            mother, father = members[random.permutation(len(members))[:2]]
            cross(geometry.by_distance, geometry.mirrors[0], mother, father, child, spare, dice)
        problem.seat(sites[child])
        annealer = PackageAnnealer(problem, job.floor.parts, dice, sites_only=True)
        costs = [annealer.work(heat, MOVES_PER_PACKAGE * len(child)) for heat in np.geomspace(HOT, 0.1 * HOT, 6)]
        members, values = survivors(np.vstack([members, own_sites()]), np.append(values, costs[-1]), POPULATION)
        born += 1
    problem.seat(sites[members[0]])
    return {"children": born} | cool_packages(job, effort, 0.5 * HOT)

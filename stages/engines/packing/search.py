"""How `pack(search)` and `pack(exact)` spend their effort."""

import numpy as np

from ..kernels import Array, longs
from ..random import make_rng
from .columns import Master
from .exchanges import bins_of, first_fit_decreasing, make_packing, trade
from .items import Bins, Items, Job
from .proving import fit_into

WORK = 1_500_000_000  # about so many inner steps, without `time`
SLICE = 1_000_000
MOST_PRICED = 1000  # items
PROVING_SECONDS = 60.0


class Packer:
    def __init__(self, job: Job, time: float | None) -> None:
        items = job.items
        self.job, self.time, self.bound, self.work = job, time, job.bound, 0
        self.extent = longs(np.column_stack([items.size, items.pins]))
        self.capacity = longs([items.most_size, items.most_pins])
        self.budget = min(WORK, 40_000 * len(self.extent) ** 2)
        self.rng, self.random = make_rng(job.seed), np.random.default_rng(job.seed)
        self.best = first_fit_decreasing(self.extent, self.capacity)
        # Where merging saves pins, these bounds hold only for the sums, and serve only to stop the search.
        self.bound = max(self.bound, int((-(-self.extent.sum(axis=0) // self.capacity)).max()))

    def spent(self) -> float:
        return self.job.context.seconds / self.time if self.time else self.work / self.budget

    def going(self, work: int, until: float = 1.0) -> bool:
        self.work += work
        self.job.context.progress(self.spent(), f"{len(self.best)} blocks, bound {self.bound}")
        return self.spent() < until and len(self.best) > self.bound

    def exchange(self, bins: Bins, until: float) -> None:
        """Take bins away from this packing, one after another."""
        self.best = min(self.best, bins, key=len)
        while self.going(0, until):
            packing, done = make_packing(self.extent, self.capacity, bins), False
            while not done:
                before = int(packing.work[0])
                done = trade(packing, self.rng, before + SLICE)
                if not self.going(int(packing.work[0]) - before, until) and not done:
                    return
            bins = bins_of(packing)
            self.best = min(self.best, bins, key=len)

    def completed(self, fixed: Bins) -> Bins:
        rest = np.setdiff1d(np.arange(len(self.extent)), [item for own in fixed for item in own])
        return fixed + [
            rest[own].tolist() for own in (first_fit_decreasing(self.extent[rest], self.capacity) if len(rest) else [])
        ]

    def search(self, share: float) -> Master | None:
        self.exchange(self.best, 0.25 * share)
        if len(self.extent) > MOST_PRICED or not self.going(0):
            self.exchange(self.best, share)
            return None
        master = Master(self.extent, self.capacity, self.best, lambda work: self.going(work, 0.6 * share))
        master.relax(len(self.best))
        self.bound = max(self.bound, master.bound)
        while self.going(0, 0.55 * share):
            self.exchange(self.completed(master.dive(len(self.best), self.random)), self.spent() + 0.05 * share)
        self.exchange(self.best, share)
        return master

    def prove(self, master: Master) -> None:
        context = self.job.context
        master.going = lambda work: context.seconds < (self.time or PROVING_SECONDS)
        master.relax(len(self.best) + 1)
        self.bound = max(self.bound, master.bound)
        while self.bound < len(self.best) and (left := (self.time or PROVING_SECONDS) - context.seconds) > 0:
            bins, certain = fit_into(master, self.bound, left, lambda: context.progress(0.9, f"proving {self.bound}"))
            if not certain or (bins and not keeps_limits(bins, self.extent, self.capacity)):
                return
            self.best, self.bound = (bins, len(bins)) if bins else (self.best, self.bound + 1)


def keeps_limits(bins: Bins, extent: Array, capacity: Array) -> bool:
    """In whole numbers: HiGHS allows itself a tolerance."""
    return all((extent[own].sum(axis=0) <= capacity).all() for own in bins)


def pack_by_search(job: Job, time: float | None, proving: bool) -> tuple[Bins, int]:
    packer = Packer(job, time)
    master = packer.search(0.3 if proving and time else 1.0 if job.items.additive else 0.3)
    if proving and master:
        packer.prove(master)
    if job.items.additive:
        return packer.best, packer.bound
    singly = [[item] for item in range(len(job.items.size))]
    return min(recounted(job.items, packer.best), recounted(job.items, singly), key=len), job.bound


def recounted(items: Items, bins: Bins) -> Bins:
    """Merging has freed pins and sections. From the fullest bin down, let each take what it now has room for."""
    free, result = np.ones(len(items.size), np.bool_), []
    for own in sorted(bins, key=lambda own: -items.size[own].sum()):
        if members := [item for item in own if free[item]]:
            free[members] = False
            items.top_up(members, free)
            result.append(members)
    return result

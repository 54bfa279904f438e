"""The packers that look for the optimum, and say how far from it they may be."""

from .items import Bins
from .packer import Job, Pack


class Search(Pack, method="search"):
    """Local search and column generation. On a netlist, nearly empty boards are also dissolved into the others."""

    dissolves = True

    def solve(self, job: Job) -> tuple[Bins, int]:
        with job.context.loading():
            from .solving import pack_by_search

        return pack_by_search(job, self.time, proving=False)


class Exact(Pack, method="exact"):
    """Pack whole blocks as `search` does, then let HiGHS prove it: for a minute, unless `time` says otherwise."""

    def solve(self, job: Job) -> tuple[Bins, int]:
        with job.context.loading():
            from .solving import pack_by_search

        return pack_by_search(job, self.time, proving=True)

"""The packers that look for the optimum, and say how far from it they may be."""

from ...flow.loading import deferred_imports
from ..engines.packing.items import Bins, Job
from .packer import Pack

with deferred_imports():
    from ..engines.packing.search import pack_by_search


class Search(Pack, method="search"):
    """Local search and column generation. On a netlist, nearly empty boards are also dissolved into the others."""

    dissolves = True

    def solve(self, job: Job) -> tuple[Bins, int]:
        return pack_by_search(job, self.time, proving=False)


class Exact(Pack, method="exact"):
    """Pack whole blocks as `search` does, then let HiGHS prove it: for a minute, unless `time` says otherwise."""

    def solve(self, job: Job) -> tuple[Bins, int]:
        return pack_by_search(job, self.time, proving=True)

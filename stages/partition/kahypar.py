"""Mt-KaHyPar as a partitioner. It knows no pin limit, so under one the blocks are multiplied until it holds."""

from collections.abc import Callable
from functools import cache
from itertools import count as counting
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...dsl.errors import Failure
from ...flow.design import Blocks
from ...flow.extras import import_extra, installed_version
from ...flow.loading import STOPWATCH, deferred_imports
from ...flow.measure.metrics import touches
from ..engines.hypergraph.problem import Balance, Job, Limits, fits, renumbered
from ..engines.sizing.summary import least_blocks
from .partitioner import Partition

with deferred_imports():
    from ..engines.hypergraph.graph import hypergraph_of
    from ..engines.hypergraph.growth import grow_within_limits

MAX_WEIGHT = 2**30  # in all: the library counts in 32 bits


@cache
def started(threads: int) -> Any:
    with STOPWATCH.paused():
        library = import_extra("mtkahypar", "kahypar", "`partition(kahypar)`")
        return library, library.initialize(threads, False)


class Kahypar(Partition, method="kahypar"):
    """Mt-KaHyPar, an optional extra. Deterministic; with `time`, restarts of its quality preset."""

    def tool_versions(self) -> dict[str, str]:
        return {"mtkahypar": installed_version("mtkahypar")}

    def cutter(self, job: Job) -> Callable[[int, int, bool], NDArray[Any]]:
        """A function from the number of blocks, the most weight in one and whether to count pins, to a partition."""
        library, engine = started(job.context.threads)
        graph, random = hypergraph_of(job.netlist), np.random.default_rng(job.seed)
        if max(job.netlist.size.sum(), graph.weight.sum()) > MAX_WEIGHT:
            raise Failure(f"Mt-KaHyPar takes weights of up to {MAX_WEIGHT:,} in all", "use `partition(multilevel)`")
        wired = np.flatnonzero(np.diff(graph.net_start) > 1)

        def cut(count: int, most: int, counting_pins: bool) -> NDArray[Any]:
            job.context.progress(job.context.seconds / self.time if self.time else 0, f"{count} blocks")
            settings = engine.context_from_preset(
                library.PresetType.QUALITY if self.time else library.PresetType.DETERMINISTIC_QUALITY
            )
            settings.set_partitioning_parameters(
                count, 0.03, library.Objective.SOED if counting_pins else library.Objective.CUT
            )
            settings.set_individual_target_block_weights([most] * count)
            settings.logging = False
            order = random.permutation(len(graph.own_pins))  # the deterministic preset has no other source of variety
            members = order[graph.net_element].tolist()
            nets = [members[graph.net_start[net] : graph.net_start[net + 1]] for net in wired]
            weights = job.netlist.size[np.argsort(order)].tolist(), graph.weight[wired].tolist()
            found = engine.create_hypergraph(settings, len(order), len(nets), nets, *weights).partition(settings)
            return np.asarray(np.array(found.get_partition())[order])

        return cut

    def balanced(self, job: Job, balance: Balance) -> NDArray[Any]:
        cut, netlist = self.cutter(job), job.netlist
        total = int(netlist.size.sum())
        # The library has no least weight. Blocks this light cannot leave any other too little.
        safe = max(min(balance.most, (total - balance.least) // (balance.blocks - 1)), -(-total // balance.blocks))
        best: tuple[tuple[bool, int], NDArray[Any]] | None = None
        for run in counting(1):
            block = cut(balance.blocks, safe if run > 1 and best and best[0][0] else balance.most, False)
            weights = np.bincount(block, netlist.size, balance.blocks)
            spans = np.bincount(touches(netlist, Blocks(block=block, size=1, pins=None))[0])
            unbalanced = bool(weights.min() < balance.least or weights.max() > balance.most)
            rank = unbalanced, int(netlist.net_weight[: len(spans)][spans > 1].sum())
            best = (rank, block) if best is None or rank < best[0] else best
            if job.context.seconds * (run + 1) / run > (self.time or 0) and (not best[0][0] or run > 2):
                break
        assert best
        return best[1]

    def fewest(self, job: Job, limits: Limits) -> NDArray[Any]:
        cut, netlist = self.cutter(job), job.netlist
        count, total = max(2, least_blocks(netlist, job.sizing, limits.size, limits.pins)), int(netlist.size.sum())
        while count <= len(netlist.elements) // 2:
            most = -(-total * 103 // (100 * count)) + int(netlist.size.max())
            block = renumbered(
                cut(count, most if netlist.functions else max(min(most, limits.size), -(-total // count)), True)
            )
            if fits(job, Blocks(block=block, size=limits.size, pins=limits.pins)):
                return block
            count += 1 + count // 30
        grown = grow_within_limits(job, limits)
        job.context.warn("no even partition keeps these limits, so the blocks were grown one by one")
        return grown

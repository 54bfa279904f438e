"""Empty nearly empty boards into the others, element by element."""

import numpy as np

from ....flow.design import Blocks, Netlist
from ..hypergraph.coarsening import lifted
from ..hypergraph.search import Search
from ..kernels import NONE
from ..sizing.sizes import Sizing
from .items import Job

WORK_PER_PIN = 3000
MOST_WORK = 200_000_000


def dissolve(netlist: Netlist, sizing: Sizing, blocks: Blocks, job: Job, time: float | None) -> Blocks:
    group = blocks.group if len(blocks.group) else np.arange(len(blocks.block))
    home = np.where(blocks.block < blocks.pinned, blocks.block, NONE)
    search = Search(netlist, sizing, group, home, job.seed, job.context)
    search.limit_to(blocks.size, blocks.pins)
    search.allow(min(WORK_PER_PIN * (len(netlist.pin_net) + 2000), MOST_WORK), time)
    best = search.descend(search.start_from(lifted(blocks.block, [group]), blocks.count), job.bound, 3, 1.0)
    if best.count >= blocks.count:
        return blocks
    return blocks.replace(block=np.unique(best.block, return_inverse=True)[1][group])

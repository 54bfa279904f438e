"""What the annealer of drawn boards keeps from move to move is what it would find anew."""

import numpy as np
import pytest
from boardflow.flow.api import Boards, Netlist, Parts, Placement, run
from boardflow.stages.engines.placement.drawn.instance import Instance
from boardflow.stages.engines.placement.drawn.objective import Objective
from boardflow.stages.engines.placement.drawn.stripes import mark_neighbours
from drawn_boards import CHIP, scattered


@pytest.fixture
def objective(write):
    sketch = scattered()
    for number in range(70):  # more units than a word has bits
        sketch.part(f"R{number + 9}", CHIP, (100, 4 * number), [f"/s{number % 6}_1", f"/s{number % 5}_2"])
    design = run("skip", write("a.kicad_pcb", sketch.text()), jobs=1, cache=False).design
    return Objective(Instance(design[Netlist], design[Boards].area, design[Parts], design[Placement]), 1, lambda: True)


def test_the_stripes_give_every_unit_that_is_near(objective):
    chain = objective.chain(objective.units.start)
    chain.anneal(0, 20_000)
    box = chain.state.box
    for unit in range(objective.units.count):
        gaps = (np.abs(box[:2] - box[:2, [unit]]) - box[2:] - box[2:, [unit]]).max(axis=0)
        mark_neighbours(chain.model.raster, chain.state, np.int32([unit]), 2.0, near := np.zeros(len(gaps), bool))
        assert near[gaps < 2].all()
        assert not near[gaps > 2.5].any()


@pytest.mark.parametrize("active", [None, np.arange(5, 70, 3)], ids=["whole", "patch"])
def test_at_no_temperature_no_move_raises_the_cost(objective, active):
    first = objective.chain(objective.units.start)
    first.anneal(0, 100_000)
    first.repair(60)
    chain = objective.chain(first.state.pose, 1, active=active)
    chain.reprice(1e5, 1)
    costs = [chain.recompute(whole=True)]
    assert not len(chain.violators())
    for _ in range(60):
        chain.try_moves(0, 300, strict=True)
        kept = chain.state.net_cost.copy()
        costs.append(chain.recompute(whole=True))
        assert kept == pytest.approx(chain.state.net_cost)
    assert (np.diff(costs).max() < 1e-6, costs[-1] < costs[0], chain.faults.any()) == (True, True, False)

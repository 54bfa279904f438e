"""The operations that sites, rows and drawn boards all offer."""

import numpy as np
import pytest
from boardflow.flow.api import Boards, Context, Netlist, Parts, Placement, run
from boardflow.stages.engines.placement.floors import floor_of
from drawn_boards import scattered
from samples import bookshelf_files, grid_distances, qaplib_text, random_bench, random_flows

DESIGNS = {
    "a.bench": ("partition -> cover -> place(random)", {"a.bench": random_bench(40, 1)}),
    "a.dat": ("place(random)", {"a.dat": qaplib_text(random_flows(12, 1, symmetric=False), grid_distances(3, 4))}),
    "a.aux": ("place(random)", bookshelf_files(60, 1)),
    "a.kicad_pcb": ("skip", {"a.kicad_pcb": scattered().text()}),
}


@pytest.mark.parametrize("name", DESIGNS)
def test_the_gain_of_a_swap_is_the_fall_in_cost_and_only_applying_changes_anything(write, name):
    flow, files = DESIGNS[name]
    for own, text in files.items():
        write(own, text)
    design = run(flow, name, jobs=1).design
    floor = floor_of(design[Netlist], design[Boards], design[Parts], design[Placement], 1, Context())
    (problem,) = floor.start(design[Placement])
    start, rng, swaps = problem.cost(), np.random.default_rng(1), 0
    for _ in range(300):
        one, other = problem.layout.site_of[rng.choice(problem.movable)], rng.integers(len(problem.ground.xy))
        before, sites = problem.cost(), problem.layout.site_of.tolist()
        gain = problem.gain(one, other)
        assert (problem.cost(), problem.layout.site_of.tolist()) == (before, sites)
        if gain > -np.inf:
            moved = problem.copy()
            moved.arrange(np.array([{one: other, other: one}.get(site, site) for site in sites]))
            assert gain == pytest.approx(before - moved.cost(), abs=1e-6)
        if gain > 1e-9:
            problem.gain(one, other, apply=True)
            assert (problem.layout.site_of.tolist(), problem.cost()) == (moved.layout.site_of.tolist(), moved.cost())
            swaps += 1
    assert swaps > 0
    assert problem.cost() < start
    assert not np.array_equal(floor.legalise([problem])[1].xy, design[Placement].xy)

"""The router's kernels beside slow, obvious twins."""

import numpy as np
import pytest
import shapely
from boardflow.flow.api import Pcbs, run
from boardflow.stages.engines.copper.items import PAD, BoardItems
from boardflow.stages.engines.copper.slits import without_holes
from boardflow.stages.engines.routing.costs import costs_for
from boardflow.stages.engines.routing.grid import DX, DY, FREE, OWNER, disc, points_of, words_of
from boardflow.stages.engines.routing.problem import Problem, Task
from boardflow.stages.engines.routing.routes import NO_ROUTE, Worker
from boardflow.stages.engines.routing.search import DIAGONAL, STEP
from boardflow.stages.engines.routing.trees import measure
from drawn_boards import CHIP, Sketch
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra


def strewn(write, seed):
    """One net across a field of turned pads, on one layer."""
    rng = np.random.default_rng(seed)
    sketch = Sketch(width=30, height=16).part("A", CHIP, (3, 8), ["a"]).part("B", CHIP, (27, 8), ["", "a"])
    for number in range(14):
        sketch.part(f"R{number}", CHIP, (*rng.uniform((7, 3), (23, 13)).round(3), rng.integers(180)))
    items = BoardItems(run("assemble", write("a.kicad_pcb", sketch.text())).design[Pcbs].boards[0])
    return Problem(items, Task([0], 1))


def free_steps(problem):
    """Each step between two free nodes of the front, and whether it is open."""
    grid, words = problem.grid, words_of(problem.grid, problem.usual)[0].ravel()
    for way, (dx, dy) in enumerate(zip(DX, DY, strict=True)):
        start = np.flatnonzero(words >> OWNER == FREE)
        start = start[words[start + dy * grid.columns + dx] >> OWNER == FREE]
        yield start, start + dy * grid.columns + dx, words[start] >> way & 1 == 0


@pytest.mark.parametrize("seed", range(3))
def test_a_step_is_open_exactly_if_it_keeps_its_clearance(write, seed):
    problem = strewn(write, seed)
    pads = shapely.union_all(problem.items.copper.shape[problem.items.copper.kind == PAD])
    shut = 0
    for start, end, is_open in free_steps(problem):
        gaps = shapely.distance(pads, shapely.linestrings(points_of(problem.grid, np.column_stack([start, end]))))
        assert (gaps[is_open] > 0.325 - 1e-5).all()
        assert (gaps[~is_open] < 0.325).all()
        shut += (~is_open).sum()
    assert shut > 0


@pytest.mark.parametrize("radius", [1.4, 1.77, 2.0, 2.2, 2.9, 3.6])
def test_steps_whose_nodes_are_outside_each_others_discs_keep_their_distance(radius):
    inside, ways = set(disc(radius, 100).tolist()), list(zip(DX, DY, strict=True))
    for x, y, (a, b), (c, d) in (
        (x, y, one, other) for x in range(6) for y in range(6) for one in ways for other in ways
    ):
        if not {100 * (v - q) + u - p for p, q in ((0, 0), (a, b)) for u, v in ((x, y), (x + c, y + d))} & inside:
            assert (
                shapely.LineString([(0, 0), (a, b)]).distance(shapely.LineString([(x, y), (x + c, y + d)]))
                >= radius - 1e-6
            )


@pytest.mark.parametrize("seed", range(3))
def test_the_search_finds_a_way_as_short_as_dijkstras(write, seed):
    problem = strewn(write, seed)
    grid, words = problem.grid, words_of(problem.grid, problem.usual)[0].ravel()
    usable, rows = np.isin(words >> OWNER, (FREE, 2)), []
    for way, (dx, dy) in enumerate(zip(DX, DY, strict=True)):
        start = np.flatnonzero(usable & (words >> way & 1 == 0))
        start = start[usable[start + dy * grid.columns + dx]]
        rows.append((np.full(len(start), DIAGONAL if dx and dy else STEP), start, start + dy * grid.columns + dx))
    cost, start, end = map(np.concatenate, zip(*rows, strict=True))
    source, target = problem.access[0].node
    shortest = dijkstra(coo_array((cost, (start, end)), shape=(len(words), len(words))), indices=source)[target]
    costs = costs_for(problem, None, 0, 1)._replace(bend=0)
    route, left_open = Worker(problem).completed(0, NO_ROUTE, costs)
    assert (left_open, {route[0], route[-2]}) == (0, {source, target})
    assert shortest <= measure(grid, problem.wires[0], costs, problem.pours, route) <= 1.02 * shortest


def test_taking_a_route_away_leaves_no_count(write):
    problem = strewn(write, 0)
    worker = Worker(problem)
    route, _ = worker.completed(0, NO_ROUTE, costs_for(problem, None, 0, 1))
    worker.stamp(0, route, 1)
    assert worker.conflicts(0, route)[:-1].all()
    worker.stamp(0, route, -1)
    assert not worker.lane.crowding.any()


@pytest.mark.parametrize("seed", range(10))
def test_slits_keep_a_polygons_area(seed):
    rng = np.random.default_rng(seed)
    corners = rng.integers(1, 40, (60, 2))
    holes = [
        *shapely.buffer(shapely.points(corners[:30]), 1.3, quad_segs=2),
        *shapely.box(*corners[30:].T, *(corners[30:] + 1.5).T),
    ]
    polygon = max(shapely.get_parts(shapely.box(0, 0, 43, 43) - shapely.union_all(holes)), key=lambda one: one.area)
    ring, points = shapely.Polygon(without_holes(polygon)), rng.uniform(0, 43, (3000, 2))
    assert len(polygon.interiors) > 10
    assert ring.area == pytest.approx(polygon.area)
    assert (shapely.contains_xy(ring, points) == shapely.contains_xy(polygon, points)).all()

"""The index of what stands still, against Shapely."""

import numpy as np
import pytest
import shapely
from drawn_maps import HOOK, geometries

from ecbf_reduction import Controller, Grid, Inbox, Model, Role, Safety, Shapes, Tuning, derive
from ecbf_reduction.world import parts
from ecbf_reduction.world.solids_kernel import FIRST, SECOND, Solids


def any_shapes(random, enclosed=True):
    grid = Grid(random.random((40, 50)) < 0.05, 0.2, (-4.0, -6.0, random.uniform(-1, 1)), enclosed)
    return Shapes([((1, 1), (1.01, 4))], [np.array(HOOK, float)], grid)


def index_of(shapes):
    return Solids(parts.of_shapes(shapes, 2, 0.0), shapes.grid, 0.0, 0.0, parts.UNBOUNDED)


@pytest.mark.parametrize("seed", range(4))
def test_the_edges_near_a_point_are_all_of_the_outline_that_is_near(seed):
    random = np.random.default_rng(seed)
    shapes = any_shapes(random, enclosed=seed % 2 == 0)
    solids, outlines = index_of(shapes), [each.boundary for each in geometries(shapes).values()]
    for point in random.uniform(-7, 7, (30, 2)):
        near = solids.near(point, 1.0)
        ends = np.stack([near[:, FIRST : FIRST + 2], near[:, SECOND : SECOND + 2]], axis=1)
        found = shapely.multilinestrings(ends).buffer(1e-6) if len(ends) else shapely.Point()
        for outline in outlines:
            assert (outline & shapely.Point(point).buffer(0.999)).difference(found).length < 1e-9


@pytest.mark.parametrize("seed", range(4))
def test_clearances_are_distances(seed):
    random = np.random.default_rng(seed)
    shapes, points = any_shapes(random), random.uniform(-7, 7, (400, 2))
    truth = shapely.union_all(list(geometries(shapes).values())).distance(shapely.points(points))
    found = index_of(shapes).clearances(points, 2.0)
    assert (truth > 0).sum() > 50
    assert found[truth > 0] == pytest.approx(np.minimum(truth[truth > 0], 2.0))


def test_the_work_does_not_grow_with_the_map():
    works = []
    for cells in (200, 2000):
        solids = index_of(Shapes(grid=Grid(np.indices((cells, cells))[0] % 20 == 0, 0.05)))
        solids.near(np.array([5.0, 5.5]), 1.0)
        works.append(solids.work)
    assert works[0] == works[1] > 0


def steps(role, *all_shapes):
    design = derive(Model(speed_limit=1.0), Safety(distance=0.2), Tuning())
    controller, state = Controller(design, role, 1), np.zeros((2, 2))
    for tick, shapes in enumerate(all_shapes):
        step = controller.step(tick * design.tuning.period, state, Inbox(shapes=shapes))
        state = step.plan.states[1]
    return step


WALL = Shapes([((0.3, -1), (0.4, 1))])


def test_a_wall_is_a_few_rows_at_every_stage():
    problem = steps(Role("a", ("a",), goal=(0.1, 0)), WALL, None, None).problem
    assert 0 < problem.labels.count("box") <= 4
    assert (problem.normals[:, : len(problem.labels), 0] < 0).any(axis=1).all()


@pytest.mark.parametrize(
    "bad",
    [
        Shapes([((1, 1), (0, 2))]),
        Shapes(polygons=[np.array([[0, 0], [1, np.nan], [1, 1]])]),
        Shapes(grid=Grid(np.zeros(4, bool), 0.1)),
        Shapes(grid=Grid(np.zeros((4, 4), bool), 0.0)),
    ],
)
def test_malformed_shapes_are_refused_and_the_last_ones_stay(bad):
    step = steps(Role("a", ("a",), goal=(0.1, 0)), WALL, bad, bad)
    assert step.status.refused == 1
    assert "box" in step.problem.labels


def test_a_robot_that_awaits_a_map_stands_and_says_so():
    role = Role("a", ("a",), goal=(0, 1), awaits_shapes=True)
    assert "map server" in steps(role, None, None, None).status.advice
    assert steps(role, None, None, WALL).command.input.any()

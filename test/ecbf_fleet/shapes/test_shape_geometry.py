import numpy as np
import pytest
import shapely
from drawn_maps import grid_geometry

from ecbf_fleet.shapes.grids import grid_distance
from ecbf_fleet.shapes.outlines import grid_edges, grid_rectangles
from ecbf_fleet.shapes.polygons import polygon_distances, touching_edges
from ecbf_reduction.messages import Grid


def test_simple_polygons_are_told_from_others_and_measured_as_shapely_does():
    random, simple = np.random.default_rng(0), 0
    for _ in range(600):
        corners = random.integers(0, 5, (random.integers(3, 7), 2)).astype(float)  # many in line
        if (corners == np.roll(corners, 1, axis=0)).all(axis=1).any():
            continue
        polygon = shapely.Polygon(corners)
        assert (touching_edges(corners) is None) == polygon.is_valid, corners
        if polygon.is_valid:
            simple, points = simple + 1, random.integers(-2, 11, (20, 2)) / 2
            expected = shapely.distance(polygon, shapely.points(points))
            assert polygon_distances(corners, points) == pytest.approx(expected)
    assert simple > 100


@pytest.mark.parametrize("enclosed", [True, False])
def test_a_turned_grids_distances_and_edges_are_shapelys(enclosed):
    random = np.random.default_rng(1)
    grid = Grid(random.random((12, 17)) < 0.2, 0.3, (1.0, -2.0, 2.2), enclosed)
    solid, points = grid_geometry(grid), random.uniform(-7, 4, (300, 2))
    expected = np.minimum(shapely.distance(solid, shapely.points(points)), 0.7)
    assert [grid_distance(grid, point, 0.7) for point in points] == pytest.approx(expected)
    border = solid.boundary & shapely.box(-20, -20, 20, 20)
    edges = shapely.multilinestrings(grid_edges(grid))
    assert edges.length == pytest.approx(border.length)
    assert edges.hausdorff_distance(border) < 1e-9


def painted(rectangles, shape):
    coats = np.zeros(np.add(shape, 2), int)
    for left, bottom, right, top in rectangles + 1:
        coats[bottom:top, left:right] += 1
    return coats


def test_rectangles_cover_each_solid_cell_once_and_a_limit_only_adds_to_them():
    solid = np.random.default_rng(2).random((41, 30)) < 0.1
    grid = Grid(solid, 0.1)
    assert (
        painted(grid_rectangles(grid), solid.shape) == np.pad(solid, 1, constant_values=1)
    ).all()
    few = grid_rectangles(grid, most=40)
    assert len(few) <= 40
    assert painted(few, solid.shape)[1:-1, 1:-1][solid].all()
    assert len(grid_rectangles(Grid(np.zeros((500, 500), bool), 0.1))) == 4
    assert len(grid_rectangles(Grid(np.zeros((5, 5), bool), 0.1, enclosed=False))) == 0

"""Maps that tests draw, and shapes as Shapely has them."""

import numpy as np
import shapely
import yaml
from PIL import Image
from shapely import affinity

HOOK = [[3, -2], [5, -2], [5, 0], [4.5, 0], [4.5, -1.5], [3, -1.2]]  # not convex


def write_map(folder, grey=None, **keys):
    """``grey`` has its top row first. Without it, ``image`` names a file that is there."""
    keys = {"image": "map.png", "resolution": 0.1, "origin": [0.0, 0.0, 0.0], "negate": 0} | keys
    if grey is not None:
        Image.fromarray(np.asarray(grey, np.uint8)).save(folder / keys["image"])
    keys = {"occupied_thresh": 0.65, "free_thresh": 0.196} | keys
    (folder / "map.yaml").write_text(yaml.safe_dump(keys))
    return folder / "map.yaml"


def cluttered(folder, seed=0, **keys):
    """Scenario keys with every kind of obstacle, on a turned map whose middle is clear."""
    grey = np.where(np.random.default_rng(seed).random((40, 50)) < 0.03, 0, 254)
    grey[5:8, 10:30], grey[30:, 40:], grey[14:27, 18:33] = 0, 205, 254
    path = write_map(folder, grey, resolution=0.25, origin=[-4.0, -7.0, 0.4])
    return {
        "map": str(path),
        "followers": [{"start": [0, 0]}, {"start": [0.5, 0], "radius": 0.2}],
        "obstacles": [
            {"box": {"min": [-3, 1], "max": [-2, 2.5]}, "mapped": False},
            {"center": [1, 2], "radius": 0.5, "velocity": [0.1, 0], "mapped": False},
            {"polygon": HOOK},
            {"box": {"min": [2, 1], "max": [2.2, 3]}},
            {"center": [-1, -2], "radius": 0.6},
        ],
    } | keys


def grid_geometry(grid):
    rows, columns = grid.solid.nonzero()
    solid = shapely.union_all(shapely.box(columns, rows, columns + 1, rows + 1))
    if grid.enclosed:
        solid |= shapely.box(-999, -999, 999, 999) - shapely.box(0, 0, *grid.solid.shape[::-1])
    solid = affinity.scale(solid, grid.resolution, grid.resolution, origin=(0, 0))
    solid = affinity.rotate(solid, grid.origin[2], origin=(0, 0), use_radians=True)
    return affinity.translate(solid, *grid.origin[:2])


def geometries(shapes):
    """By the names that the verdict gives them."""
    named = {f"box {n}": shapely.box(*low, *high) for n, (low, high) in enumerate(shapes.boxes)}
    named |= {f"polygon {n}": shapely.Polygon(each) for n, each in enumerate(shapes.polygons)}
    return named | ({"map": grid_geometry(shapes.grid)} if shapes.grid else {})

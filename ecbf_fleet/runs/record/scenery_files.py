"""A run's scenery on disk: records in ``world.jsonl``, and an image for each map."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from ecbf_fleet.runs.record.folder import MAP, map_image
from ecbf_fleet.runs.record.journal import replace_text
from ecbf_fleet.runs.record.scenery import Scenery
from ecbf_fleet.scenario.map_image import read_image
from ecbf_fleet.scenario.track_file import Tracks
from ecbf_fleet.scenario.walkers import Walkers
from ecbf_reduction.messages import Grid, Obstacles, Shapes

Record = Mapping[str, Any]
_WALKER_ARRAYS = ("radii", "cylinders", "mapped", "loops")


def discs_record(discs: Obstacles) -> dict[str, Any]:
    arrays = ("centers", "radii", "velocities", "cylinders")
    return {"t": discs.stamp} | {name: getattr(discs, name).tolist() for name in arrays}


def read_discs(record: Record, dimension: int) -> Obstacles:
    return Obstacles(
        stamp=record["t"],
        centers=np.array(record["centers"], float).reshape(-1, dimension),
        radii=np.array(record["radii"], float),
        velocities=np.array(record["velocities"], float).reshape(-1, dimension),
        cylinders=np.array(record["cylinders"], bool),
        leader=record.get("leader", False),
    )


def write_scenery(folder: Path, scenery: Scenery) -> Record:
    """Saves the scenario's map as one that map_server can read, and returns the record."""
    record: dict[str, Any] = {"kind": "scenery", "t": scenery.stamp}
    for name, shapes in (("mapped", scenery.mapped), ("unmapped", scenery.unmapped)):
        record[name] = {"boxes": shapes.boxes, "polygons": [p.tolist() for p in shapes.polygons]}
    if grid := scenery.mapped.grid:
        record["map"] = write_grid(folder, grid, 0)
        keys = {"image": map_image(0), "resolution": grid.resolution, "origin": list(grid.origin)}
        keys |= {"negate": 0, "occupied_thresh": 0.65, "free_thresh": 0.25}
        replace_text(folder / MAP, yaml.safe_dump(keys, sort_keys=False, default_flow_style=None))
    if walkers := scenery.walkers:
        record |= {"walkers": _walkers_record(walkers), "listed_discs": scenery.listed_discs}
    return record | {"discs": discs_record(scenery.discs)}


def read_scenery(folder: Path, record: Record, dimension: int) -> Scenery:
    mapped, unmapped = (
        Shapes(
            tuple((tuple(low), tuple(high)) for low, high in record[name]["boxes"]),
            tuple(np.array(each, float).reshape(-1, 2) for each in record[name]["polygons"]),
        )
        for name in ("mapped", "unmapped")
    )
    if "map" in record:
        mapped = replace(mapped, grid=read_grid(folder, record["map"]))
    walkers = _read_walkers(record["walkers"]) if "walkers" in record else None
    discs = read_discs(record["discs"], dimension)
    return Scenery(record["t"], mapped, unmapped, discs, walkers, record.get("listed_discs", 0))


def _walkers_record(walkers: Walkers) -> Record:
    tracks = {name: getattr(walkers.tracks, name).tolist() for name in ("times", "ids", "points")}
    arrays = {name: getattr(walkers, name).tolist() for name in _WALKER_ARRAYS}
    return {"tracks": tracks, "names": walkers.names, **arrays}


def _read_walkers(record: Record) -> Walkers:
    arrays = (np.array(record[name]) for name in _WALKER_ARRAYS)
    return Walkers(Tracks(**record["tracks"]), tuple(record["names"]), *arrays)


def write_grid(folder: Path, grid: Grid, number: int) -> Record:
    """Solid cells are black, and the rest white."""
    from PIL import Image  # a run with no map does without

    Image.fromarray(~grid.solid[::-1]).save(folder / map_image(number))
    placing = {"resolution": grid.resolution, "origin": grid.origin, "enclosed": grid.enclosed}
    return {"image": number, **placing}


def read_grid(folder: Path, record: Record) -> Grid:
    grey, _ = read_image(folder / map_image(record["image"]))
    return Grid(grey[::-1] < 128, record["resolution"], tuple(record["origin"]), record["enclosed"])

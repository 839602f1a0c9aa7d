"""Reads a map's YAML file and its image, by the rules of Nav2's map_server."""
# ruff: noqa: RUF009  (key() returns a dataclass field)

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecbf_fleet.scenario.map_image import read_image
from ecbf_fleet.scenario.reader import TextError, decode, place_of, read_text
from ecbf_fleet.schema.kinds import (
    FILE,
    NUMBER,
    PROBABILITY,
    Choice,
    Flag,
    Integer,
    KeyPath,
    ListOf,
    Number,
    ScenarioError,
)
from ecbf_fleet.schema.sections import Section, key, keys_of
from ecbf_fleet.shapes.grids import COARSEST, FINEST, UNKNOWN, grid_of
from ecbf_reduction.arrays import Vector
from ecbf_reduction.errors import InputError
from ecbf_reduction.messages import Grid

MOST_BYTES = 2**16
IMAGE_SUFFIXES = (".pgm", ".png", ".bmp", ".jpg", ".jpeg")


class _IntegerOrFlag(Flag):
    def read(self, value: Any, path: KeyPath) -> bool:
        if isinstance(value, str) and not value.strip().isalpha():
            return bool(Integer(-(2**31), 2**31).read(value, path))
        return super().read(value, path)

    def describe(self) -> str:
        return "0, 1, true or false"


@dataclass(frozen=True, kw_only=True)
class MapKeys:
    """A map's YAML file."""

    image: str = key(FILE, "Relative to this file.")
    resolution: float = key(Number(FINEST, COARSEST), "A pixel's side.", "m")
    origin: Vector = key(ListOf(NUMBER, 100), "x, y and yaw of the lower left corner.")
    negate: bool = key(_IntegerOrFlag(), "White is occupied, and black is free.")
    occupied_thresh: float = key(PROBABILITY, "A pixel this dark or darker is occupied.")
    free_thresh: float = key(PROBABILITY, "A pixel no darker than this is free.")
    mode: str = key(Choice("trinary", "scale", "raw"), "What a grey means.", default="trinary")


def load_grid(path: Path, unknown: str = "solid") -> Grid:
    """The same object for as long as the files are unchanged. ``unknown`` is solid or free.

    Raises:
        InputError: With the file, and the line if there is one.
    """
    keys = read_keys(path)
    image = path.parent / keys.image
    if not _is_file(image):
        raise InputError(f"{path}: there is no image file {image}")
    status = image.stat()
    return _grid(keys, image, unknown, (status.st_mtime_ns, status.st_size))


@lru_cache(maxsize=2)
def _grid(keys: MapKeys, image: Path, unknown: str, _version: tuple[int, int]) -> Grid:
    return grid_of(read_occupancy(keys, image), keys.resolution, keys.origin, unknown)


def read_keys(path: Path) -> MapKeys:
    """Like map_server, it passes over keys that it does not know."""
    if path.suffix.lower() in IMAGE_SUFFIXES:
        raise InputError(f"{path} is an image; name the map's YAML file, which gives its scale")
    if not _is_file(path):
        raise InputError(f"{path}: no such file")
    tree = None
    try:
        with path.open("rb") as file:
            data = file.read(MOST_BYTES + 1)
        if len(data) > MOST_BYTES:
            raise InputError(f"{path}: over the limit of {MOST_BYTES // 1024} KiB for a map's YAML")
        known = tree = read_text(decode(data))
        if isinstance(tree, Mapping):
            known = {name: value for name, value in tree.items() if name in keys_of(MapKeys)}
        keys: MapKeys = Section(MapKeys).read(known, ())
        if len(keys.origin) != 3:
            raise ScenarioError(
                ("origin",), f"expected x, y and yaw, got {len(keys.origin)} numbers"
            )
        if keys.mode != "raw" and keys.free_thresh > keys.occupied_thresh:
            # map_server would call the cells between the two free.
            raise ScenarioError(("free_thresh",), "is above occupied_thresh; are they swapped?")
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except TextError as error:
        raise InputError(f"{path}:{error.line}: {error}") from None
    except ScenarioError as error:
        raise InputError(f"{path}:{place_of(tree, error.path)}: {error}") from None
    return keys


def _is_file(path: Path) -> bool:
    """False for a pipe too, which would never open."""
    try:
        return path.is_file()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None


def read_occupancy(keys: MapKeys, image: Path) -> NDArray[np.int8]:
    """(rows, columns) from the bottom: what map_server would publish."""
    grey, clear = read_image(image)
    occupancy = _occupancy_by_level(keys)[grey[::-1]]
    if clear is not None and keys.mode != "raw":
        occupancy[clear[::-1]] = UNKNOWN
    return occupancy


def _occupancy_by_level(keys: MapKeys) -> NDArray[np.int8]:
    levels = np.arange(256)
    if keys.mode == "raw":
        return np.where(levels <= 100, levels, UNKNOWN).astype(np.int8)
    # In single precision, as in map_server: it decides the levels that are right on a threshold.
    shade = levels.astype(np.float32) / np.float32(255)
    shade = shade if keys.negate else np.float32(1) - shade
    free, occupied = np.float32(keys.free_thresh), np.float32(keys.occupied_thresh)
    values = np.full(256, UNKNOWN, np.int8)
    if keys.mode == "scale":
        between = (shade > free) & (shade < occupied)
        span = np.float32(keys.occupied_thresh - keys.free_thresh)
        values[between] = np.floor((shade[between] - free) / span * np.float32(100) + 0.5)
    values[shade >= occupied] = 100
    values[shade <= free] = 0
    return values

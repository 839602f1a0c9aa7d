"""The expected values are worked out from the rules in Nav2's map_io.cpp."""

import subprocess
import sys

import numpy as np
import pytest
from drawn_maps import write_map
from PIL import Image

from ecbf_fleet.scenario import map_image
from ecbf_fleet.scenario.map_file import load_grid, read_keys, read_occupancy
from ecbf_reduction.errors import InputError

GREY = np.array([[0, 89, 90, 100], [204, 205, 206, 255]], np.uint8)
TRINARY = [[-1, -1, 0, 0], [100, 100, -1, -1]]  # the bottom row first


def occupancy(path):
    keys = read_keys(path)
    return read_occupancy(keys, path.parent / keys.image).tolist()


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({}, TRINARY),
        ({"negate": 1}, [[100, 100, 100, 100], [0, -1, -1, -1]]),
        ({"negate": True, "free_thresh": 0.36}, [[100, 100, 100, 100], [0, 0, 0, -1]]),
        ({"mode": "Scale"}, [[1, 0, 0, 0], [100, 100, 99, 91]]),
        ({"mode": "raw", "negate": 1}, [[-1, -1, -1, -1], [0, 89, 90, 100]]),
        ({"free_thresh": 0.25, "made_by": "slam"}, [[0, 0, 0, 0], [100, 100, -1, -1]]),
        ({"free_thresh": 0, "occupied_thresh": 1}, [[-1, -1, -1, 0], [100, -1, -1, -1]]),
    ],
)
def test_modes_thresholds_and_negate(tmp_path, keys, expected):
    assert occupancy(write_map(tmp_path, GREY, **keys)) == expected


def text_pgm(path):
    path.write_text(
        "P2 # a\r\n4 2\n# b\n255\n0 89 # 7 7 of no account\n 90\t100\r\n204 205 206 255"
    )


DEEP = GREY.astype(np.uint16) * 257
WRITERS = {
    "binary.pgm": lambda path: path.write_bytes(b"P5\n# made\n4 2\n255\n" + GREY.tobytes()),
    "deep.pgm": lambda path: path.write_bytes(b"P5 4 2 65535\n" + DEEP.astype(">u2").tobytes()),
    "odd.pgm": lambda path: path.write_bytes(
        b"P5 4 2 510\n" + (DEEP // 257 * 2).astype(">u2").tobytes()
    ),
    "text.pgm": text_pgm,
    "deep.png": Image.fromarray(DEEP).save,
    **{
        f"{mode}.{suffix}": Image.fromarray(GREY).convert(mode).save
        for suffix, modes in (("png", "L LA P RGB RGBA"), ("bmp", "L P RGB"), ("ppm", "RGB"))
        for mode in modes.split()
    },
}


@pytest.mark.parametrize("name", WRITERS)
def test_every_format_gives_the_same_map(tmp_path, name):
    WRITERS[name](tmp_path / name)
    assert occupancy(write_map(tmp_path, image=name)) == TRINARY


@pytest.mark.parametrize("size", range(1, 9))
def test_a_text_pgm_may_be_cut_into_chunks_anywhere(tmp_path, monkeypatch, size):
    monkeypatch.setattr(map_image, "_BYTES_AT_ONCE", size)
    text_pgm(tmp_path / "text.pgm")
    assert (map_image.read_image(tmp_path / "text.pgm")[0] == GREY).all()


def test_colour_counts_by_its_luma_and_what_is_not_opaque_is_unknown(tmp_path):
    pixels = [[(255, 0, 0, 255), (0, 255, 0, 255), (255, 255, 0, 255), (0, 0, 0, 254)]]
    assert occupancy(write_map(tmp_path, pixels)) == [[100, -1, 0, -1]]
    assert occupancy(write_map(tmp_path, pixels, mode="raw")) == [[76, -1, -1, 0]]
    Image.fromarray(GREY).save(tmp_path / "keyed.png", transparency=255)
    assert occupancy(write_map(tmp_path, image="keyed.png"))[0] == [-1, -1, 0, -1]


def test_which_cells_are_solid(tmp_path):
    path = write_map(tmp_path, [[0, 25, 26, 64, 65, 100, 255]], mode="raw")
    solid, free = load_grid(path, "solid"), load_grid(path, "free")
    assert (solid.solid.tolist(), solid.enclosed) == ([[0, 0, 1, 1, 1, 1, 1]], True)
    assert (free.solid.tolist(), free.enclosed) == ([[0, 0, 0, 0, 1, 1, 0]], False)
    write_map(tmp_path, [[100, 0]], mode="raw")
    assert load_grid(path).solid.tolist() == [[1, 0]]


@pytest.mark.parametrize(
    ("keys", "data", "words"),
    [
        ({"image": "gone.pgm"}, b"", "no image file .*gone.pgm"),
        ({"resolution": 0}, b"", r"map.yaml:\d+: resolution: 0 is out of range"),
        ({"origin": [0, 0]}, b"", "origin: expected x, y and yaw"),
        ({"negate": None}, b"", "negate: is required"),
        ({"mode": "binary"}, b"", "one of trinary, scale, raw"),
        ({"free_thresh": 0.9}, b"", "swapped"),
        ({}, b"", "not a PGM, PNG"),
        ({}, b"P5 100000 100000 255\n", "100,000 x 100,000 cells are over the limit"),
        ({}, b"P6 100000 100000 255\n", "over the limit"),
        ({}, b"P5 0 4 255\n", "no pixels"),
        ({}, b"P5 4 4 255\nabc", "cut short: it has 3 of 16"),
        ({}, b"P2 2 1 255\n", "cut short: it has 0 of 2"),
        ({}, b"P2 2 1 255\n1 -2", "'-' is among"),
        ({}, b"P2 2 1 9\n1 10", "above the image's largest"),
        ({}, b"P6 4 4 255\nabc", "truncated"),
    ],
)
def test_a_bad_map_is_refused_with_its_cause(tmp_path, keys, data, words):
    (tmp_path / "map.png").write_bytes(data)
    with pytest.raises(InputError, match=words):
        load_grid(write_map(tmp_path, **keys))


def test_an_agent_loads_a_large_map_in_little_memory_and_with_no_heavy_import(tmp_path):
    write_map(tmp_path, np.full((2000, 2000), 254), image="map.pgm")
    (tmp_path / "s.yaml").write_text("{map: map.yaml, followers: [{start: [9, 9]}]}")
    program = f"""
import sys, tracemalloc
from ecbf_fleet.scenario import load_scenario
tracemalloc.start()
assert load_scenario({str(tmp_path / "s.yaml")!r}).shapes.grid.solid.shape == (2000, 2000)
assert tracemalloc.get_traced_memory()[1] < 30e6
assert not {{"scipy", "shapely", "PIL"}} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", program], check=True)

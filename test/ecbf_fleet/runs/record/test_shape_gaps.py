import numpy as np
import pytest
import shapely
from drawn_maps import cluttered, geometries
from scipy.interpolate import CubicHermiteSpline

from ecbf_fleet.runs.record.arcs import Arcs
from ecbf_fleet.runs.record.folder import discard_if_unused
from ecbf_fleet.runs.record.gaps import obstacle_name
from ecbf_fleet.runs.record.shape_gaps import ShapeGaps
from ecbf_fleet.runs.record.summary import describe
from ecbf_fleet.runs.recorder import Recorder
from ecbf_fleet.runs.report.write import write_report
from ecbf_fleet.scenario import load_scenario, parse_scenario
from ecbf_reduction.errors import InputError
from ecbf_reduction.messages import Grid, Shapes

TIMES = np.arange(4) * 0.2
FINE = np.linspace(0, TIMES[-1], 601)


def wander(random, low, high, dimension):
    """Two robots' coarse arcs, and the same motion finely sampled by SciPy."""
    shape = (len(TIMES), 2, dimension)
    positions = random.uniform(low, high, shape[1:]) + random.normal(0, 0.1, shape).cumsum(axis=0)
    velocities = random.normal(0, 1, shape)
    fine = CubicHermiteSpline(TIMES, positions, velocities)(FINE)
    return Arcs.through(TIMES, positions, velocities), fine


@pytest.mark.parametrize("unknown", ["solid", "free"])
def test_the_least_gap_between_samples_is_shapelys(tmp_path, unknown):
    shapes = parse_scenario(cluttered(tmp_path, map_unknown=unknown)).true_shapes
    judge, solids, radii = ShapeGaps(shapes, 2), geometries(shapes), np.array([0.1, 0.2])
    random, nearest = np.random.default_rng(0), set()
    for _ in range(80):
        arcs, fine = wander(random, -4, 5, 2)
        paths = shapely.linestrings(fine.swapaxes(0, 1))
        true = {
            name: (shapely.distance(each, paths) - radii).min() for name, each in solids.items()
        }
        gaps = judge.measure(TIMES, arcs, radii)
        name = obstacle_name(gaps.others[gaps.values.argmin()])
        assert gaps.values.min() == pytest.approx(min(true.values()), abs=2e-5)
        assert true[name] == pytest.approx(gaps.values.min(), abs=2e-5)
        nearest.add(name)
    assert nearest == set(solids)


def test_in_three_dimensions_the_gap_is_a_tight_lower_bound():
    low, high, radii = np.array([0, 0, 0]), np.array([1, 2, 0.5]), np.array([0.1, 0.1])
    wall = np.array([[3, -9], [9, -9], [9, 9], [3, 9]], float)
    judge, random = ShapeGaps(Shapes([(low, high)], [wall]), 3), np.random.default_rng(1)
    for _ in range(60):
        arcs, fine = wander(random, -1, 2.5, 3)
        to_box = np.linalg.norm(fine - fine.clip(low, high), axis=-1).min()
        true = min(to_box, max(3 - fine[..., 0].max(), 0)) - 0.1
        assert true - 1e-3 < judge.measure(TIMES, arcs, radii).values.min() <= true + 1e-12


def drive(recorder, xs, start=0.0):
    """One robot along the x axis, a sample each second, at rest at each."""
    positions = np.zeros((len(xs), 1, 2))
    positions[:, 0, 0] = xs
    recorder.add_samples(start + np.arange(len(xs), dtype=float), positions, 0 * positions)


@pytest.mark.parametrize(
    ("obstacle", "name", "value"),
    [
        ({"box": {"min": [1, -1], "max": [1.001, 1]}}, "box 0", -0.1),
        ({"polygon": [[1, 0.09], [1.1, 1], [0.9, 1]], "mapped": False}, "polygon 0", -0.01),
        ({"polygon": [[1, 0.1], [1.1, 1], [0.9, 1]]}, "polygon 0", 0.0),
        ({"center": [1, 0.2], "radius": 0.25, "mapped": False}, "unmapped obstacle 0", -0.05),
    ],
)
def test_what_is_passed_between_two_samples_is_judged(obstacle, name, value):
    recorder = Recorder(parse_scenario({"followers": [{"start": [0, 0]}], "obstacles": [obstacle]}))
    drive(recorder, [0, 2])
    summary = recorder.close()
    assert summary["safe"] == (value == 0)
    for kind in ("clearance", "obstacle_margin"):
        closest = summary["closest"][kind]
        assert (closest["other"], closest["value"]) == (name, pytest.approx(value, abs=1e-6))


def test_a_live_map_holds_from_its_time_on_and_in_a_replay(tmp_path):
    scenario = parse_scenario({"followers": [{"start": [0, 0]}], "map_topic": "map"})
    recorder, cell = Recorder(scenario, tmp_path), np.ones((1, 1), bool)
    recorder.add_map(0.0, Grid(cell, 1.0, (2.0, 0.5, 0.0), False))
    drive(recorder, [0, 1, 2, 3])
    recorder.add_map(0.0, Grid(cell, 1.0, (0.5, -0.5, 0.0), False))  # on where it has been
    drive(recorder, [2, 1.8], start=4.0)
    summary = recorder.close()
    assert summary["closest"]["clearance"] == pytest.approx(
        {"value": 0.2, "time": 5.0, "robot": "r1", "other": "map"}, abs=1e-2
    )
    (tmp_path / "summary.json").unlink()
    assert write_report(tmp_path)["closest"] == summary["closest"]


def test_a_run_opens_and_runs_again_without_the_map_that_it_was_given(tmp_path):
    (tmp_path / "maps").mkdir()
    scenario = parse_scenario(cluttered(tmp_path / "maps"))
    recorder = Recorder(scenario, tmp_path / "run")
    positions = np.linspace([[0, 0], [0.5, 0]], [[0, -9], [0.5, 0]], 50)
    recorder.add_samples(np.arange(50) / 10, positions, 0 * positions)
    summary = recorder.close()
    assert summary["closest"]["obstacle_margin"]["other"] == "map"
    (tmp_path / "maps").rename(tmp_path / "gone")
    moved = (tmp_path / "run").rename(tmp_path / "elsewhere")
    (moved / "summary.json").unlink()
    assert write_report(moved)["closest"]["clearance"] == pytest.approx(
        summary["closest"]["clearance"]
    )
    again, grid = load_scenario(moved / "scenario.yaml").shapes.grid, scenario.shapes.grid
    assert (again.solid == grid.solid).all()
    assert (again.resolution, again.origin) == (grid.resolution, grid.origin)
    (moved / "run-map-0.png").unlink()
    with pytest.raises(InputError, match=r"run-map-0\.png"):
        write_report(moved)


def test_an_unused_run_with_a_map_leaves_nothing(tmp_path):
    Recorder(parse_scenario(cluttered(tmp_path)), tmp_path / "run").close(complete=False)
    assert discard_if_unused(tmp_path / "run", keep_folder=False)
    assert not (tmp_path / "run").exists()


@pytest.mark.parametrize(("xs", "restored"), [([0, 1, 0] * 20 + [0] * 50, 59), ([0, 0, 1], None)])
def test_a_formation_that_breaks_up_says_when_it_was_last_restored(xs, restored):
    recorder = Recorder(parse_scenario({"followers": [{"start": [0, 0]}]}))
    drive(recorder, xs)
    summary = recorder.close()
    assert (summary["makespan"], summary["restored_at"]) == (0, restored)
    assert ("last restored at 59.00 s" in describe(summary)) == bool(restored)

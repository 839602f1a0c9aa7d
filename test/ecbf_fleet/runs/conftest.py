import shutil

import pytest

from ecbf_fleet.scenario import parse_scenario
from ecbf_sim.fleet import simulate


def crossing(dimension=2, reduction="exact", duration=2.0, **more):
    """Three robots that meet beside an obstacle, so that rows are both kept and dropped."""

    def at(x, y, z):
        return [x, y, z][:dimension]

    return parse_scenario(
        {
            "name": "crossing",
            "duration": duration,
            "model": {"order": 2, "dimension": dimension, "speed_limit": 1, "disturbance": 0.1},
            "controller": {"reduction": reduction, "horizon": 4},
            "followers": [
                {"name": "west", "start": at(-0.6, 0, 0), "goal": at(0.6, 0, 0)},
                {"name": "east", "start": at(0.6, 0, 0), "goal": at(-0.6, 0, 0)},
                {"name": "north", "start": at(0, 0.7, 0.1), "goal": at(0, -0.4, -0.1)},
            ],
            "obstacles": [{"center": at(0.45, -0.5, 0), "radius": 0.2}],
            **more,
        }
    )


@pytest.fixture(name="crossing", scope="session")
def crossing_maker():
    return crossing


@pytest.fixture(scope="session")
def _audited_runs():
    return {}


@pytest.fixture
def recorded(_audited_runs, tmp_path_factory):
    """Gives a test its own copy of an audited run, which is simulated only once."""

    def copy(dimension=2, reduction="exact"):
        if (key := (dimension, reduction)) not in _audited_runs:
            _audited_runs[key] = tmp_path_factory.mktemp("run")
            simulate(crossing(*key), _audited_runs[key], audit=True)
        return shutil.copytree(_audited_runs[key], tmp_path_factory.mktemp("copy") / "run")

    return copy

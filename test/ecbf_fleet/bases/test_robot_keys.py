import re
from pathlib import Path

import pytest
import yaml

from ecbf_fleet.scenario import parse_scenario
from ecbf_reduction.errors import InputError
from ecbf_sim.fleet import simulate

PAGE = (Path(__file__).parents[3] / "docs" / "robots.md").read_text(encoding="utf-8")
PAIR = [{"start": [0, 0]}, {"start": [1, 0]}]


def design_of(**robot):
    scenario = parse_scenario({"robot": robot, "followers": PAIR})
    return scenario.design(scenario.followers[0])


@pytest.mark.parametrize(("drive", "extra"), [("differential", 0.13), ("holonomic", 0.03)])
def test_the_offset_and_the_position_error_count_in_every_distance(drive, extra):
    design = design_of(drive=drive, steering_offset=0.1, position_error=0.03)
    assert design.radius - design.tube.position == pytest.approx(0.1 + extra, abs=1e-3)
    assert design.obstacle_margin - design.tube.position == pytest.approx(extra, abs=1e-3)


def test_a_base_with_a_long_lag_keeps_half_of_its_speed():
    design = design_of(lag=0.2)
    assert design.speed > design.model.speed_limit / 2


@pytest.mark.parametrize(
    ("keys", "named"),
    [
        ({"model": {"order": 3}}, "model.order"),
        ({"followers": [{"start": [0, 0, 1]}]}, "model.dimension"),
        ({"followers": [{"start": [0, 0], "velocity": [0.01, 0]}]}, "followers.0.velocity"),
        ({"robot": {"command_topic": "/cmd_vel"}}, "robot.command_topic"),
        ({"robot": {"sensor_topic": "/mocap/{robot}"}}, "robot.sensor_topic"),
        ({"robot": {"sensor": "tf", "sensor_topic": "/tf", "base_frame": "b"}}, "robot.base_frame"),
        ({"robot": {"drive": "holonomic", "reverse": False}}, "robot.reverse"),
        ({"robot": {"preset": "roomba"}}, "robot.preset"),
        ({"drone": {"sensor": "tf"}}, "drone"),
        ({"followers": [{"start": [0, 0], "goal": [1, 0], "filter": "twist"}]}, "filter"),
    ],
)
def test_what_no_base_can_do_is_refused_by_its_key(keys, named):
    with pytest.raises(InputError, match=named):
        parse_scenario({"robot": {"drive": "differential"}, "followers": PAIR} | keys)


@pytest.mark.parametrize(
    "example", re.findall(r"```yaml\n(.*?)```", PAGE, re.S), ids=["lab", "mocap"]
)
def test_the_manuals_scenarios_arrive_safely(example):
    scenario = parse_scenario(yaml.safe_load(example))
    summary = simulate(scenario)
    assert summary["safe"] and summary["arrived"] == len(scenario.followers)


def test_the_manual_gives_a_burgers_true_figures():
    design = design_of(drive="differential")
    assert f"{design.model.speed_limit:.3f} m/s, of which {design.speed:.3f} m/s" in PAGE
    assert f"about {design.stopping_distance / design.speed:.1f} s of travel" in PAGE


@pytest.mark.parametrize("column", range(3))
def test_the_manual_gives_each_presets_keys_and_ones_own_still_win(column):
    head, *rows = re.findall(
        r"^\| (?:`([\w.]+)`.*?)? ?\| (.+?) \| (.+?) \| (.+?) \|$", PAGE.split("## Presets")[1], re.M
    )
    preset = head[1 + column].strip("`")
    scenario = parse_scenario({"robot": {"preset": preset, "lag": 0.2}, "followers": PAIR})
    values = vars(scenario.robot) | {"safety.distance": scenario.safety.distance}
    assert len(rows) == 6 and scenario.robot.lag == 0.2
    assert all(values[row[0]] == yaml.safe_load(row[1 + column]) for row in rows)

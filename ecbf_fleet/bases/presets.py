"""The keys that ``robot.preset`` fills in. docs/robots.md says where each figure is from."""

from collections.abc import Mapping
from typing import Any

_TURTLEBOT3 = {"command": "twist_stamped", "lag": 0.1, "rate": 20.0}

PRESETS: dict[str, dict[str, dict[str, Any]]] = {
    "turtlebot3_burger": {
        "robot": _TURTLEBOT3
        | {"top_speed": 0.21, "turn_rate": 2.6, "wheel_separation": 0.16, "steering_offset": 0.1},
        "safety": {"distance": 0.25},
    },
    "turtlebot3_waffle": {
        "robot": _TURTLEBOT3
        | {"top_speed": 0.26, "turn_rate": 1.8, "wheel_separation": 0.287, "steering_offset": 0.14},
        "safety": {"distance": 0.48},
    },
    "turtlebot4": {
        "robot": {
            "command": "twist_stamped",
            "lag": 0.1,
            "rate": 20.0,
            "top_speed": 0.306,
            "turn_rate": 1.9,
            "wheel_separation": 0.233,
            "steering_offset": 0.12,
            "reverse": False,
        },
        "safety": {"distance": 0.35},
    },
}


def with_preset(keys: Any) -> Any:
    """A scenario's keys over its preset's. What is malformed is left to be refused."""
    robot = keys.get("robot") if isinstance(keys, Mapping) else None
    name = robot.get("preset") if isinstance(robot, Mapping) else None
    merged = {}
    for section, usual in PRESETS.get(str(name).strip().lower(), {}).items():
        if isinstance(given := keys.get(section) or {}, Mapping):
            merged[section] = {**given, **{k: v for k, v in usual.items() if given.get(k) is None}}
    return {**keys, **merged} if merged else keys

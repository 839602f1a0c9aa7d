"""Where a robot's pose comes from. These keys are the ``drone`` section, and part of ``robot``."""

from dataclasses import dataclass

from ecbf_fleet.schema.kinds import Choice, Number, Text
from ecbf_fleet.schema.sections import key

_WORD = r"([A-Za-z_]|\{name\})([A-Za-z0-9]|_(?!_)|\{name\}){0,99}"
TOPIC_PATTERN = Text(
    rf"/?{_WORD}(/{_WORD}){{0,9}}", "a ROS topic, in which {name} stands for the follower's name"
)
FRAME = Text(r"[A-Za-z0-9_][A-Za-z0-9_./-]{0,199}", "a TF frame, with no leading /")
FRAME_PATTERN = Text(
    r"([A-Za-z0-9_]|\{name\})([A-Za-z0-9_./-]|\{name\}){0,199}",
    "a TF frame, in which {name} stands for the follower's name",
)


@dataclass(frozen=True, kw_only=True)
class SensorKeys:
    """Real drones' poses."""

    sensor: str = key(
        Choice("pose", "tf"),
        "A `PoseStamped` or `PoseWithCovarianceStamped`; or TF.",
        default="pose",
    )
    sensor_topic: str | None = key(
        TOPIC_PATTERN,
        "A relative one is in the agent's namespace.",
        default=None,
        absent="`odom` or `pose`; for TF, both `tf` and `/tf`",
    )
    base_frame: str | None = key(
        FRAME_PATTERN,
        "The robot's frame in TF.",
        default=None,
        absent="`{name}/base_link`, `{name}/base_footprint` or `{name}`; in a TF topic of the "
        "robot's own, also `base_link` or `base_footprint`",
    )
    localiser_timeout: float = key(
        Number(0.1, 3600),
        "The robot stops when a transform such as `map` to `odom` has not come for this long.",
        "s",
        default=3.0,
    )

    def sensor_topic_of(self, name: str) -> str:
        usual = {"odometry": "odom", "pose": "pose", "tf": "/tf"}[self.sensor]
        return (self.sensor_topic or usual).replace("{name}", name)

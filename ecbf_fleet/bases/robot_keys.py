"""The ``robot`` section: the base that every agent drives. The defaults are a TurtleBot3 Burger."""

from dataclasses import dataclass

from ecbf_fleet.bases.presets import PRESETS
from ecbf_fleet.bases.sensor_keys import TOPIC_PATTERN, SensorKeys
from ecbf_fleet.schema.kinds import Choice, Flag, Number
from ecbf_fleet.schema.sections import key

COMMAND = Choice("twist_stamped", "twist")


@dataclass(frozen=True, kw_only=True)
class RobotKeys(SensorKeys):
    """The bases that the agents drive with velocity commands."""

    sensor: str = key(
        Choice("odometry", "pose", "tf"),
        "`nav_msgs/Odometry`; a `PoseStamped` or `PoseWithCovarianceStamped`; or TF.",
        default="odometry",
    )
    preset: str | None = key(
        Choice(*PRESETS),
        "Other defaults for this section and for `safety.distance`.",
        default=None,
        absent="none",
    )
    drive: str = key(Choice("differential", "holonomic"), "How it moves.", default="differential")
    reverse: bool = key(
        Flag(), "False for a differential drive that only goes forward.", default=True
    )
    frame: str | None = key(
        Choice("start", "world"),
        "Where the sensor reads zero: at each follower's `start` and `yaw`, or at the origin.",
        default=None,
        absent="`start` for odometry, else `world`",
    )
    command: str = key(
        COMMAND,
        "`geometry_msgs/TwistStamped` or `Twist`.",
        default="twist_stamped",
    )
    command_topic: str = key(TOPIC_PATTERN, "As for `sensor_topic`.", default="cmd_vel")
    top_speed: float = key(
        Number(0.01, 20),
        "Of a wheel's rim; for a holonomic base, of its slowest direction.",
        "m/s",
        default=0.22,
    )
    turn_rate: float = key(Number(0.01, 50), "The fastest that it turns.", "rad/s", default=2.84)
    wheel_separation: float = key(Number(0.01, 5), "Between the two wheels.", "m", default=0.16)
    steering_offset: float = key(
        Number(0.01, 5),
        "A differential drive is steered through a point this far ahead of its axle. More allows "
        "more speed, but takes more room and leaves the body that far from its slot or goal.",
        "m",
        default=0.07,
    )
    lag: float = key(
        Number(0.001, 2),
        "From a command to its effect on the readings: the motors' time constant plus any delay.",
        "s",
        default=0.05,
    )
    position_error: float = key(
        Number(0, 5),
        "The most that a reading is off the true position. It is added to every distance.",
        "m",
        default=0.0,
    )
    rate: float = key(Number(1, 500), "Of velocity commands.", "Hz", default=40.0)
    timeout: float = key(
        Number(0.02, 10), "The base is stopped when its last reading is older.", "s", default=0.25
    )
    simulator: str = key(
        Choice("none", "mujoco"),
        "What a launch of the fleet starts in place of real robots.",
        default="none",
    )

    @property
    def lead(self) -> float:
        """How far the steered point is ahead of the body's centre."""
        return self.steering_offset if self.drive == "differential" else 0.0

    @property
    def starts_at_zero(self) -> bool:
        return self.frame == "start" if self.frame else self.sensor == "odometry"

    def command_topic_of(self, name: str) -> str:
        return self.command_topic.replace("{name}", name)

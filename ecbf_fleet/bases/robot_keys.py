"""The ``robot`` section: the base that every agent drives. The defaults are a TurtleBot3 Burger."""

from dataclasses import dataclass

from ecbf_fleet.schema.kinds import Choice, Number, Text
from ecbf_fleet.schema.sections import key

_WORD = r"([A-Za-z_]|\{name\})([A-Za-z0-9]|_(?!_)|\{name\}){0,99}"
TOPIC_PATTERN = Text(
    rf"/?{_WORD}(/{_WORD}){{0,9}}", "a ROS topic, in which {name} stands for the follower's name"
)


@dataclass(frozen=True, kw_only=True)
class RobotKeys:
    """The bases that the agents drive with velocity commands."""

    drive: str = key(Choice("differential", "holonomic"), "How it moves.", default="differential")
    sensor: str = key(
        Choice("odometry", "pose"),
        "`nav_msgs/Odometry`, or a motion-capture `geometry_msgs/PoseStamped`.",
        default="odometry",
    )
    frame: str | None = key(
        Choice("start", "world"),
        "Where the sensor reads zero: at each follower's `start` and `yaw`, or at the origin.",
        default=None,
        absent="`start` for odometry, `world` for a pose",
    )
    command: str = key(
        Choice("twist_stamped", "twist"),
        "`geometry_msgs/TwistStamped` or `Twist`.",
        default="twist_stamped",
    )
    sensor_topic: str | None = key(
        TOPIC_PATTERN,
        "A relative one is in the agent's namespace.",
        default=None,
        absent="`odom` or `pose`",
    )
    command_topic: str = key(TOPIC_PATTERN, "Likewise.", default="cmd_vel")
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

    def sensor_topic_of(self, name: str) -> str:
        usual = "odom" if self.sensor == "odometry" else "pose"
        return (self.sensor_topic or usual).replace("{name}", name)

    def command_topic_of(self, name: str) -> str:
        return self.command_topic.replace("{name}", name)

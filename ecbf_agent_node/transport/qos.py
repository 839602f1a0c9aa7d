"""Every quality-of-service profile that the nodes use."""

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy


def latched(depth: int) -> QoSProfile:
    """Nothing is lost, even to slow discovery. Such a publisher suits every kind of subscriber."""
    return QoSProfile(depth=depth, durability=DurabilityPolicy.TRANSIENT_LOCAL)


def lossy(depth: int) -> QoSProfile:
    """Nothing is sent again: on a bad link the next message is worth more than the last one."""
    return QoSProfile(depth=depth, reliability=ReliabilityPolicy.BEST_EFFORT)


def matching(reliable: bool, is_latched: bool) -> QoSProfile:
    """The newest message, with all that a publisher of this kind offers."""
    return QoSProfile(
        depth=1,
        reliability=ReliabilityPolicy.RELIABLE if reliable else ReliabilityPolicy.BEST_EFFORT,
        durability=DurabilityPolicy.TRANSIENT_LOCAL if is_latched else DurabilityPolicy.VOLATILE,
    )


def listening(lockstep: bool, depth: int) -> QoSProfile:
    return latched(depth) if lockstep else lossy(depth)


# In lock-step a sender is at most one tick ahead of its readers, so two messages are enough.
EACH_TICK = latched(2)
RECORDED = latched(100)
ORDERS = QoSProfile(depth=100)
# A best-effort subscriber hears reliable and best-effort publishers alike; the reverse is silent.
NEWEST = lossy(1)
# And a reliable publisher reaches both kinds of subscriber.
NEWEST_COMMAND = QoSProfile(depth=1)
TRANSFORMS = QoSProfile(depth=100)

"""Drones that we do not simulate: a pose in, setpoints out, on an outside clock."""

import numpy as np
from geometry_msgs.msg import PoseStamped
from live_fleet import GIVE_UP, live_fleet
from rclpy.time import Time
from rosgraph_msgs.msg import Clock
from trajectory_msgs.msg import MultiDOFJointTrajectory

KEYS = {
    "duration": 3000,
    "model": {"order": 3, "dimension": 3, "input_limit": 60, "speed_limit": 1, "disturbance": 5},
    "followers": [{"name": "cf1", "start": [0, 0, 1], "goal": [1.5, 0, 1.5]}],
    "obstacles": [{"center": [0.75, 0, 0], "radius": 0.2, "shape": "cylinder"}],
}


def motion(setpoint):
    (point,) = setpoint.points
    parts = (point.transforms[0].translation, point.velocities[0].linear)
    return np.array([[v.x, v.y, v.z] for v in (*parts, point.accelerations[0].linear)])


def test_a_drone_that_follows_the_setpoints_arrives_and_is_recorded(tmp_path):
    with live_fleet(tmp_path, KEYS, simulate=False, use_sim_time=True) as fleet:
        fleet.listen(MultiDOFJointTrajectory, "cf1/setpoint", 100)  # reliable, as a relay is
        setpoints, ticks, waited = fleet.heard["cf1/setpoint"], [0], [0]
        clock, poses = fleet.publisher(Clock, "/clock"), fleet.publisher(PoseStamped, "cf1/pose")

        def fly():
            # The clock waits for each tick's setpoint, so that a busy machine leaves no gaps.
            stamp = Time.from_msg(setpoints[-1].header.stamp).nanoseconds if setpoints else np.inf
            waited[0] += 1
            if stamp < ticks[0] * 10**7 and waited[0] < 30:
                return
            ticks[0], waited[0] = ticks[0] + 1, 0
            clock.publish(Clock(clock=Time(nanoseconds=ticks[0] * 10**7).to_msg()))
            pose = PoseStamped()
            at = pose.pose.position
            at.x, at.y, at.z = motion(setpoints[-1])[0].tolist() if setpoints else (0.0, 0.0, 1.0)
            poses.publish(pose)

        fleet.node.create_timer(0.01, fly)
        fleet.start()
        fleet.until(
            lambda: setpoints and np.allclose(motion(setpoints[-1])[0], [1.5, 0, 1.5], atol=0.02)
        )

        times = np.array([Time.from_msg(each.header.stamp).nanoseconds / 1e9 for each in setpoints])
        path = np.array([motion(each) for each in setpoints])
        assert np.linalg.norm(path[:, 0, :2] - [0.75, 0], axis=1).min() >= 0.2
        # Velocity and acceleration each integrate to the one before; the median skips gaps.
        steps = np.diff(times)[:, None, None]
        error = np.diff(path[:, :2], axis=0) - steps * (path[1:, 1:] + path[:-1, 1:]) / 2
        moving = np.abs(path[1:, 1:]).max(axis=2).min(axis=1) > 0.1
        assert (np.median(np.abs(error[moving]).max(axis=2), axis=0) < [1e-4, 1e-3]).all()

        agent = fleet.runner.children["agent cf1"]
        agent.terminate()
        fleet.until(lambda: np.abs(motion(setpoints[-1])[1:]).max() < 1e-9)
        assert agent.wait(GIVE_UP) == 0
        summary = fleet.summary()
        assert 0 <= summary["min_clearance"] < 0.55

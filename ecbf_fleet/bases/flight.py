"""A drone between its tracker and its flight controller: poses and commands in, setpoints out."""

import math
from dataclasses import replace

import numpy as np

from ecbf_fleet.bases.estimator import AT_START, Reading
from ecbf_fleet.bases.fault import JUMPED, MISPLACED, STALLED, STRAYED, UNUSABLE, Fault
from ecbf_fleet.bases.sensor_clock import SensorClock
from ecbf_reduction.arrays import LARGEST, Floats, Vector
from ecbf_reduction.messages import Command
from ecbf_reduction.model.design import Design
from ecbf_reduction.model.tracker import Tracker

POSE_TIMEOUT = 0.5  # s, by default
FRESH = 0.15  # s for which a pose is reported as the present one, or refusals are a glitch
ADVICE = {
    STALLED: "its pose stays the same while the setpoints move. The tracker may be repeating its "
    "last pose, or the drone does not get the setpoints",
    JUMPED: "its pose jumped {:.2f} m from the setpoint. The tracker may have lost it, or swapped "
    "two drones",
    STRAYED: "it is {:.2f} m from its setpoint. It may be in a draught, or need a larger "
    "model.disturbance",
}


class FlightDriver:
    """The flight controller takes the ancillary law's place, and the poses show how well it does.

    Setpoints run a little behind, so that a command is in time. One that is later is dropped.
    They never jump: a pose that is too far from them is refused, and the setpoints brake.

    Attributes:
        executing: The stamp of the command in force.
        fault: What was wrong with the last pose, if anything.
    """

    def __init__(self, design: Design, start: Vector, timeout: float, simulated: bool) -> None:
        self._simulated = simulated
        self._design, self._start, self._timeout = design, start, timeout
        self._tracker, self._size = Tracker(design), design.model.dimension
        # A step may begin half a period after its stamp.
        self._lag = min(design.tuning.period, design.tuning.period / 2 + design.computing_time)
        # Just short of where the controller would start a new path from the pose.
        self._limit = design.tube.position + 0.45 * design.radius
        self._height = 0.0  # at which a planar fleet flies
        self._clock = SensorClock()
        self._now = self._seen_at = -math.inf
        self._command: Command | None = None
        self.executing: float | None = None
        self.fault: Fault | None = None
        self._position: Floats | None = None
        self._error = self._last_read = np.zeros(self._size)
        self._cleared_at, self._moving_over = -math.inf, False

    def tick(self, now: float) -> None:
        if now < self._now and self._simulated:  # a reset, which may have put the drone back
            self._command = self.executing = self.fault = self._position = None
        elif now < self._now:
            back = self._now - now
            self._command, self._seen_at = _earlier(self._command, back), self._seen_at - back
            self.executing = self._command.stamp if self._command else None
        if not self._now <= now < self._now + self._timeout:
            self._clock.forget()
        self._now = now

    def clear(self) -> bool:
        """An operator vouches for the next pose, if it comes soon. The setpoints go on from there.

        Return whether anything was wrong.
        """
        if self.fault is not None:
            self._cleared_at = self._now
            self._clock.forget()
        return self.fault is not None

    @property
    def nominal(self) -> Floats | None:
        """(order, dimension) where the command in force has the drone."""
        return self._tracker.nominal(self._command, self._now) if self._command else None

    def observe(self, reading: Reading) -> None:
        place = (reading.pose.x, reading.pose.y, reading.height)
        position = np.array(place[: self._size])
        time = self._clock.taken_at(reading.stamp, self._now)
        cleared = 0 <= self._now - self._cleared_at < self._timeout
        if not all(abs(each) < LARGEST for each in place):
            self.fault = self.fault or Fault(UNUSABLE, "its pose is not a number")
        elif time is None or self._now - time > self._timeout:
            self.fault = self.fault or Fault(UNUSABLE, "its pose is late, or repeats its stamp")
        elif self._command is None:
            if any(place) or math.hypot(*self._start) < AT_START:
                self._height = reading.height
                self._accept(position, time)
            else:
                self.fault = Fault(MISPLACED, "its pose is all zeros; the tracker does not see it")
        elif (cleared or self._moving_over) and any(place):
            self._cleared_at, self._moving_over = -math.inf, True
            self._accept(position, time)
        else:
            self._compare(position, time)
        self._last_read = position

    def state(self) -> Floats | None:
        """The nominal state, moved by the error that the last pose showed."""
        if self._position is None or self._now - self._seen_at > self._patience:
            return None
        if self._command is None:
            return np.vstack([self._position, np.zeros((self._design.model.order - 1, self._size))])
        state = self._tracker.nominal(self._command, self._now).copy()
        state[0] += self._error
        self._moving_over = False
        return state

    def center(self) -> Floats | None:
        """None soon after a pose is missing, or the record would hide the gap."""
        return self._position if self._now - self._seen_at < FRESH else None

    def command(self, command: Command) -> None:
        late = self._now > command.stamp + self._lag + 1e-6
        before = self._command
        there = self._tracker.nominal(before, command.stamp) if before else np.nan
        if before and not command.previous and np.allclose(there, command.state):  # it resumes
            command, late = replace(command, previous=replace(before, previous=None)), False
        if not (late and command.previous):  # with none before it, there is no path to stay on
            self._command, self.executing = command, command.stamp
        if command.previous is None and self._position is not None:
            self._error = np.zeros(self._size)

    def setpoint(self, time: float) -> Floats | None:
        """(3, 3) position, velocity and acceleration; None before the first command."""
        if self._command is None:
            return None
        motion = np.zeros((3, 3))
        motion[0, 2] = self._height
        nominal = self._tracker.motion(self._command, time - self._lag)[:3]
        motion[: len(nominal), : self._size] = nominal
        return motion

    @property
    def _patience(self) -> float:
        return min(FRESH, self._timeout) if self.fault and self.fault.doubt else self._timeout

    def _error_of(self, position: Floats, time: float) -> Floats:
        """From the setpoint to a pose, which is carried forward at the setpoint's velocity."""
        setpoint = self.setpoint(self._now)
        if setpoint is None:
            return np.zeros(self._size)
        place, velocity = setpoint[:2, : self._size]
        return position + (self._now - time) * velocity - place

    def _accept(self, position: Floats, time: float) -> None:
        self._position, self._error = position, self._error_of(position, time)
        self._seen_at, self.fault = self._now, None

    def _compare(self, position: Floats, time: float) -> None:
        off = math.hypot(*self._error_of(position, time).tolist())
        disagreed = self.fault is not None and self.fault.doubt > 0
        stopped = disagreed and self._now - self._seen_at > FRESH
        if off < ((self._limit + self._design.tube.position) / 2 if stopped else self._limit):
            self._accept(position, time)
            return
        doubt = min(off, self._design.stopping_distance + 2 * self._limit)
        if self.fault is not None and disagreed:
            self.fault = self.fault._replace(doubt=max(self.fault.doubt, doubt))
        elif np.array_equal(position, self._last_read):
            self.fault = Fault(STALLED, ADVICE[STALLED], doubt)
        else:
            kind = JUMPED if off > 2 * self._limit else STRAYED
            self.fault = Fault(kind, ADVICE[kind].format(off), doubt)


def _earlier(command: Command | None, seconds: float) -> Command | None:
    if command is None:
        return None
    return replace(
        command, stamp=command.stamp - seconds, previous=_earlier(command.previous, seconds)
    )

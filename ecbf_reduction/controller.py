"""One follower's controller. The offline fleet and the ROS node both call this object."""

from math import isfinite

import numpy as np
from numpy.typing import ArrayLike

from ecbf_reduction.arrays import Floats, is_sane
from ecbf_reduction.cause import Action, Cause
from ecbf_reduction.errors import InputError
from ecbf_reduction.guidance.router import Router
from ecbf_reduction.guidance.target import Target, TargetFinder
from ecbf_reduction.guidance.velocity import Guidance
from ecbf_reduction.messages import Beacons, Command, Inbox, Plan
from ecbf_reduction.model.design import Design
from ecbf_reduction.model.nominal import Nominal
from ecbf_reduction.outcome import Status, Step
from ecbf_reduction.planner import Decision, Planner
from ecbf_reduction.protocol.claims import SETTLED, Claims, ball_around
from ecbf_reduction.protocol.plans_kernel import SESSION_SHIFT
from ecbf_reduction.protocol.surroundings import Surroundings
from ecbf_reduction.settings import Role
from ecbf_reduction.world.records import rank_of

_NO_COUNTS, _NO_REGIMES = np.zeros(0, dtype=np.int64), np.zeros(0, dtype=bool)


class Controller:
    """Call ``step`` once a period.

    Args:
        session: From 1 to 2**31 - 1, and different for every robot and every start.

    Attributes:
        halted: While True, the robot brakes and stays where it is.
    """

    def __init__(self, design: Design, role: Role, session: int) -> None:
        if not 0 < session < 2**31:
            raise InputError(f"session must be from 1 to 2**31 - 1, not {session}")
        for point in (role.goal, role.offset):
            if point is not None and _as_array(point, (design.model.dimension,)) is None:
                raise InputError(f"{role.name}: {point} is not {design.model.dimension} numbers")
        self.design, self.role, self.halted = design, role, False
        self._nominal = Nominal(design)
        self._claims = Claims(design, session)
        self._around = Surroundings(design, role, session)
        self._targets = TargetFinder(design, role)
        self._router = Router(design, self._around.obstacles.walls)
        self._guidance = Guidance(design, self._router, self._around.threats, rank_of(role.name))
        self._planner = Planner(design, self._around, self._claims)
        self._serial = session << SESSION_SHIFT
        self._origin, self._tick, self._next_beacon = np.nan, 0, 0
        self._planned = np.zeros((design.tuning.horizon, design.model.dimension))
        self._last: Step | None = None
        self._parked = False
        self._refused = 0

    @property
    def follows(self) -> frozenset[str]:
        """The robots whose plans are wanted now. Other plans are ignored."""
        return self._around.follows

    @property
    def at_rest(self) -> bool:
        """Whether the robot is within a millimetre of where braking would stop it."""
        state = self._nominal.state
        if state is None:
            return True
        return bool(np.ptp(self.design.braking.corners @ state, axis=0).max() < SETTLED)

    def park(self) -> None:
        """Leave the fleet for good: brake, and tell the others that they may pass unanswered."""
        self._parked = True

    def retire(self, name: str, position: ArrayLike | None) -> None:
        """Take an operator's word that a silent robot stands at ``position``, to within 5 cm.

        None says that it has been taken away. Either holds until the robot is heard again.
        """
        size = self.design.model.dimension
        point = None if position is None else _as_array(position, (size,))
        if position is not None and point is None:
            raise InputError(f"{name}'s position must be {size} finite numbers, not {position}")
        if name != self.role.name:
            self._around.retire(name, point, self._last.status.stamp if self._last else 0.0)

    def refuse(self) -> None:
        """Count a message that could not be decoded."""
        self._refused += 1

    def step(self, time: float, state: Floats | None, inbox: Inbox) -> Step:
        """Predict, build the halfspaces, reduce, solve, check, and make the plan.

        ``state`` (order, dimension) is measured at ``time``; None says that there is none.
        """
        stamp, skipped = self._begin_period(time)
        self._around.hear(inbox, stamp)
        target = self._targets.find(stamp, inbox.reference, self._around.neighbours.followed)
        if self._last is not None and stamp == self._last.status.stamp:
            return self._last
        trouble = self._nominal.advance(stamp, time, self._checked(state), inbox.executing)
        if self._nominal.state is None:
            nowhere = Decision(self._planned, Action.BRAKING, trouble)
            status = self._status(stamp, nowhere, trouble, np.full_like(self._planned[0], np.nan))
            return Step(None, None, None, status, None)

        nominal = self._nominal.state
        path = self.design.braking.corners.dot(nominal)
        if self._nominal.jumped:
            self._claims.start_over(path)
            self._next_beacon = self._tick
        self._around.update(stamp, path[-1], self._nominal.widening, self._claims)
        self._router.set_solids(self._around.obstacles.solids)

        trouble = trouble or self._reason_to_wait()
        if trouble:
            self._guidance.wait(path[-1], target if trouble == Cause.SILENT_NEIGHBOUR else None)
            subject = self._around.silent if trouble == Cause.SILENT_NEIGHBOUR else ""
            decision = self._planner.brake(nominal, trouble, subject)
        else:
            preferred = self._guidance.preferred(path[-1], target)
            decision = self._planner.plan(nominal, path, preferred, self._planned)

        self._last = self._commit(stamp, nominal, path, decision, target, skipped)
        return self._last

    def _begin_period(self, time: float) -> tuple[float, bool]:
        """The start of the period that ``time`` is in, and whether any were skipped."""
        if not isfinite(time):
            raise InputError(f"time must be finite, not {time}")
        period = self.design.tuning.period
        if not time > self._origin + (self._tick - 0.5) * period:  # the first step, or set back
            self._origin, self._tick, self._next_beacon, self._last = time, 0, 0, None
            self._nominal.restart()
            self._around.forget_times(time)
            self._targets = TargetFinder(self.design, self.role)
        previous, self._tick = self._tick, round((time - self._origin) / period)
        return self._origin + self._tick * period, self._tick > previous + 1

    def _checked(self, state: Floats | None) -> Floats | None:
        if state is not None:
            state = _as_array(state, (self.design.model.order, self.design.model.dimension))
            self._refused += state is None
        return state

    def _reason_to_wait(self) -> Cause:
        if self._parked:
            return Cause.PARKED
        if self.halted:
            return Cause.HALTED
        if self.role.awaits_obstacles and not self._around.obstacles.heard:
            return Cause.NO_OBSTACLES
        return Cause.SILENT_NEIGHBOUR if self._around.silent else Cause.NONE

    def _commit(
        self,
        stamp: float,
        nominal: Floats,
        path: Floats,
        decision: Decision,
        target: Target | None,
        skipped: bool,
    ) -> Step:
        """Claim the room that the decision needs, and write the messages."""
        inputs = decision.inputs
        states = self._planner.cost.states(nominal, inputs)
        if decision.action != Action.BRAKING:
            claim = path.copy()
            claim[-1] = self.design.braking.anchor.dot(states[1])
            self._claims.issue(claim)
        elif not self._nominal.lost:
            self._claims.shrink(path)
        self._planned[:-1] = inputs[1:]
        command = Command(stamp, nominal, inputs[0])
        self._nominal.issue(command)

        slot = nominal if target is None else target.slot[: len(nominal)]
        self._serial += 1
        plan = Plan(
            name=self.role.name,
            stamp=stamp,
            serial=self._serial,
            states=states,
            inputs=inputs,
            claim=self._claims.current,
            claim_id=self._claims.newest,
            acknowledged=np.array(self._around.acknowledgements(), dtype=np.int64),
            radius=self.design.radius + self._nominal.widening,
            parked=self._parked,
            intent=self._guidance.intent,
            urgency=self._guidance.progress.urgency,
            slot_error=self.design.braking.anchor.dot(nominal - slot),
            reference=self._targets.reference,
        )
        cause = decision.cause or self._lesser_cause(target, skipped)
        status = self._status(stamp, decision, cause, slot[0])
        return Step(command, plan, self._beacon(plan), status, decision.problem)

    def _lesser_cause(self, target: Target | None, skipped: bool) -> Cause:
        if self._nominal.tube_ratio > 1 + 1e-6:
            return Cause.LEFT_TUBE
        if skipped or self._nominal.missed:
            return Cause.MISSED_DEADLINE
        return Cause.LEADER_LOST if target is None or target.trust < 1 else Cause.NONE

    def _beacon(self, plan: Plan) -> Beacons | None:
        if self._tick < self._next_beacon and not plan.parked:
            return None
        design = self.design
        self._next_beacon = (self._tick // design.beacon_steps + 1) * design.beacon_steps
        center, reach, speed = plan.claim[-1], design.reach + self._nominal.widening, design.speed
        if plan.parked:
            (center, reach), speed = ball_around(plan.claim, plan.radius), 0.0
        stamps, reaches, speeds = np.array([[plan.stamp], [reach], [speed]])
        return Beacons((plan.name,), stamps, center[None], reaches, speeds)

    def _status(self, stamp: float, decision: Decision, cause: Cause, slot: Floats) -> Status:
        problem = decision.problem
        ratio = self._nominal.tube_ratio
        return Status(
            stamp=stamp,
            action=decision.action,
            cause=cause,
            subject=decision.subject,
            blocked=self._guidance.blocked,
            target=slot,
            rows=problem.offsets.shape[1] if problem else 0,
            kept=problem.solution.kept_counts if problem else _NO_COUNTS,
            half_plane=problem.solution.half_plane if problem else _NO_REGIMES,
            escalations=problem.solution.escalations if problem else 0,
            nominal_rejected=decision.nominal_rejected,
            row_margin=decision.row_margin,
            tube_ratio=ratio,
            disturbance_needed=ratio * self.design.tube.disturbance,
            refused=self._refused + self._around.refused + self._targets.refused,
            relaxed_stages=decision.relaxed_stages,
        )


def _as_array(values: ArrayLike, shape: tuple[int, ...]) -> Floats | None:
    """The values as an array, or None unless they are sane numbers of this shape."""
    try:
        array = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        return None
    return array if array.shape == shape and is_sane(array) else None

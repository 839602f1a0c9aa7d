"""One follower's controller. The offline fleet and the ROS node both call this object."""

from math import dist, hypot, inf, isfinite

import numpy as np
from numpy.typing import ArrayLike

from ecbf_reduction.arrays import LARGEST, Floats
from ecbf_reduction.cause import Action, Cause, Reason
from ecbf_reduction.errors import InputError
from ecbf_reduction.guidance.forward_only import ahead_only
from ecbf_reduction.guidance.target import Target, TargetFinder
from ecbf_reduction.guidance.velocity import Guidance
from ecbf_reduction.messages import Beacon, Inbox, Plan
from ecbf_reduction.model.design import Design
from ecbf_reduction.model.nominal import Nominal
from ecbf_reduction.outcome import Status, Step
from ecbf_reduction.planner import ALL_WELL, Decision, Planner
from ecbf_reduction.protocol.claims import SETTLED
from ecbf_reduction.protocol.surroundings import Surroundings
from ecbf_reduction.settings import Role
from ecbf_reduction.stragglers import WATCH_TIME, without_stragglers
from ecbf_reduction.vectors_kernel import Linear, checked, shift_up
from ecbf_reduction.world.records import rank_of

_NO_COUNTS, _NO_REGIMES = np.zeros(0, dtype=np.int64), np.zeros(0, dtype=bool)

_APART = (Cause.SILENT_NEIGHBOUR, Cause.BAD_STATE)
_LASTING = (Cause.BAD_STATE, Cause.HALTED, Cause.NO_INPUT, Cause.NO_SCAN)


class Controller:
    """Call ``step`` once a period. Periods count from the first call, so make that one on time.

    Args:
        session: From 1 to 2**31 - 1, and different for every robot and every start.

    Attributes:
        halted: While True, the robot brakes and stays where it is.
    """

    def __init__(self, design: Design, role: Role, session: int) -> None:
        if not 0 < session < 2**31:
            raise InputError(f"session must be from 1 to 2**31 - 1, not {session}")
        for point in (role.goal, role.offset):
            if point is not None and checked(point, (design.model.dimension,)) is None:
                raise InputError(f"{role.name}: {point} is not {design.model.dimension} numbers")
        self.design, self.role, self.halted = design, role, False
        self._nominal = Nominal(design)
        self._around = Surroundings(design, role, session)
        self._targets = TargetFinder(design, role)
        self._guidance = Guidance(design, self._around, rank_of(role.name))
        self._planner = Planner(design, self._around)
        corners, size = design.braking.corners, design.model.dimension
        self._stopping_path = Linear(corners, None, size, (len(corners), size)).of
        self._slot_error = Linear(corners[-1:], -corners[-1:], size, (size,)).of
        self._origin, self._tick = np.nan, 0
        self._planned = np.zeros((design.tuning.horizon, design.model.dimension))
        self._last: Step | None = None
        self._errand: Target | None = None
        self._refused, self._set_back = 0, False
        self._unseen: Reason | None = None
        self._doubt = self._widening = 0.0

    @property
    def follows(self) -> frozenset[str]:
        """The robots whose plans are wanted now. Other plans are ignored."""
        return self._around.neighbours.follows

    @property
    def votes(self) -> bool:
        """Whether every beacon is wanted. If not, only those with an echo for this robot are."""
        return self._around.membership.votes

    @property
    def has_left(self) -> bool:
        """Whether the robot has parked and the fleet knows it, so that it may fall silent."""
        return self._around.has_left

    @property
    def at_rest(self) -> bool:
        """Whether the robot is within a millimetre of where braking would stop it."""
        state = self._nominal.state
        if state is None:
            return True
        return bool(np.ptp(self.design.braking.corners @ state, axis=0).max() < SETTLED)

    def go_to(self, point: ArrayLike | None) -> None:
        """Head for ``point`` in place of the goal or slot, until this is called with None."""
        size = self.design.model.dimension
        goal = None if point is None else checked(point, (size,))
        if point is not None and goal is None:
            raise InputError(f"a goal must be {size} finite numbers, not {point}")
        if self.role.filter:
            raise InputError(f"{self.role.name} is in filter mode, so it takes no goal")
        self._errand = None if goal is None else Target.at(goal)
        self._guidance.start_over()

    def park(self) -> None:
        """Leave the fleet for good: brake, and tell the others that they may pass unanswered."""
        self._around.parking = True

    def farewell(self) -> Beacon | None:
        """Park with no further step. Send this beacon, if there is one, before the program ends."""
        period = self.design.tuning.period
        return self._around.farewell(self._origin + (self._tick + 1) * period)

    def retire(self, name: str, position: ArrayLike | None, radius: float | None = None) -> None:
        """Take an operator's word that a silent robot stands at ``position``, to within 5 cm.

        None says that it has been taken away. Either holds until the robot is heard again, and
        the beacons pass it on. Told of itself, a robot stands still until a majority hears it.

        Args:
            radius: Its ``Design.radius``, in case it has never been heard; else ours is taken.
        """
        size = self.design.model.dimension
        point = None if position is None else checked(position, (size,))
        if position is not None and point is None:
            raise InputError(f"{name}'s position must be {size} finite numbers, not {position}")
        if radius is not None and not 0 < radius < LARGEST:
            raise InputError(f"{name}'s radius must be a positive number, not {radius}")
        if name == self.role.name:
            self._around.restart()
        else:
            self._around.retire(name, point, radius or self.design.radius)

    def refuse(self) -> None:
        """Count a message that could not be decoded."""
        self._refused += 1

    def step(self, time: float, state: Floats | None, inbox: Inbox) -> Step:
        """Predict, build the halfspaces, reduce, solve, check, and make the plan.

        ``state`` (order, dimension) is measured at ``time``; None says that there is none.
        """
        stamp, skipped = self._begin_period(time)
        if self._set_back and stamp - self._origin < WATCH_TIME:
            inbox = without_stragglers(inbox, stamp + self.design.tuning.latency)
        self._around.hear(inbox, stamp)
        target = self._targets.find(stamp, inbox.reference, self._around.neighbours.followed)
        target = None if self.role.filter else self._errand or target
        if self._last is not None and stamp == self._last.status.stamp:
            return self._last
        model = self.design.model
        state = self._checked(state, model.order, model.dimension)
        if state is not None and (self._nominal.state is None or self._nominal.lost):
            held = self._checked(inbox.nominal, model.order, model.dimension)
            if held is not None:
                self._nominal.resume(held, state)
        trouble = self._nominal.advance(stamp, time, state, inbox.executing)
        if self._nominal.state is None:
            nowhere = Decision(self._planned, Action.BRAKING, Reason(trouble))
            slot = np.full(self.design.model.dimension, np.nan)
            return Step(None, None, None, self._status(stamp, nowhere, nowhere.reason, slot), None)

        nominal, around, guidance = self._nominal.state, self._around, self._guidance
        path = self._stopping_path(nominal)
        anchor = path[-1]
        velocity = self._checked(inbox.velocity, model.dimension) if self.role.filter else None
        own_wait = self._own_reason_to_wait(stamp, velocity)
        wait = Reason(trouble) if trouble else own_wait
        wanted = None if wait else target
        heading, aim = guidance.heading(anchor, wanted), wanted.point if wanted else None
        guidance.progress.watch(state, target.point if target and not own_wait else None)
        self._doubt = inbox.doubt if state is None and 0 < inbox.doubt < LARGEST else 0.0
        self._widening = max(self._nominal.widening, self._doubt)
        around.update(stamp, self._tick, path, self._widening, self._nominal.jumped, heading, aim)

        stopped = wait is not None and wait.cause in _LASTING
        wait = wait or around.wait()
        if wait:
            guidance.wait(anchor, wanted, stopped)
            decision = self._planner.brake(nominal, wait)
        else:
            if velocity is None:
                preferred = guidance.preferred(nominal[0], anchor, target)
            else:
                preferred = guidance.relay(nominal, velocity)
            if inbox.facing is not None or self.role.scan_timeout is not None:
                preferred = self._within_means(preferred, nominal, anchor, aim, inbox.facing)
            decision = self._planner.plan(nominal, path, preferred, self._planned, guidance.evading)

        self._last = self._commit(stamp, nominal, path, decision, target, skipped)
        return self._last

    def _within_means(
        self,
        preferred: Floats,
        nominal: Floats,
        anchor: Floats,
        aim: Floats | None,
        facing: Floats | None,
    ) -> Floats:
        """Add the hard rows of a base that cannot reverse, and of a laser that cannot see."""
        model, around = self.design.model, self._around
        facing = self._checked(facing, model.dimension) if model.order > 1 else None
        if facing is not None and (lead := hypot(*facing[:2].tolist())) > 0:
            around.keep_ahead(anchor, facing)
            near = lead + self._guidance.progress.stride
            far = aim is not None and dist(aim, nominal[0] - facing) > near
            preferred = ahead_only(preferred, facing, nominal[1], turn_round=far)
        else:
            facing = None
        if self.role.scan_timeout is not None:
            self._unseen = around.keep_in_view(anchor, preferred[0], facing)
        return preferred

    def _begin_period(self, time: float) -> tuple[float, bool]:
        """The start of the period that ``time`` is in, and whether any were skipped."""
        if not isfinite(time):
            raise InputError(f"time must be finite, not {time}")
        period = self.design.tuning.period
        if not time > self._origin + (self._tick - 0.5) * period:  # the first step, or set back
            self._set_back = isfinite(self._origin)
            if self._set_back:  # a simulator may have put every robot somewhere else
                self._around.restart()
            self._origin, self._tick, self._last = time, 0, None
            self._nominal.restart()
            self._around.obstacles.restamp(time)
            self._around.scans.forget()
            self._targets = TargetFinder(self.design, self.role)
        previous, self._tick = self._tick, round((time - self._origin) / period)
        return self._origin + self._tick * period, self._tick > previous + 1

    def _checked(self, values: Floats | None, *shape: int) -> Floats | None:
        if values is not None:
            values = checked(values, shape)
            self._refused += values is None
        return values

    def _own_reason_to_wait(self, now: float, velocity: Floats | None) -> Reason | None:
        if self._around.parking:
            return Reason(Cause.PARKED)
        if self.halted:
            return Reason(Cause.HALTED)
        if self.role.awaits_obstacles and not self._around.obstacles.heard:
            advice = "start the obstacles node and, for a real leader, its odometry"
            return Reason(Cause.NO_OBSTACLES, advice=f"no word of the obstacles yet; {advice}")
        if self.role.awaits_shapes and self._around.shapes.shapes is None:
            return Reason(Cause.NO_OBSTACLES, "map", "no usable map has come; start the map server")
        if not now - self._around.scans.stamp <= (self.role.scan_timeout or inf):
            return Reason(Cause.NO_SCAN, advice="no usable scan is coming; check the laser")
        if self.role.filter and velocity is None:
            return Reason(Cause.NO_INPUT)
        return None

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
        inputs, around = decision.inputs, self._around
        claims, stances = around.claims, around.avoidance.stances
        states = self._planner.cost.states(nominal, inputs)
        if decision.claim is not None:
            claims.issue(decision.claim)
        elif not self._nominal.lost:
            claims.shrink(path)
        shift_up(inputs, self._planned)
        command = self._nominal.issue(stamp, inputs[0])

        slot = nominal if target is None else target.slot
        # A robot that cannot or need not keep its slot must not hold the graph back.
        apart = decision.reason.cause in _APART or self._errand is not None
        plan = Plan(
            name=self.role.name,
            stamp=stamp,
            serial=around.next_serial(),
            states=states,
            inputs=inputs,
            claim=claims.current.copy(),
            claim_id=claims.newest,
            acknowledged=np.fromiter(stances, np.int64, len(stances)) if stances else _NO_COUNTS,
            radius=self.design.radius + self._widening,
            parked=around.parking,
            intent=self._guidance.intent,
            urgency=self._guidance.urgency,
            slot_error=self._slot_error(nominal, nominal if apart else slot),
            reference=self._targets.reference,
            stances=bytes(stances.values()),
            promise=0 if around.replaced else around.avoidance.pairs.promise,
            route=self._guidance.route,
        )
        reason = decision.reason if decision.reason.cause else self._lesser_cause(target, skipped)
        status = self._status(stamp, decision, reason, slot[0])
        return Step(command, plan, around.beacon(stamp), status, decision.problem)

    def _lesser_cause(self, target: Target | None, skipped: bool) -> Reason:
        if self._nominal.tube_ratio > 1 + 1e-6:
            return Reason(Cause.LEFT_TUBE)
        if self._unseen:
            return self._unseen
        if skipped or self._nominal.missed:
            return Reason(Cause.MISSED_DEADLINE)
        if not self.role.filter and (target is None or target.trust < 1):
            return Reason(Cause.LEADER_LOST)
        return self._around.avoidance.detour or ALL_WELL

    def _status(self, stamp: float, decision: Decision, reason: Reason, slot: Floats) -> Status:
        ratio = self._nominal.tube_ratio
        return Status(
            stamp=stamp,
            action=decision.action,
            cause=reason.cause,
            subject=reason.subject,
            blocked=self._guidance.blocked or self._doubt > 0,
            target=slot,
            rows=decision.rows,
            kept=_NO_COUNTS if decision.kept is None else decision.kept,
            half_plane=_NO_REGIMES if decision.half_plane is None else decision.half_plane,
            escalations=decision.escalations,
            nominal_rejected=decision.nominal_rejected,
            row_margin=decision.row_margin,
            tube_ratio=ratio,
            disturbance_needed=ratio * self.design.tube.disturbance,
            refused=self._refused + self._around.refused + self._targets.refused,
            relaxed_stages=decision.relaxed_stages,
            advice=reason.advice,
        )

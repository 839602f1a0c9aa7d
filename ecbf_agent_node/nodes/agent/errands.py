"""Sends one robot to a point and back, on ``goal_pose`` or as the action ``go_to``."""

from functools import partial

import numpy as np
from ecbf_formation.action import GoTo
from geometry_msgs.msg import PoseStamped
from rclpy.action import ActionServer, CancelResponse
from rclpy.action.server import ServerGoalHandle
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.task import Future

from ecbf_agent_node.bases.base import Sensed
from ecbf_agent_node.scenario_node import ScenarioNode
from ecbf_agent_node.transport import qos
from ecbf_agent_node.transport.goal_frames import GoalFrames, check_goal
from ecbf_fleet.errand import Errand
from ecbf_reduction.arrays import Floats
from ecbf_reduction.controller import Controller
from ecbf_reduction.outcome import Status

FEEDBACK_INTERVAL = 0.2  # s


class Errands:
    """One at a time: a new one ends the last. Call ``update`` after each step."""

    def __init__(
        self, node: ScenarioNode, controller: Controller, prefix: str, start: Floats
    ) -> None:
        self._node, self._controller = node, controller
        self._stay = node.declare(
            "goal_stay", 2.0, "Seconds at a point from goal_pose, before it goes back.", (0.0, 1e9)
        )
        self._frames = GoalFrames(node)
        self._errand: Errand | None = None
        self._handle: ServerGoalHandle | None = None  # of the errand, if an action asked for it
        self._result: Future | None = None
        self._height = start[2:]
        self._fed_back_at = -np.inf
        node.create_subscription(PoseStamped, f"{prefix}/goal_pose", self._on_goal, qos.ORDERS)
        self._server = ActionServer(
            node,
            GoTo,
            f"{prefix}/go_to",
            self._execute,
            callback_group=ReentrantCallbackGroup(),  # or the steps would wait for the errand
            cancel_callback=lambda _: CancelResponse.ACCEPT,
        )

    def update(self, status: Status, sensed: Sensed) -> None:
        if sensed.state is not None:
            self._height = sensed.state[0, 2:]
        if self._handle and self._handle.is_cancel_requested:
            self.end("it was cancelled")
        elif errand := self._errand:
            errand.update(status, sensed.state, sensed.facing)
            if errand.outcome is not None:
                self.end(errand.outcome)
            elif self._handle and abs(status.stamp - self._fed_back_at) >= FEEDBACK_INTERVAL:
                self._fed_back_at = status.stamp
                self._handle.publish_feedback(
                    GoTo.Feedback(phase=int(errand.phase), distance_remaining=errand.remaining)
                )
        self._frames.poll(status.stamp)

    def end(self, reason: str) -> None:
        """With no reason, it has succeeded."""
        errand, handle, result = self._errand, self._handle, self._result
        self._errand = self._handle = self._result = None
        self._frames.drop()
        if errand:
            errand.end(reason)
            self._node.get_logger().info(f"the errand ends: {reason or 'it is back'}")
        if handle and result:
            if handle.is_cancel_requested:
                handle.canceled()
            elif reason:
                handle.abort()
            else:
                handle.succeed()
            result.set_result(GoTo.Result(reached=bool(errand and errand.reached), message=reason))
            if executor := self._node.executor:
                executor.wake()  # for the coroutine that awaits the result

    def close(self) -> None:
        self._server.destroy()

    def _on_goal(self, message: PoseStamped) -> None:
        check_goal(message)
        self.end("a newer goal has come")
        self._frames.resolve(message, partial(self._go, self._stay), self._refuse)

    async def _execute(self, handle: ServerGoalHandle) -> GoTo.Result:
        goal = handle.request
        try:
            check_goal(goal.pose)
            if not goal.stay >= 0:
                raise ValueError("its stay is not zero or more")
        except ValueError as error:
            handle.abort()
            return GoTo.Result(message=f"the goal is refused: {error}")
        self.end("a newer goal has come")
        result: Future = Future(executor=self._node.executor)
        self._handle, self._result = handle, result
        self._frames.resolve(goal.pose, partial(self._go, goal.stay), self._refuse)
        return await result

    def _go(self, stay: float, point: list[float]) -> None:
        size = self._controller.design.model.dimension
        self._errand = Errand(self._controller, np.array([*point, *self._height][:size]), stay)
        self._node.get_logger().info(f"on an errand to ({point[0]:g}, {point[1]:g})")

    def _refuse(self, reason: str) -> None:
        self._node.get_logger().warning(f"refused a goal: {reason}")
        self.end(reason)

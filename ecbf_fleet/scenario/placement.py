"""Checks on where things are: starts, slots and goals against each other, obstacles and walls."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ecbf_fleet.scenario.geometry import Layout
from ecbf_fleet.scenario.scenario import Scenario
from ecbf_fleet.schema.kinds import KeyPath, ScenarioError
from ecbf_reduction.arrays import Floats
from ecbf_reduction.model.design import Design
from ecbf_reduction.model.gains import poles_of, start_is_safe

NEAREST = 6  # of the robots and of the obstacles, against which a moving start is tried


def check_placement(scenario: Scenario, designs: Sequence[Design]) -> None:
    """Refuses what breaks a safety distance before anything has moved, or once all have arrived."""
    _check_starts(scenario)
    _check_spacings(scenario)
    for key in ("offset", "goal"):
        _check_targets(scenario, key)
    for index, (follower, design) in enumerate(zip(scenario.followers, designs, strict=True)):
        limit = follower.speed_limit or scenario.model.speed_limit
        limit = limit or design.speed + design.tube.speed
        if math.hypot(*follower.velocity) > limit + 1e-9:
            reason = f"{follower.name} starts faster than its speed limit of {limit:.4g} m/s"
            raise ScenarioError(("followers", index, "velocity"), reason)
    gains = scenario.controller.gains
    if gains and (danger := hasty_start(scenario, designs)):
        raise ScenarioError(
            ("controller", "gains"),
            f"the gains {list(gains)} are unsafe for the start state: they would let {danger}. "
            "Start slower or further apart, use faster real poles, or leave the gains out",
        )


def _check_starts(scenario: Scenario) -> None:
    starts = Layout.of(scenario, "start")
    for conflict in starts.conflicts():
        path = ("followers", conflict.follower, "start")
        raise ScenarioError(path, f"{scenario.names[conflict.follower]} starts {conflict}")


def _check_targets(scenario: Scenario, key: str) -> None:
    followers = scenario.followers
    for conflict in Layout.of(scenario, key).close_pairs():
        one, other = followers[conflict.follower], followers[conflict.other]
        parted = min(one.leaves or math.inf, other.leaves or math.inf)
        if parted > max(one.joins, other.joins):  # else one takes over the other's place
            what = "slot" if key == "offset" else "goal"
            raise ScenarioError(
                ("followers", conflict.follower, key),
                f"the {what}s of {other.name} and {one.name} are {conflict.gap}",
            )


def least_spacing(scenario: Scenario) -> float:
    """The spacing below which two slots of a named shape could break a safety distance."""
    radii = sorted(scenario.radius(each) for each in scenario.followers if each.has_slot)
    return sum(radii[-2:]) if len(radii) > 1 else 0.0


def _check_spacings(scenario: Scenario) -> None:
    least, formation = least_spacing(scenario), scenario.formation
    spacings: list[tuple[KeyPath, float | None]] = [(("formation", "spacing"), formation.spacing)]
    for index, change in enumerate(formation.changes):
        spacings.append((("formation", "changes", index, "spacing"), change.spacing))
    for path, spacing in spacings:
        if spacing is not None and spacing < least:
            reason = f"slots {spacing:g} m apart are closer than the safety distance of {least:g} m"
            raise ScenarioError(path, reason)


def hasty_start(scenario: Scenario, designs: Sequence[Design]) -> str | None:
    """Words for the first start from which the eCBF alone would not keep a distance, if any."""
    verdicts: dict[bytes, bool] = {}
    memories = {
        gains: 4 * len(gains) / -poles_of(gains).real.max()
        for gains in {design.gains for design in designs}
    }
    for index, other, state, distance in _encounters(scenario):
        gains = designs[index].gains
        # What cannot close the gap while the response lasts is as good as at rest, and at rest
        # the response only scales with the distance: most encounters share one verdict.
        closing = math.hypot(*state[1:2].ravel()) * memories[gains]
        if closing <= max(math.hypot(*state[0]) - distance, 0):
            state, distance = np.eye(len(state), 1), 0.0
        case = np.concatenate([gains, state.ravel(), [distance]]).round(9).tobytes()
        if case not in verdicts:
            verdicts[case] = start_is_safe(gains, state, distance)
        if not verdicts[case]:
            return f"{scenario.names[index]} come too close to {other}"
    return None


def _encounters(scenario: Scenario) -> Iterator[tuple[int, str, Floats, float]]:
    """Each follower with what is nearest: its name, the relative state and the distance."""
    starts = Layout.of(scenario, "start")
    states = np.array([scenario.start_state(each) for each in scenario.followers])
    states[:, 0] = starts.points  # the distances are between bodies, not steered points
    for index, other in starts.nearest(starts.points, NEAREST + 1):
        if other != index:
            relative = (states[index] - states[other]) * starts.scale
            yield index, scenario.names[other], relative, starts.radii[[index, other]].sum()
    obstacles = scenario.obstacles_at(0.0)
    for index, other in starts.nearest(obstacles.centers, NEAREST):
        motion = np.array([obstacles.centers[other], obstacles.velocities[other]])
        relative = states[index].copy()
        relative[:2] -= motion[: len(relative)]
        if obstacles.cylinders[other]:
            relative[:, 2] = 0
        yield index, f"obstacle {other}", relative, obstacles.radii[other] + starts.margins[index]

"""Warnings about a scenario that is valid, but may not do what its author expects."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from itertools import chain
from typing import NamedTuple

import numpy as np

from ecbf_fleet.leader.leader import Leader
from ecbf_fleet.leader.path import find_ways
from ecbf_fleet.scenario.consistency import listed
from ecbf_fleet.scenario.formations import turned
from ecbf_fleet.scenario.geometry import Conflict, Layout
from ecbf_fleet.scenario.placement import hasty_start
from ecbf_fleet.scenario.scenario import Scenario
from ecbf_fleet.scenario.waypoints import first_heading, route_length
from ecbf_reduction.arrays import Floats, Vector
from ecbf_reduction.guidance.router import length_of
from ecbf_reduction.guidance.terrain import Terrain
from ecbf_reduction.model.design import Design

WORK, MOST_ROUNDS = 10**6, 1000  # of the search for ways: some ten seconds in all
STOPPING_SAMPLES = 50  # along each stopping path


class _Trip(NamedTuple):
    """``stops`` names each of the ``points`` after the first."""

    name: str
    stops: list[str]
    points: Sequence[Vector]
    design: Design
    speed: float


def warnings(scenario: Scenario) -> list[str]:
    """One sentence for each kind of trouble."""
    designs = [scenario.design(follower) for follower in scenario.followers]
    return [
        *_about_the_filter(scenario),
        *_about_places(scenario, designs),
        *_about_ways(scenario, designs),
        *_about_speeds(scenario, designs),
        *_about_times(scenario),
        *_about_walkers(scenario),
    ]


def _about_the_filter(scenario: Scenario) -> Iterator[str]:
    controller = scenario.controller
    if not controller.filtering:
        yield "controller.reduction is none: the safety filter is off, and nothing is kept apart."
    elif not controller.share_slack:
        yield (
            "controller.share_slack is false: both robots of a pair spend the same slack, "
            "so only the fallback keeps them apart."
        )
    if scenario.robot and scenario.robot.sensor == "tf" and not scenario.robot.position_error:
        yield "robot.position_error is 0, so a localiser's jumps will count as faults."
    if filtered := [each.name for each in scenario.followers if each.filter]:
        yield f"filter mode: {listed(filtered)} will move only as cmd_vel_in says."


def _about_places(scenario: Scenario, designs: Sequence[Design]) -> Iterator[str]:
    starts = Layout.at(scenario, [scenario.start_state(each)[0] for each in scenario.followers])
    if conflict := next(starts.with_tubes(designs).conflicts(), None):
        yield (
            f"counting the tubes, {scenario.names[conflict.follower]} starts {conflict}. "
            "It moves clear first; only until then can a disturbance break the distance."
        )
    inside = [
        each.name
        for each, design in zip(scenario.followers, designs, strict=True)
        if each.offset and math.hypot(*each.offset) < design.radius + scenario.leader_radius
    ]
    if inside and scenario.leader_radius:
        yield f"the slot of {listed(inside)} is too near the real leader's body to be reached."
    ends = Layout.at(scenario, _last_places(scenario))
    if conflict := next(ends.conflicts(moving_too=False), None):
        name = scenario.names[conflict.follower]
        covered = chain(ends.inside_obstacles(moving_too=False), ends.near_shapes())
        others = sorted({each.follower for each in covered} - {conflict.follower})
        too = f" So will {listed([scenario.names[each] for each in others])}." if others else ""
        yield f"{name} would end {conflict}. It will stop short and say that it is blocked.{too}"
    elif conflict := next(ends.with_tubes(designs).conflicts(moving_too=False), None):
        name = scenario.names[conflict.follower]
        yield f"counting the tubes, {name} would end {conflict}. It will stop a little short."


def _about_ways(scenario: Scenario, designs: Sequence[Design]) -> Iterator[str]:
    terrain_of = cache(lambda design: Terrain.of(design, scenario.discs, scenario.shapes))
    trips = [
        _Trip(each.name, ["its goal"], [each.start, each.goal], design, design.speed)
        for each, design in zip(scenario.followers, designs, strict=True)
        if each.goal
    ]
    if (leader := scenario.leader) and leader.route and not leader.odometry:
        widest = max(designs, key=lambda design: design.radius)
        stops = [f"waypoint {number}" for number in range(1, len(leader.waypoints))]
        trips.append(_Trip("the leader", stops, leader.waypoints, widest, leader.speed))
    shut_in, late, rounds = [], [], 0
    for name, stops, points, design, speed in trips:
        start, *ends = np.array(points)
        ways = []
        for way in find_ways(terrain_of(design), start, ends, WORK):
            rounds += way is None
            if rounds > MOST_ROUNDS:
                yield "this world is too large to check that every goal has a way to it."
                return
            ways += [] if way is None else [way]
        missed = [stop for stop, way in zip(stops, ways, strict=True) if not len(way)]
        shut_in += [f"{name} has no way to {stop}" for stop in missed]
        length = sum(map(length_of, ways))
        if scenario.has_shapes and 0 < speed * scenario.duration < length:
            late.append(f"{name} has {length:.3g} m to go")
    if shut_in:
        yield f"{listed(shut_in)}. A robot that has none stops, and says that it is blocked."
    if late:
        yield f"the run ends too soon: {listed(late)}. Raise duration from {scenario.duration:g} s."


def _last_places(scenario: Scenario) -> list[Floats | None]:
    """Each follower's goal or last slot, where that is known."""
    leader, slots = scenario.leader, {}
    if leader and not leader.odometry:
        reference = Leader(replace(scenario, leader=replace(leader, route=False))).reference(
            scenario.duration
        )
        assert reference is not None
        heading = reference.heading
        if leader.turn and route_length(leader.waypoints) > 0:
            heading = first_heading(leader.waypoints[::-1]) + math.pi
        for each in scenario.followers:
            if each.offset is not None:
                offset = np.array(reference.offsets.get(each.name, each.offset))
                slots[each.name] = leader.waypoints[-1] + turned(offset, heading)
        if leader.route and slots:
            terrain = Terrain.of(
                scenario.design(scenario.followers[0]), scenario.obstacles_at(0), scenario.shapes
            )
            if not terrain.are_free(np.array(list(slots.values()))).all():
                slots = {}  # it ends in single file
    return [
        None if each.leaves else np.array(each.goal) if each.goal else slots.get(each.name)
        for each in scenario.followers
    ]


def _about_speeds(scenario: Scenario, designs: Sequence[Design]) -> Iterator[str]:
    pairs = list(zip(scenario.followers, designs, strict=True))
    speed = scenario.leader.speed if scenario.leader and not scenario.leader.route else 0.0
    if slow := [each.name for each, design in pairs if each.offset and design.speed <= speed]:
        yield f"{listed(slow)} cannot outrun the leader's {speed:g} m/s, and will fall behind."
    fastest = max((math.hypot(*each.velocity) for each in scenario.obstacles), default=0.0)
    if walkers := scenario.walkers:
        rows = np.isin(walkers.tracks.ids, walkers.present(0.0, scenario.duration))
        fastest = np.linalg.norm(walkers.tracks.velocities[rows], axis=1).max(initial=fastest)
    if slow := [each.name for each, design in pairs if design.speed <= fastest]:
        yield f"{listed(slow)} cannot outrun an obstacle at {fastest:.3g} m/s, and may be hit."
    moving = fastest > 0 or any(any(each.velocity) for each in scenario.followers)
    if moving and (danger := hasty_start(scenario, designs)):
        yield f"the velocities at the start may let {danger} before it can brake."
    elif conflict := _stops_too_late(scenario, designs):
        yield (
            f"{scenario.names[conflict.follower]} starts too fast: braking at once can take it "
            f"{conflict}. Start it slower or further away."
        )
    fast = [each.name for each, design in pairs if math.hypot(*each.velocity) > design.speed + 1e-4]
    if fast:
        yield f"{listed(fast)} would start above the top speed left by the tube and limits."


def _stops_too_late(scenario: Scenario, designs: Sequence[Design]) -> Conflict | None:
    """A distance that is broken, tubes included, if every robot brakes from its start."""
    states = np.array([scenario.start_state(each) for each in scenario.followers])
    anchors = np.array([each.braking.anchor for each in designs])
    starts, stops = states[:, 0], np.einsum("ro,rod->rd", anchors, states)
    if np.array_equal(starts, stops):
        return None
    layout = Layout.at(scenario, list(starts))
    if not any(layout.with_tubes(designs).conflicts()):  # else that would hide the rest
        layout = layout.with_tubes(designs)
    for points in np.linspace(stops, starts, STOPPING_SAMPLES, endpoint=False):
        for conflict in replace(layout, points=points).conflicts(moving_too=False):
            return conflict
    return None


def _about_times(scenario: Scenario) -> Iterator[str]:
    delay, latency = scenario.network.delay, scenario.controller.latency
    if delay > latency:
        yield (
            f"network.delay ({delay:g} s) is above controller.latency ({latency:g} s): "
            "the robots stay safe, but may often brake to wait for each other."
        )
    leader = scenario.leader
    if leader and not leader.odometry and not (leader.route and scenario.has_shapes):
        length, covered = route_length(leader.waypoints), leader.speed * scenario.duration
        if covered < length:
            yield f"the run ends after {covered:.3g} m of the leader's {length:.3g} m."
    if any(change.time >= scenario.duration for change in scenario.formation.changes):
        yield "the run ends before the last change of formation."
    if late := [each.name for each in scenario.followers if each.joins >= scenario.duration]:
        yield f"the run ends before {listed(late)} can join."


def _about_walkers(scenario: Scenario) -> Iterator[str]:
    late = [
        f"obstacles.{index}"
        for index, each in enumerate(scenario.obstacles)
        if each.start_time >= scenario.duration
    ]
    if late:
        yield f"the run ends before the start_time of {listed(late)}."
    for index, tracks in scenario.track_files.items():
        start = scenario.obstacles[index].file_time
        if not ((tracks.first <= start + scenario.duration) & (start <= tracks.last)).any():
            yield (
                f"nobody in obstacles.{index}.tracks is there during the run. Its times are "
                f"{tracks.first.min():g} to {tracks.last.max():g} s, and file_time is {start:g} s."
            )

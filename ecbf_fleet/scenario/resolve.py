"""Fills in what a scenario leaves out, checking each part before the next one builds on it."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ecbf_fleet.scenario.consistency import (
    check_consistency,
    check_lengths,
    check_obstacles,
    check_robot,
    checked_designs,
)
from ecbf_fleet.scenario.formations import assign, slots, turned
from ecbf_fleet.scenario.keys import Follower
from ecbf_fleet.scenario.map_file import load_grid
from ecbf_fleet.scenario.placement import check_placement
from ecbf_fleet.scenario.scenario import Scenario
from ecbf_fleet.scenario.track_file import load_tracks
from ecbf_fleet.scenario.waypoints import first_heading, route_length
from ecbf_fleet.schema.kinds import ScenarioError
from ecbf_reduction.arrays import Floats, Vector
from ecbf_reduction.errors import InputError
from ecbf_reduction.model.design import Design

INPUT_LIMITS = {1: 2.0, 2: 4.0, 3: 300.0}
DETOUR = 3.0  # how much longer than a straight run at top speed a way through a crowd may take
INDOORS = 2.0  # and how much longer again among walls
SETTLING = 10.0  # s


def resolve(scenario: Scenario, name: str, folder: Path) -> Scenario:
    """The scenario with every default filled in, or a ScenarioError. Paths start at ``folder``."""
    scenario = _with_model(replace(scenario, name=scenario.name or name))
    check_lengths(scenario)
    check_obstacles(scenario)
    scenario = _with_tracks(_with_map(_with_robots(scenario), folder), folder)
    check_consistency(scenario)
    check_robot(scenario)
    scenario = _with_leader(scenario)
    designs = checked_designs(scenario)
    scenario = _with_slots(_with_spacing(scenario, designs))
    scenario = replace(scenario, duration=scenario.duration or _duration(scenario, designs))
    check_placement(scenario, designs)  # last, so that the result holds the map that was checked
    return scenario


def _with_model(scenario: Scenario) -> Scenario:
    model = scenario.model
    lengths = Counter(len(follower.start) for follower in scenario.followers)
    model = replace(
        model,
        dimension=model.dimension or lengths.most_common(1)[0][0],
        input_limit=model.input_limit or INPUT_LIMITS[model.order],
    )
    return replace(scenario, model=model)


def _with_robots(scenario: Scenario) -> Scenario:
    rest = (0.0,) * scenario.model.dimension
    followers = tuple(
        replace(
            each,
            name=each.name or f"r{index + 1}",
            velocity=each.velocity or rest,
            goal=each.goal
            or (None if scenario.leader or each.offset or each.filter else each.start),
        )
        for index, each in enumerate(scenario.followers)
    )
    obstacles = tuple(
        replace(each, velocity=each.velocity or rest) if each.center else each
        for each in scenario.obstacles
    )
    return replace(scenario, followers=followers, obstacles=obstacles)


def _with_map(scenario: Scenario, folder: Path) -> Scenario:
    """The path is made absolute, so that a dumped scenario loads from anywhere."""
    if scenario.map is None:
        return scenario
    try:
        load_grid(path := _absolute(scenario.map, folder), scenario.map_unknown)
    except InputError as error:
        raise ScenarioError(("map",), str(error)) from None
    return replace(scenario, map=str(path))


def _with_tracks(scenario: Scenario, folder: Path) -> Scenario:
    obstacles = list(scenario.obstacles)
    for index, each in enumerate(obstacles):
        if each.tracks is None:
            continue
        try:
            axes = load_tracks(path := _absolute(each.tracks, folder)).points.shape[1]
            if axes < scenario.model.dimension and each.shape != "cylinder":
                raise InputError(f"{path} has no column z; add one, or set shape: cylinder")
        except InputError as error:
            raise ScenarioError(("obstacles", index, "tracks"), str(error)) from None
        obstacles[index] = replace(each, tracks=str(path))
    return replace(scenario, obstacles=tuple(obstacles))


def _absolute(file: str, folder: Path) -> Path:
    return (Path.home() / file[2:] if file[:2] == "~/" else folder / file).absolute()


def _with_leader(scenario: Scenario) -> Scenario:
    leader = scenario.leader
    if leader is None:
        return scenario
    slotted = [each for each in scenario.followers if each.has_slot] or scenario.followers
    if not leader.waypoints:
        middle = np.mean([each.start for each in slotted], axis=0)
        leader = replace(leader, waypoints=(_vector(middle),))
    if leader.route is None and scenario.has_shapes:
        leader = replace(leader, route=True)
    if leader.speed < 0:
        designs = dict(zip(scenario.names, checked_designs(scenario), strict=True))
        slowest = min(designs[each.name].speed for each in slotted)
        leader = replace(leader, speed=min(0.5, float(f"{slowest / 2:.2g}")))
    return replace(scenario, leader=leader)


def _with_spacing(scenario: Scenario, designs: Sequence[Design]) -> Scenario:
    if scenario.formation.spacing:
        return scenario
    widest = max(2 * design.radius + design.comfort for design in designs)
    spacing = math.ceil(2.5 * widest * 20) / 20  # a robot can pass between two that are in place
    return replace(scenario, formation=replace(scenario.formation, spacing=spacing))


def _with_slots(scenario: Scenario) -> Scenario:
    leader, formation = scenario.leader, scenario.formation
    free = [each for each in scenario.followers if each.has_slot and each.offset is None]
    if leader is None or not free:
        return scenario
    offsets = np.array([each.start for each in free]) - leader.waypoints[0]
    if leader.turn:
        offsets = turned(offsets, -first_heading(leader.waypoints))
    if formation.shape:
        real = leader.odometry is not None
        shape = slots(formation.shape, len(free), formation.spacing, offsets.shape[1], real)
        offsets = assign(offsets, shape)
    placed = {
        each.name: replace(each, offset=_vector(offset))
        for each, offset in zip(free, offsets, strict=True)
    }
    followers = tuple(placed.get(each.name, each) for each in scenario.followers)
    return replace(scenario, followers=followers)


def _duration(scenario: Scenario, designs: Sequence[Design]) -> float:
    """When the last robot should have arrived, with time to spare."""
    pairs = list(zip(scenario.followers, designs, strict=True))
    ends = [
        max(each.joins + _travel(scenario, each, design), each.leaves or 0)
        for each, design in pairs
    ]
    ends += [outage.end for outage in scenario.network.outages if math.isfinite(outage.end)]
    slotted = [each.offset for each in scenario.followers if each.offset is not None]
    if scenario.leader and slotted:
        slowest = min(design.speed for each, design in pairs if each.offset is not None)
        reach = float(np.linalg.norm(slotted, axis=1).max())
        spacing = scenario.formation.spacing
        for change in scenario.formation.changes:
            spacing = change.spacing or spacing
            shape = slots(change.shape, len(slotted), spacing, scenario.model.dimension)
            before, reach = reach, float(np.linalg.norm(shape, axis=1).max())
            ends.append(change.time + DETOUR * max(before, reach) / slowest)
        if scenario.leader.speed > 0:
            length = route_length(scenario.leader.waypoints)
            length *= DETOUR if scenario.leader.route else 1.0
            turning = 4 * math.pi * reach / slowest if scenario.leader.turn else 0.0
            ends.append(length / min(scenario.leader.speed, slowest) + turning)
    return float(min(math.ceil(max(ends) + SETTLING), 10**7))


def _travel(scenario: Scenario, follower: Follower, design: Design) -> float:
    distance = math.dist(follower.start, scenario.first_target(follower))
    return DETOUR * (INDOORS if scenario.has_shapes else 1.0) * distance / design.speed


def _vector(values: Floats) -> Vector:
    return tuple(round(float(value), 12) + 0.0 for value in values)  # + 0.0 turns -0.0 into 0.0

"""``ecbf check``."""

import re
import textwrap
from argparse import ArgumentParser, Namespace
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from ecbf_cli.arguments import add_scenario_arguments
from ecbf_cli.exit_codes import DONE
from ecbf_fleet.advice import warnings
from ecbf_fleet.scenario import Scenario, dump_scenario, load_scenario
from ecbf_fleet.scenario.consistency import listed
from ecbf_reduction.messages import Shapes
from ecbf_reduction.model.design import Design

HELP = "Validates a scenario, and explains what the robots will really keep apart, and why."

INPUTS = {1: "velocity", 2: "acceleration", 3: "jerk"}
MOST_ROWS = 12


def add_arguments(parser: ArgumentParser) -> None:
    add_scenario_arguments(parser)
    parser.add_argument(
        "--resolved", action="store_true", help="print the scenario with its defaults filled in"
    )


def run(args: Namespace) -> int:
    scenario = load_scenario(args.scenario, args.overrides)
    if args.resolved:
        print(dump_scenario(scenario), end="")
        return DONE
    designs = [scenario.design(follower) for follower in scenario.followers]
    paragraphs = [_overview(scenario), *_distances(scenario, designs), _gains(scenario, designs)]
    for paragraph in paragraphs:
        print(_wrapped(paragraph), end="\n\n")
    print(_table(scenario, designs), end="\n\n")
    found = [f"Warning: {warning}" for warning in _unseen(scenario) + warnings(scenario)]
    for warning in found or ["No warnings."]:
        print(_wrapped(warning, indent="  "))
    return DONE


def _wrapped(text: str, indent: str = "") -> str:
    glued = re.sub(r"(?<=\d) (?=[ms]\b)", "\xa0", text)  # a number stays with its unit
    return textwrap.fill(glued, 96, subsequent_indent=indent).replace("\xa0", " ")


def _overview(scenario: Scenario) -> str:
    model = scenario.model
    kind = f"a {scenario.robot.drive} drive" if scenario.robot else f"{INPUTS[model.order]} input"
    leader = f"a leader at {scenario.leader.speed:g} m/s" if scenario.leader else "no leader"
    return (
        f"{scenario.name} is valid: {_count(len(scenario.followers), 'follower')} with {kind} in "
        f"{model.dimension}D, {leader}, {_count(len(scenario.obstacles), 'obstacle')}, "
        f"{scenario.duration:g} s."
    )


def _distances(scenario: Scenario, designs: Sequence[Design]) -> Iterator[str]:
    if not scenario.controller.filtering:
        yield "The safety filter is off. With it on, the following would hold."
    yield _tubes(scenario, designs)
    if scenario.robot and scenario.robot.lead:
        yield (
            f"Steering: paths are planned for a point {scenario.robot.lead:g} m ahead of the axle, "
            "so each robot takes that much more room."
        )
    if scenario.robot and scenario.robot.position_error:
        yield f"Sensing: each robot takes {scenario.robot.position_error:g} m more for its error."
    if len(designs) > 1:
        asked = _pair_sums([scenario.radius(each) for each in scenario.followers])
        planned = _pair_sums([each.radius for each in designs])
        upright = ""
        if (flattening := designs[0].flattening) != 1:
            upright = f" One above another, they keep {_span(planned / flattening)} m."
        yield (
            f"Between robots: centres never come closer than {_span(asked)} m. To ensure that, "
            f"planned paths stay {_span(planned)} m apart, and the robots steer to keep "
            f"{_span(planned + designs[0].comfort)} m.{upright}"
        )
    margins = np.array([each.obstacle_margin for each in designs])
    if radii := [each.radius for each in scenario.obstacles if each.radius]:
        kept = [min(radii) + margins.min(), max(radii) + margins.max()]
        yield (
            f"Obstacles: no centre enters a radius ({_span(radii)} m). Planned paths stay "
            f"{_span(margins)} m further out, {_span(kept)} m from an obstacle's centre."
        )
    yield from _walkers(scenario)
    yield from _shapes(scenario, designs)
    if scenario.safety.workspace:
        yield f"Workspace: planned paths stay {_span(margins)} m inside it."


def _walkers(scenario: Scenario) -> Iterator[str]:
    if (walkers := scenario.walkers) is None:
        return
    present = walkers.present(0.0, scenario.duration)
    in_gazebo = " Gazebo has no solids for them." if scenario.robot else ""
    yield (
        f"Walkers: {len(present):,} during the run, {len(walkers.present(0.0, 0.0)):,} of them "
        f"at its start, and {(~walkers.mapped[present]).sum():,} unmapped. They give way to "
        f"nobody.{in_gazebo}"
    )
    for index, tracks in scenario.track_files.items():
        x, y = tracks.points.T[:2]
        yield (
            f"Tracks in obstacles.{index}: {_count(len(tracks.labels), 'walker')} from "
            f"{tracks.first.min():g} s to {tracks.last.max():g} s, at x {_span(x)} m and y "
            f"{_span(y)} m. The run starts at {scenario.obstacles[index].file_time:g} s."
        )


def _shapes(scenario: Scenario, designs: Sequence[Design]) -> Iterator[str]:
    shapes, kinds = scenario.true_shapes or Shapes(), []
    if boxes := len(shapes.boxes):
        kinds.append("1 box" if boxes == 1 else f"{boxes:,} boxes")
    if shapes.polygons:
        kinds.append(_count(len(shapes.polygons), "polygon"))
    if grid := shapes.grid:
        rows, columns = grid.solid.shape
        yield (
            f"Map: {columns:,} x {rows:,} cells of {grid.resolution:g} m, which is "
            f"{columns * grid.resolution:.4g} m by {rows * grid.resolution:.4g} m; "
            f"{grid.solid.mean():.0%} of it is solid. Unknown cells and the outside count as "
            f"{scenario.map_unknown}."
        )
    if scenario.map_topic:
        yield f"Live map: the newest grid on {scenario.map_topic} is the map."
    if scenario.map or scenario.map_topic:
        kinds.append("the map")
    if kinds:
        asked = [scenario.radius(each) for each in scenario.followers]
        yield (
            f"Shapes ({', '.join(kinds)}): centres never come closer to one than {_span(asked)} m. "
            f"Planned paths stay {_span([each.radius for each in designs])} m away."
        )
    if scan := scenario.scan:
        unmapped = _count(sum(not each.mapped for each in scenario.obstacles), "unmapped obstacle")
        yield (
            f"Lasers: each robot sees {scan.range:g} m over {np.degrees(scan.field_of_view):.0f} "
            f"degrees, {scan.rate:g} times a second. The scenario has {unmapped}."
        )


def _unseen(scenario: Scenario) -> list[str]:
    unmapped = [f"obstacles.{n}" for n, each in enumerate(scenario.obstacles) if not each.mapped]
    if scenario.scan or not unmapped:
        return []
    return [
        f"no robot can see what is `mapped: false` ({listed(unmapped)}), so they may drive into "
        "it. Add a scan section."
    ]


def _tubes(scenario: Scenario, designs: Sequence[Design]) -> str:
    disturbances = [each.model.disturbance for each in designs]
    causes = []
    if any(disturbances):
        kind = "a velocity error" if scenario.robot else "a disturbance"
        causes.append(f"{kind} of up to {_span(disturbances)} per axis")
    if any(each.drift for each in scenario.followers):
        causes.append("the drift that is not cancelled")
    if not causes:
        return (
            "Tubes: model.disturbance is 0, so the robots are taken to follow their planned paths "
            "exactly. Real robots do not: give them a bound."
        )
    return (
        f"Tubes: {' and '.join(causes)} can push a robot at most "
        f"{_span([each.tube.position for each in designs])} m off its planned path. Every "
        "distance below is widened by that tube, so that it holds for the true positions."
    )


def _gains(scenario: Scenario, designs: Sequence[Design]) -> str:
    design = designs[0]
    alike = all(each.gains == design.gains for each in designs)
    # A repeated pole comes out of the root finder as a tiny ring of complex ones.
    real = np.abs(design.poles.imag) < 1e-3 * np.abs(design.poles)
    poles = ", ".join(
        f"{pole.real:.3g}" if is_real else f"{pole.real:.3g} +/- {pole.imag:.3g}i"
        for pole, is_real in zip(design.poles, real, strict=True)
        if is_real or pole.imag > 0
    )
    origin = "yours" if scenario.controller.gains else "derived from the limits"
    whose = "" if alike else f" of {scenario.names[0]}"
    return (
        f"Barrier: the eCBF gains{whose} ({origin}) are "
        f"{', '.join(f'{gain:.4g}' for gain in design.gains)}, with poles {poles} per second. "
        "The slower the poles, the earlier a robot gives way. "
        f"Robots exchange plans within {_span([each.hearing_range for each in designs])} m."
    )


def _table(scenario: Scenario, designs: Sequence[Design]) -> str:
    groups = defaultdict(list)
    for name, design in zip(scenario.names, designs, strict=True):
        lengths = design.tube.position, design.radius, design.stopping_distance
        cells = [f"{length:.3g} m" for length in lengths]
        cells += [f"{design.speed:.3g} m/s", f"{design.input_limit:.4g}"]
        groups[(*cells, f"{design.tracking_pole:.3g} /s")].append(name)
    rows: list[tuple[str, ...]] = [
        ("", "tube", "radius", "stops in", "top speed", "input left", "tracking pole")
    ]
    for row, names in list(groups.items())[:MOST_ROWS]:
        who = ", ".join(names) if len(names) < 4 else f"{names[0]} and {len(names) - 1} more"
        rows.append((who, *row))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
    if len(groups) > MOST_ROWS:
        lines.append(f"and {_count(len(groups) - MOST_ROWS, 'more kind')} of robot")
    return "\n".join(lines)


def _pair_sums(radii: Sequence[float]) -> np.ndarray:
    """The least and the most that two different robots add up to."""
    ordered = sorted(radii)
    return np.array([sum(ordered[:2]), sum(ordered[-2:])])


def _span(values: Sequence[float] | np.ndarray) -> str:
    low, high = f"{min(values):.4g}", f"{max(values):.4g}"
    return low if low == high else f"{low} to {high}"


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"

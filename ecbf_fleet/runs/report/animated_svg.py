"""A run as a small looping SVG. It has no script, so it plays in an ``<img>``, as in a README."""

from collections.abc import Iterator

import numpy as np

from ecbf_fleet.runs.record.facts import RunFacts
from ecbf_fleet.runs.record.summary import Summary, headline
from ecbf_fleet.runs.report.animation import Animation
from ecbf_fleet.runs.report.backdrop import (
    INK,
    backdrop,
    disc_sets,
    framed_canvas,
    robot_colours,
    walker_shape,
)
from ecbf_fleet.runs.report.svg import SvgCanvas
from ecbf_reduction.arrays import Floats
from ecbf_reduction.errors import InputError

LONGEST = 20.0  # s that one showing takes; a longer run is sped up by a whole factor
PAUSE = 1.5  # s on the last frame
_FRAMES = (30, 300)
_MOST_POSITIONS = 6000  # robots times frames, unless that leaves too few frames


def animated_svg(facts: RunFacts, animation: Animation, summary: Summary) -> str:
    """An SVG document. Like the overview, it shows the last map and the last set of discs."""
    recorded = np.flatnonzero(np.isfinite(animation.positions).all(axis=(1, 2)))
    if len(recorded) < 2:
        raise InputError("the run has no motion to animate")
    count = min(int(np.clip(_MOST_POSITIONS // len(facts.robots), *_FRAMES)), len(recorded))
    start, end = animation.frames.times[recorded[[0, -1]]].tolist()
    times = np.linspace(start, end, count)
    speed_up = int(np.ceil((end - start) / LONGEST))
    step = (times[1] - times[0]) / speed_up
    times = np.append(times, np.full(round(PAUSE / step), times[-1]))
    seconds = step * (len(times) - 1)

    canvas = framed_canvas(facts, animation)
    shapes = list(backdrop(canvas, facts, animation))
    shapes += _discs(canvas, animation, times, seconds)
    shapes += _walkers(canvas, animation, times, seconds)
    paths = [_resampled(animation, each, times) for each in animation.positions.swapaxes(0, 1)]
    colours = robot_colours(len(paths))
    shapes += [canvas.trail(*each, seconds) for each in zip(paths, colours, strict=True)]
    if np.isfinite(animation.leader).all(axis=1).any():
        path = _resampled(animation, animation.leader, times)
        ring = canvas.ball(path[0], 0.0, f'fill="#fff" stroke="{INK}"', smallest=3)
        shapes.append(canvas.moving(ring, path, seconds))
    for robot, path, colour in zip(facts.robots, paths, colours, strict=True):
        body = canvas.ball(path[0], robot.radius, f'fill="{colour}" stroke="#fff"', smallest=3)
        shapes.append(canvas.moving(body, path, seconds))
    word, reason = headline(summary)
    pace = "real time" if speed_up == 1 else f"{speed_up} times real time"
    caption = f"{reason} " * bool(summary["safe"]) + f"Shown at {pace}."
    return canvas.document(shapes, f"{facts.name}: {word.lower()}", caption)


def _resampled(animation: Animation, track: Floats, times: Floats) -> Floats:
    """A track (frames, dimension) at ``times``, straight across its gaps."""
    known = np.isfinite(track).all(axis=1)
    return np.column_stack(
        [np.interp(times, animation.frames.times[known], x) for x in track[known].T]
    )


def _walkers(
    canvas: SvgCanvas, animation: Animation, times: Floats, seconds: float
) -> Iterator[str]:
    for walker in animation.walkers.paths():
        path = walker.at(times)
        there = (walker.times[0] - 1e-6 <= times) & (times <= walker.times[-1] + 1e-6)
        shape = canvas.moving(walker_shape(canvas, walker, path[0]), path, seconds)
        yield canvas.shown(shape, there, seconds)


def _discs(canvas: SvgCanvas, animation: Animation, times: Floats, seconds: float) -> Iterator[str]:
    for discs, paint in disc_sets(animation):
        for index, (center, velocity) in enumerate(
            zip(discs.centers, discs.velocities, strict=True)
        ):
            path = center + np.maximum(times - discs.stamp, 0.0)[:, None] * velocity
            draw = canvas.cylinder if discs.cylinders[index] else canvas.ball
            shape = draw(path[0], discs.radii[index], paint)
            yield canvas.moving(shape, path, seconds) if velocity.any() else shape

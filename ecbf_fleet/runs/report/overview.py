"""One standalone picture of a whole run: paths, obstacles, and the fleet at a few moments."""

from collections.abc import Iterator

import numpy as np

from ecbf_fleet.runs.record.arcs import length
from ecbf_fleet.runs.record.facts import RunFacts
from ecbf_fleet.runs.record.summary import Summary, figures, headline
from ecbf_fleet.runs.report.animation import Animation
from ecbf_fleet.runs.report.backdrop import (
    FAINT,
    INK,
    SOLID,
    backdrop,
    disc_sets,
    framed_canvas,
    robot_colours,
    walker_shape,
)
from ecbf_fleet.runs.report.svg import SvgCanvas
from ecbf_fleet.runs.report.walker_view import WalkerPath
from ecbf_reduction.arrays import Floats, Integers
from ecbf_reduction.messages import Obstacles

_PATH_POINTS = 4000  # over the whole fleet, unless that leaves a path fewer than 12
_MOST_LINKED = 200
_MOST_SNAPSHOTS = 6

Layer = tuple[float, str]  # a shape and its depth: the deepest is drawn first
_BEHIND, _IN_FRONT = np.inf, -np.inf


def overview(facts: RunFacts, animation: Animation, summary: Summary) -> str:
    """An SVG document. It shows the last map and the last set of discs."""
    recorded = np.isfinite(animation.positions).all(axis=(1, 2))
    times, positions = animation.frames.times[recorded], animation.positions[recorded]
    leader = animation.leader[np.isfinite(animation.leader).all(axis=1)]
    canvas = framed_canvas(facts, animation)

    layers = [(_BEHIND, shape) for shape in backdrop(canvas, facts, animation)]
    layers.append((_BEHIND, canvas.line(_thin(leader, 200), FAINT, 1.2, 'stroke-dasharray="5 4"')))
    if len(times):
        for discs, paint in disc_sets(animation):
            layers += _obstacles(canvas, discs, paint, max(times[0], discs.stamp), times[-1])
        layers += _walkers(canvas, animation.walkers.paths())
        layers += _fleet(canvas, facts, times, positions, formation=bool(len(leader)))
    shapes = [shape for _, shape in sorted(layers, key=lambda layer: -layer[0])]
    caption = " · ".join(f"{label} {value}" for label, value, _ in figures(summary)[:3])
    return canvas.document(shapes, f"{facts.name}: {headline(summary)[0].lower()}", caption)


def _obstacles(
    canvas: SvgCanvas, obstacles: Obstacles, paint: str, start: float, end: float
) -> Iterator[Layer]:
    elapsed = np.array([[start], [end]]) - obstacles.stamp
    dotted = 'stroke-dasharray="2 4"'
    for center, radius, velocity, cylinder in zip(
        obstacles.centers, obstacles.radii, obstacles.velocities, obstacles.cylinders, strict=True
    ):
        track, draw = center + elapsed * velocity, canvas.cylinder if cylinder else canvas.ball
        if velocity.any():
            yield _BEHIND, canvas.line(track, FAINT, 1, dotted)
            yield _BEHIND, draw(track[0], radius, f'stroke="{FAINT}" {dotted}')
        yield canvas.depth(track[1]), draw(track[1], radius, paint)


def _walkers(canvas: SvgCanvas, walkers: list[WalkerPath]) -> Iterator[Layer]:
    """Each one's path, and its disc where it was last."""
    for walker in walkers:
        path = _thin(walker.points, max(_PATH_POINTS // len(walkers), 12))
        yield _BEHIND, canvas.line(path, FAINT, 1, 'stroke-dasharray="2 4"')
        yield canvas.depth(path[-1]), walker_shape(canvas, walker, path[-1])


def _fleet(
    canvas: SvgCanvas, facts: RunFacts, times: Floats, positions: Floats, formation: bool
) -> Iterator[Layer]:
    count = len(facts.robots)
    colours = robot_colours(count)
    paths = _thin(positions, max(_PATH_POINTS // count, 12))
    for index, colour in enumerate(colours):
        if facts.dimension == 3:  # a shadow shows on which side a path passes
            yield _BEHIND, canvas.line(canvas.on_floor(paths[:, index]), SOLID, 1)
        yield _BEHIND, canvas.line(paths[:, index], colour, 1.6, 'stroke-opacity=".65"')
    for frame in _snapshots(positions) if formation else (0, len(positions) - 1):
        places = positions[frame]
        if formation:
            yield _BEHIND, canvas.patch(places, 'fill="#2468c8" fill-opacity=".07"')
            yield _IN_FRONT, canvas.label_above(places, f"{times[frame]:.0f} s")
            for pair in _neighbours(places) if count <= _MOST_LINKED else ():
                yield _BEHIND, canvas.line(places[pair], INK, 1, 'stroke-opacity=".2"')
        for robot, place, colour in zip(facts.robots, places, colours, strict=True):
            paint = f'fill="{colour}" stroke="#fff"' if frame else f'fill="#fff" stroke="{colour}"'
            dot = canvas.ball(place, robot.radius, paint, smallest=5 if count <= 30 else 2)
            yield canvas.depth(place), dot


def _neighbours(places: Floats) -> Integers:
    """(count, 2) the pairs about as near as either one's nearest: they show the fleet's shape."""
    apart = length(places[:, None] - places)
    np.fill_diagonal(apart, np.inf)
    nearest = apart.min(axis=1)
    return np.argwhere(np.triu(apart < 1.3 * np.maximum(nearest[:, None], nearest)))


def _snapshots(positions: Floats) -> list[int]:
    """The first and last frames, and some between at which the fleet does not overlap itself."""
    centres = positions.mean(axis=1)
    # Seen from the side, a fleet's depth takes up width too.
    size = np.ptp(positions[-1], axis=0).max() * (2.0 if positions.shape[2] == 3 else 1.15)
    travelled = np.concatenate([[0.0], np.cumsum(length(np.diff(centres, axis=0)))])
    count = round(min(travelled[-1] / max(size, 1e-9), _MOST_SNAPSHOTS - 1))
    between = np.searchsorted(travelled, np.linspace(0, travelled[-1], count + 1)[1:-1])
    return [0, *between.tolist(), len(positions) - 1]


def _thin(values: Floats, most: int) -> Floats:
    return values[np.linspace(0, len(values) - 1, min(most, len(values))).round().astype(int)]

"""One standalone picture of a whole run: paths, obstacles, and the fleet at a few moments."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from ecbf_reduction.arrays import Floats, Integers
from ecbf_reduction.messages import Obstacles
from ecbf_sim.record.arcs import length
from ecbf_sim.record.facts import RunFacts
from ecbf_sim.record.summary import Summary, figures, headline
from ecbf_sim.report.film import Film
from ecbf_sim.report.sheet import Sheet

_PATH_POINTS = 4000  # over the whole fleet, unless that leaves a path fewer than 12
_MOST_LINKED = 200
_MOST_SNAPSHOTS = 6
_INK, _FAINT, _SOLID = "#1c2430", "#8b96a5", "#d5dbe3"


def overview(facts: RunFacts, film: Film, summary: Summary) -> str:
    recorded = np.isfinite(film.positions).all(axis=(1, 2))
    times, positions = film.frames.times[recorded], film.positions[recorded]
    leader = film.leader[np.isfinite(film.leader).all(axis=1)]
    obstacles = film.obstacles[-1] if film.obstacles else None
    points = [positions.reshape(-1, facts.dimension), leader]
    if obstacles is not None and len(times):
        points.append(_near_obstacles(obstacles, times[-1], np.concatenate(points)))
    margin = 2 * max(robot.radius for robot in facts.robots)
    if facts.workspace and facts.dimension == 3:
        points.append(np.array(facts.workspace))
        margin = 0.0
    sheet = Sheet(np.concatenate(points), margin)

    shapes = list(_room(sheet, facts))
    if obstacles is not None and len(times):
        shapes += _obstacles(sheet, obstacles, max(times[0], obstacles.stamp), times[-1])
    shapes.append(sheet.line(_thin(leader, 200), _FAINT, 1.2, 'stroke-dasharray="5 4"'))
    if len(times):
        shapes += _fleet(sheet, facts, times, positions, linked=bool(len(leader)))
    facts_line = "  ·  ".join(f"{label} {value}" for label, value, _ in figures(summary)[:3])
    return sheet.document(shapes, f"{facts.name}: {headline(summary)[0].lower()}", facts_line)


def _near_obstacles(obstacles: Obstacles, time: float, points: Floats) -> Floats:
    """Corners that bring the obstacles beside ``points`` into the frame, unless they are huge."""
    low, high = points.min(axis=0), points.max(axis=0)
    reach, radii = 0.3 * length(high - low), obstacles.radii[:, None]
    centers = obstacles.centers + (time - obstacles.stamp) * obstacles.velocities
    centers[obstacles.cylinders, 2:] = (low[2:] + high[2:]) / 2
    near = length(centers - centers.clip(low, high)) < reach + obstacles.radii
    corners = np.concatenate([(centers - radii)[near], (centers + radii)[near]])
    return corners.clip(low - reach, high + reach)


def _room(sheet: Sheet, facts: RunFacts) -> Iterator[str]:
    if facts.workspace:
        corners = np.array(list(product(*np.transpose(facts.workspace))))
        for first, second in product(corners, corners):
            if (first != second).sum() == 1 and first.sum() < second.sum():
                yield sheet.line(np.array([first, second]), _SOLID, 1.2)


def _obstacles(sheet: Sheet, obstacles: Obstacles, start: float, end: float) -> Iterator[str]:
    elapsed = np.array([[start], [end]]) - obstacles.stamp
    paint = f'fill="{_SOLID}" fill-opacity=".8" stroke="{_FAINT}"'
    for center, radius, velocity, cylinder in zip(
        obstacles.centers, obstacles.radii, obstacles.velocities, obstacles.cylinders, strict=True
    ):
        track = center + elapsed * velocity
        if velocity.any():
            yield sheet.line(track, _FAINT, 1, 'stroke-dasharray="2 4"')
            yield sheet.ball(
                track[0], radius, f'fill="none" stroke="{_FAINT}" stroke-dasharray="3"'
            )
        yield (sheet.cylinder if cylinder else sheet.ball)(track[1], radius, paint)


def _fleet(
    sheet: Sheet, facts: RunFacts, times: Floats, positions: Floats, linked: bool
) -> Iterator[str]:
    count = len(facts.robots)
    colours = [f"hsl({(210 + 300 * index / count) % 360:.0f},62%,46%)" for index in range(count)]
    paths = _thin(positions, max(_PATH_POINTS // count, 12))
    for index, colour in enumerate(colours):
        yield sheet.line(paths[:, index], colour, 1.6, 'stroke-opacity=".6"')
    for frame in _snapshots(positions) if linked else (0, len(positions) - 1):
        places = positions[frame]
        if linked and count <= _MOST_LINKED:
            for pair in _neighbours(places):
                yield sheet.line(places[pair], _INK, 1, 'stroke-opacity=".3"')
        for robot, place, colour in zip(facts.robots, places, colours, strict=True):
            paint = f'fill="{colour}" stroke="#fff"' if frame else f'fill="#fff" stroke="{colour}"'
            yield sheet.ball(place, robot.radius, paint, smallest=5 if count <= 30 else 2)
        if linked:
            yield sheet.label_above(places, f"{times[frame]:.0f} s")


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

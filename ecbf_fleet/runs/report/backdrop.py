"""What the overview and the animation both draw behind the robots."""

from collections.abc import Iterator
from itertools import combinations, product

import numpy as np

from ecbf_fleet.runs.record.arcs import length
from ecbf_fleet.runs.record.facts import RunFacts
from ecbf_fleet.runs.report.animation import Animation
from ecbf_fleet.runs.report.svg import SvgCanvas
from ecbf_fleet.runs.report.walker_view import WalkerPath
from ecbf_reduction.arrays import Floats
from ecbf_reduction.messages import Obstacles

INK, FAINT, SOLID, WALL = "#1c2430", "#8b96a5", "#d5dbe3", "#a9b3c1"
MAPPED = f'fill="{SOLID}" fill-opacity=".7" stroke="{FAINT}"'
UNMAPPED = 'fill="#f3d9a8" fill-opacity=".7" stroke="#a86400" stroke-dasharray="4 3"'


def robot_colours(count: int) -> list[str]:
    return [f"hsl({(210 + 300 * index / count) % 360:.0f},62%,46%)" for index in range(count)]


def disc_sets(animation: Animation) -> list[tuple[Obstacles, str]]:
    """The last set of discs that the robots were told of, and the unmapped ones, with paints."""
    scenery = animation.scenery.scenery
    unmapped = [(scenery.discs, UNMAPPED)] if scenery else []
    return [(each, MAPPED) for each in animation.obstacles[-1:]] + unmapped


def walker_shape(canvas: SvgCanvas, walker: WalkerPath, center: Floats) -> str:
    draw = canvas.cylinder if walker.cylinder else canvas.ball
    return draw(center, walker.radius, MAPPED if walker.mapped else UNMAPPED)


def framed_canvas(facts: RunFacts, animation: Animation) -> SvgCanvas:
    """A page that holds every path, and what is beside them."""
    if facts.workspace and facts.dimension == 3:
        return SvgCanvas(np.array(facts.workspace), margin=0.0)
    visited = animation.visited
    points = [visited, animation.scenery.surroundings(visited)]
    for discs, _ in disc_sets(animation) if len(visited) else ():
        points.append(_near_discs(discs, animation.frames.end, visited))
    if len(visited):
        points += [_near_path(each, visited) for each in animation.walkers.paths()]
    return SvgCanvas(np.concatenate(points), margin=2 * max(each.radius for each in facts.robots))


def backdrop(canvas: SvgCanvas, facts: RunFacts, animation: Animation) -> Iterator[str]:
    """The last map, the workspace, and the boxes and polygons."""
    for view in animation.scenery.maps[-1:]:
        yield canvas.cells(view.rectangles, view.frame, f'fill="{WALL}"')
    if facts.workspace:
        corners = np.array(list(product(*np.transpose(facts.workspace))))
        for first, second in combinations(corners, 2):
            if (first != second).sum() == 1:
                yield canvas.line(np.array([first, second]), SOLID, 1.2)
    for prism in animation.scenery.prisms:
        yield canvas.prism(prism.corners, prism.heights, MAPPED if prism.mapped else UNMAPPED)


def _near_path(walker: WalkerPath, points: Floats) -> Floats:
    """Corners that bring a walker's path into the frame, as far as it is beside ``points``."""
    low, high = points.min(axis=0), points.max(axis=0)
    reach = 0.3 * length(high - low)
    corners = np.concatenate([walker.points - walker.radius, walker.points + walker.radius])
    return corners.clip(low - reach, high + reach)


def _near_discs(obstacles: Obstacles, time: float, points: Floats) -> Floats:
    """Corners that bring the obstacles beside ``points`` into the frame, unless they are huge."""
    low, high = points.min(axis=0), points.max(axis=0)
    reach, radii = 0.3 * length(high - low), obstacles.radii[:, None]
    centers = obstacles.centers + (time - obstacles.stamp) * obstacles.velocities
    centers[obstacles.cylinders, 2:] = (low[2:] + high[2:]) / 2
    near = length(centers - centers.clip(low, high)) < reach + obstacles.radii
    corners = np.concatenate([(centers - radii)[near], (centers + radii)[near]])
    return corners.clip(low - reach, high + reach)

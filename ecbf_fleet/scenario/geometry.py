"""Finds the points that are too close to each other, to an obstacle, a shape or a wall."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ecbf_fleet.scenario.scenario import Scenario
from ecbf_fleet.shapes.grids import grid_distance
from ecbf_fleet.shapes.polygons import polygon_distances
from ecbf_reduction.arrays import Floats, Integers, Vector
from ecbf_reduction.model.design import Design

TOLERANCE = 1e-9  # m; points typed exactly one safety distance apart are not too close


@dataclass(frozen=True)
class Conflict:
    """A follower that is too close to ``other``: a follower, an obstacle or an axis, by index."""

    follower: int
    other: int
    subject: str
    gap: str

    def __str__(self) -> str:
        return f"{self.subject}: {self.gap}"


@dataclass(frozen=True, eq=False)
class Layout:
    """One point for each of some followers.

    Attributes:
        indices: Which followers.
        points: (count, dimension).
        radii: (count,) each one's share of a pair's distance.
        margins: (count,) what each keeps from obstacles and walls.
    """

    scenario: Scenario
    indices: list[int]
    points: Floats
    radii: Floats
    margins: Floats

    @classmethod
    def of(cls, scenario: Scenario, key: str) -> "Layout":
        """The followers' ``start``, ``offset`` or ``goal``, with the scenario's own distances."""
        return cls.at(scenario, [getattr(each, key) for each in scenario.followers])

    @classmethod
    def at(cls, scenario: Scenario, places: Sequence[Vector | Floats | None]) -> "Layout":
        """The same for any one place per follower; None leaves that follower out."""
        indices = [index for index, place in enumerate(places) if place is not None]
        points = np.array([places[index] for index in indices])
        radii = np.array([scenario.radius(scenario.followers[index]) for index in indices])
        margins = np.maximum(radii - scenario.safety.distance / 2, 0)
        return cls(scenario, indices, points.reshape(-1, scenario.model.dimension), radii, margins)

    def with_tubes(self, designs: Sequence[Design]) -> "Layout":
        """The same points, with the distances that the controllers really keep."""
        return replace(
            self,
            radii=np.array([designs[index].radius for index in self.indices]),
            margins=np.array([designs[index].obstacle_margin for index in self.indices]),
        )

    @property
    def scale(self) -> Floats:
        """(dimension,) turns a pair's ellipsoid into a ball."""
        safety = self.scenario.safety
        height = safety.distance / (safety.vertical_distance or safety.distance)
        return np.array([1.0, 1.0, height])[: self.points.shape[1]]

    def conflicts(self, moving_too: bool = True) -> Iterator[Conflict]:
        """Everything that is too close, one at a time, so that the first comes quickly."""
        yield from self.close_pairs()
        yield from self.inside_obstacles(moving_too)
        yield from self.near_shapes()
        yield from self.outside_workspace()

    def close_pairs(self) -> Iterator[Conflict]:
        """Each pair once, under the later follower."""
        scaled = self.points * self.scale
        # A pair that is too close lies within twice the larger radius, so that one finds it.
        for one, near, distances in _sweep(scaled, scaled, 2 * self.radii):
            for other in near[distances < self.radii[near] + self.radii[one] - TOLERANCE].tolist():
                if (self.radii[one], other) > (self.radii[other], one):
                    yield self._pair(max(one, other), min(one, other))

    def _pair(self, later: int, earlier: int) -> Conflict:
        between = self.points[later] - self.points[earlier]
        distance, flattened = np.linalg.norm(between), np.linalg.norm(between * self.scale)
        stretch = distance / flattened if flattened else 1.0
        needed = (self.radii[later] + self.radii[earlier]) * stretch
        other = self.indices[earlier]
        gap = f"{distance:.4g} m apart, closer than the safety distance of {needed:.4g} m"
        return Conflict(self.indices[later], other, f"next to {self.scenario.names[other]}", gap)

    def inside_obstacles(self, moving_too: bool = True) -> Iterator[Conflict]:
        """Against the discs and walkers at time 0, mapped or not."""
        scenario = self.scenario
        obstacles = scenario.true_obstacles_at(0.0) if moving_too else scenario.true_discs
        counted = moving_too | ~obstacles.velocities.any(axis=1)
        for cylinders, axes in ((False, slice(None)), (True, slice(2))):
            chosen = np.flatnonzero(counted & (obstacles.cylinders == cylinders))
            centers, radii = obstacles.centers[chosen, axes], obstacles.radii[chosen]
            reaches = radii + self.margins.max(initial=0)
            for index, near, distances in _sweep(self.points[:, axes], centers, reaches):
                other, needed = int(chosen[index]), radii[index] + self.margins[near]
                name = self._obstacle_name(other)
                for hit in np.flatnonzero(distances < needed - TOLERANCE):
                    gap = f"{distances[hit]:.4g} m from its centre, not {needed[hit]:.4g} m or more"
                    yield Conflict(self.indices[near[hit]], other, f"inside {name}", gap)

    def _obstacle_name(self, index: int) -> str:
        mapped, discs = len(self.scenario.discs.radii), len(self.scenario.true_discs.radii)
        if index >= discs and (walkers := self.scenario.walkers):
            return walkers.names[walkers.present(0.0, 0.0)[index - discs]]
        return f"obstacle {index}" if index < mapped else f"unmapped obstacle {index - mapped}"

    def near_shapes(self) -> Iterator[Conflict]:
        """Against the boxes, the polygons and the map, mapped or not."""
        for name, other, near, distances in self._shape_distances():
            for hit in np.flatnonzero(distances < self.radii[near] - TOLERANCE):
                one, distance = near[hit], distances[hit]
                subject = f"{'too near' if distance else 'inside'} {name}"
                gap = f"{distance:.4g} m from it, not {self.radii[one]:.4g} m or more"
                yield Conflict(self.indices[one], other, subject, gap)

    def _shape_distances(self) -> Iterator[tuple[str, int, Integers, Floats]]:
        """Each shape's name and index, the points that may be too near, and their distances."""
        shapes, flat = self.scenario.true_shapes, self.points[:, :2]
        if shapes is None or not self.indices:
            return

        def around(outlines: Sequence[Floats]) -> Iterator[tuple[int, Integers, Floats]]:
            low = np.array([each.min(axis=0)[:2] for each in outlines]).reshape(-1, 2)
            high = np.array([each.max(axis=0)[:2] for each in outlines]).reshape(-1, 2)
            return _sweep(flat, (low + high) / 2, np.hypot(*(high - low).T) / 2 + self.radii.max())

        for index, near, _ in around([np.array(box) for box in shapes.boxes]):
            low, high = shapes.boxes[index]
            points = self.points[near, : len(low)]
            distances = np.linalg.norm(points - np.clip(points, low, high), axis=1)
            yield f"box {index}", index, near, distances
        for index, near, _ in around(shapes.polygons):
            distances = polygon_distances(shapes.polygons[index], flat[near])
            yield f"polygon {index}", index, near, distances
        if grid := shapes.grid:
            name = "a wall of the map"
            name += ", its unknown space or its outside" if grid.enclosed else ""
            distances = np.array(
                [grid_distance(grid, *each) for each in zip(flat, self.radii, strict=True)]
            )
            yield name, 0, np.arange(len(flat)), distances

    def outside_workspace(self) -> Iterator[Conflict]:
        """Against the walls."""
        box = self.scenario.safety.workspace
        if box is None or not self.indices:
            return
        low, high = box.min + self.margins[:, None], box.max - self.margins[:, None]
        outside = (self.points < low - TOLERANCE) | (self.points > high + TOLERANCE)
        for one, axis in np.argwhere(outside):
            gap = (
                f"{'xyz'[axis]} is {self.points[one, axis]:.4g}, and it keeps between "
                f"{low[one, axis]:.4g} and {high[one, axis]:.4g}"
            )
            yield Conflict(self.indices[one], axis, "outside the workspace", gap)

    def nearest(self, others: Floats, count: int) -> Iterator[tuple[int, int]]:
        """(follower, index into ``others``) for each follower's nearest few."""
        if not len(others):
            return
        count, columns = min(count, len(others)), np.ascontiguousarray(others.T)
        for index, point in zip(self.indices, self.points, strict=True):
            squares = ((columns - point[:, None]) ** 2).sum(axis=0)
            for other in np.argpartition(squares, count - 1)[:count].tolist():
                yield index, other


def _sweep(
    points: Floats, centers: Floats, reaches: Floats
) -> Iterator[tuple[int, Integers, Floats]]:
    """For each centre, the points within its reach along the widest axis, and their distances.

    SciPy's trees would do, but every agent loads the scenario, and SciPy takes 35 MB in each.
    """
    if not len(points):
        return
    axis = np.ptp(points, axis=0).argmax()
    order = points[:, axis].argsort(kind="stable")
    starts = points[order, axis].searchsorted(centers[:, axis] - reaches)
    ends = points[order, axis].searchsorted(centers[:, axis] + reaches)
    for index in np.flatnonzero(ends > starts).tolist():
        near = order[starts[index] : ends[index]]
        yield index, near, np.linalg.norm(points[near] - centers[index], axis=1)

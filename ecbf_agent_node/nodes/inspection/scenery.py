"""Draws the boxes, the polygons, the map, and what only a scan shows."""

from collections.abc import Iterator

import numpy as np
from visualization_msgs.msg import Marker

from ecbf_agent_node.nodes.inspection import shapes
from ecbf_agent_node.nodes.inspection.scene import OBSTACLE, OPEN_SKY, Drawn, disc
from ecbf_fleet.scenario import Scenario
from ecbf_fleet.shapes.outlines import grid_rectangles, rectangle_corners
from ecbf_fleet.shapes.polygons import edges_of
from ecbf_reduction.messages import Grid, Shapes

UNMAPPED = (0.95, 0.6, 0.15, 0.55)
MOST_RECTANGLES = 3000  # beyond that a map is drawn with larger cells


class Scenery:
    """What stands still is built once, and a map once for each version."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, box = scenario, scenario.safety.workspace
        if scenario.model.dimension == 2:
            self._heights = 0.0, scenario.safety.distance
        else:
            self._heights = (box.min[2], box.max[2]) if box else (0.0, OPEN_SKY)
        self._map: tuple[Grid, Marker] | None = None
        self._solids: list[tuple[str, int, Marker]] | None = None

    def still(self, live: Shapes | None) -> Drawn:
        """``live`` is what the ``MapTopic`` gives."""
        scenario = self._scenario
        if self._solids is None:
            self._solids = [
                (namespace, index, marker)
                for namespace, given, colour in (
                    ("shapes", scenario.shapes, OBSTACLE),
                    ("unmapped shapes", scenario.unmapped_shapes, UNMAPPED),
                )
                for index, marker in enumerate(self._prisms(given or Shapes(), colour))
            ]
        yield from self._solids
        if grid := (live or scenario.shapes or Shapes()).grid:
            if self._map is None or self._map[0] is not grid:
                corners = rectangle_corners(grid, grid_rectangles(grid, MOST_RECTANGLES))
                floor = np.pad(corners, ((0, 0), (0, 0), (0, 1)), constant_values=self._heights[0])
                self._map = grid, shapes.faces(floor, OBSTACLE)
            if self._map[1].points:  # RViz warns of an empty list
                yield "map", 0, self._map[1]

    def unmapped_discs(self, time: float) -> Drawn:
        """``time`` counts from the run's start."""
        discs = self._scenario.unmapped_obstacles_at(time)
        for index, center in enumerate(discs.centers):
            ends = self._heights if discs.cylinders[index] else None
            yield "unmapped obstacles", index, disc(center, discs.radii[index], ends, UNMAPPED)

    def _prisms(self, given: Shapes, colour: shapes.Colour) -> Iterator[Marker]:
        floor, ceiling = self._heights
        for low, high in given.boxes:
            yield shapes.box(np.array((*low, floor)[:3]), np.array((*high, ceiling)[:3]), colour)
        for polygon in given.polygons:
            heights = np.tile([floor, floor, ceiling, ceiling], (len(polygon), 1))
            sides = np.dstack([edges_of(polygon)[:, [0, 1, 1, 0]], heights])
            # RViz may hide a face's back.
            yield shapes.faces(np.concatenate([sides, sides[:, ::-1]]), colour)

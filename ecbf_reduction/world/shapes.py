"""The boxes, polygons and map: which of their edges are near enough for a row."""

from math import inf

import numpy as np

from ecbf_reduction.arrays import Floats
from ecbf_reduction.messages import Shapes
from ecbf_reduction.model.design import Design
from ecbf_reduction.vectors_kernel import distance
from ecbf_reduction.world import parts
from ecbf_reduction.world.records import Layout
from ecbf_reduction.world.solids_kernel import LABEL, Solids

RECULL_DISTANCE = 0.25  # m of our own travel between two choices of the near edges


class ShapeTable:
    """A path that keeps its distance from every edge, and starts outside, stays outside.

    Attributes:
        shapes: The last good set; None until one has come.
        parts: Of its boxes and polygons.
        index: Of all of it.
        records: The near ones'.
        labels: Theirs.
        refused: How many sets were refused.
    """

    def __init__(self, design: Design, layout: Layout) -> None:
        self._design, self._layout = design, layout
        self.shapes: Shapes | None = None
        self.parts = parts.NO_PARTS
        self.index: Solids | None = None
        self.records, self.refused = layout.no_things, 0
        self.labels: tuple[str, ...] = ()
        self._given: Shapes | None = None
        self._culled_at = self._nowhere = np.full(design.model.dimension, inf)

    def hear(self, shapes: Shapes) -> None:
        """Replace the shapes, unless the new set is bad: then the last one stays."""
        if shapes is self._given:
            return
        self._given, design = shapes, self._design
        try:
            self.parts = parts.of_shapes(shapes, design.model.dimension, design.skin)
        except (TypeError, ValueError):
            self.refused += 1
            return
        self.shapes, self._culled_at = shapes, self._nowhere
        if design.tuning.filtering:
            self.index = Solids(self.parts, shapes.grid, design.skin, 0.0, parts.UNBOUNDED)

    def update(self, anchor: Floats) -> None:
        """Choose those near ``anchor``."""
        if self.index is None or distance(anchor, self._culled_at) < RECULL_DISTANCE:
            return
        reach = self._design.wall_range - self._design.skin + RECULL_DISTANCE
        near = self.index.near(anchor, reach)
        self._culled_at = anchor
        self.records = self._layout.of_parts(near)
        self.labels = tuple(map(parts.LABELS.__getitem__, near[:, LABEL].astype(int).tolist()))

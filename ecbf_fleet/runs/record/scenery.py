"""What a run is judged against, besides the robots and the discs that they are told of."""

from dataclasses import dataclass, replace
from functools import cached_property

from ecbf_fleet.scenario import Scenario
from ecbf_fleet.scenario.walkers import Walkers
from ecbf_reduction.messages import Grid, Obstacles, Shapes


@dataclass(frozen=True, eq=False)
class Scenery:
    """It holds from ``stamp`` until a live map replaces its grid, or a simulator is reset.

    Attributes:
        unmapped: Boxes and polygons that only a scan shows.
        discs: Discs that only a scan shows.
        walkers: They are judged on their own paths: a message shows no corner between two stamps.
        listed_discs: How many discs come before the mapped walkers in what the robots are told.
        origin: When the walkers' clock read 0.
    """

    stamp: float
    mapped: Shapes
    unmapped: Shapes
    discs: Obstacles
    walkers: Walkers | None = None
    listed_discs: int = 0
    origin: float = 0.0

    @classmethod
    def of(cls, scenario: Scenario, walkers: Walkers | None) -> "Scenery | None":
        """None if the scenario has mapped discs only."""
        if not (scenario.has_shapes or walkers or len(scenario.unmapped_discs.radii)):
            return None
        mapped, unmapped = scenario.shapes or Shapes(), scenario.unmapped_shapes or Shapes()
        return cls(
            0.0, mapped, unmapped, scenario.unmapped_discs, walkers, len(scenario.discs.radii)
        )

    def with_map(self, stamp: float, grid: Grid) -> "Scenery":
        return replace(self, stamp=stamp, mapped=replace(self.mapped, grid=grid))

    def restarted(self, origin: float) -> "Scenery":
        return replace(self, stamp=max(origin, self.stamp), origin=origin)

    @cached_property
    def shapes(self) -> Shapes:
        """All of them, numbered as in ``Scenario.true_shapes``."""
        mapped, unmapped = self.mapped, self.unmapped
        boxes, polygons = (*mapped.boxes, *unmapped.boxes), (*mapped.polygons, *unmapped.polygons)
        return Shapes(boxes, polygons, mapped.grid)

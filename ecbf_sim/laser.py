"""A simulated planar laser, which sees what is really there."""

import math

import numpy as np

from ecbf_fleet.bases.kinematics import rotate
from ecbf_fleet.scenario import Scenario
from ecbf_fleet.shapes.index import SpatialIndex
from ecbf_fleet.shapes.outlines import all_edges
from ecbf_fleet.shapes.polygons import cross
from ecbf_reduction.arrays import Floats, Integers
from ecbf_reduction.errors import InputError
from ecbf_reduction.messages import Scan, Shapes

_GRAZE = 1e-9  # rad; a beam through a corner meets both of its edges, and does not slip between


class Laser:
    """One for a whole fleet. It has no noise, and a robot does not see its own body."""

    def __init__(self, scenario: Scenario) -> None:
        if scenario.scan is None:
            raise InputError(f"{scenario.name} has no scan section")
        self._scenario, self._keys = scenario, scenario.scan
        self._bodies = np.array([scenario.radius(each) for each in scenario.followers])
        self._edges = all_edges(scenario.true_shapes or Shapes())
        start, end = self._edges[:, 0], self._edges[:, 1]
        self._index = SpatialIndex((start + end) / 2, np.hypot(*(end - start).T) / 2)
        first, step = self._keys.sweep
        self._bearings = first + step * np.arange(self._keys.beams)

    def sweep(self, time: float, index: int, positions: Floats, yaw: float) -> Scan:
        """What robot ``index`` sees when it faces ``yaw``, with every body at ``positions``.

        The beams are in the order of a LaserScan's, so clockwise if the laser is upside down.
        """
        keys = self._keys
        origin = positions[index] + rotate(np.array(keys.offset), yaw)
        angles = yaw + keys.yaw + self._bearings
        beams = np.column_stack([np.cos(angles), np.sin(angles)])
        ranges = np.full(keys.beams, np.inf)

        _, near = self._index.within(origin[None], keys.range)
        _meet_edges(ranges, angles, beams, self._edges[near] - origin)
        discs = self._scenario.true_obstacles_at(time)
        centers = np.concatenate([positions, discs.centers]) - origin
        radii = np.concatenate([self._bodies, discs.radii - self._scenario.safety.distance / 2])
        radii[index] = 0.0
        seen = (radii > 0) & (np.hypot(*centers.T) - radii <= keys.range)
        _meet_discs(ranges, angles, beams, centers[seen], radii[seen])

        ranges[ranges > keys.range] = np.inf
        # The bearings are symmetric but for a full turn's first, which is its own mirror image.
        if keys.upside_down:
            order = np.arange(keys.beams)[::-1]
            ranges = ranges[np.roll(order, 1) if keys.sees_all_round else order]
            angles = yaw + keys.yaw - self._bearings
        return Scan(time, origin, angles, ranges, keys.range)


def _meet_edges(ranges: Floats, angles: Floats, beams: Floats, edges: Floats) -> None:
    start, end = edges[:, 0], edges[:, 1]
    moment = cross(start, end)
    turn = np.arctan2(moment, (start * end).sum(axis=1))
    first = np.arctan2(start[:, 1], start[:, 0]) + np.minimum(turn, 0.0)
    edge, beam = _beams_within(angles, first, np.abs(turn))
    slant = cross(beams[beam], (end - start)[edge])
    # A beam along an edge meets its nearer end.
    nearer = np.minimum(np.hypot(*start.T), np.hypot(*end.T))[edge]
    np.minimum.at(
        ranges, beam, np.abs(np.divide(moment[edge], slant, out=nearer, where=np.abs(slant) > 1e-9))
    )


def _meet_discs(
    ranges: Floats, angles: Floats, beams: Floats, centers: Floats, radii: Floats
) -> None:
    apart = np.hypot(*centers.T)
    if (apart <= radii).any():
        ranges[:] = 0.0
        return
    half = np.arcsin(radii / apart)
    disc, beam = _beams_within(angles, np.arctan2(centers[:, 1], centers[:, 0]) - half, 2 * half)
    ahead = (beams[beam] * centers[disc]).sum(axis=1)
    depth = np.sqrt(np.maximum(radii[disc] ** 2 - cross(beams[beam], centers[disc]) ** 2, 0.0))
    np.minimum.at(ranges, beam, ahead - depth)


def _beams_within(angles: Floats, first: Floats, width: Floats) -> tuple[Integers, Integers]:
    """Each pair of a sector and a beam in it, so that no other pair need be tried."""
    twice_round = np.concatenate([angles, angles + math.tau]) - angles[0]
    first = (first - _GRAZE - angles[0]) % math.tau
    low = twice_round.searchsorted(first)
    counts = twice_round.searchsorted(first + width + 2 * _GRAZE) - low
    sector = np.repeat(np.arange(len(first)), counts)
    return sector, (np.arange(len(sector)) + (low - counts.cumsum() + counts)[sector]) % len(angles)

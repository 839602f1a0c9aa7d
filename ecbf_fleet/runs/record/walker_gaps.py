"""How near robots come to walkers in one block of samples.

A robot's arc is cut wherever a walker appears, turns or vanishes. Along each piece the walker
moves straight, so the relative motion is again a cubic.
"""

import numpy as np

from ecbf_fleet.runs.record.arcs import Arcs, distance_to_origin, least_gaps, length
from ecbf_fleet.runs.record.gaps import Gaps, obstacle_code
from ecbf_fleet.scenario.walkers import Walkers, ranges
from ecbf_reduction.arrays import Floats


def walker_gaps(times: Floats, arcs: Arcs, walkers: Walkers, extra: Floats) -> Gaps | None:
    """Distances beyond each walker's radius, less the robot's ``extra``.

    ``times`` are on the walkers' clock. An interval with nobody in it has an infinite gap.
    """
    legs, spans = walkers.legs(times[0], times[-1]), np.diff(times)
    if not len(legs.walkers):
        return None
    leg, interval = ranges(
        *(times[1:-1].searchsorted(t, "right") for t in (legs.starts, legs.ends))
    )
    since = np.maximum(legs.starts[leg], times[interval])
    until = np.minimum(legs.ends[leg], times[interval + 1])
    who, start = legs.walkers[leg], legs.at(leg, since)
    chord = legs.at(leg, until) - start
    axes = np.ones_like(start)
    axes[:, 2:] = ~walkers.cylinders[who, None]

    # Only the pairs of a robot and a piece that could be the nearest of their interval go on.
    limits = walkers.radii[who] + extra[:, None]
    rough = length((arcs.terms[0][:, interval] - start) * axes) - limits
    reach = (length(arcs.terms[1]) + arcs.sag())[:, interval] + length(chord)
    ceilings = np.full(len(spans), np.inf)
    np.minimum.at(ceilings, interval, (rough + reach).min(axis=0))
    robots, pieces = (rough - reach <= ceilings[interval]).nonzero()

    interval, since, until = interval[pieces], since[pieces], until[pieces]
    fractions = ((each - times[interval]) / spans[interval] for each in (since, until))
    terms = Arcs(arcs.terms[:, robots, interval, None]).cut(*fractions).terms
    terms[0, :, 0] -= start[pieces]
    terms[1, :, 0] -= chord[pieces]
    relative = Arcs(terms * axes[pieces, None])
    gaps, within = least_gaps(relative, limits[robots, pieces], distance_to_origin)

    order = np.lexsort((gaps[:, 0], interval))
    filled, firsts = np.unique(interval[order], return_index=True)
    best = np.zeros(len(spans), int)
    best[filled] = order[firsts]
    return Gaps(
        np.where(np.isfinite(ceilings), gaps[best, 0], np.inf),
        (since + within[:, 0] * (until - since))[best],
        robots[best],
        who[pieces[best]] + obstacle_code("walker"),
    )

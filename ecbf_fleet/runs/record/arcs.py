"""The motion between samples, and a lower bound on how near it comes to the origin.

Between two samples a path is the cubic through their positions and velocities. That is the exact
path of an integrator chain of order 3 or less under a held input.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ecbf_reduction.arrays import Booleans, Floats, Integers

PRECISION = 1e-7  # m; the least gap is at most twice this below the true one
ROUNDING = 5e-10  # m; gaps are given to the nanometre, so a robot exactly on a limit is not past it
_PIECES = 8  # each strays 64 times less from its chord than the whole arc does
_SPEED_PIECES = 128

ChordMeasure = Callable[..., tuple[Floats, Floats]]  # of starts, chords and any sizes


def dot(left: Floats, right: Floats) -> Floats:
    return np.einsum("...i,...i->...", left, right)


def length(vectors: Floats) -> Floats:
    return np.sqrt(dot(vectors, vectors))


@dataclass(frozen=True, eq=False)
class Arcs:
    """Cubics p(s) = start + s chord + s (1 - s) ((1 - s) lead - s lag), for s in [0, 1].

    Attributes:
        terms: (4, paths, intervals, dimension) start, chord, lead and lag, in metres. A path is
            linear in them, so the arcs of a relative motion are a difference of arcs.
    """

    terms: Floats

    @classmethod
    def through(
        cls, times: Floats, positions: Floats, velocities: Floats, velocity_jumps: bool = False
    ) -> "Arcs":
        """From times (S,), and positions and velocities (S, paths, dimension)."""
        spans = np.diff(times)[:, None, None]
        chord = np.diff(positions, axis=0)
        lead, lag = spans * velocities[:-1] - chord, spans * velocities[1:] - chord
        if velocity_jumps:
            # One end's velocity belongs to the next interval: take the parabola of the other.
            lead = np.where((dot(lead, lead) <= dot(lag, lag))[..., None], lead, -lag)
            lag = -lead
        terms = np.stack([positions[:-1], chord, lead, lag])
        return cls(np.ascontiguousarray(terms.transpose(0, 2, 1, 3)))

    def between(self, first: Integers, second: Integers) -> "Arcs":
        return Arcs(self.terms[:, first] - self.terms[:, second])

    def sag(self) -> Floats:
        """(paths, intervals) the most that an arc strays from its chord: max |p''| / 8."""
        _, _, lead, lag = self.terms
        return np.maximum(length(2 * lead + lag), length(lead + 2 * lag)) / 4

    def reach(self, drift: Floats) -> float:
        """How far any path gets from its start, once ``drift`` (intervals + 1, d) is taken off."""
        start, chord, _, _ = self.terms
        moved = length(start + chord - start[:, :1] - drift[1:])
        return float(moved.max() + self.sag().max())

    def pieces(self, chosen: Booleans, count: int) -> "Arcs":
        """Each chosen arc as a path of its own, cut into ``count`` intervals."""
        fractions = np.linspace(0.0, 1.0, count + 1)
        return Arcs.through(fractions, *_along(self.terms[:, chosen], fractions[:, None, None]))

    def cut(self, since: Floats, until: Floats) -> "Arcs":
        """The part of each arc between two fractions, which are (paths,)."""
        first, last = since[:, None, None], until[:, None, None]
        (start, leaving), (end, arriving) = _along(self.terms, first), _along(self.terms, last)
        chord, share = end - start, last - first
        return Arcs(np.stack([start, chord, share * leaving - chord, share * arriving - chord]))


def _along(terms: Floats, s: Floats) -> tuple[Floats, Floats]:
    """p(s) and p'(s)."""
    start, chord, lead, lag = terms
    points = start + s * chord + s * (1 - s) * ((1 - s) * lead - s * lag)
    return points, chord + (1 - s) * (1 - 3 * s) * lead + s * (3 * s - 2) * lag


def distance_to_origin(start: Floats, chord: Floats) -> tuple[Floats, Floats]:
    """The least distance along each chord, and the fraction of the chord at which it comes."""
    fraction = np.clip(-dot(start, chord) / np.maximum(dot(chord, chord), 1e-300), 0.0, 1.0)
    return length(start + fraction[..., None] * chord), fraction


def height_above_zero(start: Floats, chord: Floats) -> tuple[Floats, Floats]:
    """The same for the signed value of one-dimensional chords."""
    return start[..., 0] + np.minimum(chord[..., 0], 0.0), (chord[..., 0] < 0).astype(float)


def distance_to_box(start: Floats, chord: Floats, halves: Floats) -> tuple[Floats, Floats]:
    """The same for the distance to a box around the origin, with these half sizes.

    The squared distance is convex, and its slope is linear between the fractions at which the
    chord passes the plane of a face. So the slope's zero is found exactly.
    """

    def beyond(fractions: Floats) -> Floats:
        points = start + fractions[..., None] * chord
        return points - np.clip(points, -halves, halves)

    steps = np.where(np.abs(chord) < 1e-100, 1.0, chord)
    passes = np.concatenate([(halves - start) / steps, (-halves - start) / steps], axis=-1)
    ends = np.zeros((1, *start.shape[:-1]))
    knots = np.concatenate([ends, np.moveaxis(passes, -1, 0).clip(0.0, 1.0), ends + 1])
    knots.sort(axis=0)
    slopes = dot(beyond(knots), chord)
    after = (slopes < 0).sum(axis=0, keepdims=True).clip(1, len(knots) - 1)
    (first, last), (falling, rising) = (
        np.take_along_axis(each, np.concatenate([after - 1, after]), axis=0)
        for each in (knots, slopes)
    )
    share = np.clip(-falling, 0.0, np.maximum(rising - falling, 1e-300))
    fraction = first + (last - first) * share / np.maximum(rising - falling, 1e-300)
    return length(beyond(fraction)), fraction


def least_gaps(
    arcs: Arcs, limits: Floats, measure: ChordMeasure, *sizes: Floats
) -> tuple[Floats, Floats]:
    """Lower bounds (paths, intervals) on ``measure`` less ``limits`` (paths,), and their fractions.

    A bound is the chord's value less the sag. It is tightened, by cutting the arc into pieces,
    while it could be the least of all or leaves the sign in doubt. Each of ``sizes`` has a row for
    each path, and goes to ``measure``.
    """
    values, fractions = measure(arcs.terms[0], arcs.terms[1], *sizes)
    sag = arcs.sag()
    gaps = values - limits[:, None] - sag
    ceilings = gaps + 2 * sag
    doubtful = (gaps < ceilings.min()) & (sag > PRECISION)
    doubtful |= (gaps < 0) & (ceilings > -ROUNDING) & (sag > ROUNDING / 4)
    if doubtful.any():
        pieces = arcs.pieces(doubtful, _PIECES)
        paths = doubtful.nonzero()[0]
        fine, within = least_gaps(pieces, limits[paths], measure, *(s[paths] for s in sizes))
        each, piece = np.arange(len(fine)), fine.argmin(axis=1)
        gaps[doubtful] = fine[each, piece]
        fractions[doubtful] = (piece + within[each, piece]) / _PIECES
    return gaps, fractions


def top_speeds(arcs: Arcs, spans: Floats) -> Floats:
    """(paths,) the greatest speed along each path; ``spans`` (intervals,) are the durations."""
    _, chord, lead, lag = arcs.terms
    ends = (np.maximum(length(chord + lead), length(chord + lag)) / spans).max(axis=1)
    # The velocity is a quadratic Bezier curve, so it can peak inside only if its middle point does.
    peaks = length(chord - lead - lag) / spans > ends[:, None] + 1e-9
    if peaks.any():
        paths, intervals = peaks.nonzero()
        _, chord, lead, _ = arcs.pieces(peaks, _SPEED_PIECES).terms
        fastest = length(chord + lead).max(axis=1) * _SPEED_PIECES / spans[intervals]
        np.maximum.at(ends, paths, fastest)
    return ends

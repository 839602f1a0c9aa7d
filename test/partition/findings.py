"""Judges a run: that the fleet came through, and that there was something to come through."""

from dataclasses import dataclass
from itertools import permutations

import numpy as np

LOSS = 20  # percent
PARTITION = 5.0  # s
IN_FORMATION = 0.05  # m
MOVING = 0.05  # m/s
NEAR = 0.9  # m between centres


@dataclass(frozen=True)
class Phase:
    """A time with one set of faults throughout, and the packets that nftables counted in it."""

    start: float
    end: float
    packets: dict


def judge(book, alone, clean, lossy, split, healed):
    """Yields whether each check passed, and what it found."""
    names = book.scenario.names
    links = list(permutations(names, 2))

    error = book.formation_error(clean.end)
    yield error < 2 * IN_FORMATION, f"formed up: {error:.3f} m from the slots"
    yield _exposed(book, "loss", lossy.start)
    lost = lossy.packets["lost"] / max(1, lossy.packets["arrived"])
    heard, sent = book.plans(links, lossy.start, lossy.end)
    yield (
        abs(100 * lost - LOSS) < 5 and abs(100 * (1 - heard / max(1, sent)) - LOSS) < 10,
        f"the loss bit: {lost:.1%} of {lossy.packets['arrived']} packets dropped, "
        f"and {heard} of {sent} plans arrived",
    )

    yield _exposed(book, "partition", split.start)
    heard, sent = book.plans([link for link in links if alone in link], split.start, split.end)
    behind = book.formation_error(split.end)
    yield (
        heard == 0 < sent and split.packets["cut"] > 0 and split.end - split.start >= PARTITION,
        f"the partition bit: {split.packets['cut']} packets cut in "
        f"{split.end - split.start:.1f} s, and {heard} of {sent} plans crossed",
    )
    waited = [
        name
        for name in names
        if any(c == "SILENT_NEIGHBOUR" for c, _ in book.during(name, "status", *_late(split)))
    ]
    yield (
        alone in waited and len(waited) > 1 and behind > 2 * IN_FORMATION,
        f"both sides noticed: {', '.join(waited) or 'nobody'} waited for a silent neighbour, "
        f"and fell up to {behind:.2f} m behind",
    )

    pair, gap = book.closest()
    distance = book.scenario.safety.distance
    yield (
        pair >= distance and gap >= 0,
        f"no contact: centres {pair:.3f} m apart (limit {distance}), "
        f"{gap:.3f} m outside the pillar's radius",
    )

    times = np.arange(healed.start, healed.end, 0.05)
    errors = book.formation_error(times)
    back = times[errors < IN_FORMATION] - healed.start
    yield (
        errors[-1] < IN_FORMATION,
        f"recovered, with the loss still on: {errors[-1]:.3f} m from the slots at the end"
        + (f", first in formation after {back[0]:.1f} s" if back.size else ""),
    )


def _late(phase):
    """Its second half, when no wait can be left over from the phase before."""
    return (phase.start + phase.end) / 2, phase.end


def _exposed(book, fault, time):
    slowest = min(book.speed(name, time) for name in book.scenario.names)
    furthest = max(book.nearest(name, time) for name in book.scenario.names)
    return (
        slowest > MOVING and furthest < NEAR,
        f"the {fault} met a moving fleet: all at {slowest:.2f} m/s or more, "
        f"each within {furthest:.2f} m of another",
    )

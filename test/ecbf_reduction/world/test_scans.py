"""What a robot remembers of its scans."""

import math
from dataclasses import replace

import numpy as np
import pytest

from ecbf_reduction import Controller, Inbox, Model, Role, Safety, Scan, Tuning, derive
from ecbf_reduction.world.records import shared_layout
from ecbf_reduction.world.scans import ScanTable

DESIGN = derive(Model(order=2, speed_limit=1.0), Safety(), Tuning())
ANGLES, NOBODY = np.radians(np.arange(360.0)), np.zeros((0, 4))


def scan(time, hits=(), distance=0.5, origin=(0, 0), angles=ANGLES, rest=np.inf, least=0.0):
    ranges = np.full(len(angles), rest)
    ranges[list(hits)] = distance
    return Scan(time, np.array(origin, dtype=float), angles, ranges, 3.5, least)


def after(*scans, teammates=NOBODY):
    table = ScanTable(DESIGN, shared_layout(2, 2, DESIGN.tuning.horizon))
    for each in scans:
        table.hear(each, each.stamp, teammates)
    return table


def test_a_near_thing_is_forgotten_only_when_beams_have_passed_it_for_a_second():
    scans = [scan(0, range(5)), scan(0.2), scan(1.0)]
    assert len(after(*scans).points)
    assert not len(after(*scans, scan(1.3)).points)


def test_a_thin_thing_is_not_disproved_by_beams_that_miss_it():
    beside = [scan(time, angles=ANGLES + 0.009) for time in (1, 5, 12)]
    assert len(after(scan(0, [0]), *beside[:2]).points) == 1
    assert not len(after(scan(0, [0]), *beside).points)
    assert not len(after(scan(0, [0]), scan(1), scan(3)).points)


def test_what_is_out_of_sight_is_kept_for_a_minute_and_what_is_too_near_for_good():
    away = [scan(time, angles=ANGLES[90:270]) for time in (59, 61)]
    assert len(after(scan(0, range(5)), away[0]).points)
    assert not len(after(scan(0, range(5)), *away).points)
    near = [scan(time, origin=(0.4, 0), least=0.15) for time in (1, 5, 100)]
    assert len(after(scan(0, range(5)), *near).points)


def test_the_ends_of_what_has_left_the_view_are_kept():
    seen = scan(0, range(10, 40), distance=0.12)
    kept = after(seen, scan(1, angles=ANGLES[90:270])).points
    for point in after(seen).points[[0, -1]]:
        assert np.hypot(*(kept - point).T).min() == 0
    assert len(kept) < 30


def test_a_teammate_leaves_no_points_and_hides_nothing_beside_it():
    teammate, seen = np.array([[0.6, 0, 0.11, 0]]), scan(0, [0, 1, 9])
    assert after(seen, teammates=teammate).points[:, 1] == pytest.approx(
        [0.5 * math.sin(ANGLES[9])]
    )
    unheard = after(scan(0, [0, 1]))
    unheard.explain(teammate)
    assert not len(unheard.points)


@pytest.mark.parametrize(
    "bad",
    [scan(0, rest=np.nan), scan(0, rest=0.0), scan(0, origin=(np.nan, 0)), scan(np.nan)],
)
def test_a_scan_that_says_nothing_is_refused(bad):
    table = after(bad)
    assert (table.refused, table.stamp) == (1, -math.inf)


def test_a_robot_brakes_while_its_scans_are_missing():
    controller = Controller(DESIGN, Role("a", goal=(9, 0), scan_timeout=0.5), 1)
    state, causes = np.zeros((2, 2)), {}
    for tick in range(60):
        time = tick / 20
        seen = scan(time, origin=state[0]) if 10 <= tick < 20 or tick >= 50 else None
        step = controller.step(time, state, Inbox(scan=seen))
        state, causes[tick] = step.plan.states[1], step.status.cause.name
    assert [causes[tick] for tick in (9, 28, 31, 49, 59)] == [
        "NO_SCAN",
        "NONE",
        "NO_SCAN",
        "NO_SCAN",
        "NONE",
    ]


def sweep(time, angles, *discs):
    """From the origin, of discs that are each x, y and a radius."""
    ranges = np.full(len(angles), np.inf)
    for x, y, radius in discs:
        along = x * np.cos(angles) + y * np.sin(angles)
        inside = radius**2 - (x * x + y * y - along**2)
        hit = (inside > 0) & (along > 0)
        ranges[hit] = np.minimum(ranges[hit], along[hit] - np.sqrt(inside[hit]))
    return Scan(time, np.zeros(2), angles, ranges, 3.5)


def test_a_post_that_a_walker_passed_closely_is_kept_as_long_as_any():
    post, times = (2.0, 0.0, 0.03), np.arange(24) / 10
    seen = [sweep(time, ANGLES, post, (2.1, 2.6 - time, 0.15)) for time in times]
    assert len(after(*seen).motion.at(times[-1])) == 1
    kept = after(*seen, *(sweep(time, ANGLES[90:270]) for time in (3, 10))).points
    assert np.hypot(*(kept - post[:2]).T).min(initial=np.inf) < 0.04
    assert not (np.hypot(*(kept - (2.1, 0.3)).T) < 0.2).any()


def walk():
    """Straight at the laser, so that the room it has left stays hidden."""
    return [sweep(time, ANGLES, (3.2 - time, 0.0, 0.15)) for time in np.arange(24) / 10]


def test_scans_may_be_written_into_the_arrays_of_the_last():
    fresh, table, ranges = after(*walk()), after(), np.empty(len(ANGLES))
    for each in walk():
        ranges[:] = each.ranges
        table.hear(replace(each, ranges=ranges), each.stamp, NOBODY)
    assert len(fresh.motion.at(2.3)) == 1
    assert np.array_equal(table.motion.at(2.3), fresh.motion.at(2.3))
    assert np.array_equal(table.standing, fresh.standing)


def test_the_view_stays_where_it_was_scanned_when_the_origins_array_moves_on():
    seen, anchor = scan(0), np.array([3.3, 0.0])
    table = after(seen)
    rim = table.view_planes(anchor, 0.1)
    seen.origin[:] = anchor
    assert len(rim) and np.array_equal(table.view_planes(anchor, 0.1), rim)


def test_one_scan_stamped_far_ahead_leaves_the_later_ones_their_baseline():
    table = after()
    for number, each in enumerate(walk()):
        table.hear(replace(each, stamp=1e6) if number == 1 else each, each.stamp, NOBODY)
    assert table.motion._past[0][0].stamp > 1.8

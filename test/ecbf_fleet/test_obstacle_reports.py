"""Reports from sensors and trackers."""

import numpy as np
import pytest

from ecbf_fleet.obstacle_reports import ObstacleReports
from ecbf_reduction import Obstacles


def report(stamp, x, speed=0.0):
    centers, velocities = np.array([[x, 0.0]]), np.array([[speed, 0.0]])
    return Obstacles(stamp, centers, np.array([0.5]), velocities, np.zeros(1, bool))


def test_a_lifetime_ends_one_source_and_not_another():
    reports = ObstacleReports(2)
    reports.add("tracker", report(10, 1, 1.0), lifetime=0.5)
    reports.add("operator", report(0, 2))
    assert reports.expire(10.4) == [] and len(reports.at(10.4)) == 2
    assert reports.expire(10.6) == ["tracker"]
    assert [each.centers[0, 0] for each in reports.at(1000)] == [2]


def test_an_estimated_velocity_ends_when_its_source_does_and_a_given_one_does_not():
    reports = ObstacleReports(2)
    for time in np.arange(11) / 5:
        reports.add("bare", report(time, 1.2 * time))
        reports.add("told", report(time, 0.7 * time, 0.7))
    assert [each.velocities[0, 0] for each in reports.at(2.2)] == pytest.approx([1.2, 0.7], 0.01)
    assert [each.velocities[0, 0] for each in reports.at(3.0)] == [0, 0.7]


@pytest.mark.parametrize("lifetime", [-1, np.nan])
def test_a_bad_lifetime_is_refused_and_the_last_report_stays(lifetime):
    reports = ObstacleReports(2)
    reports.add("me", report(0, 1))
    with pytest.raises(ValueError, match="lifetime"):
        reports.add("me", report(1, 2), lifetime)
    assert reports.at(1)[0].centers[0, 0] == 1

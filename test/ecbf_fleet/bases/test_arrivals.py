import pytest

from ecbf_fleet.bases.arrivals import Arrivals


def test_what_came_before_the_first_tick_of_a_simulators_clock_is_no_stall():
    arrivals = Arrivals(100)
    arrivals.add(1.8e9, 2.0)
    for now in (2.1, 2.2, 2.3):
        arrivals.add(now, now - 0.02)
    assert (arrivals.offset, arrivals.age, arrivals.rate) == pytest.approx((0.02, 0, 10))

import numpy as np
import pytest

from ecbf_fleet.scenario import parse_scenario
from ecbf_reduction.messages import Beacon, Reference
from ecbf_sim.network import FaultyMailbox


def lateness(network, sender="r2", count=2000):
    """How many periods after sending each of a robot's beacons is collected."""
    followers = [{"start": [place, 0]} for place in range(3)]
    mailbox = FaultyMailbox(parse_scenario({"followers": followers, "network": network}), "r1")
    late = []
    for period in range(count):
        time = 0.05 * period
        mailbox.post_beacons(
            [Beacon((sender,), np.array([time]), np.zeros((1, 2)), *np.ones((2, 1)))]
        )
        late += [round((time - each.stamps[0]) / 0.05) for each in mailbox.collect(time).beacons]
    return late


def test_a_perfect_network_delivers_everything_at_the_next_period():
    assert lateness({}) == [1] * 1999


def test_loss_and_delay_are_as_configured_and_repeat():
    late = lateness({"loss": 0.3, "delay": 0.15})
    assert len(late) == pytest.approx(1400, abs=70)
    assert set(late) == {1, 2, 3}
    assert late == lateness({"loss": 0.3, "delay": 0.15})


def test_an_outage_cuts_only_its_own_links():
    network = {"outages": [{"start": 1, "end": 3, "senders": ["r2"]}]}
    assert len(lateness(network, "r3", 100)) - len(lateness(network, "r2", 100)) == 40


def test_a_reference_is_due_in_its_own_period():
    scene = {"followers": [{"start": [0, 0]}], "network": {"duplicates": 0.5}}
    mailbox, reference = (
        FaultyMailbox(parse_scenario(scene), "r1"),
        Reference(1.0, np.zeros((3, 2))),
    )
    mailbox.post_reference(reference)
    assert mailbox.collect(1.0).reference is reference

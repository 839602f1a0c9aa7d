"""The hard rows alone, against robots that try to ram each other."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from scipy.optimize import nnls

from ecbf_fleet.runs.recorder import Recorder
from ecbf_fleet.scenario import Scenario, parse_scenario
from ecbf_reduction.guidance.velocity import Guidance
from ecbf_sim.fleet import Fleet
from ecbf_sim.studies.scenes import circle, swap


def hull_distance(first, second):
    differences = (first[:, None] - second).reshape(-1, first.shape[1])
    weights = nnls(np.vstack([differences.T, np.ones(len(differences))]), [0, 0, 1.0])[0]
    return np.linalg.norm(weights @ differences / weights.sum())


@pytest.mark.parametrize("seed", range(6))
def test_claims_in_force_stay_apart_on_any_network(monkeypatch, seed):
    random, order = np.random.default_rng(seed), 1 + seed % 3
    network = {"loss": 0.3, "delay": 0.2, "duplicates": 0.2, "missed_deadlines": 0.05}
    scenario = parse_scenario(swap(circle(4), order, seed, network=network | {"skew": seed // 3}))
    # With this much taken off their distance, the eCBF rows no longer keep anything apart.
    design = replace(scenario.design(scenario.followers[0]), comfort=-0.2)
    monkeypatch.setattr(Scenario, "design", lambda *_: design)
    recorder = Recorder(scenario)
    fleet = Fleet(scenario, recorder)

    def ram(self, position, anchor, target):
        way = fleet.plant.states[:, 0].mean(axis=0) - anchor + random.normal(size=2) * 0.1
        return np.tile(way / np.linalg.norm(way), (10, 1))

    claims, gaps = {}, []

    def measure(name, step):
        claims[name] = step.plan.claim
        gaps.extend(hull_distance(claims[a], claims[b]) for a, b in combinations(claims, 2))

    monkeypatch.setattr(Guidance, "preferred", ram)
    fleet.on_step = measure
    for _ in range(140):
        fleet.advance()
    summary = recorder.close()
    assert 0.2 <= min(gaps) < 0.205
    assert summary["safe"]
    assert "too_close" not in summary["causes"]

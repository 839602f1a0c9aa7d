"""The summary's formation error and step counts, and what recording costs in memory."""

import gc
import json
import sys
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

from ecbf_fleet.runs.record.summary import describe
from ecbf_fleet.runs.recorder import Recorder
from ecbf_fleet.runs.report.write import write_report
from ecbf_fleet.scenario import parse_scenario
from ecbf_reduction.cause import Action, Cause
from ecbf_reduction.errors import InputError
from ecbf_reduction.messages import Reference
from ecbf_reduction.outcome import Status

ORDINARY = Status(
    stamp=0.0,
    action=Action.TRACKING,
    cause=Cause.NONE,
    subject="",
    blocked=False,
    target=np.zeros(2),
    rows=6,
    kept=np.array([3, 1]),
    half_plane=np.array([False, True]),
    escalations=0,
    nominal_rejected=False,
    row_margin=np.inf,
    tube_ratio=0.5,
    disturbance_needed=0.1,
    refused=0,
)
BRAKING = replace(
    ORDINARY, action=Action.BRAKING, rows=0, kept=np.zeros(0, int), half_plane=np.zeros(0, bool)
)


def pair(**second):
    followers = [
        {"name": "a", "start": [1, 0], "offset": [1, 0]},
        {"name": "b", "start": [5, 5], "goal": [5, 6], **second},
    ]
    return parse_scenario({"leader": {"waypoints": [[0, 0], [3, 0]]}, "followers": followers})


def hold(recorder, positions, start=0.0):
    times = start + np.arange(6) / 100
    recorder.add_samples(times, np.tile(np.array(positions, float), (6, 1, 1)), np.zeros((6, 2, 2)))


def leader(x, speed=0.0, **more):
    return Reference(0.0, np.array([[x, 0.0], [speed, 0.0], [0.0, 0.0]]), **more)


@pytest.mark.parametrize(
    ("reference", "slot"),
    [
        (leader(2.0), [3, 0]),
        (leader(2.0, speed=1.0), [3.05, 0]),
        (leader(2.0, heading=np.pi / 2), [2, 1]),
        (leader(2.0, turn_rate=-10 * np.pi), [2, -1]),
        (leader(2.0, offsets={"a": np.array([0.0, -2.0])}), [2, -2]),
    ],
)
def test_the_error_is_from_the_true_slot_whatever_the_robot_believes(reference, slot, tmp_path):
    recorder = Recorder(pair(), tmp_path)
    recorder.add_reference(reference)
    place = np.add(slot, [0.3, 0.4])
    recorder.add_step("a", replace(ORDINARY, target=place), None, 1e-3)
    hold(recorder, [place, [5, 6]])
    summary = recorder.close()
    assert summary["final_formation_error"] == pytest.approx(0.5)
    assert (summary["arrived"], summary["makespan"]) == (1, None)
    (tmp_path / "summary.json").unlink()
    assert write_report(tmp_path)["final_formation_error"] == pytest.approx(0.5)


def test_the_makespan_is_the_first_time_that_all_have_arrived():
    recorder = Recorder(pair())
    recorder.add_reference(leader(0.0))
    for period, miss in enumerate([0.06, 0.04, 0.3, 0.0]):
        hold(recorder, [[1, miss], [5, 6]], start=0.06 * period)
    assert recorder.close()["makespan"] == pytest.approx(0.06)


def test_a_follower_that_has_left_counts_for_safety_but_not_for_the_formation():
    recorder = Recorder(pair(leaves=0.02))
    recorder.add_reference(leader(0.0))
    hold(recorder, [[1, 0], [1, 0.1]])
    summary = recorder.close()
    assert (summary["final_formation_error"], summary["arrived"]) == (0.0, 1)
    assert summary["safe"] is False
    assert describe(summary).startswith("UNSAFE: a came 0.1000 m too close to b at 0.00 s")


def test_a_slot_that_was_never_given_is_not_an_arrival():
    recorder = Recorder(pair())
    hold(recorder, [[1, 0], [5, 6]])
    summary = recorder.close()
    assert (summary["arrived"], summary["makespan"]) == (1, None)


def test_steps_are_counted_in_any_order():
    steps = [
        ("a", replace(ORDINARY, stamp=0.0, blocked=True, refused=2, escalations=1)),
        ("a", replace(ORDINARY, stamp=0.1, refused=3, nominal_rejected=True)),
        ("b", replace(BRAKING, stamp=0.0, cause=Cause.HALTED, disturbance_needed=0.7)),
        ("b", replace(ORDINARY, stamp=0.2, action=Action.RELAXED, row_margin=-0.5, blocked=True)),
    ]
    for order in (steps, steps[::-1]):
        recorder = Recorder(pair())
        for name, status in order:
            recorder.add_step(name, status, None, 1e-3)
        summary = recorder.close()
        expected = {
            "actions": {"tracking": 2, "relaxed": 1, "braking": 1},
            "causes": {"halted": 1},
            "mean_kept": 2.0,
            "mean_rows": 6.0,
            "nominal_rejected": 1 / 4,
            "row_violations": 1 / 4,
            "escalated": 1 / 6,
            "half_plane": 1 / 2,
            "blocked": ["b"],
            "refused": 3,
            "suggested_disturbance": 0.7,
        }
        assert {key: summary[key] for key in expected} == expected


def test_step_time_quantiles_match_numpy():
    seconds = np.random.default_rng(0).lognormal(-7, 1, 5000)
    recorder = Recorder(pair())
    for each in seconds:
        recorder.add_step("a", ORDINARY, None, each)
    median, p99 = np.quantile(seconds, [0.5, 0.99])
    assert recorder.close()["step_time"] == pytest.approx({"median": median, "p99": p99}, rel=0.01)


def test_a_run_with_nothing_in_it_still_gets_strict_json_and_a_report(tmp_path):
    summary = Recorder(pair(), tmp_path).close(complete=False)
    stored = json.loads((tmp_path / "summary.json").read_text(), parse_constant=pytest.fail)
    assert stored == summary
    assert (summary["safe"], summary["min_distance"]) == (None, None)
    assert "Not judged" in (tmp_path / "report.html").read_text()


def test_a_name_from_the_network_stays_one_plain_cell(tmp_path):
    recorder = Recorder(pair(), tmp_path)
    recorder.add_step("a", replace(BRAKING, subject='=1+1,"x"\n2'), None, 1e-3)
    assert recorder.close()["recording_error"] is None
    header, line = (tmp_path / "steps.csv").read_text().splitlines()
    assert dict(zip(header.split(","), line.split(","), strict=True))["subject"] == "_1_1__x__2"


def test_samples_of_the_wrong_shape_are_refused():
    with pytest.raises(InputError, match=r"must be \(1, 2, 2\)"):
        Recorder(pair()).add_samples(np.zeros(1), np.zeros((1, 1, 2)), np.zeros((1, 1, 2)))


def test_memory_does_not_grow_with_the_duration(tmp_path):
    recorder = Recorder(pair(), tmp_path)

    def held_after(periods):
        for period in periods:
            time = 0.06 * period
            recorder.add_reference(replace(leader(time), stamp=time))
            recorder.add_step("a", replace(ORDINARY, stamp=time), None, 1e-3 + 1e-8 * period)
            hold(recorder, [[1, 0], [5, 6]], start=time)
        gc.collect()  # the interpreter's free lists and caches are not ours
        (getattr(sys, "_clear_internal_caches", None) or sys._clear_type_cache)()
        return tracemalloc.get_traced_memory()[0]

    held_after(range(100))
    tracemalloc.start()
    try:
        early, late = held_after(range(100, 200)), held_after(range(200, 700))
    finally:
        tracemalloc.stop()
    assert late - early < 3000  # one pointer kept per period would be 4,000 bytes
    recorder.close()

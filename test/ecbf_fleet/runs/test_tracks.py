"""The verdict on reported positions says nothing of what it did not see."""

import numpy as np
import pytest

from ecbf_fleet.runs.record.summary import describe
from ecbf_fleet.runs.recorder import Recorder
from ecbf_fleet.runs.report.write import write_report
from ecbf_fleet.runs.tracks import Tracks
from ecbf_fleet.scenario import parse_scenario

SCENARIO = parse_scenario({"duration": 12, "followers": [{"start": [0, 0]}, {"start": [0, 1]}]})


def judged(unheard, folder=None, until=12.0, times=None):
    recorder = Recorder(SCENARIO, folder)
    tracks = Tracks(SCENARIO, recorder)
    for time in np.arange(0, until + 0.01, 0.05) if times is None else times:
        for place, name in enumerate(SCENARIO.names):
            if not unheard(name, time):
                tracks.add(name, time, np.array([0.1 * time, place]), has_moved=True)
        tracks.sample(time if time > 1 else time - 0.35, final=time > 11.99)  # as the node lags
    return recorder.close(complete=until == 12)


def test_a_few_lost_reports_are_bridged():
    summary = judged(lambda name, time: name == "r2" and 3 < time < 3.18)
    assert (summary["safe"], summary["unseen"], summary["duration"]) == (True, [], 12)


@pytest.mark.parametrize(
    ("start", "end"), [(1, 99), (1, 11), (4, 4.5), (11, 99), (-1, 3), (-1, 99)]
)
def test_a_gap_is_named_and_the_run_is_not_called_safe(tmp_path, start, end):
    summary = judged(lambda name, time: name == "r2" and start < time < end, tmp_path)
    expected = {"robot": "r2", "start": max(start, 0), "end": min(end, 12)}
    assert summary["safe"] is None and summary["unseen"] == [pytest.approx(expected, abs=0.06)]
    assert "Not seen: r2 from" in describe(summary)
    (tmp_path / "summary.json").unlink()  # as after a kill
    assert write_report(tmp_path)["unseen"] == summary["unseen"]


def test_a_time_in_which_nobody_is_heard_is_a_gap_too():
    assert judged(lambda _, time: 2 < time < 4)["safe"] is None


def test_a_run_that_is_cut_short_is_judged_as_far_as_everyone_was_seen():
    summary = judged(lambda name, time: name == "r2" and time > 5.01, until=7)
    assert (summary["safe"], summary["duration"]) == (True, pytest.approx(5))


def test_what_follows_a_clock_that_was_set_back_is_not_called_safe():
    times = [*np.arange(0, 6, 0.05), *np.arange(0, 12.01, 0.05)]
    assert judged(lambda *_: False, times=times)["safe"] is None


@pytest.mark.parametrize(("has_moved", "safe"), [(False, True), (True, None)])
def test_the_time_before_a_first_report_is_unseen_unless_the_robot_has_yet_to_move(has_moved, safe):
    recorder = Recorder(SCENARIO)
    tracks = Tracks(SCENARIO, recorder)
    for time in np.arange(0, 12.01, 0.05):
        tracks.add("r1", time, np.zeros(2), has_moved=False)
        if time > 11:
            tracks.add("r2", time, np.ones(2), has_moved)
        tracks.sample(time, final=time > 11.99)
    assert recorder.close()["safe"] is safe


def test_a_backlog_that_comes_after_a_late_first_report_shows_the_gap():
    recorder = Recorder(SCENARIO)
    tracks = Tracks(SCENARIO, recorder)
    for name, first in (("r2", 3.5), ("r1", 0.0)):
        for time in np.arange(first, 12.01, 0.05):
            tracks.add(name, time, np.array([0.0, first]), has_moved=time > first + 0.2)
    tracks.sample(12, final=True)
    assert recorder.close()["unseen"] == [{"robot": "r2", "start": 0, "end": 3.5}]

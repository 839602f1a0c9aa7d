"""The audit passes true records, and fails each kind of false one by name."""

import ast
import json
import math
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import linprog

from ecbf_cli.main import main
from ecbf_fleet.runs.audit import checker
from ecbf_fleet.runs.audit.verify import verify
from ecbf_fleet.runs.audit.writer import AuditWriter
from ecbf_reduction.controller import Controller
from ecbf_reduction.messages import Inbox
from ecbf_sim.fleet import simulate


def load(path):
    return [json.loads(line) for line in path.read_text().splitlines()]


def save(path, records):
    path.write_text("".join(json.dumps(record) + "\n" for record in records))


def find_dropped_row(records):
    """A step, a first-stage row dropped on the strength of a kept row, and that row's place."""
    for step in records:
        for stage in step.get("stages", [])[:1]:
            for row, support in enumerate(stage["support"]):
                for place, other in enumerate(support):
                    weighty = stage["multipliers"][row][place] > 0.1
                    if row not in stage["kept"] and other in stage["kept"] and weighty:
                        return step, row, place
    raise AssertionError("the run dropped no such row")


@pytest.mark.parametrize("dimension", [2, 3])
@pytest.mark.parametrize("reduction", ["exact", "cone"])
def test_a_true_run_verifies_and_every_step_is_accounted_for(recorded, dimension, reduction):
    folder = recorded(dimension, reduction)
    findings = verify(folder)
    actions = json.loads((folder / "summary.json").read_text())["actions"]
    assert findings.verified
    assert {action: findings.counts[action] for action in actions} == actions
    assert findings.counts["inputs"] == actions["tracking"] + actions["relaxed"]
    assert findings.counts["dropped"] > 0
    assert findings.notes == []


def negate_multiplier(step, stage, row, place):
    stage["multipliers"][row][place] *= -1


def nudge_multiplier(step, stage, row, place):
    stage["multipliers"][row][place] *= 1.001


def nan_multiplier(step, stage, row, place):
    stage["multipliers"][row][place] = math.nan


def erase_multipliers(step, stage, row, place):
    stage["multipliers"][row] = [0.0] * len(stage["support"][row])


def lean_on_itself(step, stage, row, place):
    stage["support"][row], stage["multipliers"][row] = [row], [1.0]


def raise_offset(step, stage, row, place):
    stage["offsets"][row] += 1e4


def nan_offset(step, stage, row, place):
    stage["offsets"][row] = math.nan


def weaken_kept_offset(step, stage, row, place):
    stage["kept_offsets"][0] -= 0.01
    return stage["kept"][0]


def cross_a_row(step, stage, row, place):
    normal, offset = np.array(stage["normals"][row]), stage["offsets"][row]
    step["input"] = (normal * (offset / (normal @ normal)) - 1e-3 * normal).tolist()


@pytest.mark.parametrize(
    ("tamper", "complaint"),
    [
        (negate_multiplier, "a multiplier is negative"),
        (nan_multiplier, "a multiplier is negative or not finite"),
        (nudge_multiplier, "its multipliers do not give its normal"),
        (erase_multipliers, "its multipliers do not give its normal"),
        (lean_on_itself, "its certificate rests on a row that was not kept"),
        (raise_offset, "its multipliers do not reach its offset"),
        (nan_offset, "its multipliers do not reach its offset"),
        (weaken_kept_offset, "it was kept with a weaker offset"),
        (cross_a_row, "the applied input violates it"),
    ],
)
def test_tampering_fails_with_the_robot_step_and_row(recorded, capsys, tamper, complaint):
    path = (folder := recorded()) / "audit/east.jsonl"
    step, row, place = find_dropped_row(records := load(path))
    other_row = tamper(step, step["stages"][0], row, place)
    save(path, records)
    assert main(["verify", str(folder)]) == 1
    first, *lines = capsys.readouterr().out.splitlines()
    assert first.startswith("FAILED")
    wanted = [
        f"robot east, step {step['step']} ",
        f"stage 0, row {row if other_row is None else other_row} ",
        complaint,
    ]
    assert any(all(part in line for part in wanted) for line in lines)


@pytest.mark.parametrize(
    ("tamper", "complaint"),
    [
        (lambda records: records[9].update(input=[99.0, 0.0]), "outside the limit"),
        (lambda records: records[9].update(input=[0.0]), "line 10: unreadable"),
        (lambda records: records[9].update(input_limit=math.inf), "the input limit is inf"),
        (lambda records: records[9]["stages"][1].pop("kept"), "line 10: unreadable"),
        (lambda records: records[9]["stages"][1]["support"].pop(), "line 10: unreadable"),
        (lambda records: records.pop(9), "step 8: missing"),
        (lambda records: records.pop(-2), "step 39: missing"),
        (lambda records: records.insert(9, [1]), "line 10: unreadable"),
    ],
)
def test_other_false_records_fail(recorded, tamper, complaint):
    path = (folder := recorded()) / "audit/east.jsonl"
    tamper(records := load(path))
    save(path, records)
    findings = verify(folder)
    assert not findings.verified
    assert any("robot east" in fault and complaint in fault for fault in findings.faults)


def test_a_robot_without_a_file_fails_a_complete_run(recorded):
    (folder := recorded()).joinpath("audit/north.jsonl").unlink()
    assert verify(folder).faults == ["robot north: it has no audit file"]


def test_a_run_without_audit_data_is_not_called_verified(crossing, tmp_path, capsys):
    simulate(crossing(duration=0.2), tmp_path)
    assert main(["verify", str(tmp_path)]) == 2
    assert "nothing was verified; run with --audit" in capsys.readouterr().err


def test_a_run_without_a_filter_is_not_called_verified(recorded, capsys):
    assert main(["verify", str(recorded(2, "none"))]) == 1
    assert "steps had no safety filter" in capsys.readouterr().out


def test_what_the_checker_accepts_an_lp_accepts_and_at_its_stated_tolerance():
    rng = np.random.default_rng(0)
    for dimension in [2, 3] * 10:
        kept = rng.normal(size=(dimension, dimension))
        kept_offsets = kept @ rng.uniform(-1, 1, dimension)
        weights = rng.uniform(0, 2, dimension)
        normal = weights @ kept
        least = linprog(normal, A_ub=-kept, b_ub=-kept_offsets, bounds=(-5, 5)).fun
        for tolerances, accepted in [(0.9, True), (1.1, False)]:
            offset = least + tolerances * checker.TOLERANCE * 5 * np.linalg.norm(normal)
            stage = {
                "normals": [*kept, normal],
                "offsets": [*kept_offsets, offset],
                "kept": range(dimension),
                "kept_offsets": kept_offsets,
                "support": [[]] * dimension + [range(dimension)],
                "multipliers": [[]] * dimension + [weights],
            }
            assert (not list(checker.certificate_faults(stage, 5, dimension))) == accepted


def test_the_checker_imports_only_the_standard_library():
    tree = ast.parse(Path(checker.__file__).read_text())
    assert not [node for node in ast.walk(tree) if isinstance(node, ast.Import)]
    modules = {node.module for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)}
    assert modules <= {"collections.abc", "math", "operator", "typing"}


def test_a_restarted_robot_keeps_its_earlier_record(crossing, tmp_path):
    scenario = crossing(followers=[{"name": "solo", "start": [0, 0], "goal": [1, 0]}], obstacles=[])
    (solo,) = scenario.followers
    for session in (1, 2):
        controller = Controller(scenario.design(solo), scenario.role(solo), session)
        writer = AuditWriter(tmp_path, "solo")
        writer.add(controller.step(0.0, None, Inbox()))  # no state yet, and so no command
        for _ in range(2):  # the same period twice
            writer.add(controller.step(0.05, scenario.start_state(solo), Inbox()))
        writer.close()
    findings = verify(tmp_path)
    assert findings.verified
    assert (findings.counts["braking"], findings.counts["inputs"]) == (2, 2)


def test_a_writer_that_cannot_even_open_its_file_only_warns(tmp_path, caplog):
    (tmp_path / "audit").write_text("in the way")
    AuditWriter(tmp_path, "solo").close()
    assert "going on without it" in caplog.text

"""Runs the checker over a run's audit files, and says what was and was not shown."""

import json
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ecbf_fleet.runs.audit.checker import TOLERANCE, step_faults
from ecbf_fleet.runs.audit.reader import audit_files, open_audit
from ecbf_fleet.runs.record.folder import FACTS
from ecbf_fleet.runs.record.replay import MALFORMED, read_facts, read_summary, reading
from ecbf_reduction.errors import InputError

_MOST_LISTED = 20


@dataclass
class Findings:
    """The outcome of an audit.

    Attributes:
        counts: Steps by action, "unfiltered" and "unsolved" steps, "faults", and the "inputs",
            "stages", "kept" rows and "dropped" rows that were checked.
        faults: The first few, in words.
        notes: Where the record has less than the whole run.
    """

    counts: Counter[str] = field(default_factory=Counter)
    robots: set[str] = field(default_factory=set)
    faults: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @property
    def verified(self) -> bool:
        return self.counts["inputs"] > 0 and not (self.faults or self.counts["unfiltered"])

    def fail(self, text: str) -> None:
        self.counts["faults"] += 1
        if len(self.faults) < _MOST_LISTED:
            self.faults.append(text)


def verify(folder: Path) -> Findings:
    """Raises InputError if ``folder`` holds no audit that this release can read."""
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder")
    paths = audit_files(folder)
    if not paths:
        raise InputError(f"{folder} has no audit data, so nothing was verified; run with --audit")
    findings = Findings()
    for path in paths:
        _verify_file(path, findings)
    if (folder / FACTS).is_file():  # a robot that audits on its own disk has no such file
        _look_for_missing_robots(folder, findings)
    return findings


def describe(findings: Findings) -> str:
    counts = findings.counts
    if findings.faults:
        verdict = f"FAILED: {counts['faults']} fault{'s' * (counts['faults'] > 1)}."
    elif findings.verified:
        verdict = "VERIFIED: every recorded certificate and applied input holds."
    elif counts["unfiltered"]:
        verdict = f"NOT VERIFIED: {counts['unfiltered']} steps had no safety filter."
    else:
        verdict = "NOT VERIFIED: no recorded step applied a solved input."
    steps = counts["tracking"] + counts["relaxed"] + counts["braking"]
    lines = [
        *findings.faults,
        *(["..."] if counts["faults"] > len(findings.faults) else []),
        f"{len(findings.robots)} robots, {steps} steps, {counts['stages']} stages",
        f"{counts['dropped']} certificates of dropped rows, and {counts['kept']} kept offsets",
        f"{counts['inputs']} applied inputs, against every first-stage row and the input limit",
        f"{counts['relaxed']} relaxed steps, checked against their rows as relaxed",
        f"{counts['unsolved']} steps where the solver failed, which used no certificate",
        f"{counts['braking']} braking steps, whose inputs no row certifies",
        f"tolerance {TOLERANCE:g}: of a row's normal for directions, "
        "of the input limit for offsets and inputs",
        *findings.notes,
    ]
    return "\n  ".join([verdict, *map(_printable, lines)])


def _verify_file(path: Path, findings: Findings) -> None:
    with reading(path):
        robot, lines = open_audit(path)
    findings.robots.add(robot)
    expected, ended = 0, False
    for line_number, line in enumerate(lines, start=2):
        try:
            record = json.loads(line)
            ended = "end" in record
            number = record["end" if ended else "step"]
            # Ctrl-C can fall between writing a step and counting it, so the end may count fewer.
            if number > expected or (number < expected and not ended):
                findings.fail(f"robot {robot}, step {expected}: missing or out of order")
            expected = number + 1
            if not ended:
                _verify_step(robot, record, findings)
        except MALFORMED as error:
            findings.fail(f"robot {robot}, {path.name} line {line_number}: unreadable ({error!r})")
    if not ended:
        findings.notes.append(f"{path.name} was cut short after {expected} steps")


def _verify_step(robot: str, step: Mapping[str, Any], findings: Findings) -> None:
    counts, action = findings.counts, step["action"]
    if action not in ("tracking", "relaxed", "braking"):
        raise ValueError(f"unknown action {action}")
    counts[action] += 1
    if "stages" not in step:
        counts["unfiltered"] += action != "braking"
        return
    where, labels = f"robot {robot}, step {step['step']} (t = {step['t']:.3f} s)", step["labels"]
    for stage, row, text in step_faults(step):
        place = f"stage {stage}"
        if row is not None:
            place += f", row {row} ({labels[row] if row < len(labels) else 'hard row'})"
        findings.fail(f"{where}, {place}: {text}")
    counts["inputs"] += action != "braking"
    counts["unsolved"] += "kept" not in step["stages"][0]
    for stage in step["stages"]:
        if "kept" in stage:
            counts["stages"] += 1
            counts["kept"] += len(stage["kept"])
            counts["dropped"] += len(stage["offsets"]) - len(stage["kept"])


def _look_for_missing_robots(folder: Path, findings: Findings) -> None:
    summary = read_summary(folder)
    whole = summary is not None and summary["complete"] and not summary["recording_error"]
    for robot in read_facts(folder).robots:
        if robot.name not in findings.robots:
            text = f"robot {robot.name}: it has no audit file"
            if whole and summary is not None and robot.joins < summary["duration"]:
                findings.fail(text)
            else:
                findings.notes.append(text)


def _printable(text: str) -> str:
    """Names in a file from elsewhere must not steer the terminal."""
    return "".join(letter if letter.isprintable() else "?" for letter in text)

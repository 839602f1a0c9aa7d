"""Reads audit files."""

import json
from collections.abc import Iterator
from pathlib import Path

from ecbf_fleet.runs.record.folder import AUDIT
from ecbf_fleet.runs.record.journal import whole_lines
from ecbf_fleet.runs.record.replay import check_version


def audit_files(folder: Path) -> list[Path]:
    return sorted((folder / AUDIT).glob("*.jsonl"))


def open_audit(path: Path) -> tuple[str, Iterator[str]]:
    """The robot's name, and the lines that follow the header."""
    lines = whole_lines(path)
    first = next(lines, None)
    if first is None:  # cut short before it began
        return path.name.split(".")[0], lines
    header = json.loads(first)
    check_version(path, header)
    return str(header["robot"]), lines

"""What ``ecbf`` returns to the shell."""

from collections.abc import Mapping
from typing import Any

DONE, FAILED, BAD_INPUT, UNSAFE = 0, 1, 2, 3


def exit_code(summary: Mapping[str, Any]) -> int:
    """The verdict on a run. One that was cut short, not seen or not stored has failed."""
    if not summary["complete"] or summary["safe"] is None:
        return FAILED
    if not summary["safe"]:
        return UNSAFE
    return FAILED if summary["recording_error"] else DONE

"""Why a base gives its controller no state."""

from typing import NamedTuple

# Kinds for which readings and commands disagree. The base stays stopped until they agree again.
JUMPED, STALLED, STRAYED = "jumped", "stalled", "strayed"
MISPLACED = "misplaced"  # the first reading cannot be right
UNUSABLE = "unusable"  # a reading is no number, late, or repeats a stamp
SILENT = "silent"
SLOW = "slow"


class Fault(NamedTuple):
    """A kind, and words on the likely cause and its remedy.

    Attributes:
        doubt: How far beyond its claim the robot may be, in m.
    """

    kind: str
    advice: str
    doubt: float = 0.0

"""How a step's input was chosen, and why."""

from enum import IntEnum
from typing import NamedTuple


class Action(IntEnum):
    """How the input was chosen."""

    TRACKING = 0  # it meets every row
    RELAXED = 1  # it meets every hard row; some eCBF row had to give
    BRAKING = 2  # the robot stays inside the claim that it already had


class Cause(IntEnum):
    """Why a step was not an ordinary one."""

    NONE = 0
    EMPTY_POLYGON = 1  # no input met every eCBF row
    SOLVER_FAILED = 2  # the solver's input was missing or failed the check
    CONTESTED = 3  # a neighbour may be counting on room that this robot is in
    SILENT_NEIGHBOUR = 4  # a near robot, or a majority of the voters, does not answer
    NO_OBSTACLES = 5  # the obstacles have not been heard yet
    BAD_STATE = 6  # the measured state is missing, or was refused
    LEFT_TUBE = 7  # the disturbance was above its bound
    TOO_CLOSE = 8  # inside a safety distance, and moving out
    LEADER_LOST = 9
    MISSED_DEADLINE = 10
    HALTED = 11
    PARKED = 12
    MISMATCH = 13  # two robots differ in a setting or release, or share a name
    NO_INPUT = 14  # in filter mode, no velocity is wanted
    NO_SCAN = 15  # the laser has stopped, or does not look where the robot would go


class Reason(NamedTuple):
    """A cause, whom it is about, and what would mend it."""

    cause: Cause
    subject: str = ""
    advice: str = ""

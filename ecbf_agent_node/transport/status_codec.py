"""A step's outcome to and from the status message."""

import numpy as np
from ecbf_formation import msg

from ecbf_agent_node.transport.codec import flags, floats, pack
from ecbf_fleet.runs.record.first_stage import FirstStage
from ecbf_reduction.arrays import Floats
from ecbf_reduction.cause import Action, Cause
from ecbf_reduction.outcome import Problem, Status


def encode_status(
    status: Status,
    problem: Problem | None,
    position: Floats | None,
    seconds: float,
    has_moved: bool = True,
) -> msg.Status:
    message = msg.Status(
        stamp=float(status.stamp),
        action=int(status.action),
        cause=status.cause.name,
        subject=status.subject,
        blocked=bool(status.blocked),
        position=pack(() if position is None else position),
        target=pack(status.target),
        rows=int(status.rows),
        kept=pack(status.kept, "q"),
        half_plane=pack(status.half_plane, "B"),
        escalations=int(status.escalations),
        relaxed_stages=int(status.relaxed_stages),
        nominal_rejected=bool(status.nominal_rejected),
        row_margin=float(status.row_margin),
        tube_ratio=float(status.tube_ratio),
        disturbance_needed=float(status.disturbance_needed),
        refused=int(status.refused),
        solve_time=seconds,
        has_moved=has_moved,
        advice=status.advice,
    )
    if problem is not None:
        stage = FirstStage.of(problem)
        message.labels = list(stage.labels)
        message.normals = pack(stage.normals)
        message.offsets = pack(stage.offsets)
        message.row_kept = pack(stage.kept, "B")
        message.kept_offsets = pack(stage.kept_offsets)
        message.input = pack(stage.input)
        message.input_limit = float(stage.input_limit)
    return message


def decode_status(message: msg.Status, dimension: int) -> Status:
    if message.cause not in Cause.__members__:
        raise ValueError(f"there is no cause {message.cause!r}")
    return Status(
        stamp=message.stamp,
        action=Action(message.action),
        cause=Cause[message.cause],
        subject=message.subject,
        blocked=message.blocked,
        target=floats(message.target, dimension),
        rows=message.rows,
        kept=np.frombuffer(message.kept, dtype=np.int64),
        half_plane=flags(message.half_plane, len(message.kept)),
        escalations=message.escalations,
        relaxed_stages=message.relaxed_stages,
        nominal_rejected=message.nominal_rejected,
        row_margin=message.row_margin,
        tube_ratio=message.tube_ratio,
        disturbance_needed=message.disturbance_needed,
        refused=message.refused,
        advice=message.advice,
    )


def decode_first_stage(message: msg.Status, dimension: int) -> FirstStage | None:
    if not message.input:
        return None
    rows = len(message.offsets)
    return FirstStage(
        normals=floats(message.normals, rows, dimension),
        offsets=floats(message.offsets, rows),
        kept=flags(message.row_kept, rows),
        kept_offsets=floats(message.kept_offsets, rows),
        labels=tuple(message.labels),
        input_limit=message.input_limit,
        input=floats(message.input, dimension),
    )

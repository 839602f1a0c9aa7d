"""The settings that all robots of a fleet must share."""

from ecbf_reduction.arrays import Vector
from ecbf_reduction.cause import Cause, Reason
from ecbf_reduction.model.design import Design

PROTOCOL = 2  # raise it with any change to what robots promise each other
NAMES = (
    "release",
    "order",
    "dimension",
    "period",
    "horizon",
    "distance",
    "vertical_distance",
    "reduction",
)


def terms_of(design: Design) -> Vector:
    """In the order of ``NAMES``. Of the reduction, only whether there is a filter matters."""
    model, safety, tuning = design.model, design.safety, design.tuning
    vertical = safety.vertical_distance or safety.distance
    shape = (PROTOCOL, model.order, model.dimension, tuning.period, tuning.horizon)
    return tuple(map(float, (*shape, safety.distance, vertical, tuning.filtering)))


def mismatch(name: str, theirs: Vector, ours: Vector) -> Reason:
    """Names the first setting that differs."""
    differing = (each for each in zip(NAMES, theirs, ours, strict=False) if each[1] != each[2])
    setting, their_value, our_value = next(differing, ("release", 0.0, 0.0))
    if setting == "release":
        difference = f"{name} runs another release; install the same one on every robot"
    elif setting == "reduction":
        difference = f"only one of {name} and this robot has reduction: none; give both the same"
    else:
        difference = (
            f"{name} has {setting} {their_value:.10g} and this robot {our_value:.10g}; "
            "give both the same"
        )
    return Reason(
        Cause.MISMATCH, f"{name} {setting}", f"{difference} and restart it, or retire the odd one"
    )

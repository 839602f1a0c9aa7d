"""Certified, tube-tightened eCBF formation control. Only the names listed here are public."""

from ecbf_reduction import compiled  # noqa: F401  (before any kernel)
from ecbf_reduction.cause import Action, Cause
from ecbf_reduction.controller import Controller
from ecbf_reduction.errors import DesignError, EcbfError, InputError
from ecbf_reduction.messages import Grid, Inbox, Obstacles, Reference, Scan, Shapes
from ecbf_reduction.model.design import derive
from ecbf_reduction.model.tracker import Tracker
from ecbf_reduction.settings import Drift, Model, Role, Safety, Tuning
from ecbf_reduction.solve.horizon_qp import HorizonQP, Solution
from ecbf_reduction.solve.reduce import Reduction, reduce

__all__ = [
    "Action",
    "Cause",
    "Controller",
    "DesignError",
    "Drift",
    "EcbfError",
    "Grid",
    "HorizonQP",
    "Inbox",
    "InputError",
    "Model",
    "Obstacles",
    "Reduction",
    "Reference",
    "Role",
    "Safety",
    "Scan",
    "Shapes",
    "Solution",
    "Tracker",
    "Tuning",
    "derive",
    "reduce",
]

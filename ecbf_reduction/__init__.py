"""Certified, tube-tightened eCBF formation control."""

from ecbf_reduction.certify.reduce import reduce
from ecbf_reduction.solve.horizon_qp import HorizonQP

__all__ = ["HorizonQP", "reduce"]

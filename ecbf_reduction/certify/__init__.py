"""Chooses the rows that each stage keeps, and proves that they imply the others."""

from ecbf_reduction.certify.stage_kernel import COMPILED

__all__ = ["COMPILED"]

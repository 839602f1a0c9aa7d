"""Chooses the rows that each stage keeps, and proves that they imply the others."""

from importlib.machinery import ExtensionFileLoader
from importlib.util import find_spec

_kernel = find_spec(f"{__name__}.stage_kernel")
COMPILED: bool = _kernel is not None and isinstance(_kernel.loader, ExtensionFileLoader)
if not COMPILED:  # the kernels use C pointers, so there is no slow fallback
    raise ImportError(
        "ecbf_reduction's kernels are not compiled for this Python: "
        "in the checkout, run scripts/run or `pip install .`"
    )

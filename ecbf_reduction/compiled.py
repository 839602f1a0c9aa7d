"""Stops the import of a checkout whose kernels are not built, and says how to build them."""

from importlib.machinery import ExtensionFileLoader
from importlib.util import find_spec

_kernel = find_spec("ecbf_reduction.certify.stage_kernel")
if not (_kernel and isinstance(_kernel.loader, ExtensionFileLoader)):  # they use C pointers
    raise ImportError(
        "ecbf_reduction's kernels are not compiled for this Python: "
        "in the checkout, run scripts/run or `pip install .`"
    )

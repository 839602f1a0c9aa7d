"""Compiles every ``*_kernel.py`` and lists the packages; the rest is described in setup.cfg."""

import multiprocessing
import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, find_packages, setup

# Cython's own support code goes in one module: a copy in each kernel takes four times as long.
SUPPORT = "ecbf_reduction.support_kernel"
SHIPPED = "ecbf_fleet.scenario.shipped"
# A loop with a square root is vectorised only if that need not set errno.
KERNEL_FLAGS = ["-fno-math-errno", "-g0"]
# Only the loops over rows gain from -O3, which takes twice as long. The protocol's handle objects.
LEVELS = {"certify": "-O3", "solve": "-O3", "halfspaces": "-O3", "protocol": "-O1"}


def kernel(path: Path) -> Extension:
    flags = [LEVELS.get(path.parent.name, "-O2"), *KERNEL_FLAGS]
    return Extension(".".join(path.with_suffix("").parts), [str(path)], extra_compile_args=flags)


extensions = [
    Extension(SUPPORT, [], extra_compile_args=["-O1", "-g0"]),  # large, and with no numeric loop
    *map(kernel, sorted(Path("ecbf_reduction").rglob("*_kernel.py"))),
]
cores = os.cpu_count() or 1

setup(
    packages=[*find_packages(include=["ecbf_*"]), SHIPPED],
    package_dir={SHIPPED: "config/scenarios"},
    package_data={
        SHIPPED: ["*.yaml", "maps/*"],
        "ecbf_fleet.runs.report": ["page/*"],
        "": ["*.pxd", "*.xml"],
    },
    ext_modules=cythonize(
        extensions,
        build_dir="build/cython",
        language_level=3,
        compiler_directives={"binding": False},  # plain built-in functions, which need less C
        shared_utility_qualified_name=SUPPORT,
        nthreads=cores if multiprocessing.get_start_method() == "fork" else 0,
    ),
    options={"build_ext": {"parallel": cores}},
)

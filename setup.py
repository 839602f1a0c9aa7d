"""Compiles every ``*_kernel.py`` and lists the packages; the rest is described in setup.cfg."""

from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, find_packages, setup

kernels = [
    Extension(".".join(path.with_suffix("").parts), [str(path)], extra_compile_args=["-g0"])
    for path in sorted(Path("ecbf_reduction").rglob("*_kernel.py"))
]

setup(
    packages=[*find_packages(include=["ecbf_*"]), "ecbf_sim.scenarios"],
    package_dir={"ecbf_sim.scenarios": "config/scenarios"},
    package_data={"ecbf_sim.scenarios": ["*.yaml"], "ecbf_sim.report": ["page/*"]},
    ext_modules=cythonize(kernels, build_dir="build/cython", language_level=3),
)

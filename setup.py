"""Compiles every ``*_kernel.py``; the rest of the package is described in setup.cfg."""

from pathlib import Path

from Cython.Build import cythonize
from setuptools import setup

kernels = sorted(str(path) for path in Path("ecbf_reduction").rglob("*_kernel.py"))
setup(ext_modules=cythonize(kernels, build_dir="build/cython"))

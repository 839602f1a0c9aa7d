# cython: language_level=3, cdivision=True, auto_pickle=False, infer_types=True
# mypy: disable-error-code="attr-defined, operator"
"""The usual solve in one compiled call, since on a small problem the calls are most of the time."""

import cython
import numpy as np
from cython.cimports.cpython.buffer import (
    PyBUF_STRIDES,
    PyBuffer_IsContiguous,
    PyBuffer_Release,
    PyObject_GetBuffer,
)
from cython.cimports.cpython.bytes import PyBytes_AS_STRING
from cython.cimports.cpython.object import PyObject_GenericSetAttr
from cython.cimports.ecbf_reduction.certify.memory import data
from cython.cimports.ecbf_reduction.certify.stage_kernel import Stage
from cython.cimports.ecbf_reduction.solve.active_set_kernel import ActiveSet
from cython.cimports.ecbf_reduction.solve.check_kernel import admissible

from ecbf_reduction.certify.arguments import out_of_range
from ecbf_reduction.certify.certificate import DeferredCertificate
from ecbf_reduction.solve.solution import Solution

ARRAY = cython.declare(object, np.ndarray)
FLOAT = cython.declare(object, np.dtype(np.float64))
NEW = cython.declare(object, object.__new__)


@cython.final
@cython.cclass
class Horizon:
    """Reduces with ``exact`` or ``full``, solves on the kept rows, and checks against them all."""

    reducer: Stage
    solver: ActiveSet
    limit: cython.double
    # Each makes a new array, sooner than np.empty would.
    new_inputs: object
    new_counts: object
    new_flags: object

    def __init__(self, reducer: Stage, solver: ActiveSet, limit: float) -> None:
        self.reducer, self.solver, self.limit = reducer, solver, limit
        self.new_inputs = np.empty((solver.stages, solver.dimension)).copy
        self.new_counts = np.empty(solver.stages, np.int64).copy
        self.new_flags = np.empty(solver.stages, np.bool_).copy

    def solve(self, gradient: object, normals: object, offsets: object) -> Solution | None:
        """A ``Solution``, whose inputs mean nothing unless it is ``solved``.

        None unless all three are contiguous float64 arrays of the right shapes.
        """
        shape = cython.declare(cython.Py_ssize_t[3])
        stages, dimension = self.solver.stages, self.solver.dimension
        slope: cython.p_double = entries(gradient, 1, shape)
        if slope == cython.NULL or shape[0] != stages * dimension:
            return None
        normal: cython.p_double = entries(normals, 3, shape)
        if normal == cython.NULL or shape[0] != stages or shape[2] != dimension:
            return None
        count: cython.Py_ssize_t = shape[1]
        offset: cython.p_double = entries(offsets, 2, shape)
        if offset == cython.NULL or shape[0] != stages or shape[1] != count:
            return None

        if not self.solver.aim(slope):
            raise out_of_range("gradient")
        inputs, counts, half_plane = self.new_inputs(), self.new_counts(), self.new_flags()
        snapshot: tuple = self.reducer.decide(
            normal,
            offset,
            stages,
            count,
            cython.cast(cython.p_longlong, data(counts)),
            cython.cast(cython.p_uchar, data(half_plane)),
        )
        kept = cython.cast(cython.p_uchar, PyBytes_AS_STRING(self.reducer.last_kept))
        answer = cython.cast(cython.p_double, data(inputs))
        solved: cython.bint = self.solver.minimise(normal, offset, kept, count, answer)
        solved = solved and admissible(normal, offset, stages, count, dimension, self.limit, answer)

        # A frozen dataclass's __init__ would take as long as a small problem does.
        certificate, solution = NEW(DeferredCertificate), NEW(Solution)
        PyObject_GenericSetAttr(certificate, "_snapshot", snapshot)
        PyObject_GenericSetAttr(solution, "inputs", inputs)
        PyObject_GenericSetAttr(solution, "solved", solved)
        PyObject_GenericSetAttr(solution, "kept_counts", counts)
        PyObject_GenericSetAttr(solution, "half_plane", half_plane)
        PyObject_GenericSetAttr(solution, "escalations", 0)
        PyObject_GenericSetAttr(solution, "certificate", certificate)
        return solution


@cython.cfunc
def entries(array: object, axes: cython.int, shape: cython.p_Py_ssize_t) -> cython.p_double:
    """An array's entries, and its ``shape``. NULL if it is not what a kernel takes."""
    axis: cython.int
    view = cython.declare("Py_buffer")
    if type(array) is not ARRAY or array.dtype != FLOAT:
        return cython.NULL
    PyObject_GetBuffer(array, cython.address(view), PyBUF_STRIDES)
    first = cython.cast(cython.p_double, view.buf)
    fit: cython.bint = view.ndim == axes and PyBuffer_IsContiguous(cython.address(view), b"C")
    for axis in range(axes if fit else 0):
        shape[axis] = view.shape[axis]
    PyBuffer_Release(cython.address(view))
    return first if fit else cython.NULL

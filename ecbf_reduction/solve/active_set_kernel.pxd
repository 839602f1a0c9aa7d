cimport cython
from ecbf_reduction.solve.working_set_kernel cimport Halfspace, WorkingSet

cdef struct Rows:  # one stage's, unscaled
    double* normals
    double* offsets
    Py_ssize_t count

@cython.final
cdef class ActiveSet(WorkingSet):
    cdef double limit
    cdef Rows* rows            # (stages,) in the caller's arrays, or in `gathered`
    cdef double* gathered
    cdef Py_ssize_t room       # for this many doubles
    cdef list row_memory
    cdef unsigned char* state  # (stages,)
    cdef double* directions    # the entries of `guess`
    cdef readonly object guess
    cdef readonly Py_ssize_t rounds

    cdef bint aim(self, double* gradient) noexcept
    cdef bint minimise(
        self, double* normals, double* offsets, unsigned char* kept, Py_ssize_t count,
        double* inputs
    ) except -1
    cdef bint has_receded(self) noexcept
    cdef object load(self, double* normals, double* offsets, unsigned char* kept, Py_ssize_t count)
    cdef bint iterate(self) noexcept
    cdef bint in_doubt(self, Py_ssize_t stage) noexcept
    cdef bint most_violated(self, Py_ssize_t stage, Halfspace* found) noexcept
    cdef Halfspace unit_row(self, Py_ssize_t stage, Py_ssize_t row) noexcept
    cdef void widen(self, Py_ssize_t stage) noexcept
    cdef void recall(self, Py_ssize_t stage) noexcept
    cdef void remember(self, Py_ssize_t stage) noexcept

from ecbf_reduction.solve.cholesky_kernel cimport Cholesky

cdef struct Halfspace:
    double x, y, z, offset  # (x, y, z) @ v >= offset, with a unit normal

cdef struct Slot:
    Halfspace row         # the row held here
    double axis[3]        # what its normal adds to the stage's earlier axes, of unit length
    double height         # axis @ point, when the rows are tight
    double parts[4]       # its normal in the stage's axes
    double force          # the axis's multiplier
    double multiplier     # the row's multiplier now; never negative
    double wanted         # the one that would make it tight

cdef struct Held:  # what an entry of the matrix needs of a slot, packed in the factors' order
    double x, y, z        # its axis
    Py_ssize_t stage

cdef class WorkingSet:
    cdef Py_ssize_t dimension, stages, size
    cdef list memory
    cdef Cholesky factors
    cdef bint isotropic       # the Hessian weighs every axis alike, and couples none
    cdef double* inverse      # of the Hessian: (size, size), or one axis's (stages, stages)
    cdef double* free         # (size,) the optimum with no rows
    cdef double* point        # (size,) the optimum with the held ones
    cdef Slot* slots          # 4 for each stage: those in use, and then one for scratch
    cdef Py_ssize_t* counts   # (stages,) slots in use
    cdef double* forces       # (size,) scratch
    cdef double* shift        # (size,) scratch
    cdef Py_ssize_t* corners  # (stages,) scratch, for the stages with more than one
    cdef Py_ssize_t* order    # those slots, as they are factored
    cdef Held* held           # likewise

    cdef double split(self, Py_ssize_t stage, Halfspace row) noexcept
    cdef bint take(self, Py_ssize_t stage, Halfspace row, double multiplier) noexcept
    cdef void enlist(self, Py_ssize_t place, Py_ssize_t slot) noexcept
    cdef void couple(self, Py_ssize_t place, Py_ssize_t start, Py_ssize_t stop, double* line) noexcept
    cdef void factor(self) noexcept
    cdef bint hold(self, Py_ssize_t stage, Halfspace row, double multiplier) noexcept
    cdef void truncate(self, Py_ssize_t stage, Py_ssize_t count) noexcept
    cdef void release(self, Py_ssize_t stage, Py_ssize_t index) noexcept
    cdef bint exchange(self, Py_ssize_t stage, Halfspace row) noexcept
    cdef bint advance(self) noexcept
    cdef void to_rows(self, Py_ssize_t stage) noexcept
    cdef void find_multipliers(self) noexcept
    cdef void push(self) noexcept
    cdef void find_point(self) noexcept

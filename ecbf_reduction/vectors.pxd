from cpython.buffer cimport PyBUF_C_CONTIGUOUS, PyBUF_FORMAT, PyBuffer_Release, PyObject_GetBuffer

cdef inline double dot(double* left, double* right, int size) noexcept:
    cdef double total = 0.0
    for axis in range(size):
        total += left[axis] * right[axis]
    return total

# The numbers of a contiguous float64 array, for as long as the caller holds it. A typed memoryview
# takes several times as long to make, which is most of the cost of a call on a small array.
cdef struct Numbers:
    double* data
    Py_ssize_t count

cdef inline Numbers numbers(object array) except *:
    cdef Py_buffer view
    PyObject_GetBuffer(array, &view, PyBUF_C_CONTIGUOUS | PyBUF_FORMAT)
    cdef Numbers found = Numbers(<double*>view.buf, view.len // 8)
    cdef bint floats = view.format[0] == b"d"
    PyBuffer_Release(&view)
    if not floats:
        raise TypeError("a kernel needs float64")
    return found

cdef inline double* doubles(object array, Py_ssize_t least) except? NULL:
    cdef Numbers found = numbers(array)
    if found.count < least:
        raise ValueError("an array is too short for its kernel")
    return found.data

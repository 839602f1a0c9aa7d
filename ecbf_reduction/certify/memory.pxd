# Pointers into NumPy's arrays, and zeroed C arrays that live as long as the list `owner` holds them.
# Memoryviews would do, but every module that names one takes five times as long to compile.

from cpython.buffer cimport PyBUF_SIMPLE, PyBuffer_Release, PyObject_GetBuffer

cdef inline char* new_bytes(list owner, Py_ssize_t count) except NULL:
    block = bytearray(count + 1)
    owner.append(block)
    return <char*>block

cdef inline double* new_doubles(list owner, Py_ssize_t count) except NULL:
    return <double*>new_bytes(owner, count * sizeof(double))

cdef inline Py_ssize_t* new_indices(list owner, Py_ssize_t count) except NULL:
    return <Py_ssize_t*>new_bytes(owner, count * sizeof(Py_ssize_t))

cdef inline void* data(object array) except? NULL:
    # Where a contiguous array's entries are, for as long as the caller holds it.
    cdef Py_buffer view
    PyObject_GetBuffer(array, &view, PyBUF_SIMPLE)
    cdef void* first = view.buf
    PyBuffer_Release(&view)
    return first

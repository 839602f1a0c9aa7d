# Before 3.1, Cython's Python syntax has no word for this.
ctypedef int (*Comparison)(const void*, const void*) noexcept nogil
